"""`teamopt bias`."""

from __future__ import annotations

import shlex
from typing import Annotated

from typer import Argument, Exit, Option

from teamopt.experiments._commands import options
from teamopt.experiments._inputs.defaults import BIAS_BUDGET, BIAS_PROBLEMS, BIAS_RUNS


def bias(
    algorithms: Annotated[str, Argument(metavar="ALGORITHMS", help=options.CONTENDERS)],
    problems: Annotated[
        list[str] | None,
        Option(
            metavar="NAMES",
            help=f"Centred functions that can be moved, or a suite; {BIAS_PROBLEMS} unless given.",
        ),
    ] = None,
    dim: options.Dim = None,
    budget: Annotated[str, Option(metavar="N", help="Evaluations per run.")] = str(BIAS_BUDGET),
    runs: options.Runs = str(BIAS_RUNS),
    seed: options.Seed = 0,
    out: options.Out = None,
    fresh: options.Fresh = False,
    jobs: Annotated[int, Option(metavar="N", help="Local processes to run in.")] = 1,
) -> None:
    """Measure how much results depend on where the optimum lies."""
    from teamopt.experiments._analysis.bias import bias_table
    from teamopt.experiments._api.bias import bias_plan
    from teamopt.experiments._api.compare import results_of
    from teamopt.experiments._engine.folders import Destination
    from teamopt.experiments._engine.plan import Execution
    from teamopt.experiments._presentation import printing
    from teamopt.experiments._presentation.notes import announced, note

    plan = bias_plan(algorithms, problems or BIAS_PROBLEMS, dim, budget, runs, seed)
    execution = Execution(jobs, progress=True, isolates=bool(plan.users_code))
    with announced(plan, Destination.of(out, "bias", fresh), execution) as session:
        comparison = results_of(session)._comparison
    printing.bias(comparison, bias_table(comparison))
    note(f"For the curves: {shlex.join(['teamopt', 'report', str(session.folder)])}")
    if all(run.finding == "failed" for run in comparison.runs):
        raise Exit(1)
