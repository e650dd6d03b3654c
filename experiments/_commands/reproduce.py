"""`teamopt reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from teamopt.experiments._commands import options


def reproduce(
    paper: Annotated[str, typer.Argument(help="toa, tlbo, go, toso or gtbo.", show_default=False)],
    rivals: Annotated[
        bool,
        typer.Option("--rivals", help="Test the claim that it beats the paper's rivals."),
    ] = False,
    moved: Annotated[
        bool,
        typer.Option("--moved", help="Test that claim with the optima moved off the origin."),
    ] = False,
    without: Annotated[
        list[str] | None, typer.Option(help="Rivals to leave out, by the paper's names.")
    ] = None,
    budget: Annotated[
        str | None,
        typer.Option(help="Evaluations per run against rivals; by default the paper's."),
    ] = None,
    tables: Annotated[
        list[str] | None, typer.Option(help="Only these table numbers, comma-separated.")
    ] = None,
    problems: Annotated[
        list[str] | None, typer.Option(help="Only these problems, ranges or suites.")
    ] = None,
    runs: Annotated[
        int | None, typer.Option(min=1, help="Runs per row; by default the paper's number.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The first run's seed.")] = 0,
    jobs: Annotated[int, typer.Option(help="Processes to use; -1 for one per core.")] = 1,
    quick: Annotated[
        bool, typer.Option("--quick", help="Two short runs per row, with no verdicts.")
    ] = False,
    csv: Annotated[
        Path | None,
        typer.Option(
            dir_okay=False, help="Also write the rows, with every run's value, to this file."
        ),
    ] = None,
    out: options.Out = None,
    fresh: options.Fresh = False,
    dask: options.Dask = None,
) -> None:
    """Run a paper's own tables, and print its figures beside ours with a verdict."""
    from teamopt.experiments._engine.folders import Destination, as_path
    from teamopt.experiments._engine.plan import Execution
    from teamopt.experiments._inputs.amounts import read_count
    from teamopt.experiments._presentation.notes import announced
    from teamopt.experiments.reproduce._contest import Contest, contests, placed
    from teamopt.experiments.reproduce._contest_report import report_contest
    from teamopt.experiments.reproduce._papers import get_paper
    from teamopt.experiments.reproduce._report import report
    from teamopt.experiments.reproduce._runs import Reproduction
    from teamopt.experiments.reproduce._selection import select

    source = get_paper(paper)
    reproduction: Reproduction
    if rivals or moved:
        evaluations = None if budget is None else read_count("budget", budget)
        source = contests(source, _items(without), evaluations)
        chosen = select(source, _items(tables), _items(problems))
        reproduction = Contest(source.method, placed(chosen, rivals, moved), runs, seed, quick)
    elif without or budget is not None:
        raise ValueError("--without and --budget go with --rivals or --moved")
    else:
        chosen = select(source, _items(tables), _items(problems))
        reproduction = Reproduction(source.method, chosen, runs, seed, quick)
    destination = Destination.of(out, f"reproduce-{source.method}", fresh)
    # A verdict needs every run, so one that failed is always tried again.
    execution = Execution(jobs, dask, retry_failed=True, progress=True)
    with announced(reproduction.plan, destination, execution) as session:
        if isinstance(reproduction, Contest):
            report_contest(source, reproduction, session, csv and as_path(csv))
        else:
            report(source, reproduction, session, csv and as_path(csv))


def _items(texts: list[str] | None) -> list[str]:
    return [item.strip().lower() for item in ",".join(texts or ()).split(",") if item.strip()]
