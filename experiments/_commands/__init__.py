"""The commands. They import their work when called, so that `--help` is quick."""

from typing import Annotated

import typer

from teamopt import __version__
from teamopt.experiments._commands import bias, compare, list_names, report, reproduce, solve

app = typer.Typer(
    help="Compare optimizers fairly, solve a problem, or reproduce a paper's tables.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"teamopt {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None: ...


app.command()(compare.compare)
app.command()(report.report)
app.command()(solve.solve)
app.command()(bias.bias)
app.command()(reproduce.reproduce)
app.command("list")(list_names.list_names)
