"""One colour, marker and line per contender, wherever it is shown."""

from __future__ import annotations

import itertools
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
    "pymoo:nsga2": Look("#117733", "^", "--"),
    "pymoo:nsga3": Look("#CCBB44", "D", "--"),
    "pymoo:sms": Look("#AA4499", "P", "--"),
    "optuna:tpe": Look("#33BBBB", "X", "--"),
}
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
    colours = [look.colour for look in free.values()] or ["#555555"]
    # Others start beyond the colours that readers know as toa's and atoa's.
    known = {_WELL_KNOWN[name].colour for name in ("toa", "atoa", "cmaes", "de", "local")}
    spare = itertools.cycle(sorted(colours, key=known.__contains__))
    for i, label in enumerate(label for label in methods if label not in found):
        line = _LINES[i // len(_MARKERS) % len(_LINES)]
        found[label] = Look(next(spare), _MARKERS[i % len(_MARKERS)], line)
    return {label: found[label] for label in methods}
