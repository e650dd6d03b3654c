"""Sorts results that come in parts: into the stage's slots, or to the algorithm as strays."""

from __future__ import annotations

import math

import numpy as np

from teamopt.algorithms import _checks
from teamopt.algorithms._batch import NEVER_ASKED, Batch
from teamopt.algorithms._box import Box
from teamopt.algorithms._checks import Array
from teamopt.algorithms._cycle import Cycle
from teamopt.algorithms._points import Points


class Intake(Cycle):
    """The part of `Optimizer` that takes whatever is told, in any order."""

    _box: Box

    def _mark_failures(self, f: Array, g: Array | None) -> Array | None:
        """Mark failed results in place, and hold all others to one number of constraints."""
        m = 0 if g is None else g.shape[1]
        if not math.isfinite(f.dot(f)):
            f[~np.isfinite(f)] = np.inf
        if g is not None and not np.isfinite(g).all():
            failed = ~np.isfinite(g).all(axis=1)
            f[failed], g[failed] = np.inf, 0.0
        if m != self._n_constraints:
            if f.min() == np.inf:
                return np.zeros((len(f), self._n_constraints)) if self._n_constraints else None
            if self._n_constraints is not None:
                raise ValueError(
                    f"Expected {self._n_constraints} constraint values per point, as before, "
                    f"got {m}"
                )
            self._n_constraints = m
        return g if m else None

    def _tell_part(self, batch: Batch, f: Array, g: Array | None) -> None:
        stage, box, x = self._stage, self._box, batch._points
        if len(f) == 1 and (slot := stage.awaited_slot(int(batch._tickets[0]), x)) is not None:
            g = self._mark_failures(f, g)
            self._record.add(x, f, g)
            stage.answer(slot, None, f[0], None if g is None else g[0])
            self._close_if_over()
            return
        x, tickets = _checks.point_rows("The told points", x, box.dim), batch.tickets
        f[~box._holds(x)] = np.inf
        x = x.clip(box.low, box.high)
        g = self._mark_failures(f, g)
        self._record.add(x, f, g)
        z = self._frame.from_box(x)
        rows, slots = stage.claim(tickets)
        as_proposed = (x[rows] == stage.x[slots]).all(axis=1)
        z[rows[as_proposed]] = stage.z[slots[as_proposed]]
        stage.answer(slots, z[rows], f[rows], None if g is None else g[rows])
        stage.spare_results += int((tickets == stage.spare_ticket).sum())
        stray = f < np.inf
        stray[rows] = False
        strays = self._points(z[stray], f[stray], None if g is None else g[stray])
        if len(strays) and self._started:
            self._absorb(strays)
        elif len(strays):
            self._join_first_team(strays, tickets[stray] == NEVER_ASKED)
        self._close_if_over()

    def _join_first_team(self, strays: Points, unasked: Array) -> None:
        """Put points never asked in place of random ones, and keep the others for `_start`."""
        stage = self._stage
        slots = stage.unanswered(stage.cursor)[: unasked.sum()]
        rows = unasked.nonzero()[0][: len(slots)]
        placed = strays[rows]
        stage.answer(slots, placed.x, placed.f, placed.g)
        others = strays[np.setdiff1d(np.arange(len(strays)), rows)]
        stage.extras = others if stage.extras is None else stage.extras.joined(others)

    def _take_known(self, batch: Batch, f: Array, g: Array | None) -> None:
        """Add points with known results to the first stage, without counting them."""
        with np.errstate(all="ignore"):
            if len(f):
                self._stage.extras = self._points(self._frame.from_box(batch.x), f, g)
            self._close_if_over()
