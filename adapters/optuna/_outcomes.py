"""What a finished trial has to tell: its values, or for a pruned one an estimate of them."""

from __future__ import annotations

import math

import numpy as np
from optuna.trial import FrozenTrial, TrialState

from teamopt.adapters.optuna import _internals
from teamopt.adapters.optuna._history import History

_MOST_CURVES = 24  # the latest completed trials, by which a pruned one is judged
_BEST_ESTIMATE = 0.5  # as a quantile of their values: the pruner found it wanting


def values(history: History, place: int, known: int) -> list[float]:
    """Those of the trial at `place` in the order, to be minimized, in view of the first `known`."""
    trial = history.trial_at(place)
    if trial.state is TrialState.COMPLETE:
        return [sign * value for sign, value in zip(history.signs, trial.values, strict=True)]
    is_judged = trial.state is TrialState.PRUNED and trial.intermediate_values
    # One that was stopped before it could set its constraints must not pass for feasible.
    if is_judged and (not history.constraints or _internals.constraints(trial)):
        if history.has_only_reports:
            return [history.signs[0] * trial.intermediate_values[max(trial.intermediate_values)]]
        return [_estimate(trial, history.completed_before(known, _MOST_CURVES), history.signs[0])]
    return [math.inf] * len(history.signs)


def constraints(history: History, place: int) -> list[float]:
    """To Optuna, a constraint that a trial did not set is met."""
    given = _internals.constraints(history.trial_at(place))
    return [given.get(name, 0.0) for name in history.constraints]


def _estimate(pruned: FrozenTrial, completed: list[FrozenTrial], sign: float) -> float:
    """The final value that has the rank among `completed` that its last report had among theirs."""
    step = max(pruned.intermediate_values)
    report = sign * pruned.intermediate_values[step]
    pairs = [(sign * _report_near(trial, step), sign * trial.values[0]) for trial in completed]
    pairs = [pair for pair in pairs if math.isfinite(sum(pair))]
    if not pairs or not math.isfinite(report):
        return math.inf
    reports, finals = map(sorted, zip(*pairs, strict=True))
    estimate = float(np.interp(report, reports, finals)) + max(report - reports[-1], 0.0)
    least = finals[int(_BEST_ESTIMATE * len(finals))]
    return max(estimate, math.nextafter(least, math.inf))


def _report_near(trial: FrozenTrial, step: int) -> float:
    reports = trial.intermediate_values
    if step in reports:
        return reports[step]
    return reports[min(reports, key=lambda other: abs(other - step))]
