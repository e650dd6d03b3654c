"""The points that make the front so far, judged by the hypervolume that they add."""

from __future__ import annotations

import numpy as np

from teamopt.algorithms._checks import Array
from teamopt.algorithms._pareto.dominance import extent, no_worse
from teamopt.algorithms._points import Points, raw_values

_LEAST = 20  # while the front has fewer points, the next best stay too, for the sake of variety
_MOST, _AFTER_THINNING = 200, 150
_RAYS = 100
_REFERENCE = 1.2  # in the front's extents: beyond 1, so that its ends are worth something
_RESCALE_INTERVAL = 60  # evaluations


class Population:
    """The non-dominated points, and the scale on which their objectives compare.

    Hypervolume is measured along random rays from a reference point (Shang, Ishibuchi and Ni,
    2020), which costs the same for any number of objectives.

    Attributes:
        points: The members, those of the front first.
        front_size: How many of them are feasible and non-dominated.
        owners: Per ray, the member that reaches furthest along it.
    """

    def __init__(self, first: Points, rng: np.random.Generator) -> None:
        self.points, self.front_size = first[:0], 0
        self._until_rescale = 0
        self.add(first, rng)

    def scaled(self, values: Array) -> Array:
        """Values on the scale where the front spans 0 to 1."""
        return np.asarray((values - self.ideal) / self.span)

    def add(self, results: Points, rng: np.random.Generator) -> Array:
        """Take in results; return what each added."""
        old, pool = len(self.points), self.points.joined(results)
        values, excess = raw_values(pool), pool.key.real
        table = no_worse(values, values) & (excess == 0)[:, None]
        # Of equal points the newest stays, so that the search can drift across a plateau.
        beaten = (table & (~table.T | np.tri(len(pool), k=-1, dtype=bool))).sum(axis=0)
        order = np.lexsort((beaten, excess))
        size = int(((beaten == 0) & (excess == 0)).sum())
        front, had_front = order[: max(size, 1)], self.front_size > 0
        self._until_rescale -= len(results)
        if self._until_rescale <= 0 or self.front_size < _LEAST:
            self._rescale(values[order[: max(size, 3)]])
        self._rays = _rays(_RAYS, values.shape[1], rng)
        gains = np.zeros(len(pool))
        if had_front:
            self._reached = self._reach(values[: self.front_size], self._rays).max(axis=0)
            new = front[front >= old]
            gains[new] = self.gains(values[new])
        elif old:
            gains = (excess < excess[:old].min()) * 1.0
        if size > _MOST:
            order = front = front[self._thinned(values[front], rng)]
            size = len(front)
        self.points, self.front_size = pool[order[: max(size, _LEAST)]], size
        reach = self._reach(values[front], self._rays)
        self.owners, self._reached = reach.argmax(axis=0), reach.max(axis=0)
        return gains[old:]

    def gains(self, values: Array) -> Array:
        """The hypervolume that points with these values would add, each by itself."""
        k = values.shape[1]
        reach = np.maximum(self._reach(values, self._rays), 0)
        return np.asarray(np.fmax(reach**k - np.maximum(self._reached, 0) ** k, 0).mean(axis=1))

    def _rescale(self, values: Array) -> None:
        values = values[values[:, 0] < np.inf]
        self.ideal, self.span = (
            extent(values) if len(values) > 2 else (values.min(axis=0), np.ptp(values, axis=0))
        )
        self.span = np.where(self.span > 0, self.span, np.where(self.ideal, abs(self.ideal), 1.0))
        self._until_rescale = _RESCALE_INTERVAL

    def _reach(self, values: Array, rays: Array) -> Array:
        """At [point, ray], how far from the reference the ray stays in what the point dominates."""
        room = _REFERENCE - self.scaled(values)
        reach = room[:, 0, None] * rays[0]
        for column in range(1, len(rays)):
            np.minimum(reach, room[:, column, None] * rays[column], out=reach)
        return np.asarray(reach)

    def _thinned(self, values: Array, rng: np.random.Generator) -> Array:
        """The rows that stay: the ends, those that own a ray, and then the newest."""
        rays = _rays(2 * _AFTER_THINNING, values.shape[1], rng)
        worth = np.bincount(self._reach(values, rays).argmax(axis=0), minlength=len(values))
        worth[values.argmin(axis=0)] = len(rays[0])
        return np.sort(worth.argsort(kind="stable")[-_AFTER_THINNING:])


def _rays(n: int, objectives: int, rng: np.random.Generator) -> Array:
    """Random directions, as columns of the reciprocals of their components."""
    components = abs(rng.standard_normal((objectives, n))) + 1e-9
    return np.asarray(np.sqrt((components**2).sum(axis=0)) / components)
