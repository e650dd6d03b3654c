"""The L-SHADE line of differential evolution, from `minionpy`, with that package's defaults."""

from __future__ import annotations

from functools import partial
from typing import Any

import minionpy

from teamopt.algorithms._checks import unknown
from teamopt.experiments._contenders._views import finite_value
from teamopt.experiments._inputs.objective import Objective

_ARRDE_OPTIONS = ("population_size", "bound_strategy")
_JSO_OPTIONS = (
    *_ARRDE_OPTIONS,
    "memory_size",
    "archive_size_ratio",
    "minimum_population_size",
    "reduction_strategy",
    "x_tol",
    "f_tol",
)
_LSHADE_OPTIONS = (*_JSO_OPTIONS, "mutation_strategy")


def _run(
    name: str, known: tuple[str, ...], objective: Objective, seed: int, /, **options: Any
) -> None:
    for option in options.keys() - known:  # minionpy would swallow it
        raise TypeError(unknown("option", option, known))
    raised: list[BaseException] = []

    def values(rows: list[list[float]]) -> Any:
        try:
            return finite_value(objective, rows)
        except BaseException as error:
            raised.append(error)
            raise

    optimizer = minionpy.Minimizer(
        values,
        [(low, high) for low, high in objective.bounds.tolist()],
        algo=name,
        maxevals=objective.remaining,
        seed=seed,
        options=options,
    )
    try:
        optimizer.optimize()
    except RuntimeError as error:  # what its C++ makes of any exception, the budget's end too
        raise (raised[0] if raised else error) from None


lshade = partial(_run, "LSHADE", _LSHADE_OPTIONS)
jso = partial(_run, "jSO", _JSO_OPTIONS)
arrde = partial(_run, "ARRDE", _ARRDE_OPTIONS)
