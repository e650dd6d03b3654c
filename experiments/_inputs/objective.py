"""The problem as every contender sees it: it counts, cuts off and keeps the best point."""

from __future__ import annotations

import math
import time
from array import array
from functools import cached_property
from typing import Any

import numpy as np

from teamopt.algorithms import Box
from teamopt.algorithms._checks import Array
from teamopt.problems import Problem

PENALTY_WEIGHT = 1e6


class BudgetSpent(BaseException):
    """Ends a run. Not an `Exception`, so that a contender's own error handling lets it pass."""


class Objective:
    """What a contender is given to minimize.

    A contender is a function `(objective, seed, **options)`. It evaluates points until the
    objective ends the run by raising; what it returns is ignored, and if it returns early it is
    called again with a new seed. Points are clipped to the box and rounded to their steps. A
    maximized problem is negated, and a point with NaN or inf among its results gives inf.

    Attributes:
        bounds: `(low, high)` per variable, shape (dim, 2). Fixed variables are left out, and
            stepped ones are widened by half a step, so that rounding favours no value.
        steps: Per variable, 0 if continuous, else the step whose multiples it takes.
        dim: The number of variables.
        is_constrained: Whether there are constraints.
    """

    def __init__(self, problem: Problem, budget: int) -> None:
        self._problem, self._budget = problem, budget
        self._box = Box(problem.bounds, steps=problem.steps)
        low, high = self._box._search_bounds()
        self._free = np.flatnonzero(low < high)
        self._template = low
        if len(self._free):
            self.bounds: Array = np.column_stack((low, high))[self._free]
            self.steps: Array = self._box.steps[self._free]
        else:  # nothing to vary, but optimizers need a variable
            self.bounds, self.steps = np.array([[0.0, 1.0]]), np.zeros(1)
        self.dim = len(self.bounds)
        self.is_constrained: bool = problem.is_constrained
        self._sign = -1.0 if problem.maximize else 1.0
        self._nfev, self._seconds = 0, 0.0
        self._best = (math.inf, math.inf)  # violation, value
        self._best_x: Array = np.empty(0)
        self._best_g: Array = np.empty(0)
        self._trace = array("d")
        self._error: Exception | None = None

    @property
    def remaining(self) -> int:
        """The evaluations left."""
        return self._budget - self._nfev

    @cached_property
    def n_constraints(self) -> int:
        """The number of constraint values per point; an equality gives two."""
        if not self.is_constrained:
            return 0
        low, high = self.bounds.T
        anywhere = np.random.default_rng(0).uniform(low, high, size=(1, self.dim))
        return int(self._problem.constraints(self._full(anywhere)).shape[1])

    def __call__(self, x: Any) -> Any:
        """The value at a point, or at rows of points, plus 1e6 times the constraint violation."""
        f, g = self.evaluate(x)
        return f + PENALTY_WEIGHT * np.maximum(g, 0.0).sum(axis=-1)

    def evaluate(self, x: Any) -> tuple[Any, Array]:
        """The value and the constraints (feasible at or below zero) at a point, or per row."""
        began = time.perf_counter()
        given = np.asarray(x, dtype=float)
        if given.ndim not in (1, 2) or given.shape[-1] != self.dim:
            raise ValueError(f"Expected points of {self.dim} variables, got shape {given.shape}")
        rows = given.reshape(-1, self.dim)
        allowed = rows[: self.remaining]
        try:
            if not len(rows):
                return np.empty(0), np.empty((0, self.n_constraints))
            if not len(allowed):
                raise BudgetSpent
            points = self._full(allowed)
            if self._problem.vectorized or len(points) == 1:
                f, g = self._count(points)
            else:  # one by one, so that an error or Ctrl-C loses no finished evaluation
                parts = [self._count(point[None]) for point in points]
                f, g = (np.concatenate(column) for column in zip(*parts, strict=True))
            if len(allowed) < len(rows):
                raise BudgetSpent
        finally:
            self._seconds += time.perf_counter() - began
        return (float(f[0]), g[0]) if given.ndim == 1 else (f, g)

    def _full(self, rows: Array) -> Array:
        if np.isnan(rows).any():
            raise ValueError("The contender proposed a point with NaN in it")
        if len(self._free) < len(self._template):
            points = np.tile(self._template, (len(rows), 1))
            points[:, self._free] = rows[:, : len(self._free)]
            rows = points
        return self._box._snap(np.minimum(np.maximum(rows, self._box.low), self._box.high))

    def _count(self, x: Array) -> tuple[Array, Array]:
        try:
            f = self._sign * self._problem.objective(x.copy())
            g = self._problem.constraints(x.copy()) if self.is_constrained else x[:, :0]
        except Exception as error:
            self._error = error
            raise
        usable = np.isfinite(f)
        if self.is_constrained:
            usable &= np.isfinite(g).all(axis=1)
            g = np.where(usable[:, None], g, np.inf)
        f[~usable] = np.inf
        violation = np.maximum(g, 0.0).sum(axis=1)
        for i, rank in enumerate(zip(violation.tolist(), f.tolist(), strict=True)):
            if rank < self._best and rank[1] < math.inf:
                self._best, self._best_x, self._best_g = rank, x[i].copy(), g[i].copy()
                self._trace.extend((self._nfev + i + 1, self._sign * rank[1], rank[0]))
        self._nfev += len(x)
        return f, g
