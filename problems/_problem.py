"""The one definition of a problem that `minimize` and every framework are given."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from teamopt.problems import _checks as checks
from teamopt.problems._checks import Array


class Problem:
    """An objective over a box, with its constraints and what is known of its optimum.

    The methods take rows of points and answer per row; given a single point, they answer for it.
    Stepped variables are rounded to their nearest allowed value first.

    Args:
        objective: The function to optimize.
        bounds: `(low, high)` per variable, or a `scipy.optimize.Bounds`.
        constraints: Gives values that are feasible at or below zero.
        equalities: Gives values that are feasible within `tolerance` of zero.
        vectorized: Whether these functions take rows of points; otherwise one point at a time.
        steps: Per variable, 0 if continuous, else it takes multiples of this (1 for an integer).
        log: Per variable, or once for all, whether to search it by its logarithm.
        objectives: How many values `objective` gives per point.
        maximize: Whether larger values are better; with several objectives, one flag for all or
            one for each. `objective` and `f_opt` keep their own sign.
        f_opt: The best known value, and `x_opt` a point that has it. Several objectives have no
            `f_opt`, and their `x_opt` is any one point of the Pareto set.
        variables: The variables' names, and `units` their units.
        constraint_names: One name per column of `constraints`; empty if they have none.
        source: Where the definition comes from.
        noise_seed: Makes the problem noisy: `objective` gets a seeded generator as its second
            argument.

    Example:
        >>> from teamopt.problems import Problem
        >>> problem = Problem(lambda x: x @ x, [(-5, 5)] * 2, constraints=lambda x: 1 - x[0])
        >>> problem.objective([1, 2]), problem.violation([1, 2])
        (5.0, 0.0)
    """

    # Also the values of a problem that was pickled before they existed.
    objectives = 1
    _has_warned_of_conditions = False

    def __init__(
        self,
        objective: Callable[..., Any],
        bounds: Any,
        *,
        constraints: Callable[[Array], Any] | None = None,
        equalities: Callable[[Array], Any] | None = None,
        tolerance: float = 1e-4,
        vectorized: bool = False,
        steps: Any = None,
        log: Any = None,
        objectives: int = 1,
        maximize: Any = False,
        name: str | None = None,
        f_opt: float | None = None,
        x_opt: Any = None,
        variables: Sequence[str] | None = None,
        units: Sequence[str] | None = None,
        constraint_names: Sequence[str] | None = None,
        source: str = "",
        noise_seed: int | None = None,
    ) -> None:
        if not callable(objective):
            several = isinstance(objective, list | tuple) and all(map(callable, objective))
            hint = (
                ". Several objectives come from one function, with objectives=" if several else ""
            )
            raise TypeError(f"objective must be a function, got {objective!r}{hint}")
        for role, function in (("constraints", constraints), ("equalities", equalities)):
            if function is not None and not callable(function):
                raise TypeError(f"{role} must be one function for all of them, got {function!r}")
        if not (checks.is_number(tolerance) and 0 <= tolerance < math.inf):
            raise ValueError(f"tolerance must be a finite number of at least 0, got {tolerance!r}")
        if f_opt is not None and not (checks.is_number(f_opt) and math.isfinite(f_opt)):
            raise ValueError(f"f_opt must be a finite number or None, got {f_opt!r}")
        self.objectives = checks.whole_number("objectives", objectives, 1)
        if f_opt is not None and self.objectives > 1:
            raise ValueError("Several objectives have no single best value: leave f_opt out")

        self.bounds: Array = checks.read_bounds(bounds)
        self.dim = dim = len(self.bounds)
        self.steps: Array = checks.read_steps(steps, dim)
        self.log = checks.read_flags("log", False if log is None else log, dim, "variables")
        names = [f"x{i + 1}" for i in range(dim)] if variables is None else variables
        self.variables = checks.read_labels("variables", names, dim)
        if len(set(self.variables)) < dim:
            raise ValueError(f"variables must have distinct names, got {self.variables}")
        for i, (low, high) in enumerate(self.bounds.tolist()):
            label = f"Variable {i} ({self.variables[i]})"
            checks.check_variable(label, low, high, float(self.steps[i]), bool(self.log[i]))
        self.units = checks.read_labels("units", [""] * dim if units is None else units, dim)
        self.constraint_names = checks.read_labels(
            "constraint_names", () if constraint_names is None else constraint_names
        )
        self.name = name or str(getattr(objective, "__name__", "problem"))
        self.maximize: Any = checks.read_directions(maximize, self.objectives)
        self.tolerance, self.vectorized = float(tolerance), vectorized
        self.f_opt, self.source = None if f_opt is None else float(f_opt), source
        self.x_opt: Array | None = None
        if x_opt is not None:
            self.x_opt = checks.numbers(x_opt, "numbers in x_opt")
            if self.x_opt.shape != (dim,):
                raise ValueError(f"x_opt must have {dim} values, got shape {self.x_opt.shape}")
        self.is_constrained = constraints is not None or equalities is not None
        self._objective, self._inequalities, self._equalities = objective, constraints, equalities
        self._stepped = np.flatnonzero(self.steps)
        self._noise: np.random.Generator | None = None
        if noise_seed is not None:
            self._noise = np.random.default_rng(checks.whole_number("noise_seed", noise_seed, 0))

    @cached_property
    def log(self) -> Array:
        """Per variable, whether it is searched by its logarithm."""
        return np.zeros(self.dim, dtype=bool)  # for a problem pickled without the attribute

    def objective(self, x: Any) -> Any:
        """The objective's values, shape (n,); with k objectives, shape (n, k)."""
        rows, single = self._rows(x)
        noise = () if self._noise is None else (self._noise,)
        if self.objectives > 1:
            table = self._several_objectives(rows, noise)
            return table[0] if single else table
        if self.vectorized and len(rows):
            values = checks.objective_values(self._objective(rows, *noise), len(rows))
        else:
            values = np.array([_one_value(self._objective(row, *noise)) for row in rows])
        return float(values[0]) if single else values

    def inequalities(self, x: Any) -> Array:
        """The inequalities' values, shape (n, m), feasible at or below zero."""
        return self._table(self._inequalities, x)

    def equalities(self, x: Any) -> Array:
        """The equalities' values, shape (n, k), feasible within `tolerance` of zero."""
        return self._table(self._equalities, x)

    def constraints(self, x: Any) -> Array:
        """Every constraint, feasible at or below zero, shape (n, m + 2k).

        An equality h appears as the two sides of its band: `h - tolerance`, `-h - tolerance`.
        """
        g = self.inequalities(x)
        if self._equalities is not None:
            h = self.equalities(x)
            g = np.concatenate((g, h - self.tolerance, -h - self.tolerance), axis=-1)
        if self.constraint_names and len(g) and len(self.constraint_names) != g.shape[-1]:
            raise ValueError(
                f"{self.name} has {len(self.constraint_names)} constraint_names for "
                f"{g.shape[-1]} constraint values (an equality has two)"
            )
        return g

    def violation(self, x: Any) -> Any:
        """The sum of the constraints' excesses, shape (n,): 0 if feasible, inf if one is NaN."""
        total = _total_excess(self.constraints(x), 1.0)
        return total if total.ndim else float(total)

    def rounded(self, x: Any) -> Array:
        """The points that are evaluated for `x`: stepped variables take their nearest value."""
        rows, single = self._rows(x)
        return rows[0] if single else rows

    def penalized(self, weight: float = 1e6, *, power: float = 1.0) -> Callable[[Any], Any]:
        """A plain function to minimize, for an optimizer that knows no constraints.

        Its value is `f + weight * sum(max(g, 0) ** power)`, with f negated if the problem is a
        maximization, and inf in place of NaN. That is not the objective's value: report
        `objective(x)` and `violation(x)` of the point that the optimizer returns. Each of
        several objectives gets the same penalty.

        Args:
            weight: The price of a unit of violation; `math.inf` is the death penalty.
            power: 1 leaves the optimum in place if `weight` is large enough; 2 is smooth, and
                puts the minimum a little outside the feasible region.
        """
        if not (checks.is_number(weight) and weight > 0):
            raise ValueError(f"weight must be a number above 0, got {weight!r}")
        if not (checks.is_number(power) and 0 < power < math.inf):
            raise ValueError(f"power must be a finite number above 0, got {power!r}")
        return partial(self._penalized, float(weight), float(power))

    def reseeded(self, seed: int) -> Problem:
        """A copy whose noise, if it has any, starts anew from `seed`."""
        twin = copy.copy(self)
        if self._noise is not None:
            twin._noise = np.random.default_rng([checks.whole_number("seed", seed, 0), 1])
        return twin

    def __repr__(self) -> str:
        traits = {
            "constrained": self.is_constrained,
            "stepped": len(self._stepped),
            "log": self.log.any(),
            "noisy": self._noise is not None,
            f"objectives={self.objectives}": self.objectives > 1,
            "maximize": np.all(self.maximize),
            f"maximize={np.asarray(self.maximize).tolist()}": len(np.unique(self.maximize)) > 1,
            f"f_opt={self.f_opt}": self.f_opt is not None,
        }
        shown = [f"dim={self.dim}", *(trait for trait, holds in traits.items() if holds)]
        return f"<Problem {self.name!r}: {', '.join(shown)}>"

    def _with_own_noise(self) -> Problem:
        twin = copy.copy(self)
        twin._noise = copy.deepcopy(self._noise)
        return twin

    def _penalized(self, weight: float, power: float, x: Any) -> Any:
        excess, f = _total_excess(self.constraints(x), power), self.objective(x)
        with np.errstate(all="ignore"):
            penalty = np.where(excess > 0, weight * excess, 0.0)
            value = np.where(self.maximize, -f, f)
            value = value + (penalty[..., None] if self.objectives > 1 else penalty)
        value = np.where(np.isnan(value), np.inf, value)
        return value if value.ndim else float(value)

    def _rows(self, x: Any) -> tuple[Array, bool]:
        """A copy of `x` that a function may change, and whether it was a single point."""
        points = checks.numbers(x, "a point or rows of points")
        if points.ndim not in (1, 2) or points.shape[-1] != self.dim:
            raise ValueError(
                f"{self.name} takes a point of {self.dim} values, or rows of shape "
                f"(n, {self.dim}), got shape {points.shape}"
            )
        rows = points.reshape(-1, self.dim)
        if len(at := self._stepped):
            step, (low, high) = self.steps[at], self.bounds[at].T
            first, last = np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9)
            with np.errstate(all="ignore"):
                multiple = np.rint(rows[:, at] / step).clip(first, last)
            rows[:, at] = (multiple * step).clip(low, high) + 0.0
        return rows, points.ndim == 1

    def _several_objectives(self, rows: Array, noise: tuple[Any, ...]) -> Array:
        count = self.objectives
        if self.vectorized and len(rows):
            return checks.objective_table(self._objective(rows, *noise), len(rows), count)
        parts = [checks.objective_table(self._objective(row, *noise), 1, count) for row in rows]
        return np.reshape(parts, (len(rows), count))

    def _constraint_values(self, given: Any, n: int) -> Array:
        if not self._has_warned_of_conditions and checks.holds_booleans(given):
            self._has_warned_of_conditions = True
            warnings.warn(f"{self.name}: {checks.CONDITION_ADVICE}", stacklevel=2)
        return checks.constraint_values(given, n)

    def _table(self, function: Callable[[Array], Any] | None, x: Any) -> Array:
        rows, single = self._rows(x)
        if function is None or not len(rows):
            table = np.empty((len(rows), 0))
        elif self.vectorized:
            table = self._constraint_values(function(rows), len(rows))
        else:
            parts = [self._constraint_values(function(row), 1) for row in rows]
            if len(counts := {part.size for part in parts}) > 1:
                raise ValueError(
                    "Expected the same number of constraint values at every point, "
                    f"got {sorted(counts)}"
                )
            table = np.concatenate(parts)
        return table[0] if single else table


def _one_value(given: Any) -> float:
    return given if isinstance(given, float) else float(checks.objective_values(given, 1)[0])


def _total_excess(g: Array, power: float) -> Array:
    with np.errstate(all="ignore"):
        total = (np.maximum(g, 0.0) ** power).sum(axis=-1)
    return np.where(np.isnan(total), np.inf, total)
