"""One colour, marker and line per contender, wherever it is shown."""

from __future__ import annotations

import zlib
from collections import Counter
from typing import NamedTuple

from teamopt.experiments._analysis.comparison import Comparison


class Look(NamedTuple):
    colour: str
    marker: str
    line: str


# These keep their looks from report to report. Those that meet most often have Okabe and Ito's
# colours for colour-blind readers, and markers and lines tell all apart without any colour.
_WELL_KNOWN = {
    "toa": Look("#D55E00", "o", "-"),
    "atoa": Look("#0072B2", "s", "-"),
    "cmaes": Look("#009E73", "D", "-"),
    "de": Look("#CC79A7", "^", "-"),
    "local": Look("#000000", "v", "-"),
    "lshade": Look("#E69F00", "P", "-"),
    "gwo": Look("#56B4E9", "X", "-"),
    "woa": Look("#882255", "<", "-"),
    "random": Look("#888888", "h", ":"),
    "tlbo": Look("#999933", ">", "--"),
    "go": Look("#332288", "p", "--"),
    "toso": Look("#663300", "*", "--"),
    "gtbo": Look("#AA33DD", "d", "--"),
    "jso": Look("#EE3377", "v", "-."),
    "arrde": Look("#225555", "o", "-."),
    "mpa": Look("#6699CC", "p", "-."),
    "tsa": Look("#997700", "<", "-."),
    "abc": Look("#77AA22", "h", "-."),
    "gsa": Look("#993311", "d", "-."),
    "scipy:de": Look("#EE8866", "^", ":"),
    "pymoo:de": Look("#7755CC", "^", "-."),
    "pymoo:nsga2": Look("#117733", "^", "--"),
    "pymoo:nsga3": Look("#CCBB44", "D", "--"),
    "pymoo:sms": Look("#AA4499", "P", "--"),
    "optuna:tpe": Look("#33BBBB", "X", "--"),
}
# Not those that readers know from the default comparison.
_SPARE_COLOURS = [look.colour for look in _WELL_KNOWN.values()][5:]
_MARKERS = "osD^vPX<>p*h"
_LINES = ("-", "--", ":", "-.")


def looks(comparison: Comparison) -> dict[str, Look]:
    """A well-known method is known by its label, or else by its name under another label."""
    free, found = dict(_WELL_KNOWN), dict[str, Look]()
    methods = {label: about["method"] for label, about in comparison.about.items()}
    for label, method in (
        *((label, label) for label in methods),
        *methods.items(),
        *((label, method.partition("(")[0]) for label, method in methods.items()),
    ):
        if label not in found and method in free and not comparison.about[label]["code"]:
            found[label] = free.pop(method)
    for label in sorted(methods.keys() - found.keys()):
        found[label] = _look_by_name(label, list(found.values()))
    return {label: found[label] for label in methods}


def _look_by_name(label: str, taken: list[Look]) -> Look:
    """The same in every report, unless another contender there has that colour."""
    start, uses = zlib.crc32(label.encode()), Counter(look.colour for look in taken)
    colours = (
        _SPARE_COLOURS[(start + i) % len(_SPARE_COLOURS)] for i in range(len(_SPARE_COLOURS))
    )
    colour = min(colours, key=uses.__getitem__)
    turn = start + uses[colour]
    choices = (
        Look(colour, _MARKERS[(turn + i) % len(_MARKERS)], _LINES[uses[colour] % len(_LINES)])
        for i in range(len(_MARKERS))
    )
    return min(choices, key=taken.count)
