"""One of ATOA's single-objective searches, aimed at one place on the front."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from teamopt.algorithms._checks import Array
from teamopt.algorithms._constraints import FeasibilityRules
from teamopt.algorithms._points import Points, raw_values
from teamopt.algorithms.atoa._pareto.population import Population
from teamopt.algorithms.atoa._search import Search

_SOFTNESS = 0.2  # in the front's extents: soft enough for gradients, hard enough for concave fronts
_TIE_BREAK = 1e-4  # the weight of the other objectives at an end of the front


class Scalarized:
    """Runs a search on one number per point, for at most `length` evaluations.

    Args:
        aim: The number of an objective, for that end of the front; or scaled values, for the
            place that is better than them in every objective alike (a soft Chebyshev maximum).
        begin: Makes the search, given the best member by that number.
    """

    def __init__(
        self,
        population: Population,
        aim: int | Array,
        begin: Callable[[Points], Search],
        length: int,
    ) -> None:
        self._ideal, self._span, self._aim = population.ideal, population.span, aim
        self._leader = self._scalar(population.points).best(1)
        self._search, self._left = begin(self._leader), length

    def propose(self, rng: np.random.Generator) -> Array:
        return self._search.propose(self._leader, rng)

    def accept(self, results: Points) -> bool:
        """Say whether the search goes on."""
        scalar = self._scalar(results)
        if scalar.key.min() < self._leader.key[0]:
            self._leader = scalar.best(1)
        self._left -= len(results)
        return self._search.accept(scalar, self._leader) and self._left > 0

    def _scalar(self, points: Points) -> Points:
        scaled = (raw_values(points) - self._ideal) / self._span
        if isinstance(self._aim, int):
            f = scaled[:, self._aim] + _TIE_BREAK * scaled.sum(axis=1)
        else:
            f = _SOFTNESS * np.logaddexp.reduce((scaled - self._aim) / _SOFTNESS, axis=1)
        f[~np.isfinite(f)] = np.inf
        if points.g is None:
            return Points(points.x, f)
        return Points(points.x, f, points.g, FeasibilityRules()._rank(f, points.g))
