"""Contenders that run inside Optuna."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import optuna
from optuna.samplers import BaseSampler, CmaEsSampler, RandomSampler, TPESampler

from teamopt.experiments._inputs.objective import Objective


def _run(sampler: BaseSampler, objective: Objective, penalized: bool = False) -> None:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        study = optuna.create_study(sampler=sampler, directions=["minimize"] * objective.objectives)
        space = _space(objective)
        scale = np.where(objective.steps > 0, objective.steps, 1.0)
        while objective.remaining:
            trial = study.ask(space)
            params = trial.params
            x = scale * [params[name] for name in space]
            value, constraints = (objective(x), ()) if penalized else objective.evaluate(x)
            for i, constraint in enumerate(constraints):
                trial.set_constraint(f"g{i}", float(constraint))
            study.tell(trial, np.atleast_1d(value).tolist())
    finally:
        optuna.logging.set_verbosity(verbosity)


def _space(objective: Objective) -> dict[str, Any]:
    """A stepped variable is the integer that counts its steps. Names sort in their order."""
    space: dict[str, Any] = {}
    for i, ((low, high), step) in enumerate(zip(objective.bounds, objective.steps, strict=True)):
        space[f"x{i:05d}"] = (
            optuna.distributions.IntDistribution(round(low / step + 0.5), round(high / step - 0.5))
            if step
            else optuna.distributions.FloatDistribution(low, high)
        )
    return space


def _plain(make: Callable[..., Any], objective: Objective, seed: int, /, **options: Any) -> None:
    _run(make(seed=seed, **options), objective)


tpe = partial(_plain, TPESampler)
random = partial(_plain, RandomSampler)


def cmaes(objective: Objective, seed: int, /, **options: Any) -> None:
    # Left alone, it would start at the middle of the box.
    rng = np.random.default_rng([seed, 1])
    start = {
        name: values.low + (values.high - values.low) * rng.uniform(0.1, 0.9)
        for name, values in _space(objective).items()
    }
    _run(CmaEsSampler(seed=seed, x0=start, **options), objective, penalized=True)


def named(name: str) -> Callable[..., None]:
    from teamopt.adapters.optuna import get_sampler

    return partial(_plain, partial(get_sampler, name))
