"""The cycle of stages: what an algorithm fills in, and when each part of it is called."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from teamopt.algorithms._checks import Array
from teamopt.algorithms._constraints import ConstraintHandler
from teamopt.algorithms._frame import Frame
from teamopt.algorithms._points import Points
from teamopt.algorithms._record import Record
from teamopt.algorithms._stage import Stage


class Cycle(ABC):
    """Gives each stage's ranked results to the algorithm, and opens the stage that it proposes."""

    # Raise it when the algorithm's search changes, or the shape of its state or of the core's.
    _revision: ClassVar[int] = 1

    pop_size: int
    nit: int
    _settings: dict[str, Any]
    _frame: Frame
    _handler: ConstraintHandler
    _budget: int | None
    _rng: np.random.Generator
    _n_constraints: int | None
    _started: bool
    _stage: Stage
    _record: Record

    def __new__(cls, *args: Any, **options: Any) -> Any:
        # Noted here, so that no algorithm has to describe its own options for storage.
        self = super().__new__(cls)
        self._settings = options
        return self

    # What an algorithm fills in. Points are in the frame's coordinates; proposals get clipped.

    _team: Points

    @abstractmethod
    def _default_pop_size(self) -> int: ...

    def _first_points(self) -> Array:
        return self._frame.uniform(self.pop_size, self._rng)

    @abstractmethod
    def _start(self, results: Points) -> None:
        """Form the team from the first stage's results, of which at least one is finite."""

    @abstractmethod
    def _propose(self) -> Array:
        """The next stage's points, as a new array; at least one."""

    @abstractmethod
    def _accept(self, results: Points) -> bool:
        """Take the stage's results, in its order; say whether that ends an iteration."""

    @abstractmethod
    def _spares(self, n: int, rng: np.random.Generator) -> Array:
        """`n` fresh candidates drawn from `rng`, with no change of state."""

    def _spares_beside(self, n: int, rng: np.random.Generator, pending: Array) -> Array:
        """`_spares` for an algorithm whose candidates would crowd on those being evaluated."""
        return self._spares(n, rng)

    @abstractmethod
    def _absorb(self, strays: Points) -> None:
        """Take results that answer no slot of the stage, none of which has failed."""

    def _ranked(self) -> list[Points]:
        """The stored points whose keys are renewed when the ranking changes."""
        return [self._team]

    def _adopt_plans(self, fresh: Cycle) -> None:
        """Take from a new run the settings that may change when a stored one goes on."""
        self._budget = fresh._budget
        if hasattr(fresh, "_batch_size"):
            self._batch_size: int = fresh._batch_size

    # The cycle.

    def _points(self, z: Array, f: Array, g: Array | None) -> Points:
        if not self._n_constraints:
            return Points(z, f)
        g = np.zeros((len(f), self._n_constraints)) if g is None else g
        return Points(z, f, g, self._handler._rank(f, g))

    def _close_if_over(self) -> None:
        if self._stage.is_over:
            answers = self._stage.results()
            self._close(answers.z, answers.f, answers.g)

    def _close(self, z: Array, f: Array, g: Array | None) -> None:
        """Give the stage's results to the algorithm and open the next stage."""
        stage, results = self._stage, self._points(z, f, g)
        if self._started:
            if self._accept(results):
                self.nit += 1
                self._adapt_ranking()
        else:
            results = results.joined(results[:0] if stage.extras is None else stage.extras)
            self._started = bool(results.f.min() < np.inf)
            if self._started:
                self._start(results)
                self._adapt_ranking()
            else:
                self.nit += 1  # nothing to learn from: the first team is drawn again
        z = self._frame.clip(self._propose() if self._started else self._first_points())
        self._stage = Stage(stage.first + stage.size, z, self._frame.to_box(z))

    def _adapt_ranking(self) -> None:
        nfev = self._record.nfev
        if self._n_constraints and self._handler._adapt(self._team, nfev, self._budget):
            for points in self._ranked():
                points.key = self._points(points.x, points.f, points.g).key
