"""Contenders by name. Each is a function `(objective, seed, **options)`; see `Objective`."""

from __future__ import annotations

import importlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from teamopt.algorithms import Optimizer, algorithm_names, get_algorithm
from teamopt.algorithms._checks import unknown
from teamopt.experiments._contenders._direct import ask_and_tell
from teamopt.experiments._inputs.limits import within_limit
from teamopt.experiments._inputs.names import Spec, printable, read_specs
from teamopt.problems import Problem


class Baseline(NamedTuple):
    """A peer: where its function is, as `module:function` in this package, and what it does."""

    function: str
    about: str
    constraints: str


_PENALTY = "penalty: f + 1e6 * violation"
_LAMPINEN = "SciPy's own (Lampinen's rules)"
_PYMOO = "pymoo's own (feasible first)"
_IPOP = Baseline("_cma:ipop", "IPOP-CMA-ES, from cma", "cma's augmented Lagrangian")

BASELINES = {
    "cmaes": _IPOP,
    "ipop-cma-es": _IPOP,
    "de": Baseline("_scipy:strong_de", "SciPy's DE with stronger settings", _LAMPINEN),
    "random": Baseline("_direct:random_search", "Uniform random search", "not used"),
    "scipy:de": Baseline("_scipy:de", "SciPy's DE with its defaults, unpolished", _LAMPINEN),
    "pymoo:cmaes": Baseline("_pymoo:cmaes", "pymoo's CMAES", "pymoo's own (death penalty)"),
    "pymoo:de": Baseline("_pymoo:de", "pymoo's DE", _PYMOO),
    "pymoo:pso": Baseline("_pymoo:pso", "pymoo's PSO", _PYMOO),
    "pymoo:ga": Baseline("_pymoo:ga", "pymoo's GA", _PYMOO),
    "optuna:tpe": Baseline("_optuna:tpe", "Optuna's TPESampler", "Optuna's own (set_constraint)"),
    "optuna:cmaes": Baseline("_optuna:cmaes", "Optuna's CmaEsSampler", _PENALTY),
    "optuna:random": Baseline("_optuna:random", "Optuna's RandomSampler", "not used"),
}
HOSTS = {"pymoo": "pymoo", "optuna": "Optuna", "nevergrad": "Nevergrad"}


@dataclass(frozen=True)
class Contender:
    """A named optimizer with its options. It travels to workers, which load the code."""

    label: str
    spec: Spec
    about: str
    constraints: str
    code: str = ""  # a fingerprint of the source, for users' own optimizers only

    @property
    def definition(self) -> dict[str, Any]:
        """What must be the same for runs to be stored under one label."""
        name = self.spec.name.rpartition(":")[2] if self.code else self.spec.name
        return {"method": replace(self.spec, name=name).call, "code": self.code}

    @property
    def revision(self) -> str:
        """Changes whenever a release changes how it searches."""
        host, _, name = self.spec.name.rpartition(":")
        if self.code or name not in algorithm_names():
            return "1"
        return f"{get_algorithm(name)._revision}{'.2' if host == 'optuna' else ''}"

    @property
    def is_screened(self) -> bool:
        host, _, name = self.spec.name.rpartition(":")
        is_published = not self.code and name in algorithm_names() and name != "atoa"
        return is_published and bool(self.spec.options.get("screening", host == "optuna"))

    def check(self, problem: Problem) -> None:
        """Raise ValueError if it cannot serve the problem."""
        if problem.objectives > 1 and not self.code and self.spec.name != "random":
            raise ValueError(f"{self.label} takes one objective, but {problem.name} has several")

    def function(self) -> Callable[..., Any]:
        """Import what is needed, and return `function(objective, seed)`."""
        host, _, name = self.spec.name.partition(":")
        if self.code:
            found = self.spec.load()
            found = partial(ask_and_tell, found) if _is_optimizer(found) else found
        elif self.spec.name in BASELINES:
            module, _, function = BASELINES[self.spec.name].function.partition(":")
            found = getattr(_module(module), function)
        elif name:
            found = _module(f"_{host}").hosted(name)
        else:
            found = partial(ask_and_tell, get_algorithm(host))
        return partial(found, **self.spec.options)


def read_contenders(given: Any) -> list[Contender]:
    contenders: dict[str, Contender] = {}
    for spec in read_specs(given):
        contender = _resolve(spec)
        label, copies = contender.label, 1
        while label in contenders:
            copies += 1
            label = f"{contender.label}#{copies}"
        if copies > 1:
            contender = replace(contender, label=label, spec=replace(contender.spec, label=label))
        contenders[label] = contender
    if not contenders:
        raise ValueError("Name at least one algorithm; `teamopt list` shows them")
    return list(contenders.values())


def _resolve(spec: Spec) -> Contender:
    for option in spec.options.keys() & {"pop_size", "popsize"}:
        if spec.options[option] is not None:
            within_limit(option, spec.options[option])
    for option in spec.options.keys() & {"seed", "budget"}:
        raise ValueError(f"{spec.call}: the {option} is the same for all; set it with --{option}")
    lower, ours = spec.name.lower(), algorithm_names()
    host, _, name = lower.partition(":")
    if spec.given is not None or (name and host not in (*HOSTS, "scipy")):
        return _users(spec)
    handling = str(spec.options.get("constraint_handling", "feasibility"))
    handling = f"teamopt's {handling!r} handling"
    if lower in BASELINES:
        about, handling = BASELINES[lower][1:]
    elif lower in ours:
        about = f"teamopt's {lower.upper()}"
    elif host in HOSTS and name in ours:
        about = f"teamopt's {name.upper()} inside {HOSTS[host]}"
    elif host == "nevergrad" and name:
        name = _module("_nevergrad").registered_name(spec.name.partition(":")[2])
        lower, about = f"{host}:{name}", f"Nevergrad's {name}"
        handling = "Nevergrad's own (constraint_violation)"
    else:
        known = [*ours, *BASELINES]
        if host in HOSTS:
            known = [n for n in BASELINES if n.startswith(host)] + [f"{host}:{n}" for n in ours]
        raise ValueError(unknown("algorithm", spec.name, known))
    spec = replace(spec, name=lower)
    return Contender(printable(spec.label or spec.call), spec, about, handling)


def _users(spec: Spec) -> Contender:
    found = spec.load()
    if _is_optimizer(found):
        for option in spec.options.keys() - found.option_names():
            raise ValueError(unknown(f"{found.__name__} option", option, found.option_names()))
    else:
        try:
            inspect.signature(found).bind(None, None, **spec.options)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"{spec.call} must be an Optimizer subclass or a function "
                f"(objective, seed, **options): {error}"
            ) from None
    label = printable(spec.label or replace(spec, name=spec.name.rpartition(":")[2]).call)
    return Contender(label, spec, spec.name, f"its own, else {_PENALTY}", spec.fingerprint())


def _is_optimizer(found: Any) -> bool:
    return isinstance(found, type) and issubclass(found, Optimizer)


def _module(name: str) -> Any:
    return importlib.import_module(f"{__name__}.{name}")
