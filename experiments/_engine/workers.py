"""Where tasks are done: in this process, or in others that may die or be stopped."""

from __future__ import annotations

import contextlib
import functools
import importlib.metadata
import itertools
import platform
import tempfile
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from pathlib import Path
from typing import Any, Protocol

from teamopt._processes import ctrl_c_held, new_process
from teamopt.experiments._engine.journal import Journal

Done = tuple[Any, dict[str, str]]  # a task's result, and the versions in the process that did it

_PACKAGES = (
    *("teamopt", "numpy", "scipy", "cma", "cmaes", "pymoo", "optuna", "nevergrad", "ioh"),
    *("minionpy", "mealpy", "niapy", "moocore"),
)
_SECONDS_BETWEEN_LOOKS_AT_THE_CLOCK = 0.05


class Task(Protocol):
    def execute(self, journal: Journal | None) -> Any: ...

    def lost(self, journal: Journal | None, timeout: float | None) -> Any:
        """The result if its process died, or was stopped after `timeout` seconds."""


class Workers(Protocol):
    def do(self, tasks: Iterable[Task]) -> Generator[Done]:
        """The results, in the order in which they come."""


@functools.cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version(), "system": platform.system()}
    for package in _PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found[package] = importlib.metadata.version(package)
    return found


def perform(task: Task, journal: Journal | None) -> Done:
    return task.execute(journal), versions()


class ThisProcess:
    def do(self, tasks: Iterable[Task]) -> Generator[Done]:
        for task in tasks:
            yield perform(task, None)


class Processes:
    """Each process is a pool of its own, so one that ends takes only its own task with it."""

    def __init__(self, count: int, timeout: float | None) -> None:
        self._count, self._timeout = count, timeout
        self._idle: list[Any] = []
        self._running: dict[Any, tuple[Task, Any, Journal]] = {}
        self._scratch = tempfile.TemporaryDirectory(prefix="teamopt-", ignore_cleanup_errors=True)
        self._numbers = itertools.count()

    def do(self, tasks: Iterable[Task]) -> Generator[Done]:
        waiting = iter(tasks)
        patience = None if self._timeout is None else _SECONDS_BETWEEN_LOOKS_AT_THE_CLOCK
        self._fill(waiting)
        while self._running:
            wait(self._running, patience, FIRST_COMPLETED)
            for future, (_, _, journal) in list(self._running.items()):
                if future.done() or (self._timeout and journal.seconds() > self._timeout):
                    done = self._finish(future)
                    self._fill(waiting)
                    yield done

    def stop(self) -> list[Journal]:
        """End every process, and give the journals of the tasks that had no result yet."""
        unfinished, idle = list(self._running.values()), self._idle
        self._running, self._idle = {}, []
        for process in (*idle, *(process for _, process, _ in unfinished)):
            process.shutdown(kill_workers=True)
        return [journal for _, _, journal in unfinished]

    def close(self) -> None:
        self.stop()
        self._scratch.cleanup()

    def _fill(self, waiting: Iterable[Task]) -> None:
        for task in itertools.islice(waiting, self._count - len(self._running)):
            process = self._idle.pop() if self._idle else new_process()
            journal = Journal(Path(self._scratch.name, str(next(self._numbers))))
            with ctrl_c_held():
                self._running[process.submit(perform, task, journal)] = task, process, journal

    def _finish(self, future: Any) -> Done:
        task, process, journal = self._running[future]
        is_stuck = not future.done()
        if is_stuck or isinstance(future.exception(), BrokenExecutor):
            process.shutdown(kill_workers=True)
            done = task.lost(journal, self._timeout if is_stuck else None), versions()
        else:
            done = future.result()
            self._idle.append(process)
        del self._running[future]
        journal.discard()
        return done
