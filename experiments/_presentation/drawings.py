"""Which figures a comparison gets, and each of them as a file or as part of the report's page."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import matplotlib
from matplotlib.figure import Figure

from teamopt.experiments._analysis.comparison import Comparison
from teamopt.experiments._analysis.front_runs import FrontRuns
from teamopt.experiments._inputs.amounts import read_budget
from teamopt.experiments._presentation.figures import endings, fronts, progress, ranks
from teamopt.experiments._presentation.looks import looks

MOST_BANDS = 4  # more would merge, so then only the page has them, for those picked out
_PANELS_PER_PAGE = 12
CAPTIONS = {
    "convergence": "Convergence: the median over the runs, from when most are feasible.",
    "fronts": "The front of each contender's median run.",
    "ecdf": "The share of targets reached, over all runs and the problems of each group.",
    "boxes": "The results at the end of the budget: median, quartiles and full range.",
    "scaling": "The median result at the end of the budget, against the number of variables.",
    "critical-difference": (
        "Mean ranks, best on the left. A bar joins contenders that Nemenyi's test cannot tell "
        "apart at 5%."
    ),
}

Item = TypeVar("Item")


class Drawing(NamedTuple):
    kind: str
    name: str  # of its file
    figure: Figure

    def file(self, suffix: str, contenders: int) -> bytes:
        for band in self.figure.findobj(lambda part: (part.get_gid() or "").startswith("band")):
            band.set_visible(contenders <= MOST_BANDS)
        buffer = io.BytesIO()
        metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(suffix)
        self.figure.savefig(buffer, format=suffix, dpi=150, metadata=metadata)
        return buffer.getvalue()

    def inline(self) -> str:
        """SVG for a page, with the artists' tags as classes."""
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            svg = self.file("svg", 0).decode()
        svg = re.sub(r"<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
        svg = re.sub(r'<g id="(\w+ contender-\d+)"', r'<g class="\1"', svg)
        svg = re.sub(r'<g id="[^"]*"', "<g", svg)
        # Two decimals of a point are finer than any screen.
        svg = re.sub(r' d="[^"]*"', lambda d: re.sub(r"(\.\d\d)\d+", r"\1", d[0]), svg)
        return re.sub(r"\s*\n\s*", " ", svg)


def drawings(comparison: Comparison) -> Iterator[Drawing]:
    counts = dict.fromkeys(CAPTIONS, 0)
    for kind, figure in _figures(comparison):
        counts[kind] += 1
        yield Drawing(kind, kind + (f"-{counts[kind]}" if counts[kind] > 1 else ""), figure)


def _figures(comparison: Comparison) -> Iterator[tuple[str, Figure]]:
    style, budget = looks(comparison), read_budget(comparison.settings["budget"])
    if len(comparison.complete) > 1 and len(style) > 1:
        yield "critical-difference", ranks.diagram(comparison, style)
    for cases in _pages(comparison.cases):
        yield "convergence", progress.convergence(cases, style)
    several = [case for case in comparison.cases if isinstance(case, FrontRuns)]
    for planar in _pages([case for case in several if case.objectives == 2]):
        yield "fronts", fronts.in_the_plane(planar, style)
    for case in several:
        if case.objectives > 2:
            yield "fronts", fronts.side_by_side(case, style)
    for groups in progress.ecdf_groups(comparison):
        for page in _pages(groups):
            yield "ecdf", progress.ecdf(page, style, budget)
    for cases in _pages(comparison.cases):
        yield "boxes", endings.boxes(cases, style)
    for series in _pages(endings.scaling_series(comparison)):
        yield "scaling", endings.scaling(series, style)


def _pages(items: Sequence[Item]) -> list[list[Item]]:
    return [list(items[i : i + _PANELS_PER_PAGE]) for i in range(0, len(items), _PANELS_PER_PAGE)]
