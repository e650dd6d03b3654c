"""`teamopt solve`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from teamopt.experiments._commands.options import Dim, Seed
from teamopt.experiments._presentation.terminal import show, table

if TYPE_CHECKING:
    from teamopt.experiments._engine.job import Job
    from teamopt.experiments._engine.run import Run

JSON_VERSION = 1


def solve(
    problem: Annotated[
        str, Argument(metavar="PROBLEM", help="A built-in problem, a suite, or file.py:name.")
    ],
    method: Annotated[
        str, Option(metavar="NAME", help="Any contender that `compare` takes.")
    ] = "atoa",
    dim: Dim = None,
    budget: Annotated[
        float | None, Option(metavar="N", help="Evaluations; 2000 per variable unless given.")
    ] = None,
    seed: Seed = 0,
    as_json: Annotated[
        bool, Option("--json", help="Print one line of JSON per problem, for scripts.")
    ] = False,
) -> None:
    """Run one optimizer on a problem, and print the best design."""
    status = 0
    for job in _jobs(problem, method, dim, budget, seed):
        run, interrupt = job.attempt()
        answer = _answer(job, run)
        if as_json:
            print(json.dumps(answer), flush=True)
        else:
            _show(answer)
        if interrupt:
            raise Exit(130)
        status = status or int(run.error is not None)
    raise Exit(status)


def _jobs(problem: str, method: str, dim: int | None, budget: float | None, seed: int) -> list[Job]:
    from teamopt.algorithms._checks import whole_number
    from teamopt.experiments._contenders import read_contenders
    from teamopt.experiments._engine.job import Job
    from teamopt.experiments._inputs.limits import within_limit
    from teamopt.experiments._inputs.problems import read_problems

    if whole_number("seed", seed, 0) >= 2**32:
        raise ValueError(f"Too large: the limit for seed is {2**32 - 1:,}, got {seed:,}")
    contender, *others = read_contenders(method)
    if others:
        raise ValueError("solve takes one method; `teamopt compare` takes several")
    jobs = []
    for entry in read_problems(problem, None if dim is None else within_limit("dim", dim), 1):
        usual = 2000 * entry.definition()["dim"]
        evaluations = within_limit("budget", usual if budget is None else budget)
        jobs.append(Job(contender, entry, 0, seed, evaluations))
    jobs[0].check_options()
    return jobs


def _answer(job: Job, run: Run) -> dict[str, Any]:
    from teamopt.experiments._analysis import best_point

    facts = job.entry.details()
    variables = best_point.variables(facts, run)
    messages = {
        "feasible": f"Used {run.nfev} evaluations.",
        "infeasible": "No feasible point was found; this is the least infeasible one.",
        "no finite value": "No evaluation gave finite values: all were NaN or inf.",
        "failed": f"{run.error} (after {run.nfev} evaluations).",
    }
    return {
        "format": JSON_VERSION,
        "problem": run.problem,
        "instance": run.instance,
        "method": run.contender,
        "seed": run.seed,
        "success": run.status == "feasible",
        "status": run.status,
        "message": messages[run.status],
        "nfev": run.nfev,
        "fun": run.value,
        "f_opt": run.f_opt,
        "constr_violation": run.violation,
        "x": [value for _, value, _ in variables] or None,
        "variables": facts["variables"],
        "units": facts["units"],
        "constraints": [{"name": n, "slack": slack} for n, slack in best_point.slacks(facts, run)],
    }


def _show(answer: dict[str, Any]) -> None:
    from teamopt.experiments._presentation.wording import number

    show("{problem} by {method}, seed {seed}: {status}".format(**answer), style="bold")
    show(answer["message"], style=None if answer["success"] else "red")
    if answer["x"] is not None:
        known = "" if answer["f_opt"] is None else f" (best known {answer['f_opt']:.10g})"
        show(f"Value {answer['fun']:.10g}{known}\n")
        grid = table(["variable"], ["value", *(["unit"] if any(answer["units"]) else [])])
        for name, value, unit in zip(
            answer["variables"], answer["x"], answer["units"], strict=True
        ):
            grid.add_row(name, f"{value:.10g}", *([unit] if unit else []))
        show(grid)
    if answer["constraints"]:
        grid = table(["constraint"], ["slack", ""])
        for row in answer["constraints"]:
            grid.add_row(row["name"], number(row["slack"], 4), "violated" * (row["slack"] < 0))
        show("", grid)
    show()
