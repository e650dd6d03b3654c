"""Which kind of search gets the next evaluations."""

from __future__ import annotations

# One search of each of these kinds opens the run, in this order.
_OPENING = ("opening", "coordinates", "polish", "rescale")
# Then these restart again and again, and share the evaluations in these proportions.
SHARES = {"large": 1.0, "small": 0.15, "descent": 0.3}
CONSTRAINED_SHARES = {**SHARES, "descent": 1.0}  # only a descent reads the constraints' slopes
GENETIC_SHARE = {"genetic": 1.0}  # beside those, or alone where no variable has ordered values
_POPULATION_SHARE = 3.0  # it joins them once the first large team has ended
_BOOST = 8.0  # times its share for the kind that is paying
_PAYS_FOR = 2.0  # the latest gain counts until the run is this many times as long


class Schedule:
    """Orders the kinds of search: those that are due once, then whichever is behind its share."""

    def __init__(self, shares: dict[str, float], is_constrained: bool) -> None:
        self._is_constrained = is_constrained
        self._due = list(_OPENING)
        self._shares = dict(shares)
        self._charged = dict.fromkeys(self._shares, 0.0)
        self._evaluations = 0
        self._paying, self._paying_until = "", 0.0
        self._has_population = False

    def order(self) -> list[str]:
        return self._due + sorted(self._charged, key=self._charged.__getitem__)

    def charge(self, kind: str, evaluations: int, gained: bool) -> None:
        """Count a kind's evaluations; `gained` says whether they improved on the leader."""
        self._evaluations += evaluations
        if gained:
            self._paying = "descent" if kind in ("polish", "rescale") else kind
            self._paying_until = _PAYS_FOR * self._evaluations
        if kind in self._charged:
            pays = kind == self._paying and self._evaluations <= self._paying_until
            self._charged[kind] += evaluations / (self._shares[kind] * (_BOOST if pays else 1.0))

    def end(self, kind: str) -> None:
        """Note that a search has ended, and call those that follow on from it."""
        if kind in self._due:
            self._due.remove(kind)
        elif kind == self._paying != "descent" and (kind == "population" or self._is_constrained):
            self._call("polish")
        if kind == "large" and not self._has_population:
            self._call("coordinates")  # from a better base, it finds dips that it first missed
            self._has_population = True
            self._shares["population"] = _POPULATION_SHARE
            self._charged["population"] = min(self._charged.values())

    def drop(self, kind: str) -> None:
        """Leave out a kind that the problem has no use for."""
        self.end(kind)
        self._charged.pop(kind, None)

    def _call(self, kind: str) -> None:
        if kind not in self._due:
            self._due.append(kind)
