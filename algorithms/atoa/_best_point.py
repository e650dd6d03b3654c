"""atoa with one objective: solvers take turns to improve on the leader."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from teamopt._checks import Array
from teamopt.algorithms._core.points import Points, violation
from teamopt.algorithms.atoa._portfolio import Portfolio
from teamopt.algorithms.atoa._schedule import ALONE, Schedule
from teamopt.algorithms.atoa._scheduler import Policy, Sizes
from teamopt.algorithms.atoa._solver import Solver

if TYPE_CHECKING:
    from teamopt.algorithms.atoa._atoa import ATOA

_ITERATION = 5  # times pop_size evaluations, at least
_BLIND_POINTS = 3  # random ones for each that a solver proposes, while nothing leads to feasibility
_SAME_POINT = 1e-12  # in the cube
_LEAST_GAIN = 1e-9  # relative to the leader's key; less is rounding


class BestPointPolicy(Policy):
    """Each kind of solver has a lane.

    With one worker, a stage is the next round of the solver whose turn it is. With more, it has
    one point for each worker, from as many solvers as that takes, in the schedule's order.
    """

    def __init__(self, atoa: ATOA, first: Points) -> None:
        super().__init__(atoa)
        self.team, self.iteration = first[:0], _ITERATION * atoa.pop_size
        self._join_team(first)
        self._portfolio = Portfolio(atoa._frame, atoa.pop_size, atoa._scales, atoa._start, first)
        self._plan = self._portfolio.plan
        self._plan.budget = atoa.budget
        self._schedule = Schedule(self._portfolio.shares(), self._plan, first.g is not None)
        self._host: Solver | None = None  # the one that draws spares and takes strays

    def prepare(self) -> None:
        atoa, plan = self._atoa, self._plan
        plan.now, plan.budget, plan.workers = atoa.nfev, atoa.budget, atoa._workers()
        atoa._record.caution = self._portfolio.precision.caution
        self._schedule.has_long_valleys = self._portfolio.precision.has_long_valleys
        if self.team.g is not None and (self.team.key[1:] < self.team.key[:-1]).any():
            self.team = self.team.best(atoa.pop_size)  # the constraint handler has adapted

    def next_turn(self, sizes: Sizes) -> tuple[str, int | None] | None:
        workers = self._plan.workers
        room = workers - sum(sizes.values())
        # The spares of a solver that runs alone make good use of the other workers.
        if room <= 0 or not sizes.keys().isdisjoint(ALONE):
            return None
        lane = next((kind for kind in self._schedule.order() if kind not in sizes), None)
        return None if lane is None else (lane, room if workers > 1 else None)

    def begin(self, lane: str) -> Solver | None:
        if self._portfolio.revises_scales(self.team.x[0]):
            self._schedule.shares |= self._portfolio.shares()
            if self._portfolio.by_logarithms:  # long searches in the plain box would be wasted
                self.running.pop("large", None)
                if self._atoa._scales.are_many_small(self.team.x[0]):
                    self.running.pop("population", None)
        solver = self._portfolio.begin(lane, self.team[:1], self._atoa.rng)
        if solver is None:
            self._schedule.drop(lane)
        return solver

    def own_points(self, sizes: Sizes) -> Array:
        hosts = [lane for lane in ("large", *sizes) if lane in sizes and lane in self.running]
        self._host = self.running[hosts[0]].solver if hosts else None
        count, points = sum(sizes.values()), self.team.x[:0]
        if self._is_on_an_infeasible_plateau():
            points = self._atoa.random_points(_BLIND_POINTS * count)
        idle = self._plan.workers - count - len(points)
        return np.concatenate((points, self.spares(idle, points[:0]))) if idle > 0 else points

    def learn(self, results: Points, sizes: Sizes) -> None:
        if (count := sum(sizes.values())) < len(results):
            own, results = results[count:], results[:count]
            self.absorb(own[own.f < np.inf])
        before = self.team.key.item(0)
        self._join_team(results)
        record = self.team.key.item(0)
        self._gained = record != before and bool(
            np.abs(record - before) > _LEAST_GAIN * np.abs(record)
        )

    def served(self, lane: str, results: Points, has_ended: bool) -> None:
        leads = self._gained and results.key.min() == self.team.key.item(0)
        self._schedule.charge(lane, len(results), leads)
        if has_ended:
            self._schedule.end(lane)

    def spares(self, n: int, pending: Array) -> Array:
        if self._host is None:
            return self._atoa.random_points(n)
        return self._host.spares(n, self.team[:1], pending, self._atoa.rng)

    def absorb(self, strays: Points) -> None:
        if len(strays):
            self._join_team(strays)
            if self._host:
                self._host.absorb(strays)

    def ranked(self) -> list[Points]:
        return [self.team, self._portfolio.first]

    def _is_on_an_infeasible_plateau(self) -> bool:
        """Whether all members miss the constraints alike, as with a pass/fail constraint."""
        if self.team.g is None or len(self.team) < 2:
            return False
        missed = violation(self.team.g)
        return bool(missed[0] > 0 and (missed == missed[0]).all())

    def _join_team(self, results: Points) -> None:
        team, size = self.team, self._atoa.pop_size
        if len(team) == size and not results.key.min() < team.key[-1]:
            return
        pool = team.joined(results)
        order = pool.order()
        f = pool.f[order[: size + 1]]
        if (f[1:] == f[:-1]).any():
            x = pool.x[order]
            is_new = (np.diff(pool.f[order]) != 0) | (abs(x[1:] - x[:-1]) > _SAME_POINT).any(axis=1)
            order = order[np.append(True, is_new)]
        self.team = pool[order[:size]]
