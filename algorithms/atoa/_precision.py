"""How precise the objective and each constraint are, measured along a short line.

Whatever is not smooth at the scale of that line counts as *noise*: rounding of outputs or inputs, a
solver's tolerance, or chance.
"""

from __future__ import annotations

import numpy as np

from teamopt._checks import Array
from teamopt.algorithms.atoa._differences import FORWARD, WIDEST

WIDEST_SPACING = 3e-4  # a rounding to four digits shows over this, and curvature hardly does
# Positions on the line, in spacings. They are uneven, so that none falls in step with a rounding.
_CHECK, _TABLE = (1.0, 2.24), (0.41, 1.73, 3.14, 3.61)
_FEWEST = 5  # points that work, to leave any scatter about a cubic
_GROWTH = 6.0  # of the distance, for an output that has not changed yet
_SHARE_OF_JUMP = 0.3  # the deviation of a rounding error, as a share of the rounding's step
# How well exact slopes agree, relatively: over two short intervals, and a short and a long one.
_CLOSELY, _ROUGHLY = 1e-3, 0.3
_SMOOTH = 0.03  # of the scatter about a parabola: a cubic that leaves less has found no noise
_ROUNDING = 1e-13  # of a value: double precision, after a long computation


class Precision:
    """What the descents of one run have found out about its outputs.

    Attributes:
        noise: The latest measurement: a standard deviation for the objective and for each
            constraint, zero where it is exact. None before the first.
        caution: `Record.caution` near the leader; None while the constraints seem exact.
        has_long_valleys: Whether a descent has come far by small steps, which ripples would end.
    """

    def __init__(self) -> None:
        self.noise: Array | None = None
        self.caution: tuple[Array, float] | None = None
        self.has_long_valleys = False
        self._was_exact = np.zeros(1, dtype=bool)  # per output, anywhere

    def is_exact(self) -> bool:
        return self.noise is not None and not self.noise.any()

    def note(self, noise: Array, is_exact: Array) -> None:
        """Take a measurement; `is_exact` marks the outputs that have passed the check."""
        self.noise, self._was_exact = noise.copy(), self._was_exact | is_exact
        if self.caution:
            self.advise(*self.caution)

    def advise(self, margins: Array, worth: float) -> None:
        """Set `caution`. Where a constraint is exact elsewhere, its noise is more likely a kink."""
        margins = np.where(self._was_exact[1:], 0.0, margins)
        self.caution = (margins, worth) if margins.any() else None


class NoiseEstimate:
    """The standard deviation of each output's error near `z`, after Moré and Wild's ECnoise.

    Errors show as the scatter about a cubic through seven points of a random line. An output that
    is rounded too coarsely for that is followed along the line until it first jumps.

    Args:
        z: The point, and `values` its outputs.
        free: The coordinates that the line may move.
        spacing: About how far apart the points are. None where the outputs may be exact: four
            points then first check whether a forward difference gives the true slope.

    Attributes:
        is_exact: Per output, whether it has passed that check.
    """

    def __init__(
        self, z: Array, values: Array, free: Array, spacing: float | None, rng: np.random.Generator
    ) -> None:
        self._z, self._values, self._spacing = z, values, spacing or WIDEST_SPACING
        signs = np.where(rng.random(len(free)) < 0.5, -1.0, 1.0)
        signs = np.where(abs(z[free] - 0.5) > 0.5 - WIDEST, np.sign(0.5 - z[free]), signs)
        self._direction = np.zeros(len(z))
        self._direction[free] = self._spacing * signs * rng.uniform(0.5, 1.0, len(free))
        self._is_check = spacing is None
        self.is_exact = np.zeros(len(values), dtype=bool)
        short = np.multiply(_CHECK, FORWARD / self._spacing)
        self._next = np.append(*((short, _CHECK) if self._is_check else (_CHECK, _TABLE)))
        self._positions, self._changes = np.zeros(1), np.zeros((1, len(values)))

    def points(self) -> Array:
        """The points whose outputs it needs next."""
        return np.asarray(self._z + self._next[:, None] * self._direction)

    def deviations(self, values: Array) -> Array | None:
        """Take the outputs at `points`. Zero for an exact output; None if it needs more points."""
        t, changes = self._next, values - self._values
        works = np.isfinite(changes).all(axis=1)
        if self._is_check and works.all():
            self.is_exact = self._slopes_agree(t, changes)
        if self.is_exact.all():
            return np.zeros(len(self._values))
        works[:2] &= not self._is_check  # those points are too near to have errors of their own
        self._positions = np.append(self._positions, t[works])
        self._changes = np.vstack((self._changes, changes[works]))
        is_flat = ~self._changes.any(axis=0)
        if self._is_check:
            self._is_check, self._next = False, np.array(_TABLE)
        elif is_flat.any() and works.all() and _GROWTH * t[-1] * self._spacing < WIDEST:
            self._next = _GROWTH * t[-1:]
        else:
            return self._estimate()
        return None

    def resolution(self, noise: Array) -> float:
        """How far along the line the coarsest output has to go to change by its `noise`."""
        slopes = abs(self._changes).max(axis=0) / (self._positions.max() * self._spacing)
        return float((noise / slopes)[noise > 0].max(initial=0.0))

    def _slopes_agree(self, t: Array, changes: Array) -> Array:
        """Per output, whether two forward differences agree, and with the slope of a parabola.

        The parabola exposes a rounded term beside an exact one, which alone shows at short range.
        """
        short, other, near, far = changes / t[:, None]
        slope = near - (far - near) * t[2] / (t[3] - t[2])
        size, rounding = np.maximum(abs(near), abs(far)), 4 * np.spacing(abs(self._values)) / t[0]
        is_smooth = abs(short - other) <= _CLOSELY * size + rounding
        is_seen = (other != 0) | ((size > 0) & (size < rounding))
        return np.asarray(is_seen & is_smooth & (abs(short - slope) <= _ROUGHLY * size + rounding))

    def _estimate(self) -> Array:
        order = self._positions.argsort()
        t, changes = self._positions[order], self._changes[order]
        table = t <= _TABLE[-1]
        if table.sum() < _FEWEST:
            return np.zeros(len(self._values))
        about_parabola, noise = (_scatter(t[table], changes[table], degree) for degree in (2, 3))
        noise[noise < _SMOOTH * about_parabola] = 0.0
        jumps = abs(np.diff(changes, axis=0))
        is_rounded = (jumps == 0).any(axis=0) & jumps.any(axis=0)
        least_jump = np.where(jumps > 0, jumps, np.inf).min(axis=0)
        noise[is_rounded] = _SHARE_OF_JUMP * least_jump[is_rounded]
        is_real = (noise > _ROUNDING * abs(self._values)) & (noise < np.inf)
        return np.where(is_real & ~self.is_exact, noise, 0.0)


def _scatter(t: Array, changes: Array, degree: int) -> Array:
    """Per output, the standard deviation about a fitted polynomial."""
    terms = np.vander(t, degree + 1)
    residuals = changes - terms @ (np.linalg.pinv(terms) @ changes)
    return np.asarray(np.hypot.reduce(residuals, axis=0) / np.sqrt(len(t) - degree - 1))
