"""The README's table: atoa against the strongest peer on each kind of work.

    python benchmarks/headline.py --nist DIR --yahpo DIR [--rows nist,bbob] [--effort 1] [--jobs 2]
        [--cache DIR]

A row's score is the mean over its problems. Its standard error is that of this mean, so it covers
both the runs' luck and the choice of problems. A lead within two standard errors counts as level.
`--effort` scales the numbers of runs, and `--cache` keeps the slower peers' runs. The
folders and packages are those that the scripts imported
here need; a row without them is skipped.
"""

import argparse
import math
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import one_thread  # noqa: F401

import numpy as np
import pandas as pd
from atoa_results import Joined

from teamopt.experiments import compare
from teamopt.problems import get_problem

SEED, FIRST_INSTANCE = 300, 21  # neither was used while atoa was tuned
MORE_WILD_PEERS = {
    "exact": "bobyqa",
    "digits": "bobyqa",
    "error": "nelder-mead",
    "noise": "nelder-mead",
}


def both(
    ours: dict, peer: dict, problems: object, row: str, args: argparse.Namespace, **options
) -> Joined:
    """The runs of atoa, which are always made anew, and the peer's, which may be kept."""
    run = partial(compare, problems=problems, seed=SEED, **options)
    return Joined([run(peer, out=args.cache and args.cache / row), run(ours)])


def of_work(name: str, peer: str, runs: int, args: argparse.Namespace) -> pd.DataFrame:
    from atoa_work import kinds_of_work

    work = kinds_of_work(args.nist)[name]
    if not work.problems:
        raise FileNotFoundError(f"it needs {'--nist' if name == 'nist' else 'fcmaes'}")
    options = {
        "budget": work.budget,
        "runs": runs,
        "first_instance": FIRST_INSTANCE,
        **work.options,
    }
    scores = work.score(
        both({"atoa": "atoa"}, {peer: peer}, work.problems, name, args, **options), "atoa"
    )
    table = scores.iloc[:, 0].unstack("contender")
    return table[["atoa", peer]] if "atoa" in table else table


def of_tuning(name: str, runs: int, args: argparse.Namespace) -> pd.DataFrame:
    import optuna_tuning as tuning

    row = tuning.ROWS[name]
    if row.model and not args.yahpo:
        raise FileNotFoundError("it needs --yahpo")
    tasks = tuning.tasks_of(args.yahpo, row, "report")
    problems = {task: tuning.objective_of(args.yahpo, row, task, 1) for task in tasks}
    samplers = {"atoa": "optuna:atoa"}, {"tpe": "optuna:tpe"}
    results = both(*samplers, problems, name, args, budget=row.budget, runs=runs)
    return pd.DataFrame([pairs.mean() for pairs in tuning.wins(results.runs(), "atoa", row)])


def of_fronts(runs: int, args: argparse.Namespace) -> pd.DataFrame:
    import fronts

    contenders, ahead = {"atoa": "atoa", "nsga2": fronts.SMALL_PEERS["nsga2"]}, []
    for run in range(runs):
        table = fronts.volumes(contenders, fronts.biobj(6 + 5 * (run % 2)), 2000, None, SEED + run)
        ahead.append((np.sign(table.atoa - table.nsga2) + 1) / 2)
    return pd.concat(ahead).groupby(lambda label: label.split("-")[0]).mean().to_frame()


def of_flow_shops(runs: int, args: argparse.Namespace) -> pd.DataFrame:
    from discrete import best_so_far
    from discrete_tasks import flowshop

    def beats(task: object) -> float:
        ours, theirs = (
            np.array([best_so_far(name, task, 5000, SEED + run)[-1] for run in range(runs)])
            for name in ("atoa", "GA")
        )
        return (1 + np.sign(theirs - ours[:, None]).mean()) / 2

    return pd.DataFrame([beats(flowshop(5, 20, SEED + instance)) for instance in range(16)])


def of_imprecise(
    table: str, row: str, peer: str, runs: int, args: argparse.Namespace
) -> pd.DataFrame:
    import imprecise

    cases = {name: (get_problem(name), None) for name in imprecise.DESIGNS}
    cases = cases if table == "designs" else imprecise.more_wild()
    given = argparse.Namespace(runs=runs, peer_runs=runs, seed=SEED, cache=args.cache, jobs=1)
    shares = [imprecise.solved(table, row, name, case, given) for name, case in cases.items()]
    return pd.DataFrame(shares)[["atoa", peer]]


def of_noise(runs: int, args: argparse.Namespace) -> pd.DataFrame:
    import noise

    given = argparse.Namespace(runs=runs, seed=SEED, per_variable=100, trusting=False)
    cases = noise.cases("simulations").values()
    return pd.DataFrame([noise.measure(*case, given)["wins"] for case in cases])


# Per row, what measures it, and the runs per problem. The longest come first.
ROWS = {
    "largescale": (partial(of_work, "largescale", "sep-cmaes"), 1),
    "cec2017": (partial(of_work, "cec2017", "arrde"), 4),
    "trajectories": (partial(of_work, "trajectories", "arrde"), 16),
    "tables": (partial(of_tuning, "tables"), 6),
    "bbob": (partial(of_work, "bbob", "cmaes"), 3),
    "mixint": (partial(of_work, "mixint", "arrde"), 4),
    "nist": (partial(of_work, "nist", "arrde"), 5),
    "median": (partial(of_tuning, "median"), 16),
    "lcbench": (partial(of_tuning, "lcbench"), 5),
    "fronts": (of_fronts, 2),
    "flowshop": (of_flow_shops, 2),
    "noise": (of_noise, 15),
    **{
        f"designs-{row}": (partial(of_imprecise, "designs", row, "slsqp"), 12)
        for row in ("exact", "digits", "float32", "error")
    },
    **{
        f"more-wild-{row}": (partial(of_imprecise, "more-wild", row, peer), 1)
        for row, peer in MORE_WILD_PEERS.items()
    },
}


def verdict(scores: pd.DataFrame) -> str:
    """From per-problem scores of atoa and the peer, or from the chances that atoa beats it."""
    ours = scores.iloc[:, 0]
    lead = ours - (scores.iloc[:, 1] if scores.shape[1] > 1 else 0.5)
    word = "level" if abs(lead.mean()) <= 2 * lead.sem() else "wins" if lead.mean() > 0 else "loses"
    against = f" against {scores.iloc[:, 1].mean():.0%}," if scores.shape[1] > 1 else ""
    return f"{word}: {ours.mean():.0%}{against} ± {100 * lead.sem():.0f}"


def measure(name: str, args: argparse.Namespace) -> None:
    function, runs = ROWS[name]
    runs, began = math.ceil(runs * args.effort), time.process_time()
    try:
        scores = function(runs, args)
    except (ImportError, FileNotFoundError) as error:
        print(f"| {name} | skipped: {error} |", flush=True)
        return
    cost = f"{len(scores)} problems, {runs} runs, {time.process_time() - began:.0f} s"
    print(f"| {name} | {verdict(scores)} | {cost} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nist", type=Path)
    parser.add_argument("--yahpo", type=Path)
    parser.add_argument("--cache", type=Path)
    parser.add_argument("--rows", default=",".join(ROWS))
    parser.add_argument("--effort", type=float, default=1.0)
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    names = args.rows.split(",")
    for name in set(names) - set(ROWS):
        parser.error(f"unknown row {name!r}; choose from {', '.join(ROWS)}")
    if args.jobs == 1:
        for name in names:
            measure(name, args)
        return
    commands = ([sys.executable, *sys.argv, "--jobs", "1", "--rows", name] for name in names)
    with ThreadPoolExecutor(args.jobs) as pool:
        list(pool.map(partial(subprocess.run, check=True), commands))


if __name__ == "__main__":
    main()
