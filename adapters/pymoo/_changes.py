"""What a script sees as `pop` and `opt`, and what it does to them: new members or new values."""

from __future__ import annotations

from typing import Any

from teamopt.adapters.pymoo._evaluation import evaluate
from teamopt.adapters.pymoo._individuals import is_unset, listed, population


def show_team(algorithm: Any, team: list[Any]) -> None:
    """Set `pop`, and note what it holds. `opt` is left to be worked out when it is read."""
    algorithm.pop, algorithm.opt = population(team), None
    algorithm._progress.shown = algorithm._exchange.outputs.fingerprints(team)


def show_optimum(algorithm: Any) -> None:
    """Set `opt`, and note what it holds."""
    exchange, progress = algorithm._exchange, algorithm._progress
    algorithm.opt = best = exchange.optimum()
    progress.shown = exchange.outputs.fingerprints(best.tolist()) | progress.shown


def take_in(algorithm: Any, may_evaluate: bool) -> None:
    """Tell the optimizer what has changed since it was shown."""
    exchange, shown = algorithm._exchange, algorithm._progress.shown
    pop = listed(algorithm.pop)
    now = exchange.outputs.fingerprints([*pop, *listed(vars(algorithm)["opt"])])
    if now.items() <= shown.items():
        return
    changed = [
        individual for individual, results in now.items() if shown.get(individual) != results
    ]
    if may_evaluate and (unevaluated := [i for i in changed if is_unset(i.F)]):
        evaluate(algorithm, population(unevaluated))
    changed = [individual for individual in changed if not is_unset(individual.F)]
    if not changed:
        return
    now, earlier = exchange.outputs.fingerprints(changed), exchange.seen_by_point()
    was = [shown.get(earlier.get(x.tobytes())) for x in exchange.rows(changed)]
    if any(old not in (None, now[i]) for i, old in zip(changed, was, strict=True)):
        # A known point has other values: the problem has changed, and all else is out of date.
        team = [i for i in dict.fromkeys([*pop, *changed]) if not is_unset(i.F)]
        exchange.restart(team, algorithm.random_state)
        algorithm._progress.iteration = exchange.core.nit
    else:
        exchange.admit(changed)
    shown |= now
    algorithm.opt = None
