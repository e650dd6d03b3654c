"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Budget = Annotated[float, Option(metavar="N", help="Evaluations per run; 1e4 will do.")]
Runs = Annotated[int, Option(metavar="N", help="Runs per contender and problem.")]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same results.")]
Jobs = Annotated[int, Option(metavar="N", help="Local processes to run in.")]
Dim = Annotated[
    int | None, Option(metavar="N", help="For the problems that scale; 10 unless given.")
]
Out = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="Where results go; else a folder in teamopt-results. Stored runs are not done again.",
    ),
]
