"""The report: one page that needs no other file and no script."""

from __future__ import annotations

import itertools
import math
from typing import Any

import jinja2

from teamopt.experiments._analysis import best_point, families
from teamopt.experiments._analysis.comparison import Comparison
from teamopt.experiments._analysis.problem_runs import ProblemRuns
from teamopt.experiments._presentation import tables, wording
from teamopt.experiments._presentation.caveats import caveats, incidents
from teamopt.experiments._presentation.drawings import CAPTIONS, MOST_BANDS
from teamopt.experiments._presentation.looks import looks
from teamopt.experiments._presentation.numbers import number, one_format
from teamopt.experiments._presentation.repeating import how_to_repeat

_MOST_VARIABLES = 30


def html(comparison: Comparison, drawings: dict[str, list[str]]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("teamopt.experiments._presentation", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html.j2").render(
        setting=wording.setting(comparison),
        conclusion=wording.conclusion(comparison),
        caveats=caveats(comparison),
        incidents=incidents(comparison),
        looks=looks(comparison),
        is_crowded=len(comparison.contenders) > MOST_BANDS,
        standard=tables.standard(comparison),
        ranking=tables.ranking(comparison),
        pairs=tables.pairs(comparison),
        summary=tables.summary(comparison),
        drawings=drawings,
        captions=CAPTIONS,
        designs=[_designs(case) for case in comparison.cases if case.facts["objectives"] == 1],
        contenders=comparison.about,
        ours=[label for label, about in comparison.about.items() if families.our_method(about)],
        command=how_to_repeat(comparison),
        environments=comparison.environments,
    )


def _designs(case: ProblemRuns) -> dict[str, Any]:
    """A column per contender, with the best point of all its runs."""
    runs = [case.best_run(name) for name in case.runs]
    points = [best_point.variables(case.facts, run)[:_MOST_VARIABLES] for run in runs]
    slacks = [best_point.slacks(case.facts, run) for run in runs]

    def rows(names: list[str], columns: list[Any], digits: int) -> list[list[str]]:
        text = one_format((item[1] for column in columns for item in column), digits, digits)
        cells = [[text(item[1]) for item in column] for column in columns]
        return [list(row) for row in itertools.zip_longest(names, *cells, fillvalue="-")]

    named = [f"{name} ({unit})" if unit else name for name, _, unit in max(points, key=len)]
    values = [math.nan if run.value is None else run.value for run in runs]
    head = [
        ["status", *(run.status for run in runs)],
        ["value", *map(one_format(values, 9, 9), values)],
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
