"""ATOA: its options, its first points, and the policy that suits the problem."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from teamopt._checks import Array, whole_number
from teamopt.algorithms._core.optimizer import Optimizer
from teamopt.algorithms._core.points import Points
from teamopt.algorithms._core.search import Ranking, Search
from teamopt.algorithms.atoa._best_point import BestPointPolicy
from teamopt.algorithms.atoa._fronts.policy import FrontPolicy
from teamopt.algorithms.atoa._noise import NoisePolicy
from teamopt.algorithms.atoa._opening import first_count
from teamopt.algorithms.atoa._scales import Scales
from teamopt.algorithms.atoa._scheduler import Policy, Scheduler
from teamopt.algorithms.atoa._start import Start

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from teamopt.algorithms._core.optimizer import Options

_LARGEST_TEAM = 10_000  # the largest CMA-ES has about a hundred times pop_size members


class ATOA(Optimizer):
    """Adaptive Teamwork Optimization: this project's own optimizer, not the paper's TOA.

    Known methods share the evaluations and what they find: models of the first results, a
    coordinate search, quasi-Newton descents, CMA-ES and differential evolution. Whichever
    improves on the best point gets more. It works in the box scaled to a unit cube, and turns to
    logarithms where bounds prove far too wide, so `origin` has no effect. `pop_size` is the size
    of its smallest CMA-ES population, and `members` are the best points so far.

    Args:
        bounds: As for `Optimizer`, like the other `options`.
        batch_size: The number of workers: each stage then has that many points, from solvers
            that run side by side. It also notices batches that are asked and told whole.
        sigma0: How far from `x0` to look first, in the box's units: one number, or one for
            each variable. Without `x0` it counts from the best of the first random points.
            Later solvers still reach the whole box.
    """

    min_pop_size = 4
    revision = 4
    _layout = (*Optimizer._layout, 3)
    _frame_kind = "unit"
    _front_ranking = Ranking  # its policy compares the values themselves
    _remembers_by_default = True

    def __init__(
        self, bounds: Any, *, batch_size: int = 1, sigma0: Any = None, **options: Unpack[Options]
    ) -> None:
        super().__init__(bounds, **options)
        self._batch_size = whole_number("batch_size", batch_size, 1, self._largest_team())
        self._start = None if sigma0 is None else Start(self._frame, options.get("x0"), sigma0)
        with np.errstate(all="ignore"):
            self._scales = Scales(self._frame)

    def new_search(self) -> Search:
        return Scheduler(self)

    def _first_points(self) -> Array:
        count = max(first_count(self._frame), self._batch_size)
        if self.nit:  # all the first points have failed, also if they were about a start
            return self._scales.sample(count, self.rng)
        if self._start is not None and self._start.has_point:
            return self._start.sample(count, self.rng)
        return self.random_points(count)

    def _new_policy(self, first: Points) -> Policy:
        if self._objectives > 1:
            return FrontPolicy(self, first)
        may_repeat = self._noisy is not False and not self._settings.get("memory")
        return (NoisePolicy if may_repeat else BestPointPolicy)(self, first)

    def _workers(self) -> int:
        return max(self._batch_size, self._cycle.told_at_once)

    def _adopt_plans(self, fresh: Any) -> None:
        super()._adopt_plans(fresh)
        self._batch_size = fresh._batch_size

    def _largest_team(self) -> int:
        return min(super()._largest_team(), _LARGEST_TEAM)
