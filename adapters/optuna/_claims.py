"""Which point a new trial takes, given what the other trials have taken."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from optuna.trial import FrozenTrial, TrialState

from teamopt.adapters.optuna import _records
from teamopt.adapters.optuna._replica import Replica
from teamopt.adapters.optuna._space import Params

# More spares are drawn only if the first is known: an algorithm's first is its best.
_SPARE_COUNTS = (1, 16)
# A spare avoids this many of the latest running trials, which bounds its cost.
_MOST_PENDING = 64


class Claim(NamedTuple):
    params: Params  # for a range that moves, the share of the way along it
    ticket: int
    point: int


class Claims:
    """The tickets and points that `others` hold."""

    def __init__(self, replica: Replica, others: Sequence[FrozenTrial]) -> None:
        self._replica, self._others = replica, others
        held = [record for record in map(_records.read, others) if record.get("run") == replica.run]
        self._tickets = {record["ticket"] for record in held if record["ticket"] >= 0}
        self._points = set() if replica.is_partial else {record["point"] for record in held}

    def is_repeat(self, claim: Claim) -> bool:
        """Whether its point is held or has been evaluated."""
        place = self._replica.evaluated.place_of(claim.point, claim.params)
        return place is not None or claim.point in self._points

    def clash_with(self, claim: Claim) -> bool:
        return claim.ticket in self._tickets or claim.point in self._points

    def free_slot(self, skip: int) -> Claim | None:
        """A point that the stage waits for and nobody has; `skip` spreads out rivals."""
        slots = (Claim(slot.params, t, slot.point) for t, slot in self._replica.slots.items())
        free = [c for c in slots if c.ticket not in self._tickets and not self.is_repeat(c)]
        return free[skip % len(free)] if free else None

    def spare(self, rng: np.random.Generator) -> Claim:
        """A candidate beyond the stage. It repeats a point only if no other is left."""
        replica, space = self._replica, self._replica.space
        pending = self._pending()
        for count in _SPARE_COUNTS:
            spares = replica.optimizer.spares(count, rng, pending=pending)
            ticket = int(spares.tickets[0])
            for x in spares.x.tolist():
                params = space.decode(x)
                claim = Claim(params, ticket, space.digest(params))
                if not self.is_repeat(claim) or replica.is_exhausted:
                    return claim
        others = (Claim(each, ticket, space.digest(each)) for each in space.outwards(params, rng))
        return next((other for other in others if not self.is_repeat(other)), claim)

    def _pending(self) -> list[list[float]]:
        """The points being evaluated, as far as their trials have suggested them."""
        running = [trial for trial in self._others if trial.state is TrialState.RUNNING]
        return [x for x in map(self._replica.space.locate, running[-_MOST_PENDING:]) if x]
