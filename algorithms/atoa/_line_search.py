"""How far a descent goes along its step."""

from __future__ import annotations

import math

_MOST_TRIES = 9


class LineSearch:
    """Chooses step lengths by parabolas through the merits found so far.

    Args:
        merit: The merit at length 0.
        slope: Its predicted change per unit of length, below zero.
        longest: How far it may extend a step; None to take the first length that gains.
    """

    def __init__(self, merit: float, slope: float, longest: float | None) -> None:
        self.start = self.best = merit
        self.length = 1.0
        self._slope, self._longest = slope, longest
        self._tried = [(0.0, merit)]

    def advance(self, merit: float) -> bool:
        """Take the merit at `length`; say whether another length is worth an evaluation."""
        self._tried = tried = sorted([*self._tried, (self.length, merit)])
        at = min(range(len(tried)), key=lambda i: tried[i][1])
        length, self.best = tried[at]
        if len(tried) > _MOST_TRIES:
            return False
        if at == 0:
            shortest = tried[1][0]
            self.length = min(max(self._vertex_by_slope(), 0.1 * shortest), 0.5 * shortest)
            return True
        if self._longest is None:
            return False
        vertex = self._vertex_by_slope() if len(tried) == 2 else self._vertex_near(at)
        self.length = min(max(vertex, 0.1 * length), 10 * length, self._longest)
        return all(abs(self.length - other) >= 0.3 * length for other, _ in tried)

    def _vertex_by_slope(self) -> float:
        length, merit = self._tried[1]
        bend = (merit - self.start - self._slope * length) / length**2
        return -self._slope / (2 * bend) if bend > 0 else math.inf

    def _vertex_near(self, at: int) -> float:
        (a, fa), (b, fb), (c, fc) = self._tried[min(at, len(self._tried) - 2) - 1 :][:3]
        left, right = (fb - fa) / (b - a), (fc - fb) / (c - b)
        bend = (right - left) / (c - a)
        return (a + b) / 2 - left / (2 * bend) if bend > 0 else math.inf
