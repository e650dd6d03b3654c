"""The figures. Logarithms are plotted on linear axes, which Matplotlib draws far faster."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from teamopt.algorithms._checks import Array
from teamopt.experiments._analysis.comparison import Comparison
from teamopt.experiments._analysis.problem_runs import Case
from teamopt.experiments._analysis.statistics import critical_difference, quantile
from teamopt.experiments._presentation.looks import Look, looks
from teamopt.experiments._presentation.wording import number

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "grid.color": "#e6e6e6",
    "text.parse_math": False,  # names are text, whatever dollar signs they hold
    "text.usetex": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "teamopt",
}
_WIDTH = 9.6  # inches
_PANELS_PER_PAGE = 12
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def all_figures(results: Comparison) -> Iterator[tuple[str, str, Figure]]:
    """Each figure's kind, file name and drawing. Many problems take several pages."""
    style, cases = looks(results.contenders), results._cases
    for start in range(0, len(cases), _PANELS_PER_PAGE):
        page, number_ = cases[start : start + _PANELS_PER_PAGE], start // _PANELS_PER_PAGE + 1
        suffix = f"-{number_}" if start else ""
        yield "convergence", f"convergence{suffix}", _convergence(page, style)
        yield "boxes", f"boxes{suffix}", _boxes(page, style)
    if results._complete:
        yield "ecdf", "ecdf", _ecdf(results._complete, style)
    if len(results._complete) > 1 and len(style) > 1:
        yield "ranks", "critical-difference", _critical_difference(results, style)


def _grid(panels: int, style: dict[str, Look], height: float = 2.45) -> tuple[Figure, list[Any]]:
    """Panels in rows of three, with the legend in a spare cell or else below."""
    columns = min(panels, 3)
    rows = math.ceil(panels / columns)
    height += 0.3 * (3 - columns)
    labels = [_short(name, 60) for name in style]
    longest = max(map(len, labels))
    in_cell = panels % columns > 0 and len(style) <= 10 and longest <= 30
    across = min(len(style), max(1, int(_WIDTH / (0.8 + 0.075 * longest))))
    below = 0.0 if in_cell else 0.15 + 0.2 * math.ceil(len(style) / across)
    total = rows * height + below
    figure = Figure(figsize=(_WIDTH, total))

    def cell(i: int) -> tuple[float, float, float, float]:
        left, bottom = i % columns * _WIDTH / columns, total - (i // columns + 1) * height
        size = (_WIDTH / columns - 0.85) / _WIDTH, (height - 0.82) / total
        return (left + 0.72) / _WIDTH, (bottom + 0.5) / total, *size

    handles = [Line2D([], [], **_line(look)) for look in style.values()]
    if in_cell:
        figure.legend(handles, labels, loc="center", bbox_to_anchor=cell(panels), frameon=False)
    else:
        figure.legend(handles, labels, loc="lower center", ncols=across, frameon=False)
    return figure, [figure.add_axes(cell(i)) for i in range(panels)]


def _line(look: Look) -> dict[str, Any]:
    return {"color": look.colour, "marker": look.marker, "ls": look.line, "lw": 1.5, "ms": 4}


def _short(name: str, length: int) -> str:
    half = length // 2
    return name if len(name) <= length else f"{name[: half - 1]}…{name[-half:]}"


def _powers_of_ten(axis: Any, low: float, high: float) -> None:
    """Ticks for an axis that holds logarithms; at 1, 2 and 5 where it spans few orders."""
    if high - low < 2:
        values = [m * 10.0**e for e in range(math.floor(low), math.ceil(high)) for m in (1, 2, 5)]
        values = [value for value in (*values, 2 * values[-1]) if low <= math.log10(value) <= high]
        axis.set_ticks(np.log10(values), [f"{value:g}" for value in values])
        return
    ticks = MaxNLocator(6, integer=True).tick_values(low, high)
    ticks = [round(tick) for tick in ticks if low <= tick <= high]
    axis.set_ticks(ticks, [f"10{str(tick).translate(_SUPERSCRIPT)}" for tick in ticks])


def _first_shown(budget: int) -> int:
    """The first few evaluations are random points for everyone."""
    return 10 if budget >= 500 else 1


def _evaluations_axis(axes: Any, budget: int) -> None:
    start, end = math.log10(_first_shown(budget)), math.log10(max(budget, 2))
    axes.set_xlim(start, end + 0.03 * (end - start))
    _powers_of_ten(axes.xaxis, start, end)
    axes.set_xlabel("evaluations")
    axes.grid()


def _error_axis(axes: Any, case: Case, drawn: list[Array]) -> None:
    axes.set_title(f"{_short(case.label, 28)} ({case.facts['dim']}-D)")
    axes.set_ylabel("error" if case.optimum_known else "gap to best found")
    values = np.concatenate([np.empty(0), *drawn])
    if not len(values := values[np.isfinite(values)]):
        axes.text(0.5, 0.5, "too few feasible runs", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
        return
    span = np.ptp(values)
    margin = max(0.06 * span, 0.45 - span / 2)
    low, high = values.min() - margin, min(values.max() + margin, 307)
    axes.set_ylim(low, high)
    _powers_of_ten(axes.yaxis, low, high)
    if values.min() <= (floor := math.log10(case.tolerance)) + 1e-9:
        axes.axhline(floor, color="#555555", lw=0.7, ls=":")
        label = {"transform": axes.get_yaxis_transform(), "color": "#555555", "va": "bottom"}
        axes.text(0.02, floor, "tolerance", size=7.5, **label)


def _log_error(errors: Any, case: Case) -> Array:
    return np.asarray(np.log10(np.maximum(errors, case.tolerance)))


def _plot(axes: Any, x: Array, y: Array, name: str, style: dict[str, Look]) -> None:
    """Markers are staggered, so that lines that lie on each other all show."""
    marks = list(range(len(x) - 1 - 3 * list(style).index(name) % 14, -1, -14))
    axes.plot(x, y, markevery=marks or None, **_line(style[name]))


def _convergence(cases: list[Case], style: dict[str, Look]) -> Figure:
    figure, panels = _grid(len(cases), style)
    for axes, case in zip(panels, cases, strict=True):
        x, drawn = np.log10(case.checkpoints), []
        for name, curves in case.curves.items():
            low, median, high = (_log_error(quantile(curves, q), case) for q in (0.25, 0.5, 0.75))
            band = {"color": style[name].colour, "alpha": 0.15, "lw": 0}
            axes.fill_between(x, low, high, where=np.isfinite(high), **band)
            _plot(axes, x, median, name, style)
            shown = case.checkpoints >= _first_shown(case.budget)
            drawn += [median[shown], low[shown & np.isfinite(high)]]
        _evaluations_axis(axes, case.budget)
        _error_axis(axes, case, drawn)
    return figure


def _boxes(cases: list[Case], style: dict[str, Look]) -> Figure:
    figure, panels = _grid(len(cases), style)
    names_fit = (1 + max(map(len, style))) * len(style) * min(len(cases), 3) <= 110
    for axes, case in zip(panels, cases, strict=True):
        drawn, missing = [], []
        for place, (name, look) in enumerate(style.items()):
            errors = _log_error([case.error(run) for run in case.runs.get(name, [])], case)
            missing.append(int(np.isinf(errors).sum()))
            if missing[-1] == len(errors):
                continue
            # Runs with no feasible result stay in the quartiles, beyond the top of the panel.
            errors = np.minimum(errors, 400)
            five = [quantile(errors, q) for q in (0, 0.25, 0.5, 0.75, 1)]
            axes.plot([place, place], five[::4], color=look.colour, lw=1)
            box = {"facecolor": f"{look.colour}55", "edgecolor": look.colour}
            axes.fill(place + np.array([-0.3, 0.3, 0.3, -0.3]), np.repeat(five[1::2], 2), **box)
            ends = place + np.array([-0.3, 0, 0.3])
            axes.plot(ends, [five[2]] * 3, markevery=[1], **_line(look) | {"ls": "-", "ms": 5})
            drawn.append(errors[errors < 400])
        axes.set_xlim(-0.6, len(style) - 0.4)
        labels = [
            "\n".join(filter(None, (name if names_fit else "", f"({n})" if n else "")))
            for name, n in zip(style, missing, strict=True)
        ]
        axes.set_xticks(range(len(style)), labels, size=8)
        if any(missing):
            axes.set_xlabel("(runs with no feasible result)", size=8, labelpad=1)
        axes.grid(axis="y")
        axes.set_axisbelow(True)
        _error_axis(axes, case, drawn)
    return figure


def _ecdf(cases: list[Case], style: dict[str, Look]) -> Figure:
    groups = {"all problems": cases}
    if 0 < len(constrained := [case for case in cases if case.facts["constrained"]]) < len(cases):
        groups["unconstrained"] = [case for case in cases if case not in constrained]
        groups["constrained"] = constrained
    figure, panels = _grid(len(groups), style, height=2.9)
    for axes, (title, group) in zip(panels, groups.items(), strict=True):
        for name in style:
            share = np.mean([case.targets_reached(name) for case in group], axis=0)
            _plot(axes, np.log10(group[0].checkpoints), share, name, style)
        _evaluations_axis(axes, group[0].budget)
        axes.set(title=f"{title} ({len(group)})", ylabel="share of targets")
    top = min(1.0, max(0.1, *(1.1 * axes.dataLim.ymax for axes in panels)))
    for axes in panels:
        axes.set_ylim(-0.02 * top, 1.02 * top)
    return figure


def _critical_difference(results: Comparison, style: dict[str, Look]) -> Figure:
    ranking, k = results.ranking(), len(style)
    ranks, distance = ranking.mean_rank.to_numpy(), critical_difference(k, len(results._complete))
    reach = [int(np.searchsorted(ranks, rank + distance)) - 1 for rank in ranks]
    groups = [(i, j) for i, j in enumerate(reach) if j > i and (i == 0 or j > reach[i - 1])]
    top, rows = 0.5 + 0.45 * len(groups), math.ceil(k / 2)
    figure = Figure(figsize=(_WIDTH, 0.24 * (top + rows + 3.2)))
    axes = figure.add_axes((0.28, 0.0, 0.44, 1.0))
    axes.set(xlim=(1, k), ylim=(top + rows, -3.2))
    axes.set_axis_off()

    def line(x: Any, y: Any, **look: Any) -> None:
        plain: dict[str, Any] = {"color": "#222222", "lw": 1, "clip_on": False}
        axes.plot(x, y, **plain | look)

    line([1, k], [0, 0])
    for tick in range(1, k + 1, math.ceil(k / 16)):
        line([tick, tick], [0, -0.25])
        axes.text(tick, -0.45, str(tick), ha="center")
    line([1, min(1 + distance, k)], [-1.8, -1.8], marker="|")
    axes.text(1, -2.15, f"critical difference {number(distance, 3)}")
    for row, (i, j) in enumerate(groups):
        ends = [ranks[i] - 0.008 * k, ranks[j] + 0.008 * k]
        line(ends, [0.55 + 0.45 * row] * 2, lw=3, zorder=3, solid_capstyle="butt")
    for i, (name, rank) in enumerate(zip(ranking.contender, ranks, strict=True)):
        left = i < rows
        y, edge = top + 0.3 + (i if left else k - 1 - i), 0.04 * (k - 1)
        x = 1 - edge if left else k + edge
        line([rank, rank, x], [0, y, y], markevery=[0, 2], **_line(style[name]))
        label = f"{_short(name, 26)} ({rank:.2f})"
        axes.text(
            x + (-edge if left else edge) / 2, y, label, ha="right" if left else "left", va="center"
        )
    return figure
