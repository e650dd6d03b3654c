"""How much a contender's results depend on where the optimum lies."""

from __future__ import annotations

import numpy as np
import pandas as pd

from teamopt.experiments._analysis import statistics
from teamopt.experiments._analysis.comparison import Comparison

THRESHOLD = 1.0  # orders of magnitude


def bias_table(comparison: Comparison) -> pd.DataFrame:
    cases, rows = comparison.cases, []
    for name in comparison.contenders:
        errors = np.array(
            [[max(case.error(run), case.floor) for run in case.runs[name]] for case in cases]
        )
        if not np.isfinite(errors).all():
            rows.append({"contender": name, "orders": np.nan, "p": 1.0})
            continue
        orders = np.log10(errors[1::2] / errors[::2])
        each = {case.label: row.mean() for case, row in zip(cases[::2], orders, strict=True)}
        p = statistics.signed_rank(orders.ravel())[1]
        rows.append({"contender": name, "orders": orders.mean(), "p": p} | each)
    table = pd.DataFrame(rows)
    table.insert(2, "p_holm", statistics.holm(table.pop("p")))
    too_few = errors[::2].size < statistics.samples_needed(len(table))
    verdicts = [_verdict(row.orders, row.p_holm, too_few) for row in table.itertuples()]
    table.insert(3, "verdict", verdicts)
    return table


def _verdict(orders: float, p: float, too_few: bool) -> str:
    if np.isnan(orders):
        return "failed"
    if too_few:
        return "too few runs"
    if abs(orders) < THRESHOLD:
        return "clear"
    return "biased" if p < statistics.ALPHA else "undecided"
