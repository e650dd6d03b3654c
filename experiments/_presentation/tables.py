"""Tables as CSV, Markdown and LaTeX. Whatever a name holds, it stays text."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from teamopt.experiments._analysis.comparison import Comparison
from teamopt.experiments._presentation.wording import (
    LEADERS,
    SUMMARY_HEADER,
    caveats,
    conclusion,
    mean_rank,
    number,
    setting,
    summary_figures,
)

_LATEX = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[]*"},  # at the start of a row, they would belong to its \\
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


class Table(NamedTuple):
    caption: str
    names: int  # how many columns, from the left, hold names
    header: list[str]
    rows: list[list[str]]
    bold: set[tuple[int, int]]


def csv_files(results: Comparison) -> Iterator[tuple[str, str]]:
    tables = {
        "runs": results.runs(),
        "summary": results.summary(),
        "ranking": results.ranking(),
        "tests": results.tests(),
        "pairs": results.pairs(),
    }
    for name, frame in tables.items():
        for column in {"problem", "contender", "rival", "failure"}.intersection(frame):
            frame[column] = frame[column].map(_not_a_formula)
        yield f"{name}.csv", frame.to_csv(index=False, lineterminator="\n")


def _not_a_formula(cell: str) -> str:
    """Spreadsheets run a cell that starts with = + - or @; some split cells at semicolons."""
    return re.sub(r"(^|;)(?=[\s\"]*[=+\-@])", r"\1'", cell)


def ranking_table(results: Comparison) -> Table:
    rows = [
        [r.contender, mean_rank(r.mean_rank), str(r.wins), str(r.ties), str(r.losses)]
        for r in results.ranking().itertuples()
    ]
    caption = "Friedman mean ranks, and the outcomes against every rival on every problem."
    return Table(caption, 1, ["contender", "mean rank", "wins", "ties", "losses"], rows, set())


def pairs_table(results: Comparison) -> Table:
    order = {name: i for i, name in enumerate(results.ranking().contender)}
    pairs = sorted(results._pairs.itertuples(), key=lambda r: (order[r.contender], order[r.rival]))
    pairs = [r for r in pairs if order[r.contender] < order[r.rival]]
    rows = [
        [
            *(r.contender, r.rival, str(r.wins), str(r.ties), str(r.losses)),
            *(f"{r.a12:.2f}", number(r.p, 2), number(r.p_holm, 2)),
        ]
        for r in pairs
    ]
    caption = (
        "Pairs: problems won, tied and lost, the mean chance A that a run beats the rival's, "
        "and Wilcoxon's signed-rank test across problems."
    )
    header = ["contender", "rival", "wins", "ties", "losses", "A", "p", "p (Holm)"]
    return Table(caption, 2, header, rows, set())


def summary_table(results: Comparison) -> Table:
    leaders = {case.label: results._leaders(case) for case in results._cases}
    maximized = {case.label for case in results._cases if case.facts["maximize"]}
    rows, bold = [], set()
    for i, r in enumerate(results._summary.itertuples()):
        note = "error" if r.measure == "error" else "max" if r.problem in maximized else ""
        name = f"{r.problem} ({note})" if note else r.problem
        rows.append([name, r.contender, *summary_figures(r), number(r.own_seconds, 2)])
        if r.contender in leaders[r.problem]:
            bold.add((i, 3))
    caption = (
        f"{setting(results)}. Bold: {LEADERS}. "
        "Solved is within the tolerance of the best known value, ERT the evaluations expected "
        "to get there, own time the optimizer's seconds per run."
    )
    return Table(caption, 2, ["problem", "contender", *SUMMARY_HEADER, "own time"], rows, bold)


def _tables(results: Comparison) -> list[Table]:
    tables = ranking_table(results), pairs_table(results), summary_table(results)
    return [table for table in tables if table.rows]


def _cells(table: Table, escape: Callable[[str], str], bold: str) -> Iterator[list[str]]:
    for i, row in enumerate(table.rows):
        cells = map(escape, row)
        yield [bold.format(c) if (i, j) in table.bold else c for j, c in enumerate(cells)]


def markdown(results: Comparison) -> str:
    def escape(text: str) -> str:
        text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return re.sub(r"([\\`*_\[\]|~$])", r"\\\1", text)

    parts = [escape(" ".join(conclusion(results) + caveats(results)))]
    for table in _tables(results):
        rule = ["---"] * table.names + ["--:"] * (len(table.header) - table.names)
        rows: list[Any] = [table.header, rule, *_cells(table, escape, "**{}**")]
        parts += [escape(table.caption), "\n".join(f"| {' | '.join(row)} |" for row in rows)]
    return "\n\n".join(parts) + "\n"


def latex(results: Comparison) -> str:
    def escape(text: str) -> str:
        return "".join(_LATEX.get(c, c) for c in text)

    lines = [r"% Needs \usepackage{booktabs,longtable}"]
    for table in _tables(results):
        # To fit a page, the first of two names heads its rows instead of taking a column.
        skipped = table.names - 1
        header, body, heading = table.header[skipped:], [], None
        for row in _cells(table, escape, r"\textbf{{{}}}"):
            if skipped and row[0] != heading:
                heading, span = row[0], rf"\multicolumn{{{len(header)}}}{{l}}"
                body.append(rf"\addlinespace{span}{{\emph{{{heading}}}}} \\*")
            body.append(r"\quad " * skipped + rf"{' & '.join(row[skipped:])} \\")
        lines += [
            r"{\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\begin{{longtable}}{{l{'r' * (len(header) - 1)}}}",
            rf"\caption{{{escape(table.caption)}}} \\",
            rf"\toprule {' & '.join(header)} \\ \midrule \endfirsthead",
            rf"\toprule {' & '.join(header)} \\ \midrule \endhead",
            r"\bottomrule \endfoot",
            *body,
            r"\end{longtable}}",
            "",
        ]
    return "\n".join(lines)
