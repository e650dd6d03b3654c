"""The report: one page that needs no other file and no script."""

from __future__ import annotations

import base64
import itertools
from typing import Any

import jinja2

from teamopt.experiments._analysis import best_point
from teamopt.experiments._analysis.comparison import Comparison
from teamopt.experiments._analysis.problem_runs import Case
from teamopt.experiments._presentation import tables, wording
from teamopt.experiments._presentation.looks import looks
from teamopt.experiments._presentation.wording import number

_MOST_VARIABLES = 30


def html(results: Comparison, drawings: dict[str, list[bytes]]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("teamopt.experiments._presentation", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return environment.get_template("report.html.j2").render(
        setting=wording.setting(results),
        conclusion=wording.conclusion(results),
        caveats=wording.caveats(results),
        failures=wording.failures(results),
        looks=looks(results.contenders),
        ranking=tables.ranking_table(results),
        pairs=tables.pairs_table(results),
        summary=tables.summary_table(results),
        drawings=drawings,
        designs=[_designs(case) for case in results._cases],
        contenders=results._about,
        command=wording.how_to_repeat(results),
        environments=results._environments,
    )


def _designs(case: Case) -> dict[str, Any]:
    """A column per contender, with the best point of all its runs."""
    runs = [case.best_run(name) for name in case.runs]
    points = [best_point.variables(case.facts, run)[:_MOST_VARIABLES] for run in runs]
    slacks = [best_point.slacks(case.facts, run) for run in runs]

    def rows(names: list[str], columns: list[Any], digits: int) -> list[list[str]]:
        cells = [[number(item[1], digits) for item in column] for column in columns]
        return [list(row) for row in itertools.zip_longest(names, *cells, fillvalue="-")]

    named = [f"{name} ({unit})" if unit else name for name, _, unit in max(points, key=len)]
    head = [
        ["status", *(run.status for run in runs)],
        ["value", *(number(r.value, 9) for r in runs)],
    ]
    if len({run.instance for group in case.runs.values() for run in group}) > 1:
        head.append(["instance", *(str(run.instance) for run in runs)])
    return {
        "problem": case.label,
        "known": None if case.f_opt is None else number(case.f_opt, 9),
        "open": case.facts["constrained"],
        "contenders": list(case.runs),
        "head": head,
        "variables": rows(named, points, 6),
        "more": max(case.facts["dim"] - _MOST_VARIABLES, 0),
        "slacks": rows([name for name, _ in max(slacks, key=len)], slacks, 3),
    }
