"""What the catalogue knows of a built-in problem before it is built."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from teamopt.problems._problem import Problem


class ProblemInfo(NamedTuple):
    """A built-in problem's description.

    Attributes:
        name: Its own name.
        aliases: Other names that `get_problem` takes.
        dims: The dimensions that it has; None if it has every one from `min_dim` up.
        default_dim: The dimension that it has unless told.
        movable: Whether it takes `instance`.
        constrained: Whether it has constraints beyond its box.
        description: One line.
        min_dim: Its smallest dimension.
        rotatable: Whether it takes `rotate=True`.
    """

    name: str
    aliases: tuple[str, ...]
    dims: tuple[int, ...] | None
    default_dim: int
    movable: bool
    constrained: bool
    description: str
    min_dim: int
    rotatable: bool = False


class Entry(NamedTuple):
    """`build` takes the dimension, then `instance` if movable, then `rotate` if rotatable.

    If the number of objectives is a choice, it takes the dimension and that number, each or None.
    """

    info: ProblemInfo
    build: Callable[..., Problem]
    has_choice_of_objectives: bool = False


def fixed(
    names: str, description: str, objective: Callable[..., Any], bounds: Any, **details: Any
) -> Entry:
    """A vectorized problem of one dimension. `names` is its name, then its aliases."""
    name, *aliases = names.split()
    dim, constrained = len(bounds), "constraints" in details
    if constrained:
        details["constraints"] = quiet(details["constraints"])
    info = ProblemInfo(name, tuple(aliases), (dim,), dim, False, constrained, description, dim)
    return Entry(
        info, lambda _: Problem(quiet(objective), bounds, vectorized=True, name=name, **details)
    )


def quiet(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` without floating-point warnings: underflow is routine near an optimum."""
    return partial(_call_quietly, function)


def _call_quietly(function: Callable[..., Any], *arguments: Any) -> Any:
    with np.errstate(all="ignore"):
        return function(*arguments)


def missing(what: str, package: str, extra: str) -> ImportError:
    return ImportError(f'{what} needs {package}: run pip install ".[{extra}]" in a teamopt clone')
