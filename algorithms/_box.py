"""The search space: bounds, stepped variables and categories."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from teamopt.algorithms._checks import Array


class Box:
    """Bounds, with the variables that are not continuous.

    Every optimizer takes a `Box` wherever it takes bounds.

    Args:
        bounds: `(low, high)` per variable, or a `scipy.optimize.Bounds`.
        steps: Per variable, 0 if continuous, else it takes multiples of this (1 for an integer).
        choices: Groups of variables, each bounded by (0, 1), that stand for one unordered
            category: in every point exactly one variable of a group is 1 and the others are 0.
    """

    def __init__(
        self, bounds: Any, *, steps: Any = None, choices: Sequence[Sequence[int]] = ()
    ) -> None:
        self.low, self.high = _read_bounds(bounds)
        self.dim = len(self.low)
        self.steps = _read_steps(steps, self.dim)
        self.choices = [np.array(group, dtype=int) for group in choices]
        self._stepped = np.flatnonzero(self.steps)
        step = self.steps[self._stepped]
        self._first = np.ceil(self.low[self._stepped] / step - 1e-9)
        self._last = np.floor(self.high[self._stepped] / step + 1e-9)
        for i in self._stepped[self._first > self._last]:
            raise ValueError(
                f"Variable {i} has no multiple of {self.steps[i]:g} "
                f"between {self.low[i]:g} and {self.high[i]:g}"
            )
        for group in self.choices:
            if (self.low[group] != 0).any() or (self.high[group] != 1).any():
                raise ValueError(f"The variables {group.tolist()} of a choice need bounds (0, 1)")
        self._is_discrete = bool(len(self._stepped) or self.choices)

    def _arguments(self) -> dict[str, Any]:
        """The keywords that make an equal box."""
        bounds = np.column_stack((self.low, self.high))
        return {"bounds": bounds, "steps": self.steps, "choices": list(self.choices)}

    def _search_bounds(self) -> tuple[Array, Array]:
        """The bounds, widened by half a step so that the end values get their full share."""
        low, high = self.low.copy(), self.high.copy()
        step = self.steps[self._stepped]
        margin = 0.5 * (self._last > self._first)
        low[self._stepped] = (self._first - margin) * step
        high[self._stepped] = (self._last + margin) * step
        return low, high

    def _snap(self, x: Array) -> Array:
        """Move the rows of `x` onto allowed values, in place."""
        if len(at := self._stepped):
            multiple = np.clip(np.rint(x[:, at] / self.steps[at]), self._first, self._last)
            x[:, at] = np.clip(multiple * self.steps[at], self.low[at], self.high[at]) + 0.0
        for group in self.choices:
            x[:, group] = x[:, group].argmax(axis=1)[:, None] == np.arange(len(group))
        return x

    def _holds(self, x: Array) -> Array:
        """Which rows are inside, allowing for the rounding in a host's encoding."""
        slack = 1e-9 * (self.high - self.low) + 1e-14 * np.maximum(abs(self.low), abs(self.high))
        return np.asarray(((x >= self.low - slack) & (x <= self.high + slack)).all(axis=1))


def _read_bounds(bounds: Any) -> tuple[Array, Array]:
    try:
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        pairs = np.array(list(bounds), dtype=float)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise ValueError(f"bounds must hold one (low, high) pair per variable, got {bounds!r}")
    for i, (low, high) in enumerate(pairs.tolist()):
        if not np.isfinite(high - low):
            raise ValueError(f"Variable {i} needs finite bounds, got ({low}, {high})")
        if low > high:
            raise ValueError(f"Variable {i} has its low bound above its high one: ({low}, {high})")
    return pairs[:, 0].copy(), pairs[:, 1].copy()


def _read_steps(steps: Any, dim: int) -> Array:
    given = np.array(0.0 if steps is None else steps, dtype=float)
    if given.shape not in ((), (dim,)) or not (np.isfinite(given) & (given >= 0)).all():
        raise ValueError(f"Expected a step of 0 or more for each of {dim} variables, got {steps!r}")
    return np.broadcast_to(given, dim).copy()
