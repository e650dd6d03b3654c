"""The problems of a comparison: from names and suites to the instance that each run gets."""

from __future__ import annotations

import inspect
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from teamopt import problems
from teamopt.algorithms import Box
from teamopt.algorithms._checks import unknown
from teamopt.experiments._inputs.fingerprint import digest
from teamopt.experiments._inputs.limits import within_limit
from teamopt.experiments._inputs.names import Spec, describe_error, printable, read_specs
from teamopt.problems import Problem

DEFAULT_DIM = 10
_OPTIONS = ("dim", "instance", "rotate")


@dataclass(frozen=True)
class Entry:
    """A problem, or a family of instances of which run k gets number `first_instance + k`."""

    label: str
    spec: Spec
    dim: int | None
    first_instance: int | None
    from_suite: bool = False

    def instance(self, run: int) -> int | None:
        if self.first_instance is None:
            pinned = self.spec.options.get("instance")
            return pinned if isinstance(pinned, int) else None
        return self.first_instance + run

    def problem(self, run: int) -> Problem:
        given = {"dim": self.dim, "instance": self.instance(run)}
        options: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
        options |= self.spec.options
        if _is_built_in(self.spec):
            return problems.get_problem(self.spec.name, **options)
        return _users_problem(self.spec, options)

    def definition(self) -> dict[str, Any]:
        """What must be the same for runs to be stored under one label."""
        problem, code = self.problem(0), ""
        box = Box(problem.bounds, steps=problem.steps)
        if not _is_built_in(self.spec):
            # The optimum tells apart objects that share their code, such as two instances.
            optimum = () if problem.x_opt is None else problem.x_opt
            where = (f"{value:.9g}" for value in optimum)
            code = digest(self.spec.fingerprint(*vars(problem).values()), *where)
        return {
            "problem": replace(self.spec, name=problem.name).call,
            "dim": problem.dim,
            "box": digest(str([box.low.tolist(), box.high.tolist(), box.steps.tolist()])),
            "maximize": bool(problem.maximize),
            "code": code,
        }

    def details(self) -> dict[str, Any]:
        """What a report needs to know, so that it never has to load the problem."""
        problem = self.problem(0)
        return {
            "constrained": bool(problem.is_constrained),
            "centred": self.first_instance is None and _is_centred(problem),
            "variables": [printable(str(name)) for name in problem.variables],
            "units": [printable(str(unit)) for unit in problem.units],
            "constraints": [printable(str(name)) for name in problem.constraint_names],
        }


def read_problems(given: Any, dim: int | None, first_instance: int) -> list[Entry]:
    """`dim` is for the problems that scale; without it they get `DEFAULT_DIM`."""
    entries: dict[str, Entry] = {}
    for named, spec in ((s, member) for s in read_specs(given) for member in _members(s)):
        if "dim" in spec.options:
            within_limit("dim", spec.options["dim"])
        entry = (_built_in if _is_built_in(spec) else _users)(spec, dim, first_instance)
        entry = replace(entry, from_suite=spec is not named)
        if entries.setdefault(entry.label, entry).spec.call != entry.spec.call or (
            entries[entry.label].spec.given is not spec.given
        ):
            raise ValueError(f"Two problems are called {entry.label!r}: label one, as label=name")
    if not entries:
        raise ValueError("Name at least one problem; `teamopt list` shows them")
    if dim is not None and all(entry.dim is None for entry in entries.values()):
        for entry in entries.values():
            if "dim" not in entry.spec.options and (own := entry.problem(0).dim) != dim:
                raise ValueError(f"{entry.label} has {own} variables, not {dim}: leave dim out")
    return list(entries.values())


def _is_built_in(spec: Spec) -> bool:
    return spec.given is None and ":" not in spec.name


def _members(spec: Spec) -> list[Spec]:
    if not (_is_built_in(spec) and spec.name.lower() in problems.suite_names()):
        return [spec]
    if spec.label:
        raise ValueError(f"A label names one problem, but {spec.name!r} is a suite")
    return [replace(spec, name=name) for name in problems.get_suite(spec.name.lower())]


def _built_in(spec: Spec, dim: int | None, first_instance: int) -> Entry:
    for option in spec.options.keys() - _OPTIONS:
        raise ValueError(unknown("problem option", option, _OPTIONS))
    try:
        info = problems.problem_info(spec.name)
    except ValueError:
        for suite in get_close_matches(spec.name.lower(), problems.suite_names(), cutoff=0.85):
            hint = f"Did you mean the suite {suite!r}?"
            raise ValueError(f"Unknown problem {spec.name!r}. {hint}") from None
        raise
    spellings = {name.lower(): name for name in (info.name, *info.aliases)}
    spec = replace(spec, name=spellings.get(spec.name.lower(), spec.name))
    if "dim" in spec.options or (info.dims is not None and len(info.dims) == 1):
        dim = None
    elif dim is None:
        dim = DEFAULT_DIM if info.dims is None or DEFAULT_DIM in info.dims else info.default_dim
    varies = (
        any(kind in info.name for kind in ("moved_", "bbob_")) and "instance" not in spec.options
    )
    return Entry(printable(spec.label or spec.call), spec, dim, first_instance if varies else None)


def _users(spec: Spec, dim: int | None, first_instance: int) -> Entry:
    found, takes = spec.load(), set[str]()
    if inspect.isfunction(found):
        takes = inspect.signature(found).parameters.keys() - spec.options.keys()
    entry = Entry(
        "",
        spec,
        (dim or DEFAULT_DIM) if "dim" in takes else None,
        first_instance if "instance" in takes else None,
    )
    name = entry.problem(0).name
    name = spec.name.rpartition(":")[2] if name == "<lambda>" else name
    return replace(entry, label=printable(spec.label or replace(spec, name=name).call))


def _users_problem(spec: Spec, options: dict[str, Any]) -> Problem:
    expected = (
        f"{spec.name} must be a teamopt.problems.Problem, a pymoo problem, "
        "or a function that returns one"
    )
    found = spec.load()
    if callable(found) and not hasattr(found, "n_var"):
        try:
            found = found(**options)
        except Exception as error:
            raise ValueError(f"{expected}; calling it raised {describe_error(error)}") from error
    elif options:
        raise ValueError(f"{spec.name} takes no options")
    if hasattr(found, "n_var"):
        return problems.from_pymoo(found)
    if not isinstance(found, Problem):
        raise ValueError(f"{expected}, got {type(found).__name__}")
    return found


def _is_centred(problem: Problem) -> bool:
    """Whether the optimum lies within 5% of the box from its middle or from the origin."""
    if problem.x_opt is None:
        return False
    near = 0.05 * np.ptp(problem.bounds, axis=1)
    anchors = (problem.bounds.mean(axis=1), 0.0)
    return any((abs(problem.x_opt - anchor) <= near).all() for anchor in anchors)
