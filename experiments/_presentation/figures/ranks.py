"""The critical-difference diagram."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from teamopt.experiments._analysis.comparison import Comparison
from teamopt.experiments._analysis.statistics import critical_difference
from teamopt.experiments._presentation.figures import panels
from teamopt.experiments._presentation.figures.panels import Style
from teamopt.experiments._presentation.numbers import number


def diagram(comparison: Comparison, style: Style) -> Figure:
    ranking, k = comparison.ranking, len(style)
    ranks, distance = ranking.mean_rank.to_numpy(), critical_difference(k, len(comparison.complete))
    reach = [int(np.searchsorted(ranks, rank + distance)) - 1 for rank in ranks]
    groups = [(i, j) for i, j in enumerate(reach) if j > i and (i == 0 or j > reach[i - 1])]
    top, rows = 0.5 + 0.45 * len(groups), math.ceil(k / 2)
    figure = Figure(figsize=(panels.WIDTH, 0.24 * (top + rows + 3.2)))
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
        line(
            [rank, rank, x],
            [0, y, y],
            markevery=[0, 2],
            gid=panels.tag(name, style),
            **panels.line(style[name]),
        )
        label = f"{panels.short(name, 26)} ({rank:.2f})"
        axes.text(
            x + (-edge if left else edge) / 2, y, label, ha="right" if left else "left", va="center"
        )
    return figure
