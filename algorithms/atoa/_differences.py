"""Gradients from finite differences."""

from __future__ import annotations

import numpy as np

from teamopt.algorithms._checks import Array

FORWARD, _CENTRAL = 1e-8, 1e-7  # distances at which rounding and curvature do equal harm
_TRIES = 3
_NEAREST, _FARTHEST = 1e-13, 1e-3  # for a conjugate probe: what the cube resolves, and still local
_ROUNDING = 1e-14  # of a value
_MOST_STRETCH = 4.0  # per gradient, since a kink or a change of sign can mislead a measurement


class Differences:
    """The probes for the slopes at `z`, whose outputs are `values`, along the coordinates `free`.

    A probe that fails is tried again at half the distance.
    """

    def __init__(self, z: Array, values: Array, free: Array, central: bool) -> None:
        self._z, self._values, self._free = z, values, free
        if central:
            self._offsets = np.repeat([_CENTRAL, -_CENTRAL], len(free))
        else:
            self._offsets = np.where(z[free] + FORWARD <= 1, FORWARD, -FORWARD)
        self._probed = np.empty((len(self._offsets), len(values)))
        self._open = np.arange(len(self._offsets))
        self._tries = 0

    def points(self) -> Array:
        """The probes that have no result yet."""
        points = self._z[None].repeat(len(self._open), axis=0)
        points[self._moved()] += self._offsets[self._open]
        return points

    def slopes(self, probes: Array, values: Array) -> Array | None:
        """The gradient of each output, as rows; None while there are probes to try again."""
        rows, columns = self._moved()
        self._offsets[self._open] = probes[rows, columns] - self._z[columns]  # as evaluated
        self._probed[self._open] = values
        self._open = self._open[values[:, 0] == np.inf]
        self._tries += 1
        if 0 < len(self._open) <= (len(self._offsets) + 3) // 4 and self._tries < _TRIES:
            self._offsets[self._open] /= 2
            return None
        n, offsets = len(self._free), self._offsets
        if len(offsets) == n:
            return np.asarray((self._probed - self._values).T / offsets)
        return np.asarray((self._probed[:n] - self._probed[n:]).T / (offsets[:n] - offsets[n:]))

    def _moved(self) -> tuple[Array, Array]:
        return np.arange(len(self._open)), self._free[self._open % len(self._free)]


class ConjugateDifferences:
    """Central differences of the objective along the columns of `axes`, scaled to curvature 1.

    Each probe goes as far as raises a quadratic by about `rise`: far along a valley and hardly at
    all across it. The slopes stay accurate where no single distance would suit all directions.

    Attributes:
        stretch: Once there are slopes, what to multiply each axis by, for its measured curvature.
    """

    def __init__(self, z: Array, value: float, free: Array, axes: Array, rise: float) -> None:
        self._z, self._value, self._free = z, value, free
        sizes = abs(axes).max(axis=0)
        self._lengths = np.minimum(np.maximum(rise**0.5, _NEAREST / sizes), _FARTHEST / sizes)
        self._offsets = (axes * self._lengths).T
        self.stretch = np.ones(len(free))

    def fits(self) -> bool:
        """Whether all probes are inside the cube."""
        return bool((abs(self._z[self._free] - 0.5) + abs(self._offsets)).max() <= 0.5)

    def points(self) -> Array:
        points = self._z[None].repeat(2 * len(self._free), axis=0)
        points[:, self._free] += np.concatenate((self._offsets, -self._offsets))
        return points

    def slopes(self, probes: Array, values: Array) -> Array:
        """The gradient, as one row; not finite if a probe failed."""
        n = len(self._free)
        ahead, behind = values[:n, 0] - self._value, values[n:, 0] - self._value
        bend = np.maximum(abs(ahead + behind), _ROUNDING * abs(self._value))
        stretch = self._lengths / np.sqrt(bend)
        self.stretch = np.fmin(np.fmax(stretch, 1 / _MOST_STRETCH), _MOST_STRETCH)
        try:
            return np.linalg.solve((probes[:n] - probes[n:])[:, self._free], ahead - behind)[None]
        except np.linalg.LinAlgError:
            return np.full((1, n), np.nan)
