"""Differential evolution of the L-SHADE line: a spread-out population that shrinks by plan."""

from __future__ import annotations

import math

import numpy as np

from teamopt._checks import Array
from teamopt.algorithms._core.points import Points
from teamopt.algorithms.atoa._plan import Plan
from teamopt.algorithms.atoa._solver import DENSE_LIMIT, Solver

# As in jSO (Brest, Maucec and Boskovic): the remembered pairs of F and CR, the last of them fixed.
_MEMORY = ((0.3, 0.8),) * 5 + ((0.9, 0.9),)
_JITTER = 0.1  # of a draw about a remembered F or CR
_ELITE = 0.2  # the share of the members that the others are drawn towards
_SMALLEST = 8  # members at the end; fewer make rounds that cost more time than they gain
_SHRINK = 2.0  # the power by which it shrinks: a wide look first, then many short rounds
_JOIN = 0.85  # of its life, after which the leader joins; earlier, it would draw all to one funnel
_CONVERGED = 1e-5  # in the cube; from there a descent is faster
_LEVEL = 1e-10  # the same for relative values, which is all that shows it on a grid
_SHAPE_RATE = 0.02  # per round; one round has too few members to show a shape
_SHAPED = 0.35  # of its life; before that, the members show little but the box
_SIZE = 0.85  # times the root of its life: a longer one goes evenly to members and to rounds


class SHADE(Solver):
    """Each member is challenged by a trial made from the differences of others.

    F, the length of those differences, and CR, the share of coordinates that change, follow the
    trials that won (Tanabe and Fukunaga). The population has shrunk by the plan's deadline.

    Attributes:
        members: From the best to the worst; None before the first round.
    """

    def __init__(self, dim: int, plan: Plan) -> None:
        self._dim, self._plan = dim, plan
        self._born, self._life = plan.now, plan.deadline() - plan.now
        self._shape = np.eye(dim) if dim <= DENSE_LIMIT else None
        self._first_size = max(int(_SIZE * math.sqrt(self._life)), 2 * _SMALLEST)
        self.members: Points | None = None
        self._beaten = np.empty((0, dim))
        self._memory, self._updates = np.array(_MEMORY), 0
        self._settings = np.empty((0, 2))

    def progress(self) -> float:
        """The share of its life that has passed."""
        return min((self._plan.now - self._born) / self._life, 1.0)

    def shape(self) -> Array | None:
        """How the members have lately been spread, as a covariance whose mean variance is 1."""
        return self._shape

    def propose(self, leader: Points, rng: np.random.Generator) -> Array:
        if self.members is None:
            return rng.random((self._first_size, self._dim))
        x = self.members.x
        size, pool = len(x), np.concatenate((x, self._beaten))
        draws = rng.random((6, size))
        draws[0] **= 2  # better members are drawn more often, as in L-SHADE-RSP
        counts = np.array([size, len(pool), max(2, _ELITE * size), len(_MEMORY), self._dim])
        plus, minus, elite, remembered, forced = (draws[:5] * counts[:, None]).astype(int)
        self._settings = settings = self._memory[remembered]
        # A Cauchy draw about the remembered F, given that it is above zero.
        least = np.arctan(settings[:, 0] / -_JITTER)
        f = settings[:, 0] + _JITTER * np.tan(least + (math.pi / 2 - least) * draws[5])
        crossed = rng.random(x.shape) < rng.normal(settings[:, 1:], _JITTER)
        crossed[np.arange(size), forced] = True
        # The share that did cross is what a success speaks for (Gong, Cai and Wang).
        settings[:, 0], settings[:, 1] = np.minimum(f, 1.0), crossed.sum(axis=1) / self._dim
        trials = x + crossed * settings[:, :1] * (x[elite] - x + x[plus] - pool[minus])
        return np.where(trials < 0, x / 2, np.where(trials > 1, (x + 1) / 2, trials))

    def accept(self, results: Points, leader: Points) -> bool:
        members, progress = self.members, self.progress()
        if members is None:
            members = results
        else:
            won = results.key < members.key
            if won.any():
                self._remember(self._settings[won], abs(members.key - results.key)[won])
                self._beaten = np.concatenate((members.x[won], self._beaten))
            replaced = results.key <= members.key  # also by equals, to drift across steps
            members[replaced] = results[replaced]
        if progress > _JOIN and leader.key[0] < members.key.min():
            members = members.joined(leader)
        size = round(_SMALLEST + (self._first_size - _SMALLEST) * (1 - progress) ** _SHRINK)
        self.members = members = members.best(size)
        self._beaten = self._beaten[:size]
        if self._shape is not None and progress > _SHAPED:
            centred = members.x - members.x[0]
            if (total := np.vdot(centred, centred)) > 0:
                self._shape += _SHAPE_RATE * (
                    centred.T @ centred * (self._dim / total) - self._shape
                )
        if progress == 1 or not abs(members.key[-1] - members.key[0]) > _LEVEL * abs(
            members.key[0]
        ):
            return False
        return bool(abs(members.x[size // 2] - members.x[0]).max() > _CONVERGED)

    def _remember(self, settings: Array, gains: Array) -> None:
        """Move the oldest pair halfway to the winners' Lehmer mean, weighted by their gains."""
        weights = np.fmin(gains, np.finfo(float).max)
        weights /= weights.max()
        oldest = self._updates % (len(_MEMORY) - 1)
        self._memory[oldest] += weights @ settings**2 / (weights @ settings)
        self._memory[oldest] /= 2
        self._updates += 1

    def stored_points(self) -> list[Points]:
        return [] if self.members is None else [self.members]
