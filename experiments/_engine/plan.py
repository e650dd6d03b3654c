"""A comparison: what it consists of, and doing whatever of it is not stored yet."""

from __future__ import annotations

import contextlib
import itertools
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rich import progress as bars
from rich.console import Console

import teamopt.adapters
from teamopt.algorithms._checks import number_in, whole_number
from teamopt.experiments._contenders import read_contenders
from teamopt.experiments._engine import workers
from teamopt.experiments._engine.job import Job, derived_seed
from teamopt.experiments._engine.store import Store, writing
from teamopt.experiments._inputs.defaults import PROBLEMS, PROBLEMS_DIM
from teamopt.experiments._inputs.fingerprint import digest
from teamopt.experiments._inputs.limits import within_limit
from teamopt.experiments._inputs.names import Spec
from teamopt.experiments._inputs.problems import DEFAULT_DIM, read_problems


class Plan:
    """A checked comparison. Making one evaluates nothing and writes nothing."""

    def __init__(
        self,
        algorithms: Any,
        problems: Any,
        dim: int | None,
        budget: float,
        runs: int,
        seed: int,
        first_instance: int = 1,
        tolerance: float | None = None,
    ) -> None:
        self.budget, self.runs = within_limit("budget", budget), within_limit("runs", runs)
        self.seed = whole_number("seed", seed, 0)
        if dim is None and isinstance(problems, str) and problems == PROBLEMS:
            dim = PROBLEMS_DIM
        dim = None if dim is None else within_limit("dim", dim)
        first_instance = within_limit("first_instance", first_instance)
        self.settings = {
            "budget": self.budget,
            "seed": self.seed,
            "dim": dim or DEFAULT_DIM,
            "first_instance": first_instance,
            "tolerance": None if tolerance is None else number_in("tolerance", tolerance, 1e-290),
        }
        self.entries = read_problems(problems, dim, first_instance)
        self.contenders = read_contenders(algorithms)
        self.size = within_limit(
            "runs in all", len(self.entries) * len(self.contenders) * self.runs
        )
        within_limit("evaluations in all", self.size * self.budget)
        self._problems = {
            e.label: (e.definition(), _origin(e.spec) | {"scales": bool(e.dim)} | e.details())
            for e in self.entries
        }
        self._contenders = {
            c.label: (
                c.definition,
                _origin(c.spec) | {"about": c.about, "constraints": c.constraints},
            )
            for c in self.contenders
        }
        for contender in self.contenders:
            Job(contender, self.entries[0], 0, 1, self.budget).check_options()
        self.reused = 0

    def own_folder(self, prefix: str) -> Path:
        """A folder that only this very comparison, with this very code, will ever use."""
        packages = (teamopt.algorithms, teamopt.problems, teamopt.adapters)
        roots = [Path(__file__).parents[1], *(Path(p.__path__[0]) for p in packages)]
        files = sorted(file for root in roots for file in root.rglob("*.py"))
        code = digest(*(file.read_text(encoding="utf-8") for file in files))
        what = (self.settings, self.runs, self._contenders, self._problems, workers.versions())
        return Path("teamopt-results", f"{prefix}-{digest(repr(what), code)}")

    @contextlib.contextmanager
    def carried_out(
        self, folder: Path | None, jobs: int, dask: str | None, retry_failed: bool, progress: bool
    ) -> Iterator[Store]:
        jobs = within_limit("jobs", jobs)
        if dask is not None and jobs > 1:
            raise ValueError("Choose either jobs or dask: a cluster has its own workers")
        with contextlib.ExitStack() as stack:
            client = None if dask is None else stack.enter_context(workers.dask_client(dask))
            store = stack.enter_context(writing(folder))
            store.admit(self.settings, self._contenders, self._problems)
            done = store.finished(count_failed=not retry_failed)
            self.reused = self.size - sum(1 for _ in self._missing(done))
            if client is not None:
                arrivals = workers.on_dask(self._missing(done), client)
            elif jobs > 1:
                arrivals = workers.in_processes(self._missing(done), jobs)
            else:
                arrivals = workers.serially(self._missing(done))
            with contextlib.closing(arrivals), _bar(progress and self.reused < self.size) as bar:
                task = bar.add_task("Runs", total=self.size, completed=self.reused)
                for run, versions in arrivals:
                    store.add(run, versions)
                    bar.advance(task)
            yield store

    def _missing(self, done: set[tuple[str, str, int]]) -> Iterator[Job]:
        """Run 0 of everything comes first, so a part is balanced and the time left is known."""
        for run, entry in itertools.product(range(self.runs), self.entries):
            name = self._problems[entry.label][0]["problem"]
            seed = derived_seed(self.seed, zlib.crc32(name.encode()), run)
            for contender in self.contenders:
                if (entry.label, contender.label, run) not in done:
                    yield Job(contender, entry, run, seed, self.budget)


def _origin(spec: Spec) -> dict[str, Any]:
    """How a command line names it; None for an object that was given in Python."""
    return {"text": spec.text if spec.given is None else None}


def _bar(shown: bool) -> bars.Progress:
    return bars.Progress(
        bars.TextColumn("{task.description}"),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("time left"),
        bars.TimeRemainingColumn(),
        console=Console(stderr=True),
        disable=not shown,
        refresh_per_second=2,
        speed_estimate_period=24 * 3600,
    )
