"""Where each kind of search starts, how large it is, and in which coordinates it works."""

from __future__ import annotations

import numpy as np

from teamopt.algorithms._checks import Array
from teamopt.algorithms._frame import Frame
from teamopt.algorithms._points import Points
from teamopt.algorithms.atoa._brent_step import BrentSTEP
from teamopt.algorithms.atoa._cma_es import CMAES
from teamopt.algorithms.atoa._descent import Descent
from teamopt.algorithms.atoa._gaussian import Gaussian
from teamopt.algorithms.atoa._genetic import GeneticSearch
from teamopt.algorithms.atoa._genome import has_ordered_values, suits_genetic_search
from teamopt.algorithms.atoa._scales import Scales
from teamopt.algorithms.atoa._schedule import CONSTRAINED_SHARES, GENETIC_SHARE, SHARES
from teamopt.algorithms.atoa._search import DENSE_LIMIT, Search, sparse_steps
from teamopt.algorithms.atoa._shade import SHADE, Clock
from teamopt.algorithms.atoa._start import Start
from teamopt.algorithms.atoa._survey import Survey
from teamopt.algorithms.atoa._warp import Warp, Warped

_FIRST_TEAM = 6  # times pop_size: the descent has already solved what a small team could
_GROWTH = 2.5
_HOP = 0.5
_STARTS = 1
_END = 0.93
_BIG_TEAM = 1


class Portfolio:
    def __init__(
        self, frame: Frame, pop_size: int, scales: Scales, start: Start | None, first: Points
    ) -> None:
        self._frame, self._pop_size, self._scales, self._start = frame, pop_size, scales, start
        self.first = first
        self._continuous = np.flatnonzero(~frame.discrete())
        self._is_dense = frame.dim <= DENSE_LIMIT
        self._begun: dict[str, int] = {}
        self.clock = Clock()
        self.budget: int | None = None
        self.workers = 1

    def shares(self) -> dict[str, float]:
        """How the kinds of search that restart share the evaluations."""
        shares = SHARES if self.first.g is None else CONSTRAINED_SHARES
        if not suits_genetic_search(self._frame.box):
            return shares
        return (shares if has_ordered_values(self._frame.box) else {}) | GENETIC_SHARE

    def begin(self, kind: str, leader: Points, rng: np.random.Generator) -> Search | None:
        """A new search of this kind, or None if the problem has no use for one."""
        if kind == "genetic":
            return GeneticSearch(self._frame, leader.joined(self.first), self.workers)
        # Beside it, only the opening's model pays without ordered values, and not on permutations.
        is_genetic_alone = self.shares() == GENETIC_SHARE
        if is_genetic_alone and (kind != "opening" or self._frame.box.permutations):
            return None
        warp = self._coordinates(kind, leader.x[0], rng)
        if warp is None:
            search = self._search(kind, leader, self.first, rng) if kind != "rescale" else None
        else:
            search = self._search(kind, warp.view(leader), warp.view(self.first), rng)
        self._begun[kind] = self._begun.get(kind, 0) + 1
        return Warped(search, warp) if search and warp else search

    def _coordinates(self, kind: str, leader: Array, rng: np.random.Generator) -> Warp | None:
        scales = self._scales
        if kind == "opening" and self._start:
            return self._start.warp(leader)
        if kind in ("small", "descent"):
            by_logarithms = rng.random() < scales.chance(leader)
        elif kind == "rescale":
            by_logarithms = scales.chance(leader) > 0
        else:
            by_logarithms = scales.favour_logarithms(leader)
        return scales.warp(leader) if by_logarithms else None

    def _search(
        self, kind: str, leader: Points, first: Points, rng: np.random.Generator
    ) -> Search | None:
        frame, earlier, at = self._frame, self._begun.get(kind, 0), leader.x[0]
        can_descend = len(self._continuous) and (self._is_dense or leader.g is None)
        match kind:
            case "opening" if self._is_dense:
                return Survey(frame, first)
            case "coordinates" if leader.g is None:
                return BrentSTEP(leader, only_if_additive=self._is_dense)
            case "polish" if can_descend:
                return Descent(at, self._continuous, known=leader, workers=self.workers)
            case "rescale" if can_descend:
                return Descent(
                    rng.random((5 * frame.dim, frame.dim)), self._continuous, workers=self.workers
                )
            case "descent" if can_descend:
                return Descent(self._descent_start(at, rng), self._continuous, workers=self.workers)
            case "large":
                size = (_FIRST_TEAM if self._is_dense else _BIG_TEAM) * _GROWTH ** min(earlier, 3)
                return self._team(at, 0.2, size)
            case "small" if not earlier:  # close by, for a leader that no descent could polish
                return self._team(at, 0.001, 1)
            case "small":
                mean = at if rng.random() < 0.5 else rng.uniform(0.1, 0.9, frame.dim)
                return self._team(mean, 0.2 * 0.01 ** rng.random(), 1)
            case "population":
                return SHADE(frame.dim, self.clock, self._deadline())
        return None

    def _deadline(self) -> float:
        now = self.clock.now
        if self.budget and now < 0.85 * self.budget:
            return _END * self.budget
        return max(2 * now, _END * 2000 * self._frame.dim)

    def _team(self, mean: Array, sigma: float, size: float) -> CMAES:
        """A team of `size` times `pop_size`."""
        frame = self._frame
        # Steps much shorter than a variable's own would never change it.
        scales = np.maximum(0.6 * frame.step_widths() / sigma, 1.0)
        gaussian = Gaussian(mean, sigma, not self._is_dense, scales)
        grid = frame if frame.discrete().all() else None
        return CMAES(gaussian, int(size * self._pop_size), grid)

    def _descent_start(self, leader: Array, rng: np.random.Generator) -> Array:
        dim = self._frame.dim
        if rng.random() >= _HOP:
            return rng.random((_STARTS, dim))
        step = 0.3 * 0.1 ** rng.random() * sparse_steps(1, dim, rng)
        return self._frame.clip(leader + step)
