"""What the searches may know of the run as a whole."""

from __future__ import annotations

import math

_END = 0.9  # of the budget; the rest refines what the population found
_TOO_LATE = 0.8  # of the budget, for a new population to get anywhere
# Evaluations per variable that a population plans for.
_USUAL_RUN = 2000  # without a budget: that of `minimize`
_LONGEST_RUN = 20_000  # a larger budget is more likely a cap than a plan
_SHORTEST_RUN = 700  # with fewer, a population cannot catch up with the other searches
_POPULATION_DUE = 0.15  # of the run; until then the faster searches show what they can do
_LEAST_ROUNDS = 120  # of all workers, which a large team needs however many members it has
_TURN, _LEAST_TURN = 60, 1500  # evaluations per variable, and in all: enough for most descents


class Plan:
    """The evaluations so far (`now`), the `budget` if there is one, and the `workers`."""

    def __init__(self, dim: int) -> None:
        self._dim = dim
        self.now, self.workers = 0, 1
        self.budget: int | None = None

    def turn(self) -> int:
        """The evaluations that a descent from the leader has to itself."""
        return max(_TURN * self._dim, _LEAST_TURN)

    def is_short(self) -> bool:
        """Whether only the fast searches can get anywhere within the budget."""
        return self.budget is not None and self.now <= self.budget < _SHORTEST_RUN * self._dim

    def population_is_due(self) -> bool:
        """Whether the fast searches have had their time, in evaluations and in rounds."""
        length = min(self.budget or math.inf, _USUAL_RUN * self._dim)
        return self.now >= max(_POPULATION_DUE * length, _LEAST_ROUNDS * self.workers)

    def is_ending(self) -> bool:
        return self.budget is not None and _TOO_LATE * self.budget <= self.now < self.budget

    def deadline(self) -> float:
        """When a population that begins now should have converged."""
        if self.budget is None or self.now >= self.budget:
            return max(2 * self.now, _END * _USUAL_RUN * self._dim)
        return min(_END * self.budget, max(2 * self.now, _LONGEST_RUN * self._dim))
