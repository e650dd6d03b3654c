"""Running a paper's tables, and showing each on the terminal and in a CSV file as it ends."""

from __future__ import annotations

import csv
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from teamopt.algorithms._checks import unknown
from teamopt.experiments._engine.session import Session
from teamopt.experiments._inputs.names import Spec
from teamopt.experiments._inputs.problems import members
from teamopt.experiments.reproduce._runs import QUICK_BUDGET, Reproduction, sample
from teamopt.experiments.reproduce._tables import Paper, Row, Table
from teamopt.experiments.reproduce._verdict import IMPOSSIBLE, RULE, Judged, judge
from teamopt.problems import problem_info

CSV_FORMAT = 1
_COLUMNS = "format paper table problem dim case figure published measured verdict runs seed values"
_STYLES = {"matches": "green", "better": "cyan", "worse": "red", IMPOSSIBLE: "magenta"}


def select(paper: Paper, numbers: list[str], problems: list[str]) -> list[Table]:
    """The paper's tables, cut down to those numbers and problems where any are given."""
    known = [table.number for table in paper.tables]
    for number in numbers:
        if number not in known:
            raise ValueError(unknown(f"{paper.method} table", number, known))
    tables = [table for table in paper.tables if not numbers or table.number in numbers]
    if not problems:
        return tables
    present = dict.fromkeys(_own_name(row) for table in tables for row in table.rows)
    wanted: set[str] = set()
    for given in problems:
        names = [problem_info(spec.name).name for spec in members(Spec(given, {}))]
        if present.keys().isdisjoint(names):
            raise ValueError(f"No row is about {given!r}. Choose from: {', '.join(present)}.")
        wanted.update(names)
    cut = (replace(t, rows=[row for row in t.rows if _own_name(row) in wanted]) for t in tables)
    return [table for table in cut if table.rows]


def _own_name(row: Row) -> str:
    return problem_info(row.setting.problem).name


def report(
    paper: Paper,
    tables: list[Table],
    reproduction: Reproduction,
    session: Session,
    path: Path | None,
) -> None:
    console = Console(highlight=False, markup=False)
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        _write(path, "w", [_COLUMNS.split()])
    console.print(f"{paper.method.upper()}: {paper.citation}", style="bold")
    console.print(paper.note)
    if reproduction.quick:
        console.print(
            f"Quick look: every run stops at {QUICK_BUDGET} evaluations at most, so these figures "
            "say nothing about the paper's. Leave out --quick for verdicts.",
            style="yellow",
        )
    tally: Counter[str] = Counter()
    for table in tables:
        session.complete(reproduction.pairings(table), f"Table {table.number}")
        runs, rows = reproduction.runs(table), []
        for row in table.rows:
            values = sample(row, session.runs(reproduction.pairing(table, row.setting)))
            rows.append(judge(row, values, runs, table.runs, reproduction.quick))
        tally.update(row.verdict for row in rows)
        if path:
            _write(path, "a", (_record(paper, table, row, runs, reproduction.seed) for row in rows))
        count = f"{runs} run{'s' * (runs > 1)}"
        if runs != table.runs:
            count += f" in place of {table.runs}"
        heading = f"Table {table.number}" if table.number.isdigit() else f"[{table.number}]"
        console.print(f"\n{heading}: {table.title} ({count})", style="bold")
        if table.note:
            console.print(table.note)
        console.print(_grid(rows, reproduction.quick))
    console.print("\nRows: " + ", ".join(f"{n} {verdict}" for verdict, n in tally.most_common()))
    console.print(RULE, style="dim")
    if path:
        console.print(f"Saved {path}", soft_wrap=True)


def _figure(row: Row) -> str:
    if row.quantity == "success":
        return "success %"
    return row.statistic if row.quantity == "value" else f"{row.statistic} {row.quantity}"


def _number(value: float) -> str:
    if math.isnan(value):
        return "no success"
    return f"{value:.2e}" if 0 < abs(value) < 1e-4 else f"{value:.7g}"


def _grid(rows: list[Judged], quick: bool) -> Grid:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    grid.add_column("problem", overflow="fold")
    grid.add_column("dim", justify="right")
    grid.add_column("figure", overflow="fold")
    for title in ("published", "shortened" if quick else "measured"):
        grid.add_column(title, justify="right", no_wrap=True)
    grid.add_column("verdict", overflow="fold")
    for row, dim, _, measured, verdict in rows:
        grid.add_row(
            row.setting.problem,
            str(dim),
            ", ".join(filter(None, (_figure(row), row.label))),
            row.printed or "",
            _number(measured),
            Text(verdict, _STYLES.get(verdict, "dim")),
        )
    return grid


def _record(paper: Paper, table: Table, judged: Judged, runs: int, seed: int) -> list[Any]:
    row, dim, figures, measured, verdict = judged
    where = [paper.method, table.number, row.setting.problem, dim, row.label, _figure(row)]
    values = " ".join(map(repr, figures))
    return [CSV_FORMAT, *where, row.printed, measured, verdict, runs, seed, values]


def _write(path: Path, mode: str, records: Iterable[list[Any]]) -> None:
    with path.open(mode, newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(records)
