"""Results in the terminal. Times are left to the report, so the same runs print the same."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from rich.text import Text

from teamopt.experiments._analysis.comparison import Comparison
from teamopt.experiments._analysis.problem_runs import Case
from teamopt.experiments._presentation import wording
from teamopt.experiments._presentation.terminal import Row, show, show_sections, table
from teamopt.experiments._presentation.wording import number


def comparison(results: Comparison) -> None:
    show(f"\n{wording.setting(results)}\n", style="bold")
    groups = dict(iter(results._summary.groupby("problem")))
    sections = []
    for case in results._cases:
        leaders = results._leaders(case) if len(case.runs) > 1 else set()
        rows = [
            Row(row.contender, wording.summary_figures(row), row.contender in leaders)
            for row in groups[case.label].itertuples()
        ]
        sections.append((_heading(case), rows))
    show_sections(wording.SUMMARY_HEADER, sections)
    if len(results.contenders) > 1:
        show(f"* {wording.LEADERS}\n", style="dim")
        ranking = table(["contender"], ["mean rank", "wins", "ties", "losses"])
        for row in results.ranking().itertuples():
            outcomes = map(str, (row.wins, row.ties, row.losses))
            ranking.add_row(row.contender, wording.mean_rank(row.mean_rank), *outcomes)
        show(ranking)
    show("\n" + " ".join(wording.conclusion(results)))
    for caveat in wording.caveats(results):
        show(caveat, style="yellow")
    _failures(results)


def _heading(case: Case) -> Text:
    notes = [f"{case.facts['dim']}-D"]
    if case.measure == "error":
        notes.append("errors, since each instance has its own optimum")
    else:
        notes += ["maximized"] if case.facts["maximize"] else []
        notes += [] if case.f_opt is None else [f"best known {number(case.f_opt)}"]
    return Text.assemble((case.label, "bold"), (f"  {', '.join(notes)}", "dim"))


def _failures(results: Comparison) -> None:
    for failure in wording.failures(results):
        show(failure, style="red")


def files(folder: Path, written: list[Path]) -> None:
    names = {path.relative_to(folder).parts[0] for path in written} - {"report.html"}
    show(f"\nReport: {folder / 'report.html'}", soft_wrap=True)
    show(f"Beside it: {', '.join(sorted(names))}")


def bias(results: Comparison, verdicts: Any) -> None:
    show(f"\n{wording.setting(results)}\n", style="bold")
    cases, sections = results._cases, []
    for verdict in verdicts.to_dict("records"):
        name, rows = verdict["contender"], []
        for pair in zip(cases[::2], cases[1::2], strict=True):
            medians = [number(case.median_error(name), 3) for case in pair]
            rows.append(Row(pair[0].label, [*medians, _orders(verdict.get(pair[0].label))]))
        sections.append((Text(name, "bold"), rows))
    show_sections(["error centred", "error moved", "orders"], sections)
    show()
    grid = table(["contender", "verdict"], ["orders", "p (Holm)"])
    for row in verdicts.itertuples():
        style = {"biased": "red", "clear": "green"}.get(row.verdict)
        p = "-" if row.verdict == "failed" else number(row.p_holm, 2)
        grid.add_row(row.contender, row.verdict, _orders(row.orders), p, style=style)
    show(grid)
    show(
        "\nErrors are medians. Orders is the mean of log10(error moved / error centred), with "
        "errors taken as at least 1e-8. Biased means at least one order, and p < 0.05 in a "
        "Wilcoxon signed-rank test.",
        style="dim",
    )
    _failures(results)


def _orders(value: float | None) -> str:
    return "-" if number(value) == "-" else f"{round(value or 0.0, 1) + 0.0:+.1f}"
