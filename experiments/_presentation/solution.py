"""What `teamopt solve` prints of a run, as JSON or for people."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from teamopt.experiments._analysis import best_point
from teamopt.experiments._engine.job import Job
from teamopt.experiments._engine.run import Run
from teamopt.experiments._presentation.numbers import count, number, one_format
from teamopt.experiments._presentation.terminal import show, table

JSON_VERSION = 1
_MOST_POINTS, _MOST_COLUMNS = 15, 7


def answer(job: Job, run: Run) -> dict[str, Any]:
    facts = job.entry.details()
    variables = best_point.variables(facts, run)
    found = {
        "format": JSON_VERSION,
        "problem": run.problem,
        "instance": run.instance,
        "method": run.contender,
        "seed": run.seed,
        "success": run.finding == "feasible",
        "status": run.status,
        "message": _message(run),
        "nfev": run.nfev,
        "fun": run.value,
        "f_opt": run.f_opt,
        "constr_violation": run.violation,
        "x": [value for _, value, _ in variables] or None,
        "variables": facts["variables"],
        "units": facts["units"],
        "constraints": [{"name": n, "slack": slack} for n, slack in best_point.slacks(facts, run)],
        "skipped": run.skipped,
        "standard_error": None if run.standard_error == math.inf else run.standard_error,
    }
    if job.entry.problem(0).objectives > 1:
        found |= _front(job, run)
    return found


def _message(run: Run) -> str:
    message = {
        "feasible": f"Used {run.nfev} evaluations.",
        "infeasible": "No feasible point was found; this is the least infeasible one.",
        "no finite value": "No evaluation gave finite values: all were NaN or inf.",
    }.get(run.status, f"{run.error} (after {run.nfev} evaluations).")
    if run.skipped:
        message += f" Skipped {count(run.skipped, 'point')} that raised: {run.skipped_error}."
    if run.standard_error is not None:
        message += " The problem is noisy, so the value is a mean of fresh evaluations."
    return message


def _front(job: Job, run: Run) -> dict[str, Any]:
    """`fun` and `x` get a row per point of the front, in the order of the first objective."""
    from teamopt.experiments._analysis.front_runs import REFERENCE, FrontRuns

    facts = job.entry.definition() | job.entry.details() | {"budget": job.budget}
    case = FrontRuns(run.problem, facts, {run.contender: [run]}, None)
    values, points = case.front(run)
    if not len(values):
        return {"fun": None, "hypervolume": None, "reference": None}
    order, (ideal, span) = values[:, 0].argsort(), case.scale(run)
    return {
        "fun": values[order].tolist(),
        "x": [points[i] for i in order],
        "constraints": [],
        "hypervolume": case.value(run),
        "reference": ((ideal + REFERENCE * span) * case.directions).tolist(),
    }


def show_answer(answer: dict[str, Any]) -> None:
    show("{problem} by {method}, seed {seed}: {status}".format(**answer), style="bold")
    show(answer["message"], style=None if answer["success"] else "red")
    if isinstance(answer["fun"], list):
        _show_front(answer)
    elif answer["x"] is not None:
        known = "" if answer["f_opt"] is None else f" (best known {answer['f_opt']:.10g})"
        show("" if answer["fun"] is None else f"Value {answer['fun']:.10g}{known}\n")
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


def _show_front(answer: dict[str, Any]) -> None:
    from teamopt.experiments._analysis.front_runs import spread

    values, size = np.array(answer["fun"]), len(answer["fun"])
    chosen = spread(
        values / np.where(np.ptp(values, axis=0), np.ptp(values, axis=0), 1), _MOST_POINTS
    )
    corner = ", ".join(number(value, 4) for value in answer["reference"])
    show(
        f"A front of {count(size, 'point')}, which dominates {answer['hypervolume']:.1%} of the "
        f"box from its best values to ({corner}).\n"
    )
    names = [f"f{i + 1}" for i in range(values.shape[1])]
    if has_room := len(names) + len(answer["variables"]) <= _MOST_COLUMNS:
        names, values = names + answer["variables"], np.column_stack((values, answer["x"]))
    rows = values[chosen]
    formats, grid = [one_format(column, 4, 4) for column in rows.T], table([], names)
    for row in rows:
        grid.add_row(*(text(value) for text, value in zip(formats, row, strict=True)))
    show(grid)
    if len(rows) < size or not has_room:
        show("--json gives every point, with its variables.", style="dim")
