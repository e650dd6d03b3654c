"""Which kind of search gets the next evaluations."""

from __future__ import annotations

from teamopt.algorithms.atoa._plan import Plan

# One search of each of these kinds opens the run, in this order. The first two run alone.
_OPENING = ("plateau", "opening", "grid polish", "coordinates", "polish", "rescale")
ALONE = _OPENING[:2]
# Then these restart again and again, and share the evaluations in these proportions.
SHARES = {"large": 1.0, "small": 0.2, "descent": 0.8}
CONSTRAINED_SHARES = {**SHARES, "descent": 1.0}  # only a descent reads the constraints' slopes
SHORT_CONSTRAINED_SHARES = {**SHARES, "descent": 4.0}  # only a descent can settle on edges in time
FIT_SHARES = {**SHARES, "descent": 3.0}  # on logarithms: such problems are mostly smooth
STEPPED_SHARES = {"population": 4.0}  # from the start, since differences of members suit a grid
GRID_SHARE = {"grid": 4.0}  # under constraints, whose edges the others cannot follow on a grid
GENETIC_SHARE = {"genetic": 1.0}  # beside those, or alone where no variable has ordered values
_POPULATION_SHARE = 3.0  # it joins when the first large team has ended, or when it is due by plan
_OVERTIME_SHARE = 2.0  # for a polish or a rescale that outlasts its turn
# What the kind that made the latest gain gets on top, until the run has doubled in length.
# Descents and small teams get less, since they gain just as often when they only creep.
_BONUS, _LOCAL_BONUS, _PAYS_FOR = 20.0, {"descent": 2.0, "small": 1.0}, 2.0
_FIRST_LARGE_BONUS = 8.0  # beside the population: it shows nothing until it is nearly done
# A large team pays by seeing through ripples. In long, smooth valleys it is only one more local
# search, and a slow one. It then has no first bonus, and these shares grow by these factors.
_VALLEY_FACTORS = {"population": 2.0, "descent": 2.0}


class Schedule:
    """Orders the kinds of search: those that are due once, then whichever is behind its share."""

    def __init__(self, shares: dict[str, float], plan: Plan, is_constrained: bool) -> None:
        self.shares, self._plan, self._is_constrained = dict(shares), plan, is_constrained
        self._due = dict.fromkeys(_OPENING, 0)  # with the evaluations that each has had
        self._charged = dict.fromkeys(shares, 0.0)  # evaluations over share
        self._paying, self._paying_until = "", 0.0
        self._large_has_ended = self.has_long_valleys = False

    def order(self) -> list[str]:
        return [*self._due, *sorted(self._charged, key=self._charged.__getitem__)]

    def charge(self, kind: str, evaluations: int, gained: bool) -> None:
        """Count a kind's evaluations; `gained` says whether they improved on the leader."""
        plan, now = self._plan, self._plan.now
        if gained:
            self._paying, self._paying_until = kind, _PAYS_FOR * now
        if kind in self._charged:
            pays = kind == self._paying and now <= self._paying_until
            pays &= kind not in _OPENING or plan.is_short()  # a long run can afford to doubt it
            bonus = pays * _LOCAL_BONUS.get(kind, _BONUS)
            self._charged[kind] += evaluations / (self._share(kind) + bonus)
        elif kind in ("polish", "rescale"):
            self._due[kind] += evaluations
            if self._due[kind] > plan.turn():
                del self._due[kind]
                self._admit(kind, _OVERTIME_SHARE)
        is_wanted = "population" not in self.shares and not plan.is_short()
        if is_wanted and (self._large_has_ended or plan.population_is_due()):
            self._admit("population", _POPULATION_SHARE)

    def end(self, kind: str) -> None:
        """Note that a search has ended, and call those that follow on from it."""
        if kind in _OPENING:
            self.drop(kind)
        elif kind == self._paying != "descent" and (kind == "population" or self._is_constrained):
            self.drop("polish")
            self._due["polish"] = 0  # the others are slow to settle, most of all on an edge
        if kind == "large" and not self._large_has_ended:
            self._large_has_ended = True
            self._due["coordinates"] = 0  # from a better base, it finds dips that it first missed

    def drop(self, kind: str) -> None:
        self._due.pop(kind, None)
        self._charged.pop(kind, None)

    def _share(self, kind: str) -> float:
        share = self.shares[kind]
        if "population" not in self.shares:
            return share
        if self.has_long_valleys:
            return share * _VALLEY_FACTORS.get(kind, 1.0)
        return share + _FIRST_LARGE_BONUS * (kind == "large" and not self._large_has_ended)

    def _admit(self, kind: str, share: float) -> None:
        self.shares[kind], self._charged[kind] = share, min(self._charged.values(), default=0.0)
