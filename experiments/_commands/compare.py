"""`teamopt compare`, `teamopt report` and `teamopt bias`."""

from __future__ import annotations

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from teamopt.experiments._commands.options import Budget, Dim, Jobs, Out, Runs, Seed
from teamopt.experiments._inputs import defaults

if TYPE_CHECKING:
    from teamopt.experiments._api.results import Results
    from teamopt.experiments._engine.plan import Plan

_CONTENDERS = (
    "Comma-separated: toa, pymoo:de, optuna:tpe, nevergrad:NGOpt, 'toa(pop_size=20)', "
    "file.py:name. `teamopt list` shows more."
)


def compare(
    algorithms: Annotated[str, Option(metavar="NAMES", help=_CONTENDERS)] = defaults.ALGORITHMS,
    problems: Annotated[
        str,
        Option(
            metavar="NAMES",
            help="Comma-separated problems or suites: F9, welded_beam, bbob, file.py:name. "
            f"Unless given, three functions in {defaults.PROBLEMS_DIM}-D and two designs.",
            show_default=False,
        ),
    ] = defaults.PROBLEMS,
    dim: Dim = None,
    budget: Budget = defaults.BUDGET,
    runs: Runs = defaults.RUNS,
    seed: Seed = 0,
    first_instance: Annotated[
        int, Option(metavar="N", help="Of moved_* and bbob_*; each run takes the next.")
    ] = 1,
    tolerance: Annotated[
        float | None,
        Option(
            metavar="X",
            help="Solved is within this of the best known value. Unless given, 1e-8, and a "
            "millionth of that value under constraints.",
        ),
    ] = None,
    out: Out = None,
    jobs: Annotated[
        int | None,
        Option(metavar="N", help="Local processes: 1, or up to 4 for the default comparison."),
    ] = None,
    dask: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
    ] = None,
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Do the stored runs that crashed again.")
    ] = False,
) -> None:
    """Run optimizers head to head at equal budgets, and write a report."""
    from joblib import cpu_count

    from teamopt.experiments._api.results import load_results
    from teamopt.experiments._engine.plan import Plan
    from teamopt.experiments._presentation import printing

    plan = Plan(algorithms, problems, dim, budget, runs, seed, first_instance, tolerance)
    folder = out or plan.own_folder("compare")
    if jobs is None:  # users' own code may not be fit for several processes, but ours is
        is_default = (algorithms, problems) == (defaults.ALGORITHMS, defaults.PROBLEMS)
        jobs = min(4, cpu_count()) if is_default and dask is None else 1
    results = _carry_out(plan, folder, jobs, dask, retry_failed)
    printing.comparison(results)
    stored = load_results(folder)
    if len(stored._runs) > len(results._runs):
        _note(f"The report covers all {len(stored._runs):,} runs in {folder}.")
    printing.files(folder, stored.write_report(folder))
    if all(run.error is not None for run in results._runs):
        raise Exit(1)


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A comparison's folder.")],
    export: Annotated[
        str,
        Option(metavar="FORMATS", help=f"Comma-separated: {', '.join(defaults.FORMATS)}, or all."),
    ] = "csv",
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write here instead of beside the database.")
    ] = None,
) -> None:
    """Rebuild a comparison's report, and export its tables, figures and data."""
    from teamopt.experiments._api.results import load_results
    from teamopt.experiments._presentation import printing

    results = load_results(folder)
    out = out or (folder.parent if folder.is_file() else folder)
    written = results.write_report(out, export)
    printing.comparison(results)
    printing.files(out, written)


def bias(
    algorithms: Annotated[str, Argument(metavar="ALGORITHMS", help=_CONTENDERS)],
    problems: Annotated[
        str, Option(metavar="NAMES", help="Centred functions that can be moved, or a suite.")
    ] = defaults.BIAS_PROBLEMS,
    dim: Dim = None,
    budget: Budget = defaults.BIAS_BUDGET,
    runs: Runs = defaults.BIAS_RUNS,
    seed: Seed = 0,
    out: Out = None,
    jobs: Jobs = 1,
) -> None:
    """Measure how much results depend on where the optimum lies."""
    from teamopt.experiments._analysis.bias import bias_table
    from teamopt.experiments._api.bias import bias_plan
    from teamopt.experiments._presentation import printing

    plan = bias_plan(algorithms, problems, dim, budget, runs, seed)
    folder = out or plan.own_folder("bias")
    results = _carry_out(plan, folder, jobs, None, False)
    printing.bias(results, bias_table(results))
    _note(f"For the curves: {shlex.join(['teamopt', 'report', str(folder)])}")
    if all(run.error is not None for run in results._runs):
        raise Exit(1)


def _carry_out(plan: Plan, folder: Path, jobs: int, dask: str | None, retry: bool) -> Results:
    from teamopt.experiments._api.compare import results_of

    try:
        results = results_of(plan, folder, jobs, dask, retry, progress=True)
    except KeyboardInterrupt:
        _note(f"Interrupted. The finished runs are in {folder}; the same command goes on.")
        raise Exit(130) from None
    if plan.reused:
        _note(f"{plan.reused:,} of {plan.size:,} runs were already stored in {folder}.")
    return results


def _note(text: str) -> None:
    print(text, file=sys.stderr)
