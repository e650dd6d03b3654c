"""One colour, marker and line per contender, wherever it is shown."""

from __future__ import annotations

from typing import NamedTuple

# Okabe and Ito's colours without their yellow, then darker ones of Paul Tol's. The markers and
# lines tell contenders apart without any colour.
_COLOURS = (
    *("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"),
    *("#882255", "#999933", "#332288", "#888888", "#663300", "#225555"),
)
_MARKERS = "osD^vPX<>p*h"
_LINES = ("-", "--", ":", "-.")


class Look(NamedTuple):
    colour: str
    marker: str
    line: str


def looks(contenders: list[str]) -> dict[str, Look]:
    return {
        name: Look(_COLOURS[i % len(_COLOURS)], _MARKERS[i % len(_MARKERS)], _LINES[i // 7 % 4])
        for i, name in enumerate(contenders)
    }
