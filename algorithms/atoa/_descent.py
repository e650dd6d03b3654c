"""The supervisor's descent: quasi-Newton steps on linearized constraints."""

from __future__ import annotations

import numpy as np

from teamopt.algorithms._checks import Array
from teamopt.algorithms._points import Points
from teamopt.algorithms.atoa._differences import FORWARD, Differences
from teamopt.algorithms.atoa._lbfgs import LBFGS
from teamopt.algorithms.atoa._line_search import LineSearch
from teamopt.algorithms.atoa._search import Search, outputs
from teamopt.algorithms.atoa._sqp import SQP

_FIRST_STEP = 0.2
_FULL_MODEL = 100
_MOST_STEPS = 10
_TINY = 1e-14
_HOPELESS = 30.0  # it gives up when the record is this many times its last four gains away
_MOST_FAILURES = 5.0  # along its steps; each success takes a quarter off the count


class Descent(Search):
    """Sequential quadratic programming with difference gradients, after Han, Powell and Kraft.

    It moves the coordinates `free` only. Forward differences serve until a step fails, then
    central ones; the next failure ends it, which is soon on a noisy or stepped function.
    """

    def __init__(
        self, start: Array, free: Array, known: Points | None = None, workers: int = 1
    ) -> None:
        self._starts, self._free, self._workers = np.atleast_2d(start).copy(), free, workers
        self._z = self._starts[0]
        self._values = np.empty(0) if known is None else outputs(known)[0]
        self._central = False
        self._differences: Differences | None = None
        self._failures = 0.0
        self._model: SQP | LBFGS | None = None
        self._last: tuple[Array, Array] | None = None  # position and slopes
        self._line: LineSearch | None = None
        self._weights = np.zeros(1)  # of the violations in the merit
        self._multipliers = np.ones(1)
        self._gains: list[float] = []

    def propose(self, leader: Points, rng: np.random.Generator) -> Array:
        if not len(self._values):
            return self._starts.copy()
        if self._line is not None:
            point = self._z[None].copy()
            point[0, self._free] += self._line.length * self._step
            return point
        if self._differences is None:
            self._differences = Differences(self._z, self._values, self._free, self._central)
        return self._differences.points()

    def accept(self, results: Points, leader: Points) -> bool:
        values = outputs(results)
        if self._line is not None:
            merit = self._merit(values[0])
            self._failures = max(self._failures + (1 if merit == np.inf else -0.25), 0)
            if self._failures >= _MOST_FAILURES:
                return False  # it is creeping along the edge of a region that fails
            if merit < self._line.best:
                self._found = results.x[0], values[0]
            return self._line.advance(merit) or self._end_step(self._line, leader)
        if self._differences is None:
            best = results.key.argmin()
            self._z, self._values = results.x[best].copy(), values[best]
            return bool(np.isfinite(self._values).all())
        slopes = self._differences.slopes(results.x, values)
        if slopes is None:
            return True
        self._differences = None
        if not np.isfinite((slopes**2).sum()) or not slopes.any():
            return False
        return self._plan_step(slopes) or self._try_central()

    def _updated_model(self, at: Array, slopes: Array) -> SQP | LBFGS:
        is_constrained = len(slopes) > 1
        if self._model is None:
            model = SQP if is_constrained or len(at) <= _FULL_MODEL else LBFGS
            self._model = model(len(at), float(np.linalg.norm(slopes[0]) or 1.0) / _FIRST_STEP)
        elif self._last is not None:
            change = self._multipliers @ (slopes - self._last[1])
            self._model.learn(at - self._last[0], change, is_constrained)
        self._last = at, slopes
        return self._model

    def _plan_step(self, slopes: Array) -> bool:
        """Solve for the next step; say whether it promises a gain."""
        at = self._z[self._free]
        solution = self._updated_model(at, slopes).step(slopes, self._values[1:], at)
        if solution is None:
            return False
        self._step, multipliers = solution
        self._multipliers = np.append(1.0, multipliers)
        self._weights = np.maximum(1.5 * multipliers, (self._weights + 1.5 * multipliers) / 2)
        merit = self._merit(self._values)
        slope = self._merit(self._values + slopes @ self._step) - merit
        if not (slope < -1e-15 * abs(self._values[0]) and abs(self._step).max() > 1e-15):
            return False
        to_bounds = np.where(self._step > 0, 1 - at, at) / abs(self._step)
        longest = max(float(np.fmin.reduce(to_bounds, initial=1e6)), 1.0)
        self._line = LineSearch(merit, slope, None if len(multipliers) else longest)
        return True

    def _merit(self, values: Array) -> float:
        merit = float(values[0] + (self._weights * np.maximum(values[1:], 0.0)).sum())
        return merit if merit < np.inf else np.inf

    def _end_step(self, line: LineSearch, leader: Points) -> bool:
        """Move to the best point along the step; say whether to go on from there."""
        self._line = None
        if not line.best < line.start:
            return self._try_central()
        moved = abs(self._found[0] - self._z).max()
        self._z, self._values = self._found
        self._gains.append(line.start - line.best)
        if len(self._gains) > _MOST_STEPS * (len(self._free) + 5) or self._is_hopeless(leader):
            return False
        if moved < 10 * FORWARD and not self._central:
            return self._try_central()
        return bool(self._gains[-1] > _TINY * abs(line.start) or (self._values[1:] > 0).any())

    def _is_hopeless(self, leader: Points) -> bool:
        if len(self._gains) < 4 or (leader.g is not None and (leader.g > 0).any()):
            return False
        return bool(self._values[0] - leader.f[0] > _HOPELESS * sum(self._gains[-4:]))

    def _try_central(self) -> bool:
        is_new, self._central, self._last = not self._central, True, None
        return is_new
