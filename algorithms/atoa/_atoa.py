"""ATOA: the best points so far, and the searches that take turns to improve on them."""

from __future__ import annotations

from typing import Any

import numpy as np

from teamopt.algorithms._checks import Array, whole_number
from teamopt.algorithms._optimizer import Optimizer
from teamopt.algorithms._points import Points, violation
from teamopt.algorithms._stage import Stage
from teamopt.algorithms.atoa._brent_step import BrentSTEP
from teamopt.algorithms.atoa._cma_es import CMAES
from teamopt.algorithms.atoa._descent import Descent
from teamopt.algorithms.atoa._gaussian import Gaussian
from teamopt.algorithms.atoa._schedule import Schedule
from teamopt.algorithms.atoa._search import Search
from teamopt.algorithms.atoa._start import Start
from teamopt.algorithms.atoa._survey import Survey
from teamopt.algorithms.atoa._warp import Warped

_DENSE_LIMIT = 100  # with more variables, nothing that needs a full matrix is used
_FIRST_TEAM = 6  # times pop_size: the descent has already solved what a small team could
_GROWTH = 2.5
_ITERATION = 5  # times pop_size evaluations, at least


class ATOA(Optimizer):
    """Adaptive Teamwork Optimization: this project's own optimizer, not the paper's TOA.

    A supervisor opens with models of the first results and descends along gradients, members
    search single coordinates, and teams sample as CMA-ES does. Whichever improves on the best
    point gets most of the evaluations. It works in the box scaled to a unit cube, so `origin`
    has no effect. `pop_size` is the size of its smallest team, and `members` are the best
    points so far.

    Args:
        bounds: As for `Optimizer`, like the other `options`.
        batch_size: The least points per stage. Many stages need a single one; set this to the
            number of workers to keep them all busy.
        sigma0: How far from `x0` to look first, in the box's units: one number, or one for
            each variable. Without `x0` it counts from the best of the first random points.
            Later searches still reach the whole box.
    """

    min_pop_size = 4
    _revision = 2
    _frame_kind = "unit"
    _remembers_by_default = True

    def __init__(
        self, bounds: Any, *, batch_size: int = 1, sigma0: Any = None, **options: Any
    ) -> None:
        self._batch_size = whole_number("batch_size", batch_size, 1)
        self._sigma0 = sigma0
        super().__init__(bounds, **options)

    def _first_stage(self, x0: Any) -> Stage:
        self._given = None if self._sigma0 is None else Start(self._frame, x0, self._sigma0)
        return super()._first_stage(x0)

    def _default_pop_size(self) -> int:
        return self.small_pop_size(self._frame.dim)

    def _first_points(self) -> Array:
        count = max(min(2 * self._frame.dim + 2, 30), self._batch_size)
        # If all the points about the start fail, the next are drawn anywhere.
        if self._given is not None and self._given.has_point and not self.nit:
            return self._given.sample(count, self._rng)
        return self._frame.uniform(count, self._rng)

    def _start(self, results: Points) -> None:
        self._team = results[:0]
        self._join_team(results)
        self._first = results
        self._schedule = Schedule()
        self._large_teams = self._small_teams = 0
        self._iteration_left = _ITERATION * self.pop_size

    def _propose(self) -> Array:
        schedule = self._schedule
        while schedule.search is None:
            schedule.start(self._begin(schedule.kind))
        points = schedule.search.propose(self._team[:1], self._rng)
        self._proposed = len(points)
        if self._has_no_clue():
            points = np.concatenate((points, self._frame.uniform(3 * len(points), self._rng)))
        if len(points) >= self._batch_size:
            return points
        padding = self._spares(self._batch_size - len(points), self._rng)
        return np.concatenate((points, padding))

    def _has_no_clue(self) -> bool:
        """Whether all members miss the constraints alike, as with a pass/fail constraint."""
        if self._team.g is None or len(self._team) < 2:
            return False
        missed = violation(self._team.g)
        return bool(missed[0] > 0 and (missed == missed[0]).all())

    def _begin(self, kind: str) -> Search | None:
        """A new search of this kind, or None if the problem has no use for one."""
        leader, dim, rng = self._team[:1], self._frame.dim, self._rng
        continuous = np.flatnonzero(~self._frame.discrete())
        dense = dim <= _DENSE_LIMIT
        match kind:
            case "survey" if dense and self._given is not None:
                warp = self._given.warp(leader.x[0])
                return Warped(Survey(self._frame, warp.view(self._first)), warp)
            case "survey" if dense:
                return Survey(self._frame, self._first)
            case "coordinates" if leader.g is None and len(continuous) == dim:
                return BrentSTEP(leader, only_if_additive=dense)
            case "polish" if dense and len(continuous):
                return Descent(leader.x[0], continuous, known=leader)
            case "descent" if dense and len(continuous):
                return Descent(self._descent_start(len(continuous) < dim), continuous)
            case "large":
                size = (_FIRST_TEAM if dense else 1) * _GROWTH ** min(self._large_teams, 3)
                self._large_teams += 1
                return self._new_team(leader.x[0], 0.2, size)
            case "small":
                self._small_teams += 1
                if self._small_teams == 1:  # close by, for a leader that no descent could polish
                    return self._new_team(leader.x[0], 0.001, 1)
                mean = leader.x[0] if rng.random() < 0.5 else rng.uniform(0.1, 0.9, dim)
                return self._new_team(mean, 0.2 * 0.01 ** rng.random(), 1)
        return None

    def _new_team(self, mean: Array, sigma: float, size: float) -> CMAES:
        """A team of `size` times `pop_size`."""
        frame = self._frame
        # Steps much shorter than a variable's own would never change it.
        scales = np.maximum(0.6 * frame.step_widths() / sigma, 1.0)
        gaussian = Gaussian(mean, sigma, frame.dim > _DENSE_LIMIT, scales)
        grid = frame if frame.discrete().all() else None
        return CMAES(gaussian, int(size * self.pop_size), grid)

    def _descent_start(self, has_discrete: bool) -> Array:
        """Anywhere; or near the leader, to try other values of what a descent cannot move."""
        rng, dim = self._rng, self._frame.dim
        if not has_discrete or rng.random() < 0.5:
            return rng.random(dim)
        step = 0.3 * 0.03 ** rng.random() * rng.standard_normal(dim)
        return self._frame.clip(self._team.x[0] + step)

    def _accept(self, results: Points) -> bool:
        self._iteration_left -= len(results)
        if self._proposed < len(results):
            padding, results = results[self._proposed :], results[: self._proposed]
            self._absorb(padding[padding.f < np.inf])
        before = self._team.key.item(0)
        self._join_team(results)
        record = self._team.key.item(0)
        gained = bool(np.abs(record - before) > np.abs(1e-9 * record))
        self._schedule.accept(results, self._team[:1], gained)
        if self._iteration_left > 0:
            return False
        self._iteration_left = _ITERATION * self.pop_size
        return True

    def _join_team(self, results: Points) -> None:
        team = self._team
        if len(team) == self.pop_size and not results.key.min() < team.key[-1]:
            return
        pool = team.joined(results)
        order = pool.order()
        x, f = pool.x[order], pool.f[order]
        is_new = np.append(True, (f[1:] != f[:-1]) | (abs(x[1:] - x[:-1]) > 1e-12).any(axis=1))
        self._team = pool[order[is_new][: self.pop_size]]

    def _spares(self, n: int, rng: np.random.Generator) -> Array:
        return self._spares_beside(n, rng, self._team.x[:0])

    def _spares_beside(self, n: int, rng: np.random.Generator, pending: Array) -> Array:
        search = self._schedule.search
        return search.spares(n, self._team[:1], pending, rng) if search else pending[:0]

    def _absorb(self, strays: Points) -> None:
        if len(strays) and self._schedule.search:
            self._join_team(strays)
            self._schedule.search.absorb(strays)

    def _ranked(self) -> list[Points]:
        return [self._team, self._first, *self._schedule.stored_points()]

    def _adapt_ranking(self) -> None:
        super()._adapt_ranking()
        if self._n_constraints:
            self._team = self._team.best(self.pop_size)
