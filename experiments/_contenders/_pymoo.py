"""Contenders that run inside pymoo."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE, Variant
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from teamopt.algorithms._checks import Array, unknown
from teamopt.experiments._inputs.objective import Objective


class _Counted(Problem):  # type: ignore[misc]
    def __init__(self, objective: Objective) -> None:
        low, high = objective.bounds.T
        super().__init__(n_var=objective.dim, n_ieq_constr=objective.n_constraints, xl=low, xu=high)
        self.objective = objective

    def _evaluate(self, x: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], g = self.objective.evaluate(np.asarray(x, dtype=float))
        if self.n_ieq_constr:
            out["G"] = g


def _run(make: Callable[..., Any], objective: Objective, seed: int, /, **options: Any) -> None:
    minimize(
        _Counted(objective),
        make(**options),
        ("n_eval", objective.remaining),
        seed=seed or 2**31,  # to CMAES, 0 means "seed from the clock"
        copy_algorithm=False,
    )


def _checked(algorithm: type, helpers: Iterable[type] = (), /, **options: Any) -> Any:
    """Build a built-in. pymoo itself would swallow a misspelt option."""
    classes = [*algorithm.__mro__[:-1], *helpers]
    known = {name for cls in classes for name in inspect.signature(cls).parameters} - {"kwargs"}
    for option in options.keys() - known:
        raise TypeError(unknown("option", option, sorted(known)))
    return algorithm(**options)


cmaes = partial(_run, partial(_checked, CMAES))
de = partial(_run, partial(_checked, DE, [Variant]))
ga = partial(_run, partial(_checked, GA))
pso = partial(_run, partial(_checked, PSO))


def hosted(name: str) -> Callable[..., None]:
    from teamopt.adapters.pymoo import get_algorithm

    return partial(_run, partial(get_algorithm, name))
