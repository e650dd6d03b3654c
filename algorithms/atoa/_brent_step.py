"""Brent-STEP: a global search along each coordinate."""

from __future__ import annotations

import numpy as np

from teamopt.algorithms._checks import Array
from teamopt.algorithms._points import Points
from teamopt.algorithms.atoa._search import Search

_BLOCK = 100  # coordinates per stage, which keeps a stage's memory linear in the dimension
_MOST_ROUNDS = 150
_PATIENT, _IMPATIENT = 40, 4  # rounds without a gain


class BrentSTEP(Search):
    """Probes every coordinate from one base point, round by round, and joins the best finds.

    Along a coordinate it refines a dip by parabolas where that promises a gain, and otherwise
    splits the interval most likely to hide one (Brent-STEP, by Baudis and Posik). Three
    evaluations first test whether the effects of coordinates add up. If so it is patient;
    if not it has a few rounds to gain something, or none with `only_if_additive`.
    """

    def __init__(self, base: Points, only_if_additive: bool) -> None:
        self._base = base.x[0].copy()
        self._patience = 0 if only_if_additive else _IMPATIENT
        self._base_f = self._best_f = float(base.f[0])
        # Per coordinate, the positions probed, in order, and their values.
        self._t = self._base[:, None].copy()
        self._f = np.full_like(self._t, self._base_f)
        self._phase, self._done, self._idle = "test", 0, 0
        self._joined = self._base.copy()

    def propose(self, leader: Points, rng: np.random.Generator) -> Array:
        dim = len(self._base)
        if self._phase == "test":
            half, other = rng.permutation(dim) % 2 == 0, rng.random(dim)
            return np.asarray(np.where([half, ~half, half | ~half], other, self._base))
        if self._phase == "join":
            return np.array([self._joined])
        if not self._done:
            self._probes, self._found = self._next_probes(), np.empty(dim)
        block = np.arange(self._done, min(self._done + _BLOCK, dim))
        points = np.tile(self._base, (len(block), 1))
        points[np.arange(len(block)), block] = self._probes[block]
        return points

    def accept(self, results: Points, leader: Points) -> bool:
        if self._phase == "test":
            first, second, both = results.f - self._base_f
            if abs(first + second - both) < 1e-6 * (abs(first) + abs(second)):
                self._patience = _PATIENT
            self._phase = "probe"
            return self._patience > 0
        if self._phase == "probe":
            self._found[self._done : self._done + len(results)] = results.f
            self._done += len(results)
            if self._done < len(self._base):
                return True
            self._end_round()
            if self._phase == "join":
                return True
        elif results.f[0] == np.inf:
            self._patience = _IMPATIENT  # the finds may only work one at a time
        elif results.f[0] < self._best_f:
            if self._best_f - results.f[0] > 1e-3 * (self._base_f - results.f[0]):
                self._idle = 0
            self._best_f = float(results.f[0])
        self._phase = "probe"
        return self._idle < self._patience and self._t.shape[1] < _MOST_ROUNDS

    def _end_round(self) -> None:
        t, f = np.column_stack((self._t, self._probes)), np.column_stack((self._f, self._found))
        rows, order = np.arange(len(t))[:, None], t.argsort(axis=1)
        self._t, self._f = t[rows, order], f[rows, order]
        self._done, self._idle = 0, self._idle + 1
        gained = self._found < f[:, :-1].min(axis=1)
        if gained.any():
            self._joined[gained], self._phase = self._probes[gained], "join"

    def _next_probes(self) -> Array:
        t, count = self._t, self._t.shape[1]
        if count < 3:  # the two ends come first
            end = count - 1.0
            return np.where(self._base == end, 0.382, end)
        finite = self._f < np.inf
        f = np.where(finite, self._f, self._f[finite].max())
        f = f - f.min(axis=1, keepdims=True)
        rows, width = np.arange(len(t)), np.diff(t)
        typical = np.median(f, axis=1, keepdims=True)
        depth = np.sqrt(f + 1e-3 * typical + 1e-300)
        split = (width / (depth[:, 1:] + depth[:, :-1])).argmax(axis=1)
        probes = t[rows, split] + width[rows, split] / 2
        if count % 4:  # every fourth round only explores
            slope = np.diff(f) / width
            bend = np.diff(slope) / (width[:, 1:] + width[:, :-1])
            vertex = (t[:, :-2] + t[:, 1:-1]) / 2 - slope[:, :-1] / (2 * bend)
            low = f[:, 1:-1] - bend * (vertex - t[:, 1:-1]) ** 2
            low[~((slope[:, :-1] < 0) & (slope[:, 1:] > 0) & np.isfinite(low))] = np.inf
            dip = low.argmin(axis=1)
            promising = low[rows, dip] < -1e-15 * abs(self._base_f)
            probes[promising] = vertex[rows, dip][promising]
        return np.asarray(probes)
