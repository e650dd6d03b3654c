"""What the adapters have in common."""

from __future__ import annotations

import functools
import importlib.metadata
import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from teamopt.algorithms import Box, Optimizer, algorithm_names, get_algorithm
from teamopt.algorithms._checks import Array, unknown

Host = TypeVar("Host", bound=type)


def require(host: str, oldest: str) -> None:
    """Import the framework `host`, or raise an ImportError if it is missing or too old."""
    try:
        found = importlib.import_module(host).__version__
    except ModuleNotFoundError as error:
        raise ImportError(f'{error}. Run pip install ".[{host}]" in a clone') from None
    if _numbers(found) < _numbers(oldest):
        raise ImportError(
            f"teamopt needs {host} {oldest} or later, and this is {found}. "
            f"Run pip install --upgrade {host}"
        )


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", re.split(r"[^\d.]", version)[0])]


def classes_by_method(base: Host, module: dict[str, Any]) -> dict[type[Optimizer], Host]:
    """A subclass of `base` per registered algorithm: that of `module`, or else a new one.

    A new one is put into `module`, where pickle will look for it.
    """
    for name in algorithm_names():
        if name.upper() not in module:
            attributes = {"_method": name, "__module__": module["__name__"]}
            module[name.upper()] = type(name.upper(), (base,), attributes)
    return {get_algorithm(name): module[name.upper()] for name in algorithm_names()}


class Release:
    """Stamps a pickle with our version, and warns when another version loads it.

    Make it an object's first attribute, so that the warning comes before whatever may fail.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        return _loaded_from, (_version(),)


def _loaded_from(version: str) -> Release:
    # Pickles refer to this function by name: it must stay where it is.
    if version != _version():
        warnings.warn(
            f"This optimizer was saved by teamopt {version}, and this is {_version()}. It may "
            f"fail or continue differently: finish the run with teamopt {version}",
            stacklevel=2,
        )
    return Release()


@functools.cache
def _version() -> str:
    return importlib.metadata.version("teamopt")


def check_options(
    algorithm: type[Optimizer], options: Mapping[str, Any], host_names: Iterable[str] = ()
) -> None:
    """Raise now what the algorithm would raise about `options` once the space is known."""
    known = dict.fromkeys([*algorithm.option_names(), *host_names])
    for name in options.keys() - known:
        raise TypeError(unknown(f"{algorithm.__name__} option", name, known))
    without_start: dict[str, Any] = {**options, "x0": None}
    algorithm([(0, 1)], **without_start)


def allowed_points(box: Box, x: Any) -> Array:
    """The nearest point of `box`, on its steps, to a point or to each row of points."""
    rows = np.array(x, dtype=float, ndmin=2).clip(box.low, box.high)
    return box._snap(rows).reshape(np.shape(x))
