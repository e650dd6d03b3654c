"""ATOA for several objectives: a front, and the searches that take turns to improve it."""

from __future__ import annotations

import numpy as np

from teamopt.algorithms._checks import Array
from teamopt.algorithms._optimizer import Optimizer
from teamopt.algorithms._points import Points, raw_values
from teamopt.algorithms.atoa._atoa import ATOA
from teamopt.algorithms.atoa._cma_es import CMAES
from teamopt.algorithms.atoa._descent import Descent
from teamopt.algorithms.atoa._gaussian import Gaussian
from teamopt.algorithms.atoa._pareto import variation
from teamopt.algorithms.atoa._pareto.credit import Credit
from teamopt.algorithms.atoa._pareto.population import Population
from teamopt.algorithms.atoa._pareto.scalarized import Scalarized
from teamopt.algorithms.atoa._search import Search

P = {"var": 0.3, "des": 0.05, "team": 0.1, "brood": 24, "dlen": 25, "tlen": 200, "ts": 2.0}
_KINDS = ("variation", "descent", "team")
_DENSE_LIMIT = 100
_ITERATION = 100


class ParetoATOA(ATOA):
    """What `ATOA(..., objectives=k)` makes."""

    def _start(self, results: Points) -> None:
        self._population = Population(results, self._rng)
        self._team = self._population.points
        self._free = np.flatnonzero(~self._frame.discrete())
        can_descend = 0 < len(self._free) <= _DENSE_LIMIT
        self._credit = Credit([P["var"], P["des"] * can_descend, P["team"]])
        self._move_credit = Credit([0.06] * len(variation.MOVES))
        self._owed = np.array([0.0, 100.0 * can_descend * (P["des"] > 0), 0.0])
        self._searches: dict[str, Scalarized] = {}
        self._begun = dict.fromkeys(_KINDS, 0)
        self._waiting, self._kind = results[:0], "variation"
        self._iteration_left = _ITERATION

    def _propose(self) -> Array:
        rng = self._rng
        if not len(self._waiting):
            self._kind = _KINDS[self._owed.argmax()]
        if self._kind == "variation":
            size = max(P["brood"], self._batch_size)
            self._moves = rng.choice(len(variation.MOVES), size, p=self._move_credit.shares())
            members = variation.parents(self._population, size, rng)
            points = variation.vary(self._population, members, self._moves, self._frame, rng)
        else:
            if self._kind not in self._searches:
                self._searches[self._kind] = self._aimed(self._kind)
            points = self._searches[self._kind].propose(rng)
        self._proposed = len(points)
        if len(points) >= self._batch_size:
            return points
        return np.concatenate((points, self._spares(self._batch_size - len(points), rng)))

    def _aimed(self, kind: str) -> Scalarized:
        rng, population, k, dim = self._rng, self._population, self._objectives, self._frame.dim
        number = self._begun[kind]
        self._begun[kind] += 1
        aim: int | Array
        if number == 0:
            aim = np.zeros(k)
        elif number <= k or rng.random() < 0.25:
            aim = number - 1 if number <= k else int(rng.integers(k))
        else:
            member = variation.parents(population, 1, rng)
            aim = np.fmin(population.scaled(raw_values(population.points[member]))[0], 2)

        def begin(leader: Points) -> Search:
            if kind == "descent":
                if number > k and rng.random() < 0.5:
                    return Descent(rng.random(dim), self._free)
                return Descent(leader.x[0], self._free, known=leader)
            sigma = 0.2 * 0.03 ** (rng.random() ** 2)
            scales = np.maximum(0.6 * self._frame.step_widths() / sigma, 1.0)
            gaussian = Gaussian(leader.x[0], sigma, dim > _DENSE_LIMIT, scales)
            return CMAES(gaussian, int(P["ts"] * self.pop_size))

        length = P["dlen"] * (dim + 1) if kind == "descent" else P["tlen"] * dim
        return Scalarized(population, aim, begin, length)

    def _accept(self, results: Points) -> bool:
        kind, goes_on = self._kind, False
        if kind != "variation":
            goes_on = self._searches[kind].accept(results[: self._proposed])
            if not goes_on:
                del self._searches[kind]
        self._waiting = self._waiting.joined(results)
        if goes_on and len(self._waiting) < P["brood"]:
            return False
        turn, self._waiting = self._waiting, results[:0]
        gains = self._population.add(turn, self._rng)
        self._team = self._population.points
        if kind == "variation":
            self._move_credit.note(self._moves, gains[: len(self._moves)])
        self._credit.note(np.full(len(turn), _KINDS.index(kind)), gains)
        self._owed += len(turn) * self._credit.shares()
        self._owed[_KINDS.index(kind)] -= len(turn)
        self._iteration_left -= len(turn)
        if self._iteration_left > 0:
            return False
        self._iteration_left = _ITERATION
        return True

    def _spares_beside(self, n: int, rng: np.random.Generator, pending: Array) -> Array:
        moves = rng.choice(len(variation.MOVES), n, p=self._move_credit.shares())
        members = variation.parents(self._population, n, rng)
        return variation.vary(self._population, members, moves, self._frame, rng)

    def _absorb(self, strays: Points) -> None:
        self._population.add(strays, self._rng)
        self._team = self._population.points

    def _ranked(self) -> list[Points]:
        return [self._team, self._waiting]

    def _rank_together(self, groups: list[Points]) -> None:
        """The population compares the values themselves."""

    def _choose_leader(self) -> None:
        """There is none."""

    _adapt_ranking = Optimizer._adapt_ranking
