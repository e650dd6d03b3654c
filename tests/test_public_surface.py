"""What is public stays: a line of public_surface.txt may be added, but never removed or changed.

Run this file as a script to print today's lines.
"""

import importlib
import inspect
import pkgutil
from pathlib import Path

import typer

from teamopt.experiments._commands import app

MODULES = [
    "teamopt",
    "teamopt.algorithms",
    "teamopt.problems",
    "teamopt.adapters.pymoo",
    "teamopt.adapters.optuna",
    "teamopt.adapters.nevergrad",
    "teamopt.adapters.scipy",
    "teamopt.experiments",
    "teamopt.experiments.cli",
]
PINNED = Path(__file__).with_name("public_surface.txt")


def arguments(owner, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, p in enumerate(parameters):
        if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL):
            place = "keyword" if p.kind is p.KEYWORD_ONLY else position
            default = "" if p.default is p.empty else f"={p.default!r}"
            yield f"{owner}({place}: {p.name}{default})"


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("teamopt")


def members(owner, cls, described):
    """A base class is described once, under the first public class that has it."""
    for base in filter(is_ours, cls.__mro__):
        if base in described:
            continue
        described.add(base)
        for name, member in vars(base).items():
            function = getattr(member, "__func__", member)
            is_hosts_hook = any(not is_ours(b) and name in vars(b) for b in base.__mro__)
            if name == "__init__":
                yield from arguments(owner, function)
            elif not name.startswith("_") and not is_hosts_hook:
                yield f"{owner}.{name}"
                if inspect.isfunction(function):
                    yield from arguments(f"{owner}.{name}", function)


def python_surface():
    described = set()
    for module in map(importlib.import_module, MODULES):
        for name in sorted(module.__all__, key=lambda name: name != "Optimizer"):
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if inspect.isclass(thing):
                yield from members(path, thing, described)
            elif inspect.isfunction(thing):
                yield from arguments(path, thing)


def command_line_surface():
    root = typer.main.get_command(app)
    for name, command in {"": root, **root.commands}.items():
        for parameter in command.params:
            for flag in parameter.opts + parameter.secondary_opts:
                yield " ".join(f"$ teamopt {name} {flag}".split())


def surface():
    return sorted({*python_surface(), *command_line_surface()})


def test_the_public_surface_is_the_pinned_one():
    assert surface() == PINNED.read_text(encoding="utf-8").splitlines()


def test_other_modules_are_private_by_name():
    import teamopt

    folders = {"teamopt.adapters", "teamopt.experiments.reproduce"}
    rules = {f"teamopt.algorithms.{name}" for name in teamopt.algorithm_names()}
    found = {
        f"{name}.{child.name}"
        for name in [*MODULES[:-1], "teamopt.adapters"]
        for child in pkgutil.iter_modules(importlib.import_module(name).__path__)
        if not child.name.startswith("_")
    }
    assert found <= {*MODULES, *folders, *rules}


if __name__ == "__main__":
    print(*surface(), sep="\n")
