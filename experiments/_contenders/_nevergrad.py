"""Contenders that run inside Nevergrad."""

from __future__ import annotations

import difflib
from collections.abc import Callable
from functools import partial
from typing import Any

import nevergrad as ng
import numpy as np

from teamopt.algorithms import algorithm_names
from teamopt.experiments._inputs.objective import Objective


def registered_name(name: str) -> str:
    """The registry's own spelling of `name`."""
    if name in ng.optimizers.registry:
        return name
    known: dict[str, str] = {entry.lower(): entry for entry in sorted(ng.optimizers.registry)}
    if name.lower() not in known:
        nearest = ", ".join(known[n] for n in difflib.get_close_matches(name.lower(), known))
        hint = f"Did you mean {nearest}?" if nearest else "`teamopt list nevergrad` shows them."
        raise ValueError(f"Unknown Nevergrad optimizer {name!r}. {hint}")
    return known[name.lower()]


def hosted(name: str) -> Callable[..., None]:
    if name in algorithm_names():
        from teamopt.adapters.nevergrad import get_optimizer

        return partial(_run, partial(get_optimizer, name))
    return partial(_run, partial(_configured, ng.optimizers.registry[name]))


def _configured(entry: Any, /, **options: Any) -> Any:
    if options and isinstance(entry, ng.optimizers.base.ConfiguredOptimizer):
        return type(entry)(**entry.config() | options)
    return partial(entry, **options)


def _run(make: Callable[..., Any], objective: Objective, seed: int, /, **options: Any) -> None:
    low, high = objective.bounds.T
    # Most of Nevergrad's optimizers start at the initial value, by default the middle of the box.
    start = low + (high - low) * np.random.default_rng([seed, 1]).uniform(0.1, 0.9, objective.dim)
    space = ng.p.Array(init=start, lower=low, upper=high)
    space.random_state = np.random.RandomState(seed)
    optimizer = make(**options)(space, budget=objective.remaining)
    try:
        while objective.remaining:
            candidate = optimizer.ask()
            value, g = objective.evaluate(candidate.value)
            violation = g.tolist() if objective.is_constrained and value < np.inf else None
            optimizer.tell(candidate, value, constraint_violation=violation)
    except TypeError as error:
        if "0-dimensional" in str(error) and np.lib.NumpyVersion(np.__version__) >= "2.4.0":
            hint = "Nevergrad's meta-model fails from NumPy 2.4 on: pip install 'numpy<2.4'"
            raise TypeError(f"{error}. {hint}") from error
        raise
