"""Whether a problem is better searched by the logarithms of its variables."""

from __future__ import annotations

import math

import numpy as np

from teamopt._checks import Array
from teamopt.algorithms._core.frame import Frame
from teamopt.algorithms.atoa._warp import Warp

# Sizes are distances from a variable's zero, as shares of its range.
_NEAR_ZERO = 0.01  # a range that stays farther from zero has only one scale
_SMALLEST = 1e-6  # where a range holds zero, the logarithm goes down to this size at first
_BELOW_LEADER = 0.01  # and later to this share of the leader's size, if that is less
_FINEST = 1e-30  # that a range which starts at zero is followed to
_FINEST_INSIDE = 1e-14  # the cube resolves no less about a zero in its middle
_SMALL_INSIDE = 1e-3  # larger sizes are usual in a range about zero, and no sign of a wrong scale
_SMALL, _MANY = 0.01, 1 / 3  # so many variables of such a size show that the whole box is too wide
_PRIOR_ODDS = 0.1  # of logarithms, so that one variable near zero by chance does not decide
_LOGGED_SAMPLES = 0.1  # the share of random points; the others must still cover a plateau
_STEEP = 1e4  # values that rise this far beyond their median hint at an exponential


class Scales:
    """Weighs two views of a box: that every value is as likely, and that every decade is.

    It concerns the continuous variables whose range reaches zero or nearly does, and that the
    box does not already take by their logarithm.

    Attributes:
        has_doubt: Whether logarithms deserve a try even if the leader does not point to them.
    """

    def __init__(self, frame: Frame) -> None:
        box, self._dim = frame.box, frame.dim
        zero = (-box.low / (box.high - box.low))[frame._free]
        is_plain = ~frame.discrete() & ~np.isin(np.arange(box.dim), box._logged)[frame._free]
        self._columns = np.flatnonzero(is_plain & (abs(zero - 0.5) <= 0.5 + _NEAR_ZERO))
        self._zero = zero = zero[self._columns]
        self._gap = np.maximum(np.maximum(-zero, zero - 1), 0.0)
        self._finest = np.maximum(_FINEST_INSIDE * abs(zero), _FINEST)
        self._is_inside = abs(zero - 0.5) < 0.5 - _NEAR_ZERO
        self.has_doubt = not self._is_inside.all()

    def note_first_values(self, f: Array) -> None:
        """A box about zero is taken as meant, unless its values fail, saturate or explode."""
        f = np.sort(f)
        is_tame = (f[1:] > f[:-1]).all() and f[-1] - f[0] < _STEEP * (f[len(f) // 2] - f[0])
        self.has_doubt |= len(self._columns) > 0 and not is_tame

    def warp(self, leader: Array | None = None) -> Warp:
        """Logarithmic coordinates, which reach well below the leader's sizes."""
        floor = np.full(len(self._zero), _SMALLEST)
        if leader is not None:
            size = abs(leader[self._columns] - self._zero)
            floor = np.where(size > self._finest, np.minimum(floor, _BELOW_LEADER * size), floor)
        floor = np.maximum(np.where(self._gap > 0, self._gap, floor), self._finest)
        return Warp(self._columns, self._zero, floor)

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Random points: uniform, but for a few that are uniform in the logarithms."""
        points = rng.random((n, self._dim))
        logged = rng.random(n) < _LOGGED_SAMPLES
        points[logged] = self.warp().to_cube(points[logged])
        return points

    def are_many_small(self, leader: Array) -> bool:
        """A few small variables prove little: they may be on their way to a bound at zero."""
        z = leader[self._columns]
        is_small = (abs(z - self._zero) < _SMALL) & (z > 0) & (z < 1)
        return bool(is_small.sum() > _MANY * self._dim)

    def favour_logarithms(self, leader: Array) -> bool:
        """Whether the leader is nearer to zero than a well-chosen linear box would explain."""
        z = leader[self._columns]
        size = abs(z - self._zero)
        if not self.has_doubt and (size > _SMALL_INSIDE).any():
            return False  # in a box that seems meant, logarithms would only favour the origin
        # How much likelier each size is by decades. One on a bound was put there by clipping.
        ratio = 1 / (np.maximum(size, _SMALLEST) * -math.log(_SMALLEST))
        discounted = np.maximum(np.minimum(ratio, 1), _SMALL_INSIDE / np.maximum(size, _SMALLEST))
        ratio = np.where(self._is_inside, discounted, ratio)
        ratio[(z <= 0) | (z >= 1) | (size <= self._finest)] = 1.0
        # Any one variable may be linear all the same.
        return bool(np.log((1 + ratio) / 2).sum() > -math.log(_PRIOR_ODDS))
