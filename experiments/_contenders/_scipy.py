"""SciPy's differential evolution."""

from __future__ import annotations

import inspect
import math
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution

from teamopt.algorithms._checks import Array, unknown
from teamopt.experiments._inputs.objective import Objective


def strong_de(objective: Objective, seed: int, /, **options: Any) -> None:
    """Settings chosen by benchmarks/de_settings.py. Shorter steps pay only in a short run."""
    is_short = objective.remaining < 1000 * objective.dim
    settings = {
        "strategy": "currenttobest1bin",
        "popsize": max(3, math.ceil(30 / objective.dim)),
        "mutation": (0.3, 0.9) if is_short else (0.5, 1.0),
        "recombination": 0.9,
        "updating": "deferred",
        "tol": 1e-12,
    }
    de(objective, seed, **settings | options)


def de(objective: Objective, seed: int, /, **options: Any) -> None:
    known = inspect.signature(differential_evolution).parameters
    for option in options.keys() - known:
        raise TypeError(unknown("option", option, known))
    vectorized = options.get("updating") == "deferred"
    latest: dict[bytes, float] = {}

    # SciPy asks for the constraints first, then for the values of the feasible points among
    # them. That is one evaluation. Its vectorized calls have a point per column.
    def constraints(x: Array) -> Array:
        rows = np.atleast_2d(x.T)
        f, g = objective.evaluate(rows)
        latest.update(zip(map(np.ndarray.tobytes, rows), f, strict=True))
        return g.T if x.ndim == 2 else np.asarray(g[0])

    def values(x: Array) -> Any:
        rows = np.atleast_2d(x.T)
        keys = [row.tobytes() for row in rows] if latest else []
        counted = keys and all(key in latest for key in keys)
        f = np.array([latest[key] for key in keys]) if counted else objective.evaluate(rows)[0]
        latest.clear()
        return f if x.ndim == 2 else f[0]

    settings = {"maxiter": objective.remaining, "polish": False, "vectorized": vectorized}
    if objective.is_constrained:
        settings["constraints"] = NonlinearConstraint(constraints, -np.inf, 0.0)
    rng = np.random.default_rng(seed)
    differential_evolution(values, objective.bounds, seed=rng, **settings | options)
