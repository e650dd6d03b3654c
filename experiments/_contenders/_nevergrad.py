"""Contenders that run inside Nevergrad."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import nevergrad as ng
import numpy as np

from teamopt.algorithms import algorithm_names
from teamopt.experiments._inputs.objective import Objective

_SIGMAS_PER_BOX = 6  # as Nevergrad sets it for a bounded array

# These draw their first points from the box. The initial value is only the middle of their map of
# it, so that moving it would distort their search.
_DRAW_FROM_THE_BOX = (
    ng.families.ConfPSO,
    ng.families.DifferentialEvolution,
    ng.families.RandomSearchMaker,
    ng.families.SamplingSearch,
)


def spellings() -> dict[str, str]:
    return {name: name for name in sorted(ng.optimizers.registry)}


def named(name: str) -> Callable[..., None]:
    if name in algorithm_names():
        from teamopt.adapters.nevergrad import get_optimizer

        return partial(_run, partial(get_optimizer, name))
    return partial(_run, partial(_configured, ng.optimizers.registry[name]))


def _configured(entry: Any, /, **options: Any) -> Any:
    if isinstance(entry, ng.optimizers.base.ConfiguredOptimizer):
        return type(entry)(**entry.config() | options) if options else entry
    return partial(entry, **options)


def _space(objective: Objective, seed: int, is_centred: bool) -> Any:
    low, high = objective.bounds.T
    share = np.random.default_rng([seed, 1]).uniform(0.1, 0.9, objective.dim)
    space = ng.p.Array(init=low + (high - low) * (0.5 if is_centred else share))
    space.set_mutation(sigma=(high - low) / _SIGMAS_PER_BOX)
    space.set_bounds(low, high, full_range_sampling=True)
    space.random_state = np.random.RandomState(seed)
    return space


def _run(make: Callable[..., Any], objective: Objective, seed: int, /, **options: Any) -> None:
    entry = make(**options)
    # The others start at the initial value, and the middle is the optimum of many test functions.
    space = _space(objective, seed, is_centred=isinstance(entry, _DRAW_FROM_THE_BOX))
    optimizer = entry(space, budget=objective.remaining)
    try:
        while objective.remaining:
            candidate = optimizer.ask()
            value, g = objective.evaluate(candidate.value)
            violation = g.tolist() if objective.is_constrained and np.isfinite(g).all() else None
            optimizer.tell(candidate, value, constraint_violation=violation)
    except TypeError as error:
        if "0-dimensional" in str(error) and np.lib.NumpyVersion(np.__version__) >= "2.4.0":
            hint = "Nevergrad's meta-model fails from NumPy 2.4 on: pip install 'numpy<2.4'"
            raise TypeError(f"{error}. {hint}") from error
        raise
