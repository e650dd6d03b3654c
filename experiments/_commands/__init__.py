"""The commands. They import their work when called, so that `--help` is quick."""

from typing import Annotated

import typer

from teamopt import __version__
from teamopt.experiments._commands.compare import bias, compare, report
from teamopt.experiments._commands.list_names import list_names
from teamopt.experiments._commands.solve import solve
from teamopt.experiments.reproduce.command import reproduce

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


app.command()(compare)
app.command()(report)
app.command()(solve)
app.command()(bias)
app.command()(reproduce)
app.command("list")(list_names)
