"""What a script does to `algorithm.pop` between stages: new members, or new values for old ones."""

from __future__ import annotations

from typing import Any

from teamopt.adapters.pymoo._evaluation import evaluate
from teamopt.adapters.pymoo._individuals import is_unset, listed, population


def show(algorithm: Any, team: list[Any] | None) -> None:
    """Set `opt`, and `pop` unless `team` is None, and note what they hold."""
    exchange, progress = algorithm._exchange, algorithm._progress
    algorithm.opt = exchange.optimum()
    if team is None:
        progress.shown |= exchange.outputs.fingerprints(algorithm.opt.tolist())
    else:
        algorithm.pop = population(team)
        progress.shown = exchange.outputs.fingerprints([*team, *algorithm.opt.tolist()])


def take_in(algorithm: Any, may_evaluate: bool) -> None:
    """Tell the optimizer what has changed since `show`."""
    exchange, shown = algorithm._exchange, algorithm._progress.shown
    pop = listed(algorithm.pop)
    now = exchange.outputs.fingerprints([*pop, *listed(algorithm.opt)])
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
    show(algorithm, None)
