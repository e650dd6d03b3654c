"""A quasi-Newton descent on difference gradients, with or without constraints."""

from __future__ import annotations

import math

import numpy as np

from teamopt._checks import Array
from teamopt.algorithms._core.points import Points
from teamopt.algorithms.atoa._differences import (
    CENTRAL,
    FORWARD,
    WIDEST,
    Differences,
    conjugate_offsets,
    principal_offsets,
)
from teamopt.algorithms.atoa._lbfgs import LBFGS
from teamopt.algorithms.atoa._line_search import LineSearch
from teamopt.algorithms.atoa._precision import WIDEST_SPACING, NoiseEstimate, Precision
from teamopt.algorithms.atoa._solver import DENSE_LIMIT, Solver, outputs
from teamopt.algorithms.atoa._sqp import SQP

_FIRST_STEP = 0.2  # of the cube, before anything is known of the curvature
_PLAIN_STEPS = 3  # with probes along the coordinates, before the model has axes worth following
_IDLE_WORKERS = 3  # per variable; with so many, probes to both sides cost no time
_MOST_STEPS, _MOST_STEPS_IN_THE_LEAD = 10, 60  # per variable
_EXTRA_VARIABLES = 5  # counted in with those limits: few variables need steps out of proportion
_RISE = 1e-3  # of the latest gain, for a probe along those axes: its errors are then about 0.1%
_LEAST_RISE, _ROUNDING = 1e-12, 1e-14  # of the value: well clear of its rounding, and hardly
_RETRIES, _SHRINK = 2, 1e-2  # after failed steps, with probes that rise this much less: for kinks
_TINY = 1e-15  # a relative gain, or a step in the cube, that is only rounding
_HOPELESS = 30.0  # it gives up when the record is this many times its recent gains away
_RECENT = 4  # steps
_RETURNED = 0.1  # of its distance from the leader: so near, it would only find that again
_LEAPS = 5  # its first steps, which may go far on any function
_SMOOTHING = 0.005  # in the cube: with longer intervals it steps over ripples too
_LONG_VALLEY = 0.1  # how far it comes after those: the root mean square over the cube's coordinates
_MOST_FAILURES = 5.0  # of evaluations along its steps
_FORGIVEN = 0.25  # what each success takes off that count
_PENALTY = 1.5  # times its multiplier, a violation's weight in the merit; it must exceed 1
_LEAST_PENALTY = 0.1  # for an inactive constraint, times the multiplier that its gradient suggests
_CORRECTIONS = 3  # of a step that a constraint's curvature has made infeasible
_OVERSHOOT = 1.1  # times the violation, which a correction mends so as to land inside

# For noisy outputs. These are multiples of the noise.
_FORWARD_RISE, _CENTRAL_RISE = 8.0, 20.0  # of the model, at a probe
_LEAST_BEND = 2.0  # a smaller second difference only shows that the curvature is no larger
_CLEAR_GAIN = 10.0  # and per variable, it is one that forward differences can follow
_SETBACK = 3.0  # a step that seems to lose less is taken, since the gradient knows better
_MARGIN, _SURE_MARGIN = 3.5, 12.0  # by which steps stay inside a constraint; more if that is cheap
_LEAST_CHANGE = 30.0  # of a constraint, at a probe
# And these are not.
_NEAR, _WIDEST_MARGIN, _CHEAP_MARGIN = 0.1, 0.01, 3e-6  # distances from its edge, in the cube
_AT_LEADER = 0.02  # in the cube: so near, its margins hold for the leader too
_SAFE, _WORTH = 0.7, 3.0  # of its margins and their cost: what a result should keep, and may pay
_FIRST_INTERVAL = 0.5  # times the root of the resolution, while there is no model
_SPACING = 0.1  # of the latest interval, for the points of a new estimate of the noise
_NOISY_RETRIES = 6  # without constraints; each draws new errors
_STRETCHED, _STRETCHED_RETRY = 2.0, 0.3  # a try that has lengthened an axis so much counts less


class Descent(Solver):
    """Takes a gradient, plans a step by its model and searches along it, again and again.

    Forward differences serve until a step fails, and then central ones along the model's axes.
    It measures the noise of the outputs first, unless they are known to be exact, and again when
    it is stuck. Under noise, its intervals are as long as the curvature allows, and its steps
    keep a margin from the constraints (after Berahas, Byrd and Nocedal).

    Args:
        start: A point, or rows of points of which it takes the best.
        free: The coordinates that it moves.
        known: The result at `start`, if there is one.
        workers: How many points may be evaluated at once.
        precision: What earlier descents have found out. It adds to that.

    Attributes:
        has_returned: Whether it ended because it was only coming back to the leader.
    """

    def __init__(
        self,
        start: Array,
        free: Array,
        known: Points | None = None,
        workers: int = 1,
        precision: Precision | None = None,
    ) -> None:
        self._starts, self._free, self._workers = np.atleast_2d(start).copy(), free, workers
        self._z = self._valley_head = self._starts[0]
        self._values = np.empty(0) if known is None else outputs(known)[0]
        self._precision = precision or Precision()
        self._noise, self._margins, self._interval = np.zeros(1), np.zeros(0), 0.0
        self._wants_estimate, self._knows_noise = not self._precision.is_exact(), False
        self._is_last_try = self._has_settled = False
        # The task whose points are out; none of them, between a step and the next gradient.
        self._task: NoiseEstimate | Differences | LineSearch | None = None
        self._correction: Array | None = None
        self._central, self._gain, self._retries, self._retry_cost = False, 0.0, 0.0, 0.0
        self._model: SQP | LBFGS | None = None
        self._jacobian = np.empty(0)
        self._last: Array | None = None  # where that was taken, if the model may learn from it
        self._weights = np.zeros(1)  # of the violations in the merit
        self._multipliers = np.ones(1)
        self._gains: list[float] = []
        self._failures, self._own_record, self._is_behind = 0.0, math.nan, False
        self._farthest, self.has_returned = 0.0, False

    def propose(self, leader: Points, rng: np.random.Generator) -> Array:
        if not len(self._values):
            return self._starts.copy()
        if self._correction is not None:
            return self._correction[None].copy()
        if isinstance(self._task, LineSearch):
            return np.asarray(self._z + np.multiply.outer(self._task.lengths, self._step))
        if self._task is None and self._wants_estimate:
            spacing = min(max(_SPACING * self._interval, FORWARD), WIDEST_SPACING)
            self._task = NoiseEstimate(
                self._z, self._values, self._free, spacing if self._noise.any() else None, rng
            )
        elif self._task is None:
            self._task = self._noisy_differences() if self._noise.any() else self._differences()
        return self._task.points()

    def accept(self, results: Points, leader: Points) -> bool:
        if self._noise.any() and (results.f == leader.f[0]).any():
            self._own_record = leader.f[0]  # a probe or a lucky error, which is no rival
        match self._task:
            case NoiseEstimate():
                return self._take_noise(self._task, results)
            case Differences():
                return self._take_jacobian(self._task, results)
            case LineSearch():
                return self._search_line(self._task, results, leader)
        best = results.key.argmin()
        self._z, self._values = results.x[best].copy(), outputs(results)[best]
        self._starts = self._starts[:0]
        return bool(np.isfinite(self._values).all())

    def _take_noise(self, estimate: NoiseEstimate, results: Points) -> bool:
        noise = estimate.deviations(outputs(results))
        if noise is None:
            return True
        self._task, self._wants_estimate, self._knows_noise = None, False, True
        self._noise, self._measured = noise, (noise[0], abs(self._values[0]))
        self._precision.note(noise, estimate.is_exact)
        self._interval = min(_FIRST_INTERVAL * estimate.resolution(noise) ** 0.5, WIDEST)
        return bool(noise.any() or not self._is_last_try)

    def _merit_noise(self) -> float:
        return math.hypot(*(self._multipliers * self._noise))

    def _has_axes(self) -> bool:
        is_free = len(self._values) == 1
        return is_free and isinstance(self._model, SQP) and len(self._gains) >= _PLAIN_STEPS

    def _differences(self) -> Differences:
        z, values, free = self._z, self._values, self._free
        # Along the model's axes they cost twice as much, and mislead where curvature jumps.
        is_due = self._central or self._workers >= _IDLE_WORKERS * len(free)
        if is_due and self._has_axes() and isinstance(self._model, SQP):
            rise = max(self._gain * _RISE, _LEAST_RISE * abs(values[0]))
            if (offsets := conjugate_offsets(z[free], self._model.axes, rise)) is not None:
                return Differences(z, values, free, offsets, True, conjugate=len(free))
        intervals = np.full(len(free), CENTRAL if self._central else FORWARD)
        return Differences(z, values, free, intervals, self._central)

    def _noisy_differences(self) -> Differences:
        z, values, free, noise = self._z, self._values, self._free, self._merit_noise()
        central = self._central or self._workers >= _IDLE_WORKERS * len(free)
        if not isinstance(self._model, SQP):
            return Differences(z, values, free, np.full(len(free), self._interval), central)
        central |= len(values) == 1 and self._gain < _CLEAR_GAIN * len(free) * noise
        rise = noise * (_CENTRAL_RISE if central else _FORWARD_RISE)
        axial, inward = principal_offsets(z[free], self._model.axes, rise, self._limits(central))
        if not central:  # uphill is towards the feasible side
            axial *= np.where(axial @ self._jacobian[0] > 0, 1, -1)[:, None]
        offsets = np.vstack((axial, inward))
        self._interval = float(np.median(np.linalg.norm(offsets, axis=1)))
        return Differences(z, values, free, offsets, central, conjugate=central * len(axial))

    def _limits(self, central: bool) -> tuple[float, float]:
        """The intervals that suit the nearby constraints, whose own curvatures are unknown."""
        slopes = np.linalg.norm(self._jacobian, axis=1)
        resolutions = np.where(slopes > 0, self._noise / slopes, 0.0)
        is_near = (self._values > -_NEAR * slopes)[1:]
        resolution = resolutions[1:][is_near].max(initial=0.0)
        if not resolution and resolutions[1:].any():  # the next step may reach a far one
            resolution = np.median(resolutions[1:][resolutions[1:] > 0])
        coarsest = max(resolution, resolutions[0]) if resolution or is_near.any() else 0.0
        longest = min(coarsest ** (1 / 3 if central else 1 / 2) or WIDEST, WIDEST)
        return min(max(_LEAST_CHANGE * resolution, FORWARD), longest), longest

    def _take_jacobian(self, differences: Differences, probes: Points) -> bool:
        jacobian = differences.jacobian(probes.x, outputs(probes))
        if jacobian is None:
            return True
        self._task, self._retry_cost = None, float(differences.central)
        if not 0 < np.vdot(jacobian, jacobian) < np.inf:
            is_flat = self._knows_noise and not (differences.conjugate or self._noise.any())
            return not is_flat and self._try_again()
        at, slopes = self._z[self._free], np.linalg.norm(jacobian, axis=1)
        is_constrained = len(jacobian) > 1
        if self._model is None:
            kind = SQP if is_constrained or len(at) <= DENSE_LIMIT else LBFGS
            self._model = kind(len(at), float(slopes[0] or 1.0) / _FIRST_STEP)
            self._multipliers = np.eye(1, len(jacobian))[0]
        if (count := differences.conjugate) and isinstance(self._model, SQP):
            bends = abs(differences.second_differences()[:count] @ self._multipliers)
            least = max(_ROUNDING * abs(self._values[0]), _LEAST_BEND * self._merit_noise())
            stretch = self._model.correct(differences.offsets[:count], np.maximum(bends, least))
            self._retry_cost = (
                _STRETCHED_RETRY if stretch >= _STRETCHED and not is_constrained else 1.0
            )
        if self._last is not None and (at != self._last).any():
            change = self._multipliers @ (jacobian - self._jacobian)
            self._model.learn(at - self._last, change, is_constrained)
        self._last, self._jacobian = at, jacobian
        margins = np.clip(_CHEAP_MARGIN * slopes, _MARGIN * self._noise, _SURE_MARGIN * self._noise)
        self._margins = np.minimum(margins, _WIDEST_MARGIN * slopes)[1:]
        solution = self._model.step(jacobian, self._values[1:] + self._margins, at)
        if solution is None and self._margins.any():  # opposed constraints may leave no room
            self._margins = np.zeros(len(self._margins))
            solution = self._model.step(jacobian, self._values[1:], at)
        return (solution is not None and self._begin_line(*solution)) or self._try_again()

    def _begin_line(self, step: Array, multipliers: Array) -> bool:
        """Say whether the step promises a gain."""
        if len(multipliers):
            self._multipliers = np.append(1.0, multipliers)
            slope, *slopes = np.linalg.norm(self._jacobian, axis=1)
            is_inactive = (multipliers == 0) & (self._values[1:] <= 0) & np.greater(slopes, 0)
            needed = np.where(is_inactive, _LEAST_PENALTY * slope / slopes, _PENALTY * multipliers)
            self._weights = np.maximum(needed, (self._weights + needed) / 2)
        ends = np.array([self._values, self._values + self._jacobian @ step])
        merit, predicted = self._merits(ends)
        size, noise = abs(step), self._merit_noise()
        # At a vertex the constraints alone fix the point, and a better gradient would not move it.
        on_bounds = abs(self._z[self._free] + step - 0.5) > 0.5 - FORWARD
        held = np.count_nonzero(multipliers) + on_bounds.sum()
        is_sure = len(multipliers) > 0 and (self._central or held >= len(step))
        self._has_settled = bool(is_sure and abs(merit - predicted) < _CLEAR_GAIN * noise)
        if not (predicted - merit < -_TINY * abs(self._values[0]) and size.max() > _TINY):
            return False
        self._step = np.zeros(len(self._z))
        self._step[self._free] = step
        to_bounds = abs((step > 0) - self._z[self._free]) / size
        longest = None if len(multipliers) else max(float(np.fmin.reduce(to_bounds)), 1.0)
        self._task = LineSearch(merit, predicted - merit, longest, self._workers, noise)
        self._found, self._corrections_left = (math.inf, self._z, self._values), _CORRECTIONS
        return True

    def _merits(self, values: Array) -> list[float]:
        merits = values[:, 0]
        if values.shape[1] > 1:
            merits = merits + np.maximum(values[:, 1:] + self._margins, 0.0) @ self._weights
        return [merit if merit < math.inf else math.inf for merit in merits.tolist()]

    def _search_line(self, line: LineSearch, results: Points, leader: Points) -> bool:
        values = outputs(results)
        merits = self._merits(values)
        least = min(merits)
        self._failures = max(self._failures + (1 if least == math.inf else -_FORGIVEN), 0)
        if self._failures >= _MOST_FAILURES:
            return False  # it is creeping along the edge of a region that fails
        if self._correction is None:
            self._on_line = merits
        was_corrected, self._correction = self._correction is not None, None
        if least < self._found[0]:
            self._found = least, results.x[merits.index(least)], values[merits.index(least)]
            if self._corrects_step():
                return True
        self._corrections_left = 0  # only the full step is worth it
        is_done = was_corrected and self._found[0] < line.start
        if not is_done and line.advance(self._on_line):
            return True
        self._task = None
        if self._found[0] < line.start + _SETBACK * self._merit_noise():
            return self._move(line.start, leader)
        return self._try_again()

    def _is_safe(self, values: Array) -> bool:
        return bool((values[1:] <= -_SAFE * self._margins).all())

    def _corrects_step(self) -> bool:
        """Plan the step anew, with the constraints as they were found at its end.

        This is Fletcher's second-order correction. It costs one evaluation, not a gradient.
        """
        _, z, values = self._found
        if not (self._corrections_left and self._model) or self._is_safe(values):
            return False
        self._corrections_left -= 1
        at, jacobian = self._z[self._free], self._jacobian
        g = np.maximum(values[1:], _OVERSHOOT * values[1:]) + self._margins
        solution = self._model.step(jacobian, g - jacobian[1:] @ (z[self._free] - at), at)
        if solution is not None:
            self._correction = self._z.copy()
            self._correction[self._free] += solution[0]
        return solution is not None

    def _move(self, merit: float, leader: Points) -> bool:
        """Go to the best point along the step; say whether to go on from there."""
        moved = abs(self._found[1] - self._z).max()
        found, self._z, self._values = self._found
        self._gain = gain = max(merit - found, 0.0)
        self._gains.append(gain)
        self._measure_valley()
        if self._noise[0]:  # taken to be relative; if it is not, a step fails and it is measured
            noise, size = self._measured
            self._noise[0] = noise * np.fmin(abs(self._values[0]) / size, 1.0) or self._noise[0]
        if self._should_give_up(leader):
            return False
        noise = self._merit_noise()
        self._advise_caution(leader)
        self._knows_noise &= gain < _CLEAR_GAIN * noise
        if not self._noise.any():
            if moved < 10 * FORWARD and not self._central:
                return self._try_again()
            return bool(gain > 10 * _TINY * abs(merit) or (self._values[1:] > 0).any())
        if gain <= noise or self._has_settled:
            return self._try_again()
        self._retries = 0
        self._central &= gain < _CLEAR_GAIN**2 * len(self._free) * noise
        return True

    def _measure_valley(self) -> None:
        if len(self._gains) <= _LEAPS or self._interval > _SMOOTHING:
            self._valley_head = self._z
        elif math.dist(self._z, self._valley_head) > _LONG_VALLEY * math.sqrt(len(self._z)):
            self._precision.has_long_valleys = True

    def _advise_caution(self, leader: Points) -> None:
        if self._margins.any() and abs(self._z - leader.x[0]).max() < _AT_LEADER:
            worth = _WORTH * (self._multipliers[1:] @ self._margins + _MARGIN * self._noise[0])
            self._precision.advise(_SAFE * self._margins, float(worth))

    def _should_give_up(self, leader: Points) -> bool:
        steps = len(self._gains) / (len(self._free) + _EXTRA_VARIABLES)
        if leader.g is not None and (steps > _MOST_STEPS or (leader.g > 0).any()):
            return steps > _MOST_STEPS
        behind = 0.0 if leader.f[0] == self._own_record else self._values[0] - leader.f[0]
        self._is_behind = behind > _HOPELESS * max(self._gain, self._merit_noise())
        recent, distance = sum(self._gains[-_RECENT:]), abs(self._z - leader.x[0]).max()
        self._farthest = max(self._farthest, distance)
        self.has_returned = bool(behind > 0 and distance < _RETURNED * self._farthest)
        if self.has_returned or (len(self._gains) >= _RECENT and behind > _HOPELESS * recent):
            return True
        return steps > (_MOST_STEPS if behind > recent else _MOST_STEPS_IN_THE_LEAD)

    def _try_again(self) -> bool:
        """Take the gradient more carefully, if there is a way left."""
        is_constrained = len(self._values) > 1
        if self._is_behind and is_constrained:
            return False
        if self._has_settled and self._is_safe(self._values):
            self._wants_estimate = not self._knows_noise  # the margins may be too wide for here
            return self._wants_estimate
        was_central, self._central = self._central, True
        if self._noise.any():
            self._wants_estimate = not self._knows_noise
            self._retries += self._retry_cost
            return self._retries < (_RETRIES if is_constrained else _NOISY_RETRIES)
        self._last = None
        if not was_central:
            return True
        self._retries += 1
        self._gain *= _SHRINK
        if self._has_axes() and self._retries <= _RETRIES:
            return True
        # Outputs that seemed exact may have noise that matters only here.
        if self._is_last_try or self._knows_noise or self._is_behind:
            return False
        self._is_last_try = self._wants_estimate = True
        self._retries, self._central = 0, False
        return True
