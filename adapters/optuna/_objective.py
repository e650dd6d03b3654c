"""A `Problem` as an objective for `study.optimize`."""

from __future__ import annotations

import math
from decimal import Decimal

import numpy as np
from optuna.trial import BaseTrial

from teamopt.adapters.optuna import _internals
from teamopt.problems import Problem


class Objective:
    """Suggests a problem's variables, sets its constraints and returns its own value."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.direction = "maximize" if problem.maximize else "minimize"
        limits = zip(problem.bounds.tolist(), problem.steps.tolist(), strict=True)
        self._ranges = [_on_grid(low, high, step) for (low, high), step in limits]

    def __call__(self, trial: BaseTrial) -> float:
        problem = self._problem
        variables = zip(problem.variables, self._ranges, strict=True)
        x = np.array([_suggest(trial, name, *limits) for name, limits in variables], dtype=float)
        x = x.clip(*problem.bounds.T) if problem.steps.any() else x
        value = float(problem.objective(x))
        if problem.is_constrained:
            values = [g if math.isfinite(g) else math.inf for g in problem.constraints(x).tolist()]
            _internals.set_constraints(trial, values)
        # Optuna would report this infinity as the best value; NaN fails the trial.
        return math.nan if value == (math.inf if problem.maximize else -math.inf) else value


def _on_grid(low: float, high: float, step: float) -> tuple[float, float, float]:
    """The first and last multiples of `step`, in the decimals by which Optuna checks them."""
    if not step:
        return low, high, step
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return float(first * Decimal(str(step))), float(last * Decimal(str(step))), step


def _suggest(trial: BaseTrial, name: str, low: float, high: float, step: float) -> float:
    if step and step.is_integer():
        return trial.suggest_int(name, int(low), int(high), step=int(step))
    return trial.suggest_float(name, low, high, step=step or None)


def to_optuna(problem: Problem) -> Objective:
    """`problem` as an objective for `study.optimize`, with any sampler.

    The parameters have the variables' names. The values of `problem.constraints` are set on the
    trial as `g1`, `g2` and so on. The objective pickles if the problem does, and its attribute
    `direction` is the one to give to `optuna.create_study`.

    Example:
        >>> import optuna
        >>> from teamopt.problems import get_problem
        >>> objective = to_optuna(get_problem("welded_beam"))
        >>> study = optuna.create_study(direction=objective.direction)
        >>> study.optimize(objective, n_trials=5)
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"Expected a Problem, such as get_problem('F1'), got {problem!r}")
    return Objective(problem)
