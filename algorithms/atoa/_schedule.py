"""Which search gets the next evaluations."""

from __future__ import annotations

from teamopt.algorithms._points import Points
from teamopt.algorithms.atoa._search import Search

_OPENING = ("survey", "coordinates", "polish")
_SHARES = {"large": 1.0, "small": 0.15, "descent": 0.3}
_CONSTRAINED_SHARES = {**_SHARES, "descent": 1.0}  # only a descent reads the constraints' slopes
_BOOST = 8.0


class Schedule:
    """Runs the opening in order, and then shares the evaluations among three kinds of restart.

    A kind's share is larger while it is paying: it made the latest gain, and the run has not
    doubled its length since. Teams take turns by the round; other searches run to their end.

    Attributes:
        kind: Whose turn it is.
        search: The search of that kind, or None if a new one has to be given to `start`.
    """

    def __init__(self) -> None:
        self._queue = list(_OPENING)
        self._charged = dict.fromkeys(_SHARES, 0.0)
        self._paused: dict[str, Search] = {}
        self._evaluations = 0
        self._paying, self._paying_until = "", 0
        self._coordinates_are_due = True
        self._next_turn()

    def start(self, search: Search | None) -> None:
        """Begin the turn with a new search, or drop its kind if there is none."""
        self.search: Search | None = search
        if search is None:
            self._charged.pop(self.kind, None)
            self._next_turn()

    def accept(self, results: Points, leader: Points, gained: bool) -> None:
        """Pass on a stage's results; `gained` says whether they improved on the leader."""
        kind, search = self.kind, self.search
        goes_on = search is not None and search.accept(results, leader)
        self._evaluations += len(results)
        if gained:
            self._paying = "descent" if kind == "polish" else kind
            self._paying_until = 2 * self._evaluations
        is_team = kind in ("large", "small")
        if kind in self._charged:
            pays = kind == self._paying and self._evaluations <= self._paying_until
            share = (_SHARES if leader.g is None else _CONSTRAINED_SHARES)[kind]
            self._charged[kind] += len(results) / (share * (_BOOST if pays else 1.0))
        if search and goes_on:
            if gained or not is_team:
                return
            self._paused[kind] = search
        elif is_team:
            # A team is slow to settle on the edge of constraints, where a descent is fast.
            if kind == self._paying and leader.g is not None:
                self._queue.append("polish")
            # From a better base, the coordinate search finds narrow dips that it first missed.
            if kind == "large" and self._coordinates_are_due:
                self._coordinates_are_due = False
                self._queue.append("coordinates")
        self._next_turn()

    def stored_points(self) -> list[Points]:
        searches = [self.search, *self._paused.values()]
        return [points for search in searches if search for points in search.stored_points()]

    def _next_turn(self) -> None:
        charged = self._charged
        self.kind = self._queue.pop(0) if self._queue else min(charged, key=charged.__getitem__)
        self.search = self._paused.pop(self.kind, None)
