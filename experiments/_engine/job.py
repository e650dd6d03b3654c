"""One run of one contender on one problem, the same wherever it is done."""

from __future__ import annotations

import contextlib
import functools
import math
import random
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from teamopt.experiments._contenders import Contender
from teamopt.experiments._engine.run import Run, pack
from teamopt.experiments._inputs.names import describe_error
from teamopt.experiments._inputs.objective import BudgetSpent, Objective
from teamopt.experiments._inputs.problems import Entry

# Peers use the global generators, so runs in one process, as on a Dask worker, take turns.
_TURN = threading.RLock()


def derived_seed(*parts: int) -> int:
    """From 1 to 2**31 - 1: every peer takes those, and none reads them as "no seed"."""
    return int(np.random.SeedSequence(parts).generate_state(1)[0]) % (2**31 - 1) + 1


@dataclass(frozen=True)
class Job:
    """All that a worker needs for one run."""

    contender: Contender
    entry: Entry
    run: int
    seed: int
    budget: int

    def execute(self) -> Run:
        """Do the run. A crash is its result; code that cannot be loaded here is an error."""
        run, interrupt = self.attempt()
        if interrupt:
            raise interrupt
        return run

    def attempt(self) -> tuple[Run, KeyboardInterrupt | None]:
        """The run as far as it got, and the Ctrl-C that cut it short, if any."""
        with _TURN:
            function, objective = self.contender.function(), self._objective()
            restarts, error, interrupt = 0, None, None
            with _isolated(self.seed):
                began = time.perf_counter()
                try:
                    while self._goes_on(function, objective, restarts):
                        restarts += 1
                except KeyboardInterrupt as caught:
                    error, interrupt = "Interrupted", caught
                except (Exception, SystemExit) as caught:
                    error = describe_error(caught)
                    if caught is objective._error:
                        error = f"The problem raised {error}"
                seconds = time.perf_counter() - began
        return self._result(objective, restarts, seconds, error), interrupt

    def lost(self) -> Run:
        """The result of a run that took its process down with it."""
        return self._result(self._objective(), 0, 0.0, "Its process died (a crash, or no memory)")

    def check_options(self) -> None:
        """Start the contender with nothing to spend, so that bad options show before any run."""
        if self.contender.code or not self.contender.spec.options:
            return
        function, objective = self.contender.function(), self._objective()
        objective.evaluate = _refuse  # type: ignore[method-assign]
        try:
            with _TURN, _isolated(self.seed), contextlib.suppress(BudgetSpent):
                function(objective, self.seed)
        except Exception as error:
            raise ValueError(f"{self.contender.spec.call}: {error}") from error

    def _objective(self) -> Objective:
        return Objective(self.entry.problem(self.run).reseeded(self.seed), self.budget)

    def _goes_on(self, function: Callable[..., Any], objective: Objective, restarts: int) -> bool:
        before = objective.remaining
        with contextlib.suppress(BudgetSpent):
            function(objective, derived_seed(self.seed, restarts) if restarts else self.seed)
        if objective.remaining == self.budget:
            raise RuntimeError("The contender returned without evaluating a point")
        return 0 < objective.remaining < before

    def _result(self, seen: Objective, restarts: int, seconds: float, error: str | None) -> Run:
        violation, value = seen._best
        found, f_opt = value < math.inf, seen._problem.f_opt
        return Run(
            problem=self.entry.label,
            contender=self.contender.label,
            run=self.run,
            seed=self.seed,
            instance=self.entry.instance(self.run),
            f_opt=None if f_opt is None else float(f_opt),
            value=seen._sign * value if found else None,
            violation=violation if found else None,
            nfev=seen._nfev,
            restarts=restarts,
            own_seconds=max(seconds - seen._seconds, 0.0),
            error=error,
            x=pack(seen._best_x),
            constraints=pack(seen._best_g),
            trace=pack(seen._trace),
        )


def _refuse(x: Any) -> Any:
    raise BudgetSpent


@functools.lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> Any:
    """Finding the BLAS libraries is slow, so it is only done again after an import."""
    return ThreadpoolController()


@contextlib.contextmanager
def _isolated(seed: int) -> Iterator[None]:
    """Seeded global generators, one BLAS thread, no warnings, and nothing on standard output."""
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(derived_seed(seed))  # noqa: NPY002
    try:
        with (
            _thread_pools(len(sys.modules)).limit(limits=1),
            warnings.catch_warnings(),
            np.errstate(all="ignore"),
            contextlib.redirect_stdout(sys.stderr),
        ):
            warnings.simplefilter("ignore")
            yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002
