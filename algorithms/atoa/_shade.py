"""Differential evolution of the L-SHADE line: a spread-out population that shrinks by plan."""

from __future__ import annotations

import math

import numpy as np

from teamopt.algorithms._checks import Array
from teamopt.algorithms._points import Points
from teamopt.algorithms.atoa._search import Search

_MEMORY = 6
_FIRST_F, _FIRST_CR = 0.3, 0.8
_JITTER = 0.1
_SMALLEST = 6
_SHRINK = 2.0
_ELITE = 0.2
_JOIN = 0.7
_CONVERGED = 1e-5
_RANK = 1.0
_SIZE = 1.0
_CRMIN = 0.0
_EIG = 0.0
_EDA = 0.0
_ARC = 1.0
_FW = 1.0


class Clock:
    """The evaluations of the whole run so far, which a search may plan by."""

    def __init__(self) -> None:
        self.now = 0


class SHADE(Search):
    def __init__(self, dim: int, clock: Clock, deadline: float) -> None:
        self._dim, self._clock = dim, clock
        self._born, self._life = clock.now, deadline - clock.now
        self._first_size = max(
            int(_SIZE * math.sqrt(self._life) * (dim / 10) ** 0.25), 2 * _SMALLEST
        )
        self._members: Points | None = None
        self._archive = np.empty((0, dim))
        self._memory = np.tile([_FIRST_F, _FIRST_CR], (_MEMORY, 1))
        self._updates = 0
        self._settings = np.empty((0, 2))

    def _progress(self) -> float:
        return min((self._clock.now - self._born) / self._life, 1.0)

    def propose(self, leader: Points, rng: np.random.Generator) -> Array:
        if self._members is None:
            return rng.random((self._first_size, self._dim))
        trials, self._settings = self._trials(self._members.x, np.arange(len(self._members)), rng)
        return trials

    def _trials(self, x: Array, rows: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        n, size, parents = len(rows), len(x), x[rows]
        draws = rng.random((6, n))
        settings = self._memory[(draws[0] * _MEMORY).astype(int)]
        # A Cauchy draw about the remembered F, given that it is above zero.
        least = np.arctan(-settings[:, 0] / _JITTER)
        settings[:, 0] += _JITTER * np.tan(least + (math.pi / 2 - least) * draws[1])
        settings[:, 1] += _JITTER * rng.standard_normal(n)
        settings = settings.clip(0.0, 1.0)
        if _CRMIN and self._progress() < 0.4:
            settings[:, 1] = np.maximum(settings[:, 1], _CRMIN)
        pool = np.concatenate((x, self._archive))
        elite = (draws[2] * max(2, _ELITE * size)).astype(int)
        first, second = (draws[3] ** _RANK * size).astype(int), (draws[4] * len(pool)).astype(int)
        mutants = parents + settings[:, :1] * (
            (x[elite] - parents) * (_FW + (1.2 - _FW) * self._progress() if _FW != 1 else 1)
            + x[first]
            - pool[second]
        )
        crossed = rng.random(parents.shape) < settings[:, 1:]
        crossed[np.arange(n), (draws[5] * self._dim).astype(int)] = True
        trials = np.where(crossed, mutants, parents)
        if _EIG and size > self._dim:
            better = x[: max(size // 2, self._dim + 1)]
            centred = better - better.mean(axis=0)
            axes = np.linalg.eigh(centred.T @ centred)[1]
            turned = rng.random(n) < _EIG
            trials[turned] = (parents + (((mutants - parents) @ axes) * crossed) @ axes.T)[turned]
        if _EDA:
            better = x[: max(size // 3, 3)]
            mean = better.mean(axis=0)
            turned = rng.random(n) < _EDA
            mixes = rng.standard_normal((turned.sum(), len(better))) * (
                0.7 / math.sqrt(len(better))
            )
            trials[turned] = mean + mixes @ (better - mean)
        inside = trials.clip(0.0, 1.0)
        return np.where(trials == inside, trials, (parents + inside) / 2), settings

    def accept(self, results: Points, leader: Points) -> bool:
        members, progress = self._members, self._progress()
        if members is None:
            members = results
        else:
            won = results.key < members.key
            if won.any():
                self._remember(self._settings[won], abs(members.key[won] - results.key[won]))
                self._archive = np.concatenate((members.x[won], self._archive))
            replaced = results.key <= members.key
            members[replaced] = results[replaced]
        if progress > _JOIN and leader.key[0] < members.key.min():
            members = members.joined(leader)
        size = round(_SMALLEST + (self._first_size - _SMALLEST) * (1 - progress) ** _SHRINK)
        self._members = members = members.best(size)
        self._archive = self._archive[: int(_ARC * size)]
        if members.key[0] == members.key[-1] and members.f[0] < np.inf:
            return False
        return progress < 1 and abs(members.x[len(members) // 2] - members.x[0]).max() > _CONVERGED

    def _remember(self, settings: Array, gains: Array) -> None:
        weights = np.fmin(gains, 1e300)
        weights = weights / weights.max()
        lehmer = weights @ settings**2 / (weights @ settings + 1e-300)
        slot = self._updates % (_MEMORY - 1)
        self._memory[slot] = (self._memory[slot] + lehmer) / 2
        self._memory[-1] = 0.9
        self._updates += 1

    def stored_points(self) -> list[Points]:
        return [] if self._members is None else [self._members]
