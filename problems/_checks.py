"""Checks of a problem's definition and of what its functions return.

The algorithms have checks of their own: neither package imports the other.
"""

from __future__ import annotations

import math
import reprlib
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

Array: TypeAlias = "NDArray[Any]"

CONDITION_ADVICE = (
    "a constraint returned True or False, and True counts as violated. Return a number that is at "
    "most 0 where the point is allowed: for x[0] >= 2, return 2 - x[0]. For an equality, return "
    "the difference of its two sides."
)


def did_you_mean(name: object, known: Iterable[str]) -> str:
    return f" Did you mean {meant!r}?" if (meant := nearest(name, known)) else ""


def nearest(name: object, known: Iterable[str]) -> str | None:
    """A known name that is near. One with other digits is another problem, however near."""
    import difflib

    typed = str(name).lower()
    spelt = {each.lower(): each for each in known if _digits(each) == _digits(typed)}
    near = difflib.get_close_matches(typed, spelt, n=1, cutoff=0.8)
    near += [each for each in spelt if len(typed) > 3 and typed in each.split("_")]
    return spelt[near[0]] if near else None


def _digits(name: str) -> list[str]:
    return [character for character in name if character.isdigit()]


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not math.isnan(value)


def whole_number(name: str, value: Any, minimum: int) -> int:
    if not (is_number(value) and minimum <= value < math.inf and value == int(value)):
        raise ValueError(f"{name} must be a whole number of at least {minimum}, got {value!r}")
    return int(value)


def numbers(given: Any, expected: str) -> Array:
    """A float copy of `given`. NumPy alone would turn None into NaN and "1" into 1."""
    try:
        array = np.asarray(given)
        if array.dtype.kind in "fiub" or (
            array.dtype.kind == "O" and all(hasattr(item, "__float__") for item in array.flat)
        ):
            return array.astype(float)
    except (TypeError, ValueError):
        pass
    raise TypeError(f"Expected {expected}, got {reprlib.repr(given)}")


def read_bounds(bounds: Any) -> Array:
    try:
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        pairs = np.array(list(bounds), dtype=float)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise ValueError(
            f"bounds must hold one (low, high) pair per variable, got {reprlib.repr(bounds)}"
        )
    return pairs


def read_labels(name: str, given: Sequence[str], count: int | None = None) -> tuple[str, ...]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    labels = tuple(given) if is_list else ()
    if not (is_list and all(isinstance(label, str) for label in labels)):
        raise TypeError(f"{name} must be a list of strings, got {reprlib.repr(given)}")
    if count is not None and len(labels) != count:
        raise ValueError(f"{name} must have one entry for each of {count} variables, got {labels}")
    return labels


def read_steps(steps: Any, dim: int) -> Array:
    given = numbers(0.0 if steps is None else steps, "numbers as steps")
    if given.shape not in ((), (dim,)) or not (np.isfinite(given) & (given >= 0)).all():
        raise ValueError(f"Expected a step of 0 or more for each of {dim} variables, got {steps!r}")
    return np.broadcast_to(given, dim).copy()


def read_flags(name: str, given: Any, count: int, things: str) -> Array:
    """One flag for each of `count` things, from as many or from one for all."""
    flags = np.asarray(given, dtype=object)
    if flags.shape not in ((), (count,)) or not all(flag in (0, 1) for flag in flags.flat):
        raise ValueError(
            f"{name} must be True or False, once or for each of {count} {things}, "
            f"got {reprlib.repr(given)}"
        )
    return np.broadcast_to(flags, count).astype(bool)


def read_directions(maximize: Any, objectives: int) -> Any:
    """A bool for one objective, and an array of them for several."""
    if objectives == 1 and np.ndim(maximize) == 0:
        return bool(maximize)
    flags = read_flags("maximize", maximize, objectives, "objectives")
    return flags if objectives > 1 else bool(flags[0])


def check_variable(label: str, low: float, high: float, step: float, log: bool) -> None:
    if not math.isfinite(high - low):
        raise ValueError(f"{label} needs finite bounds, got ({low}, {high})")
    if low > high:
        raise ValueError(f"{label} has its low bound above its high one: ({low}, {high})")
    if log and low <= 0:
        raise ValueError(f"{label} needs bounds above 0 for log=True, got ({low}, {high})")
    if step and math.ceil(low / step - 1e-9) > math.floor(high / step + 1e-9):
        raise ValueError(f"{label} has no multiple of {step:g} between {low:g} and {high:g}")


def objective_values(given: Any, n: int) -> Array:
    """What an objective returned for `n` points, as a new array of shape (n,)."""
    if type(given) is np.ndarray and given.shape == (n,) and given.dtype.kind == "f":
        return given.astype(float)
    expected = "one number as the objective's value" if n == 1 else f"{n} objective values"
    values = numbers(given, expected)
    if values.size != n or (n > 1 and n not in values.shape):
        several = values.size > n and (n == 1 or (values.ndim == 2 and n in values.shape))
        hint = f" Several objectives need Problem(..., objectives={values.size // n})."
        hint = hint if several else ""
        raise ValueError(f"Expected {expected}, got an array of shape {values.shape}.{hint}")
    return values.reshape(n)


def objective_table(given: Any, n: int, objectives: int) -> Array:
    """What several objectives returned for `n` points, as a new array of shape (n, objectives)."""
    expected = f"{objectives} objective values"
    if n > 1:
        expected = f"objective values of shape ({n}, {objectives}), one row per point"
    # One array per objective is read as columns, even where the table happens to be square.
    is_columns = isinstance(given, tuple) and all(np.shape(part) == (n,) for part in given)
    values = numbers(given, expected).T if is_columns else numbers(given, expected)
    if n == 1 and values.size == 1 and not np.isfinite(values).all():
        return np.full((1, objectives), values.item())  # a point that failed as a whole
    if values.shape != (n, objectives) and not (n == 1 and values.shape == (objectives,)):
        raise ValueError(f"Expected {expected}, got an array of shape {values.shape}")
    return values.reshape(n, objectives)


def holds_booleans(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return any(map(holds_booleans, given))
    return isinstance(given, bool) or getattr(given, "dtype", None) == np.bool_


def constraint_values(given: Any, n: int) -> Array:
    """What constraints returned for `n` points, as a new array of shape (n, m)."""
    expected = "numbers as constraint values"
    if n > 1:
        expected = f"constraint values of shape ({n}, m), one row per point"
    values = numbers(given, expected)
    if values.ndim < 2 and (n == 1 or values.size == n):
        return values.reshape(n, values.size // n)
    if values.ndim != 2 or len(values) != n:
        raise ValueError(
            f"Expected constraint values of shape ({n}, m), one row per point, "
            f"got an array of shape {values.shape}"
        )
    return values
