"""The supervisor's descent: quasi-Newton steps on linearized constraints."""

from __future__ import annotations

import numpy as np

from teamopt.algorithms._checks import Array
from teamopt.algorithms._points import Points
from teamopt.algorithms.atoa._differences import FORWARD, Differences
from teamopt.algorithms.atoa._line_search import LineSearch
from teamopt.algorithms.atoa._qp import solve_qp
from teamopt.algorithms.atoa._search import Search, outputs

_FIRST_STEP = 0.2
_MARGIN = 1e-11  # steps aim this far inside a constraint, so that they end feasible
_HOPELESS = 30.0  # it gives up when the record is this many times its last four gains away
_MOST_FAILURES = 5.0  # along its steps; each success takes a quarter off the count


class Descent(Search):
    """Sequential quadratic programming with difference gradients, after Han, Powell and Kraft.

    It moves the coordinates `free` only. Forward differences serve until a step fails, then
    central ones; the next failure ends it, which is soon on a noisy or stepped function.
    """

    def __init__(self, start: Array, free: Array, known: Points | None = None) -> None:
        self._z, self._free = start.copy(), free
        self._values = np.empty(0) if known is None else outputs(known)[0]
        self._central = False
        self._differences: Differences | None = None
        self._failures = 0.0
        self._hessian = np.empty(0)
        self._last: tuple[Array, Array] | None = None  # position and slopes
        self._line: LineSearch | None = None
        self._weights = np.zeros(1)  # of the violations in the merit
        self._multipliers = np.ones(1)
        self._gains: list[float] = []

    def propose(self, leader: Points, rng: np.random.Generator) -> Array:
        point = self._z[None].copy()
        if not len(self._values):
            return point
        if self._line is not None:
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
            self._values = values[0]
            return bool(np.isfinite(values).all())
        slopes = self._differences.slopes(results.x, values)
        if slopes is None:
            return True
        self._differences = None
        if not np.isfinite((slopes**2).sum()) or not slopes.any():
            return False
        self._learn_curvature(slopes)
        return self._plan_step(slopes) or self._try_central()

    def _learn_curvature(self, slopes: Array) -> None:
        """Powell's damped BFGS update of the Lagrangian's Hessian."""
        at = self._z[self._free]
        if not len(self._hessian):
            self._hessian = np.eye(len(at)) * (np.linalg.norm(slopes[0]) or 1.0) / _FIRST_STEP
        elif self._last is not None:
            s, y = at - self._last[0], self._multipliers @ (slopes - self._last[1])
            bs = self._hessian @ s
            sbs, sy = s @ bs, s @ y
            least = 0.2 if len(slopes) > 1 or sy <= 0 else 0.01
            if sy < least * sbs:
                y = bs + (1 - least) * sbs / (sbs - sy) * (y - bs)
            updated = self._hessian + np.outer(y, y / (s @ y)) - np.outer(bs, bs / sbs)
            if np.isfinite(updated).all():
                self._hessian = updated
        self._last = at, slopes

    def _plan_step(self, slopes: Array) -> bool:
        """Solve for the next step; say whether it promises a gain."""
        at = self._z[self._free]
        solution = _constrained_step(self._hessian, slopes, self._values[1:], at)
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
        if len(self._gains) > 10 * (len(self._free) + 5) or self._is_hopeless(leader):
            return False
        if moved < 10 * FORWARD and not self._central:
            return self._try_central()
        return bool(self._gains[-1] > 1e-14 * abs(line.start) or (self._values[1:] > 0).any())

    def _is_hopeless(self, leader: Points) -> bool:
        if len(self._gains) < 4 or (leader.g is not None and (leader.g > 0).any()):
            return False
        return bool(self._values[0] - leader.f[0] > _HOPELESS * sum(self._gains[-4:]))

    def _try_central(self) -> bool:
        is_new, self._central, self._last = not self._central, True, None
        return is_new


def _constrained_step(
    hessian: Array, slopes: Array, g: Array, at: Array
) -> tuple[Array, Array] | None:
    """The model's best step within the cube and the linearized constraints, with multipliers."""
    if not np.isfinite(hessian).all():
        return None
    curvatures, axes = np.linalg.eigh(hessian)
    root = axes / np.sqrt(np.maximum(curvatures, 1e-14 * curvatures[-1]))
    if not np.isfinite(root).all():
        return None
    eye = np.eye(len(at))
    rows = np.concatenate((slopes[1:], eye, -eye))
    room = -g - _MARGIN * np.linalg.norm(slopes[1:], axis=1)
    # Where the linearized constraints cannot all be met, mend only a share of the violation.
    for share in (1.0, 0.5, 0.1, 0.01):
        limits = np.concatenate((np.where(room < 0, share * room, room), 1 - at, at))
        if (solution := solve_qp(root, slopes[0], rows, limits)) is not None:
            return solution[0], solution[1][: len(g)]
    return None
