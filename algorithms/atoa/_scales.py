"""Whether a problem is better searched by the logarithms of its variables."""

from __future__ import annotations

import math

import numpy as np

from teamopt.algorithms._checks import Array
from teamopt.algorithms._frame import Frame
from teamopt.algorithms.atoa._warp import Warp

_NEAR_ZERO = 0.01  # of its width: a range that stays farther from zero has only one scale
_DECADES = 6.0
_BELOW_LEADER = 0.01
_FINEST = 1e-30
_FINEST_INSIDE = 1e-14
_PRIOR = 0.1
_DOUBT = 0.2
_WIDE = 1e-4


class Scales:
    def __init__(self, frame: Frame) -> None:
        low, middle, high = frame.to_box(np.repeat([[0.0], [0.5], [1.0]], frame.dim, axis=1))[
            :, frame._free
        ]
        zero = -low / (high - low)
        is_linear = abs((middle - low) / (high - low) - 0.5) < 1e-6
        self._columns = np.flatnonzero(
            is_linear & ~frame.discrete() & (abs(zero - 0.5) <= 0.5 + _NEAR_ZERO)
        )
        self._zero = zero = zero[self._columns]
        self._gap = np.maximum(np.maximum(-zero, zero - 1), 0.0)
        self._finest = np.maximum(_FINEST_INSIDE * abs(zero), _FINEST)
        self._is_one_sided = bool((abs(zero - 0.5) > 0.5 - _NEAR_ZERO).any())
        self.spans_decades = bool(((self._gap > 0) & (self._gap < _WIDE)).any())

    def warp(self, leader: Array | None = None) -> Warp:
        floor = np.full(len(self._zero), 10**-_DECADES)
        if leader is not None:
            size = abs(leader[self._columns] - self._zero)
            floor = np.where(size > self._finest, np.minimum(floor, _BELOW_LEADER * size), floor)
        floor = np.maximum(np.where(self._gap > 0, self._gap, floor), self._finest)
        return Warp(self._columns, self._zero, floor)

    def log_odds(self, leader: Array) -> float:
        z = leader[self._columns]
        size = np.maximum(abs(z - self._zero), 10**-_DECADES)
        ratio = 1 / (size * _DECADES * math.log(10))
        ratio[(z <= 0) | (z >= 1) | (abs(z - self._zero) <= self._finest)] = 1.0
        return float(np.log((1 + ratio) / 2).sum()) + math.log(_PRIOR)

    def favour_logarithms(self, leader: Array) -> bool:
        return bool(len(self._columns)) and self.log_odds(leader) > 0

    def chance(self, leader: Array | None) -> float:
        if leader is not None and self.favour_logarithms(leader):
            return 1 - _DOUBT
        return _DOUBT if self._is_one_sided else 0.0
