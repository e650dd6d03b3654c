"""The tables, as cells of plain text for the terminal, HTML, Markdown and LaTeX to set."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from teamopt.experiments._analysis.comparison import Comparison
from teamopt.experiments._analysis.problem_runs import ProblemRuns
from teamopt.experiments._analysis.standard_table import Cell, StandardTable, standard_tables
from teamopt.experiments._presentation.numbers import mean_rank, one_format, p_value, percent
from teamopt.experiments._presentation.wording import setting

LEADERS = "best on a problem or, given enough runs to test, not significantly worse"
SUMMARY_HEADER = ("best", "median", "mean", "std", "feasible", "solved", "ERT")
TOO_FEW = "too few runs"
MINUS = "\N{MINUS SIGN}"
MARKS = {"win": "+", "tie": "=", "loss": MINUS}
_MOST_DIGITS = 7


class Table(NamedTuple):
    title: str
    note: str
    names: int  # how many columns, from the left, hold names
    header: list[str]
    rows: list[list[str]]
    bold: frozenset[tuple[int, int]] = frozenset()
    totals: int = 0  # how many rows, from the bottom, sum up; then each column is a contender's

    def columns(self, kept: list[int]) -> Table:
        """With the names and only these other columns."""
        kept = [*range(self.names), *kept]
        header, *rows = ([row[j] for j in kept] for row in (self.header, *self.rows))
        bold = frozenset((i, kept.index(j)) for i, j in self.bold if j in kept)
        return self._replace(header=header, rows=rows, bold=bold)

    def in_blocks(self, most: int) -> list[Table]:
        """Side by side in a few tables of like width, with at most this many columns of figures."""
        figures = range(self.names, len(self.header))
        size = math.ceil(len(figures) / math.ceil(len(figures) / most))
        return [self.columns(list(figures[i : i + size])) for i in range(0, len(figures), size)]


def every_table(comparison: Comparison) -> list[Table]:
    tables = *standard(comparison), ranking(comparison), pairs(comparison), summary(comparison)
    return [table for table in tables if table.rows]


def standard(comparison: Comparison) -> list[Table]:
    return [_standard(comparison, table) for table in standard_tables(comparison)]


def _standard(comparison: Comparison, table: StandardTable) -> Table:
    names, control = comparison.contenders, comparison.control
    measures = [_measure(case) for case, _ in table.rows]
    usual = max(measures, key=measures.count)
    text = _standard_format(table)
    rows, bold = [], set[tuple[int, int]]()
    for i, ((case, cells), measure) in enumerate(zip(table.rows, measures, strict=True)):
        label = case.label if table.dim is None else case.facts["label"]
        label += f" ({measure})" if measure != usual else ""
        rows.append([label, *(_cell(cells.get(name), text) for name in names)])
        bold |= {(i, j) for j, n in enumerate(names, 1) if n in cells and cells[n].is_best}
    note = "The best mean is bold."
    if "error" in measures:
        note += " Errors within the tolerance count as 0."
    if len(names) > 1:
        rows.append(["/".join(MARKS.values()), *(_totals(table, n, control) for n in names)])
        rows.append(["mean rank", *map(mean_rank, table.mean_ranks)])
        note += (
            f" +, = and {MINUS}: significantly better than {control}, not significantly different, "
            "and significantly worse (Wilcoxon's rank-sum test at 5%, with Holm's correction among "
            "a problem's pairs)."
        )
    sizes = sorted({len(runs) for case, _ in table.rows for runs in case.runs.values()})
    title = f"Mean ± standard deviation of the {usual} over {sizes[0]}"
    title += f" to {sizes[-1]} runs" if len(sizes) > 1 else " runs" if sizes[0] > 1 else " run"
    title += f", {table.dim} variables" if table.dim else ""
    if len(budgets := {case.budget for case, _ in table.rows}) == 1:
        title += f", {budgets.pop():,} evaluations"
    return Table(title, note, 1, ["problem", *names], rows, frozenset(bold), 2 * (len(names) > 1))


def _measure(case: ProblemRuns) -> str:
    if case.optimum_known or case.measure == "hypervolume":
        return "error" if case.optimum_known else case.measure
    return "maximized value" if case.sign < 0 else "value"


def _standard_format(table: StandardTable) -> Callable[[float], str]:
    """Three digits, or as many as tell each row's best mean from the others."""
    means = [cell.mean for _, cells in table.rows for cell in cells.values()]
    for digits in range(3, _MOST_DIGITS + 1):
        text = one_format(means, digits + 1, digits)
        if not any(
            best.is_best and not other.is_best and text(best.mean) == text(other.mean)
            for case, cells in table.rows
            if not case.optimum_known  # errors keep their leading digits for the difference
            for best, other in itertools.permutations(cells.values(), 2)
        ):
            break
    return text


def _cell(cell: Cell | None, text: Callable[[float], str]) -> str:
    if cell is None:
        return "not run"
    if math.isnan(cell.mean):
        lacking = {finding: n for finding, n in cell.findings.items() if finding != "feasible"}
        word = next(iter(lacking)) if len(lacking) == 1 else "without result"
        figures = f"{sum(lacking.values())}/{cell.findings.total()} {word}"
    else:
        figures = text(cell.mean) + ("" if math.isnan(cell.std) else f" ± {text(cell.std)}")
    return f"{figures} {MARKS[cell.outcome]}" if cell.outcome in MARKS else figures


def _totals(table: StandardTable, name: str, control: str) -> str:
    totals = table.totals(name)
    if name == control:
        return "control"
    if not any(totals[outcome] for outcome in MARKS):
        return TOO_FEW if totals["untested"] else "-"
    return "/".join(str(totals[outcome]) for outcome in MARKS)


def _outcomes(frame: Any) -> tuple[list[str], Callable[[Any], list[str]]]:
    """Columns for wins, ties and losses, in which a pair that could not be tested is no tie."""
    if frame.untested.any() and (frame.untested == frame.wins + frame.ties + frame.losses).all():
        return ["wins, ties, losses"], lambda _: [f"{TOO_FEW} to test"]
    header = ["wins", "ties", "losses", *([TOO_FEW] if frame.untested.any() else [])]

    def cells(row: Any) -> list[str]:
        counts = row.wins, row.ties - row.untested, row.losses, row.untested
        return [str(count) for count in counts[: len(header)]]

    return header, cells


def ranking(comparison: Comparison) -> Table:
    header, outcomes = _outcomes(comparison.ranking)
    rows = [
        [row.contender, mean_rank(row.mean_rank), *outcomes(row)]
        for row in comparison.ranking.itertuples()
    ]
    note = "Friedman's mean ranks, and the outcomes against every rival on every problem."
    return Table("Ranking", note, 1, ["contender", "mean rank", *header], rows)


def pairs(comparison: Comparison) -> Table:
    order = {name: i for i, name in enumerate(comparison.ranking.contender)}
    both = sorted(comparison.pairs.itertuples(), key=lambda r: (order[r.contender], order[r.rival]))
    header, outcomes = _outcomes(comparison.pairs)
    rows = [
        [r.contender, r.rival, *outcomes(r), f"{r.a12:.2f}", p_value(r.p), p_value(r.p_holm)]
        for r in both
        if order[r.contender] < order[r.rival]
    ]
    note = (
        "Problems won, tied and lost, the mean chance A that a run beats the rival's, and "
        "Wilcoxon's signed-rank test across problems."
    )
    return Table("Every pair", note, 2, ["contender", "rival", *header, "A", "p", "p (Holm)"], rows)


def summary_format(rows: Any, exponent_digits: int) -> Callable[[float], str]:
    return one_format(rows[["best", "median", "mean"]].to_numpy().ravel(), 6, exponent_digits)


def summary_figures(row: Any, text: Callable[[float], str]) -> list[str]:
    """The cells under `SUMMARY_HEADER` from a row of the summary."""
    absent = "failed" if 2 * row.failed >= row.runs else "infeasible"
    ends = [text(value) if math.isfinite(value) else absent for value in (row.best, row.median)]
    rates = percent(row.feasible_rate), percent(row.success_rate)
    ert = f"{row.ert:.0f}" if row.success_rate > 0 else "-"
    return [*ends, text(row.mean), text(row.std), *rates, ert]


def summary(comparison: Comparison) -> Table:
    cases = {case.label: case for case in comparison.cases}
    leaders = {label: comparison.leaders(case) for label, case in cases.items()}
    text, rows, bold = summary_format(comparison.summary, 6), [], set()
    for i, r in enumerate(comparison.summary.itertuples()):
        note = r.measure if r.measure != "value" else "max" if cases[r.problem].sign < 0 else ""
        name = f"{r.problem} ({note})" if note else r.problem
        seconds = "-" if math.isnan(r.own_seconds) else f"{r.own_seconds:.3f}"
        rows.append([name, r.contender, *summary_figures(r, text), seconds])
        if r.contender in leaders[r.problem]:
            bold.add((i, 3))
    note = (
        f"{setting(comparison)}. Bold: {LEADERS}. "
        "Solved is within the tolerance of the best known value, ERT the evaluations expected "
        "to get there, own time the optimizer's seconds per run."
    )
    header = ["problem", "contender", *SUMMARY_HEADER, "own time"]
    return Table("Figures per problem", note, 2, header, rows, frozenset(bold))
