"""Where each kind of search starts, how large it is, and in which coordinates it works."""

from __future__ import annotations

import numpy as np

from teamopt._checks import Array
from teamopt.algorithms._core.frame import Frame
from teamopt.algorithms._core.points import Points
from teamopt.algorithms.atoa._brent_step import BrentSTEP
from teamopt.algorithms.atoa._cma_es import CMAES
from teamopt.algorithms.atoa._descent import Descent
from teamopt.algorithms.atoa._gaussian import Gaussian
from teamopt.algorithms.atoa._genetic import GeneticSearch
from teamopt.algorithms.atoa._genome import has_ordered_values, suits_genetic_search
from teamopt.algorithms.atoa._grid_descent import GridDescent, suits_grid_descent
from teamopt.algorithms.atoa._opening import Opening
from teamopt.algorithms.atoa._plan import Plan
from teamopt.algorithms.atoa._precision import Precision
from teamopt.algorithms.atoa._random_search import RandomSearch, is_flat
from teamopt.algorithms.atoa._scales import Scales
from teamopt.algorithms.atoa._schedule import (
    CONSTRAINED_SHARES,
    FIT_SHARES,
    GENETIC_SHARE,
    GRID_SHARE,
    SHARES,
    SHORT_CONSTRAINED_SHARES,
    STEPPED_SHARES,
)
from teamopt.algorithms.atoa._shade import SHADE
from teamopt.algorithms.atoa._solver import DENSE_LIMIT, Solver, sparse_steps
from teamopt.algorithms.atoa._start import Start
from teamopt.algorithms.atoa._warp import Warp, Warped

# Steps are shares of the cube, and teams' sizes are multiples of pop_size.
_WIDE_STEP = 0.2  # reaches the whole box
_CLOSE_STEP = 0.001  # for a leader that no descent could polish
_SMALL_STEPS = (0.002, _WIDE_STEP)  # small teams try all of these, as in BIPOP
_LAST_STEPS, _LAST_TEAM = (0.0003, 0.01), 2  # short and small, since little budget is left
_FIRST_LARGE = 6  # the descent has already solved what a small team could
_FIRST_LARGE_LIMITED = 3  # with many variables, rounds are scarce
_GROWTH, _MOST_GROWTHS = 2.5, 3  # from each large team to the next, as in IPOP
_FIRST_STEPPED, _LEAST_STEPPED = 0.6, 0.2  # a team's deviation, in steps of a stepped variable
_NEAR_LEADER = 0.5  # the share of small teams and descents that start there, and not anywhere
_HOPS = (0.03, 0.3)  # how far from the leader such a descent starts
_FEWER_HOPS, _MORE_HOPS, _LEAST_HOPS = 0.4, 1.5, 0.1  # their share, as they fall back or do not
_GRID_HOPS = (0.1, 1.0)  # further, since its probes are wide
_GRID_TRIES = 8  # descents in a row that leave the leader's stepped variables as they are
_SAMPLE = 5  # points per variable, of which the first descent on logarithms takes the best
_DOUBT = 0.2  # the share of small teams and descents that try the coordinates which seem worse


class Portfolio:
    """Makes the searches.

    Attributes:
        first: The results that the run began with.
        by_logarithms: Whether most searches work on the logarithms of the variables.
    """

    def __init__(
        self, frame: Frame, pop_size: int, scales: Scales, start: Start | None, first: Points
    ) -> None:
        self._frame, self._pop_size, self._scales, self._start = frame, pop_size, scales, start
        self.first, self.plan, self.precision = first, Plan(frame.dim), Precision()
        scales.note_first_values(first.f)
        self.by_logarithms = self._needs_logarithms(first.best(1).x[0])
        self._continuous = np.flatnonzero(~frame.discrete())
        self._is_dense = frame.dim <= DENSE_LIMIT
        self._begun: dict[str, int] = {}
        self._population: SHADE | None = None
        self._population_warp: Warp | None = None
        self._hop: Descent | None = None
        self._hop_share = _NEAR_LEADER
        self._has_grid = suits_grid_descent(frame, first)
        self._grid_leader, self._grid_tries = np.empty(0), 0

    def revises_scales(self, leader: Array) -> bool:
        """Weigh the scales anew, and say whether that changes `by_logarithms`."""
        if not (self._scales.has_doubt or "polish" in self._begun):
            return False  # a leader that has hardly left a start at zero is small for that reason
        before, self.by_logarithms = self.by_logarithms, self._needs_logarithms(leader)
        return before != self.by_logarithms

    def _needs_logarithms(self, leader: Array) -> bool:
        """Under constraints that takes more evidence, since logarithms bend the straight ones."""
        is_plausible = self.first.g is None or self._scales.are_many_small(leader)
        return is_plausible and self._scales.favour_logarithms(leader)

    def _may_need_logarithms(self, leader: Points) -> bool:
        if self._scales.has_doubt and (leader.g is None or (leader.g > 0).any()):
            return True
        return self.by_logarithms or self._scales.favour_logarithms(leader.x[0])

    def shares(self) -> dict[str, float]:
        """How the kinds of search that restart share the evaluations."""
        shares = SHARES if self.first.g is None else CONSTRAINED_SHARES
        shares = FIT_SHARES if self.by_logarithms else shares
        if self.first.g is not None and self.plan.is_short():
            shares = SHORT_CONSTRAINED_SHARES
        if len(self._continuous) < self._frame.dim:
            shares = STEPPED_SHARES | shares | (GRID_SHARE if self._has_grid else {})
        if not suits_genetic_search(self._frame.box):
            return shares
        return (shares if has_ordered_values(self._frame.box) else {}) | GENETIC_SHARE

    def begin(self, kind: str, leader: Points, rng: np.random.Generator) -> Solver | None:
        """A new search of this kind, or None if the problem has no use for one."""
        first = self.first if self.first.key.min() <= leader.key[0] else self.first.joined(leader)
        if kind == "plateau":
            return RandomSearch(self._scales, first) if is_flat(first) else None
        if kind == "genetic":
            return GeneticSearch(self._frame, leader.joined(self.first), self.plan.workers)
        if kind in ("grid polish", "grid"):
            return self._grid_descent(kind, leader, rng) if self._has_grid else None
        # Beside it, only the opening's model pays without ordered values, and not on permutations.
        is_genetic_alone = self.shares() == GENETIC_SHARE
        if is_genetic_alone and (kind != "opening" or self._frame.box.permutations):
            return None
        warp = self._coordinates(kind, leader, rng)
        if warp is not None:
            leader, first = warp.view(leader), warp.view(first)
        elif kind == "rescale":
            return None
        search = self._search(kind, leader, first, rng)
        self._begun[kind] = self._begun.get(kind, 0) + 1
        if isinstance(search, SHADE):
            self._population, self._population_warp = search, warp
        return Warped(search, warp) if search and warp else search

    def _coordinates(self, kind: str, leader: Points, rng: np.random.Generator) -> Warp | None:
        """None for the cube's own."""
        by_logarithms, at = self.by_logarithms, leader.x[0]
        match kind:
            case "opening" if self._start:
                return self._start.warp(at)
            case "population" if self._population and self.plan.is_ending():
                return self._population_warp
            case "population":  # it has to cover the box, and takes most of the run
                by_logarithms &= self._scales.are_many_small(at)
            case "small" | "descent" if self._may_need_logarithms(leader):
                by_logarithms ^= rng.random() < _DOUBT
            case "rescale":
                by_logarithms = self._may_need_logarithms(leader)
        return self._scales.warp(at) if by_logarithms else None

    def _search(
        self, kind: str, leader: Points, first: Points, rng: np.random.Generator
    ) -> Solver | None:
        dim, earlier, at = self._frame.dim, self._begun.get(kind, 0), leader.x[0]
        can_descend = len(self._continuous) and (self._is_dense or leader.g is None)
        match kind:
            case "opening" if self._is_dense:
                return Opening(self._frame, first, self.plan.budget, self._has_grid, self.plan.now)
            case "coordinates" if leader.g is None:
                return BrentSTEP(leader, only_if_additive=self._is_dense)
            case "polish" if can_descend:
                return self._descent(at, leader)
            case "rescale" if can_descend:
                return self._descent(rng.random((_SAMPLE * min(dim, DENSE_LIMIT), dim)))
            case "descent" if can_descend:
                return self._restarted_descent(at, rng)
            case "large":
                size = _FIRST_LARGE if self._is_dense else _FIRST_LARGE_LIMITED
                return self._team(at, _WIDE_STEP, size * _GROWTH ** min(earlier, _MOST_GROWTHS))
            case "small" if not earlier:
                return self._team(at, _CLOSE_STEP, 1)
            case "small":
                mean = at if rng.random() < _NEAR_LEADER else rng.random(dim)
                return self._team(mean, _log_uniform(_SMALL_STEPS, rng), 1)
            case "population" if self.plan.is_ending():
                return self._last_team(at, rng)
            case "population":
                return SHADE(dim, self.plan)
        return None

    def _team(self, mean: Array, sigma: float, size: float, shape: Array | None = None) -> CMAES:
        frame, widths = self._frame, self._frame.step_widths()
        scales = np.maximum(_FIRST_STEPPED * widths / sigma, 1.0)
        if shape is not None:
            scales = shape * scales * scales[:, None]
        least = _LEAST_STEPPED * widths if widths.any() else None
        gaussian = Gaussian(mean, sigma, not self._is_dense, scales, least)
        return CMAES(gaussian, int(size * self._pop_size), frame if widths.all() else None)

    def _last_team(self, leader: Array, rng: np.random.Generator) -> CMAES:
        """It refines the leader, in the shape of the valley that the population has followed."""
        shape = self._population.shape() if self._population else None
        return self._team(leader, _log_uniform(_LAST_STEPS, rng), _LAST_TEAM, shape)

    def _grid_descent(
        self, kind: str, leader: Points, rng: np.random.Generator
    ) -> GridDescent | None:
        """From the leader, and then from hops, until those stop paying for their time."""
        frame, at = self._frame, leader.x[0]
        if kind == "grid polish":
            return GridDescent(frame, at, leader if leader.f[0] < np.inf else None)
        stepped = frame.rounded(leader.x.copy())[0, frame.discrete()]
        self._grid_tries = 1 + self._grid_tries * np.array_equal(stepped, self._grid_leader)
        self._grid_leader = stepped
        hop = _log_uniform(_GRID_HOPS, rng) * sparse_steps(1, frame.dim, rng)[0]
        return GridDescent(frame, frame.clip(at + hop)) if self._grid_tries <= _GRID_TRIES else None

    def _descent(self, start: Array, known: Points | None = None) -> Descent:
        return Descent(start, self._continuous, known, self.plan.workers, self.precision)

    def _restarted_descent(self, leader: Array, rng: np.random.Generator) -> Descent:
        """From anywhere; or from a hop, as in basin hopping, unless hops keep falling back."""
        dim = self._frame.dim
        if self._hop is not None:
            factor = _FEWER_HOPS if self._hop.has_returned else _MORE_HOPS
            self._hop, self._hop_share = None, min(self._hop_share * factor, _NEAR_LEADER)
        if rng.random() >= max(self._hop_share, _LEAST_HOPS):
            return self._descent(rng.random(dim))
        start = leader + _log_uniform(_HOPS, rng) * sparse_steps(1, dim, rng)
        self._hop = self._descent(self._frame.clip(start))
        return self._hop


def _log_uniform(limits: tuple[float, float], rng: np.random.Generator) -> float:
    low, high = limits
    return float(high * (low / high) ** rng.random())
