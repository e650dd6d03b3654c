"""ATOA for several objectives: a front, and the ways to search that take turns to improve it."""

from __future__ import annotations

import numpy as np

from teamopt.algorithms._checks import Array
from teamopt.algorithms._optimizer import Optimizer
from teamopt.algorithms._points import Points
from teamopt.algorithms.atoa._atoa import ATOA
from teamopt.algorithms.atoa._pareto.credit import Credit
from teamopt.algorithms.atoa._pareto.forecast import promise
from teamopt.algorithms.atoa._pareto.population import Population
from teamopt.algorithms.atoa._pareto.scalarized import Scalarized
from teamopt.algorithms.atoa._pareto.variation import MOVES, parents, vary
from teamopt.algorithms.atoa._portfolio import DENSE_LIMIT

# The least shares of the evaluations. A team gains rarely, but then a whole better front.
FLOORS = {"team": 0.4, "descent": 0.05, "coordinates": 0.06}
_MOVE_FLOOR = 0.03
_GRID_TEAM_FLOOR = 0.05  # where no variable is continuous
# In evaluations: the front should be found before it is filled in.
_HEAD_STARTS = {"team": 200.0, "descent": 100.0, "coordinates": 0.0}
_HEAD_START_BUDGET = 2000  # a smaller budget shortens them
_FIRST_BROOD, _LARGEST_BROOD = 20, 100  # it grows by one point per hundred evaluations
TRIES = 8  # candidates per point of a brood, of which the forecast picks one
_MOST_CANDIDATES = 400
_LATEST = 100  # results that the forecast is fitted to
_LEAST_GAIN = 1e-4  # a probe that gains less is a near copy, and would crowd out other members
_ITERATION = 100  # evaluations, at least
_MOVES = len(MOVES)
_KINDS = tuple(FLOORS)  # as ways to search, these are numbered after the moves


class ParetoATOA(ATOA):
    """What `ATOA(..., objectives=k)` makes.

    A turn goes to a brood of the members' offspring, or to about as many points of one search.
    """

    def _start(self, results: Points) -> None:
        self._population = Population(results, self._rng)
        self._team = self._population.points
        self._latest = results[results.f < np.inf][-_LATEST:]
        haste = min((self._budget or _HEAD_START_BUDGET) / _HEAD_START_BUDGET, 1.0)
        self._credit = Credit(
            [_MOVE_FLOOR] * _MOVES + [self._floor(kind, results) for kind in _KINDS],
            [0.0] * _MOVES + [haste * _HEAD_STARTS[kind] for kind in _KINDS],
        )
        self._searches: dict[str, Scalarized] = {}
        self._begun = dict.fromkeys(_KINDS, 0)
        self._kind: str | None = None  # whose turn it is; None for a brood's
        self._turn, self._ways = results[:0], np.empty(0, dtype=int)
        self._iteration_left = _ITERATION

    def _floor(self, kind: str, results: Points) -> float:
        if self._frame.discrete().all():
            return _GRID_TEAM_FLOOR * (kind == "team")
        if kind == "coordinates" and results.g is not None:
            return 0.0
        return FLOORS[kind] * (kind == "team" or self._frame.dim <= DENSE_LIMIT)

    def _brood_size(self) -> int:
        return min(_FIRST_BROOD + self.nfev // 100, _LARGEST_BROOD)

    def _propose(self) -> Array:
        if not len(self._turn):
            owed = self._credit.owed
            way = int(owed[_MOVES:].argmax())
            self._kind = _KINDS[way] if owed[_MOVES + way] > owed[:_MOVES].sum() else None
        if self._kind is None:
            points, ways = self._offspring(self._brood_size(), self._rng)
        else:
            points = self._search(self._kind).propose(self._rng)
            ways = np.full(len(points), _MOVES + _KINDS.index(self._kind))
        self._proposed = len(points)
        if (idle := self._batch_size - len(points)) > 0:
            more, moves = self._offspring(idle, self._rng)
            points, ways = np.concatenate((points, more)), np.append(ways, moves)
        self._ways = np.append(self._ways, ways)
        return points

    def _search(self, kind: str) -> Scalarized:
        if kind not in self._searches:
            setting = self._population, self._frame, self.pop_size, self.nfev
            self._searches[kind] = Scalarized(kind, self._begun[kind], *setting, self._rng)
            self._begun[kind] += 1
        return self._searches[kind]

    def _offspring(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """`n` points, and the number of the move that made each."""
        population, shares = self._population, self._credit.shares()[:_MOVES]
        counts = rng.multinomial(n, shares / shares.sum())
        can_forecast = self._frame.dim < len(self._latest) - 1
        tries = max(min(TRIES, _MOST_CANDIDATES // max(n, 1)), 1) if can_forecast and n else 1
        members = parents(population, n * tries, rng)
        points = vary(population, members, counts * tries, self._frame, rng)
        if tries > 1:  # rivals share a move, so that the forecast cannot starve a bold one
            lead = promise(population, self._latest, members, self._frame.rounded(points), rng)
            points = points[lead.reshape(n, tries).argmax(axis=1) + tries * np.arange(n)]
        return points, np.repeat(np.arange(_MOVES), counts)

    def _accept(self, results: Points) -> bool:
        self._turn = self._turn.joined(results)
        if self._kind is not None:
            if not self._searches[self._kind].accept(results[: self._proposed]):
                del self._searches[self._kind]
            elif len(self._turn) < self._brood_size():
                return False
        turn, ways = self._turn, self._ways
        self._turn, self._ways = turn[:0], ways[:0]
        gains = self._population.gains(turn, self._rng)
        self._credit.note(ways, gains)
        is_probe = ways > _MOVES + _KINDS.index("team")
        self._absorb(turn[(gains > _LEAST_GAIN) | (~is_probe & (turn.key.real < np.inf))])
        self._iteration_left -= len(turn)
        if self._iteration_left > 0:
            return False
        self._iteration_left = _ITERATION
        return True

    def _spares_beside(self, n: int, rng: np.random.Generator, pending: Array) -> Array:
        return self._offspring(n, rng)[0]

    def _absorb(self, strays: Points) -> None:
        if len(strays):
            self._population.add(strays, self._rng)
            self._team = self._population.points
            self._latest = self._latest.joined(strays[strays.f < np.inf])[-_LATEST:]

    def _ranked(self) -> list[Points]:
        return [self._team, self._turn]

    def _rank_together(self, groups: list[Points]) -> None:
        """The population compares the values themselves."""

    def _choose_leader(self) -> None:
        """There is none."""

    _adapt_ranking = Optimizer._adapt_ranking
