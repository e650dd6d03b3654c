"""How a paper's tables are written down: what to run, and what was printed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from teamopt.experiments._inputs.problems import Entry, read_problems
from teamopt.problems import Problem, problem_info

Quantity = Literal["value", "error", "evaluations", "success"]

# A value this close to an optimum, relative to its size, is that optimum.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Setting:
    """All that decides a run's path, apart from its seed. Rows that share one share their runs."""

    problem: str
    dim: int | None = None
    options: tuple[tuple[str, Any], ...] = ()
    box: tuple[float, float] | None = None
    budget: int | None = None

    def entry(self) -> Entry:
        """The problem; a moved one has another instance in each run."""
        dim = self.dim or problem_info(self.problem).default_dim
        return replace(read_problems(self.problem, [dim])[0], box=self.box)

    def build(self, run: int = 0) -> Problem:
        return self.entry().problem(run)


@dataclass(frozen=True)
class Row:
    """One figure: a `statistic` of a `quantity` over runs.

    `printed` is text, since its digits say how precise it is; None if there is none to read.
    The runs are read after `iterations` if that is given, else at the setting's budget.
    """

    setting: Setting
    printed: str | None
    label: str = ""
    iterations: int | None = None
    quantity: Quantity = "value"
    statistic: Literal["mean", "median", "best", "worst"] = "mean"


@dataclass(frozen=True)
class Table:
    number: str
    title: str
    runs: int
    rows: list[Row] = field(repr=False)
    note: str = ""


@dataclass(frozen=True)
class Paper:
    method: str
    citation: str
    note: str
    tables: list[Table]


def options(**given: Any) -> tuple[tuple[str, Any], ...]:
    return tuple(sorted(given.items()))


def pairs(text: str) -> Iterator[tuple[str, str]]:
    """The names and figures of `"F1 0, F2 1e-3"`."""
    for item in text.split(","):
        name, figure = item.split()
        yield name, figure


def grid(text: str) -> Iterator[tuple[str, str, str]]:
    """Row name, column name and figure of each cell in a table whose first line is its head."""
    head, *lines = (line.split() for line in text.strip().splitlines())
    for name, *figures in lines:
        for column, figure in zip(head, figures, strict=True):
            yield name, column, figure
