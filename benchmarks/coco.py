"""COCO's mixed-integer and large-scale suites as problems. It needs `coco-experiment`."""

from collections.abc import Callable
from functools import partial

import numpy as np

from teamopt.problems import Problem

FUNCTIONS = range(1, 25)


def problem(suite: str, function: int, dim: int, instance: int) -> Problem:
    import cocoex

    chosen = cocoex.Suite(
        suite, f"instances:{instance}", f"dimensions:{dim} function_indices:{function}"
    )
    coco = chosen[0]
    return Problem(
        partial(_values, coco),
        np.column_stack((coco.lower_bounds, coco.upper_bounds)),
        vectorized=True,
        steps=np.arange(dim) < coco.number_of_integer_variables,
        name=f"{suite}_f{function}",
    )


def _values(coco: Callable, rows: np.ndarray) -> np.ndarray:
    return np.array([coco(x) for x in rows])


def problems(suite: str) -> dict[str, Callable]:
    """By label, functions of the dimension and the instance."""

    def maker(function: int) -> Callable:
        return lambda dim, instance: problem(suite, function, dim, instance)

    return {f"{suite}_f{function}": maker(function) for function in FUNCTIONS}
