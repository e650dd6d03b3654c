"""Which points of a space have had a trial."""

from __future__ import annotations

from collections import defaultdict

from optuna.distributions import FloatDistribution
from optuna.trial import FrozenTrial

from teamopt.adapters.optuna._history import History
from teamopt.adapters.optuna._space import Params, Space

_MOST_COMPARED = 128  # trials, per point looked up


class Evaluated:
    """Finds the place in the history's order of the trial that a point would repeat.

    Mostly the point's digest says so. But many shares of a moving range give one integer, and a
    trial may ignore an optional parameter. Such trials are filed under their other parameters.
    """

    def __init__(self, history: History, space: Space) -> None:
        self._history, self._space = history, space
        self._places: dict[int, int] = {}
        self._loose_places: dict[int, list[int]] = defaultdict(list)

    def __len__(self) -> int:
        return len(self._places)

    def add(self, point: int, place: int) -> None:
        self._places.setdefault(point, place)

    def add_loose(self, x: list[float], place: int) -> None:
        if self._space.loose and not self._has_loose_float(self._history.trial_at(place)):
            self._loose_places[self._outline(self._space.decode(x))].append(place)

    def place_of(self, point: int, params: Params) -> int | None:
        if point in self._places or not self._loose_places:
            return self._places.get(point)
        for place in self._loose_places.get(self._outline(params), [])[-_MOST_COMPARED:]:
            if self._space.leads_to(params, self._history.trial_at(place)):
                return place
        return None

    def forget_from(self, place: int) -> None:
        while next(reversed(self._places.values()), -1) >= place:
            self._places.popitem()
        for places in self._loose_places.values():
            while places and places[-1] >= place:
                places.pop()

    def _outline(self, params: Params) -> int:
        return self._space.digest(
            {name: params[name] for name in params.keys() - self._space.loose}
        )

    def _has_loose_float(self, trial: FrozenTrial) -> bool:
        given = (trial.distributions.get(name) for name in self._space.loose)
        return any(isinstance(each, FloatDistribution) and each.step is None for each in given)
