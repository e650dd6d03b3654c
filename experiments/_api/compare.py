"""`compare`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from teamopt.experiments._api.results import Results
from teamopt.experiments._engine.plan import Plan
from teamopt.experiments._inputs.defaults import ALGORITHMS, BUDGET, PROBLEMS, RUNS


def compare(
    algorithms: Any = ALGORITHMS,
    problems: Any = PROBLEMS,
    *,
    dim: int | None = None,
    budget: float = BUDGET,
    runs: int = RUNS,
    seed: int = 0,
    first_instance: int = 1,
    tolerance: float | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    dask: str | None = None,
    retry_failed: bool = False,
    progress: bool = False,
) -> Results:
    """Run every contender on every problem with equal budgets and paired seeds.

    Args:
        algorithms: Names as on the command line, in a list or separated by commas; functions
            `(objective, seed)`; `Optimizer` subclasses; or a dictionary of labels to any of these.
        problems: Names of problems and suites, `Problem` objects, functions that return one, or a
            dictionary of labels to any of these.
        dim: The dimension of the problems that scale; by default 10, and 20 for the default
            problems.
        budget: Evaluations per run.
        runs: Runs per contender and problem.
        seed: Decides the seeds of all runs.
        first_instance: The first run's instance of `moved_*` and `bbob_*`; each run takes the next.
        tolerance: A run succeeds within this distance of the best known value. By default a
            millionth of that value, but at most 1e-8 without constraints, and 1e-8 if it is 0.
        out: A folder for the database. Runs that it holds are not done again. Without it nothing
            is written.
        jobs: The number of local processes.
        dask: The address of a Dask scheduler to run on instead.
        retry_failed: Do the stored runs that crashed again.
        progress: Show a progress bar.

    Returns:
        The runs asked for here, even if `out` holds more.

    Raises:
        StoreError: `out` is in use, damaged, full, or holds runs with other settings.
    """
    plan = Plan(algorithms, problems, dim, budget, runs, seed, first_instance, tolerance)
    return results_of(plan, None if out is None else Path(out), jobs, dask, retry_failed, progress)


def results_of(
    plan: Plan, folder: Path | None, jobs: int, dask: str | None, retry_failed: bool, progress: bool
) -> Results:
    with plan.carried_out(folder, jobs, dask, retry_failed, progress) as store:
        contenders = [contender.label for contender in plan.contenders]
        return Results(store, (contenders, [entry.label for entry in plan.entries], plan.runs))
