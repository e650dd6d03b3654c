"""A pymoo algorithm's stored form: pymoo's own attributes, and one record in place of ours.

The record is plain data, pymoo's objects and the optimizer, which stores itself. Its keys are a
stored format (docs/reference/hosts.md), so the adapter's own classes are free to change.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from teamopt.adapters._hosting import RECORD, take_record
from teamopt.adapters.pymoo import _options
from teamopt.adapters.pymoo._exchange import Exchange
from teamopt.adapters.pymoo._individuals import Outputs, listed
from teamopt.adapters.pymoo._progress import Progress
from teamopt.adapters.pymoo._space import ArraySpace, MixedSpace
from teamopt.algorithms import Optimizer
from teamopt.algorithms._storage.release_0_1 import keep_importable

_VERSION = 2  # version 1 is release 0.1.0's: the private attributes themselves

keep_importable(
    {
        "teamopt.adapters.pymoo._exchange": ["Exchange"],
        "teamopt.adapters.pymoo._space": ["ArraySpace", "MixedSpace"],
    }
)


def dump(attributes: dict[str, Any]) -> dict[str, Any]:
    state = dict(attributes)
    exchange, progress = state.pop("_exchange", None), state.pop("_progress", None)
    run = None if exchange is None else _describe(exchange, progress)
    record = {"version": _VERSION, "log": state.pop("_log"), "run": run}
    return state | {RECORD: record}


def load(stored: dict[str, Any], method: type[Optimizer]) -> dict[str, Any]:
    """The attributes for the result of `dump`, or for those that release 0.1.0 stored."""
    state = dict(stored)
    if RECORD in state:
        record = take_record(state, _VERSION)
        state["_log"], run = record["log"], record["run"]
    else:
        state["_log"], run = None, _take_from_release_0_1(state, method)
    if run is not None:
        state["_exchange"], state["_progress"] = _rebuild(run)
    return state


def _describe(exchange: Exchange, progress: Progress) -> dict[str, Any]:
    space, outputs = exchange.space, exchange.outputs
    return {
        "optimizer": exchange.core,
        "name": exchange.run,
        "variables": space.variables if isinstance(space, MixedSpace) else None,
        "array": (space.dtype, space.lowest) if isinstance(space, ArraySpace) else None,
        "outputs": (outputs.n_obj, outputs.n_ieq, outputs.n_eq),
        "evaluations": exchange.evaluations,
        "known": exchange.known,
        "seen": exchange.seen,
        "shown": progress.shown,
        "offspring": progress.offspring,
        "generation": progress.generation,
        "iteration": progress.iteration,
        "has_team": progress.has_team,
    }


def _rebuild(run: dict[str, Any]) -> tuple[Exchange, Progress]:
    core, variables = run["optimizer"], run["variables"]
    space = ArraySpace(core._box, *run["array"]) if variables is None else MixedSpace(variables)
    exchange = Exchange(core, space, Outputs(*run["outputs"]))
    exchange.run, exchange.evaluations = run["name"], run["evaluations"]
    exchange.known, exchange.seen = dict(run["known"]), dict(run["seen"])
    progress = Progress(run["generation"], run["iteration"], run["has_team"])
    progress.offspring, progress.shown = list(run["offspring"]), dict(run["shown"])
    return exchange, progress


def _take_from_release_0_1(state: dict[str, Any], method: type[Optimizer]) -> dict[str, Any] | None:
    """Turn `state` into today's attributes, and give the run. The names here are 0.1.0's."""
    names = "_release _options _exchange _has_team _generation_over _evaluating _last_generation"
    old = {name: state.pop(name, None) for name in (*names.split(), "_shown")}
    state |= _options.as_variables(method, old["_options"] | {"pop_size": state["pop_size"]})
    state.setdefault("eliminate_duplicates", False)
    if old["_exchange"] is None:
        return None
    exchange = vars(old["_exchange"])
    space, outputs = vars(exchange["space"]), (1, *exchange["_counts"])
    is_mixed = "_variables" in space
    return {
        "optimizer": exchange["core"],
        "name": None,
        "variables": {name: kind for name, kind, _ in space["_variables"]} if is_mixed else None,
        "array": None if is_mixed else (space["_dtype"].__name__, 0),
        "outputs": outputs,
        "evaluations": exchange["evaluations"],
        "known": exchange["_known"],
        "seen": {x + np.float64(f).tobytes(): i for (f, x), i in exchange["_seen"].items()},
        "shown": Outputs(*outputs).fingerprints([*old["_shown"], *listed(state["opt"])]),
        "offspring": [],
        "generation": old["_last_generation"],
        "iteration": exchange["core"].nit,
        "has_team": old["_has_team"],
    }
