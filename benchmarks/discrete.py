"""Our methods beside pymoo's GA on binary, permutation and other discrete problems.

    python benchmarks/discrete.py [--tuning] [--only knapsack,tour] [--methods atoa] [--runs 20]

The GA has 100 members, eliminates duplicates and uses the operators that pymoo's documentation
gives for each kind of variable. A cell is the mean of the best feasible values, smaller being
better, and in brackets the chance that a run ends better than one of the GA, ties counting half.
`--cache FOLDER` keeps the runs of the GA and of random search.
"""

import argparse
from pathlib import Path

import one_thread  # noqa: F401

import numpy as np
from discrete_tasks import REPORTED, TUNING, Task
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling import rnd
from pymoo.optimize import minimize

import teamopt

SHARES = (0.2, 1.0)  # of the budget, at which the runs are compared


class Scored:
    """A task that keeps the value of each evaluation, inf if it was infeasible."""

    def __init__(self, task: Task) -> None:
        self.task, self.values = task, []

    def objective(self, x: np.ndarray) -> np.ndarray:
        f, g = self.task.objective(x), self.constraints(x)
        self.values.extend(np.where((g <= 0).all(axis=1), f, np.inf))
        return f

    def constraints(self, x: np.ndarray) -> np.ndarray:
        given = self.task.constraints
        return np.reshape(given(x), (len(x), -1)) if given else np.empty((len(x), 0))


def ga(scored: Scored, budget: int, seed: int) -> None:
    task = scored.task
    if task.kind == "binary":
        operators = rnd.BinaryRandomSampling(), TwoPointCrossover(), BitflipMutation()
    elif task.kind == "permutation":
        operators = rnd.PermutationRandomSampling(), OrderCrossover(), InversionMutation()
    else:
        rounded = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
        operators = rnd.IntegerRandomSampling(), SBX(**rounded), PM(**rounded)

    class InPymoo(Problem):
        def _evaluate(self, x: np.ndarray, out: dict) -> None:
            out["F"], out["G"] = scored.objective(x.astype(int)), scored.constraints(x.astype(int))

    count = scored.constraints(np.zeros((1, task.size), int)).size
    problem = InPymoo(n_var=task.size, n_ieq_constr=count, xl=0, xu=task.levels - 1)
    named = dict(zip(("sampling", "crossover", "mutation"), operators, strict=True))
    minimize(problem, GA(eliminate_duplicates=True, **named), ("n_eval", budget), seed=seed)


def random_search(scored: Scored, budget: int, seed: int) -> None:
    task, rng = scored.task, np.random.default_rng(seed)
    keys = rng.random((budget, task.size))
    is_order = task.kind == "permutation"
    scored.objective(keys.argsort() if is_order else (keys * task.levels).astype(int))


def ours(method: str, scored: Scored, budget: int, seed: int) -> None:
    task, columns = scored.task, np.arange(scored.task.size * scored.task.levels)
    if task.kind == "category":
        box = teamopt.Box([(0, 1)] * len(columns), choices=columns.reshape(task.size, -1).tolist())
    elif task.kind == "permutation":
        box = teamopt.Box.permutation(task.size)
    else:
        box = teamopt.Box([(0, task.levels - 1)] * task.size, steps=1)

    def whole(x: np.ndarray) -> np.ndarray:
        return x.reshape(len(x), task.size, -1).argmax(2) if box.choices else x.astype(int)

    teamopt.minimize(
        lambda x: scored.objective(whole(x)),
        box,
        constraints=task.constraints and (lambda x: scored.constraints(whole(x))),
        method=method,
        budget=budget,
        seed=seed,
        vectorized=True,
    )


def best_so_far(name: str, task: Task, budget: int, seed: int) -> np.ndarray:
    """After each evaluation up to the budget; a run that stops early keeps its best."""
    scored = Scored(task)
    if name in PEERS:
        PEERS[name](scored, budget, seed)
    else:
        ours(name, scored, budget, seed)
    return np.minimum.accumulate([*scored.values, *[np.inf] * budget][:budget])


PEERS = {"GA": ga, "random": random_search}


def runs(name: str, title: str, task: Task, budget: int, count: int, cache: Path | None):
    file = cache and name in PEERS and cache / f"{name} {title} {budget} {count}.npy"
    if file and file.exists():
        return np.load(file)
    curves = np.array([best_so_far(name, task, budget, seed) for seed in range(1, count + 1)])
    if file:
        file.parent.mkdir(exist_ok=True)
        np.save(file, curves)
    return curves


def cell(values: np.ndarray, of_ga: np.ndarray) -> str:
    beats = np.mean((values[:, None] < of_ga - 1e-9) + 0.5 * np.isclose(values[:, None], of_ga, 0))
    return f"{values.mean():.5g} ({beats:.0%})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--only", default="", help="how the problems' names start")
    parser.add_argument("--methods", default=",".join([*teamopt.algorithm_names(), "random"]))
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--cache", type=Path)
    given = parser.parse_args()
    names = ["GA", *filter(None, given.methods.split(","))]
    print(f"{'':16}{'evaluations':>12}", *(f"{name:>15}" for name in names))
    for title, (make, budget) in (TUNING if given.tuning else REPORTED).items():
        if title.startswith(tuple(given.only.split(","))):
            task = make()
            curves = [runs(name, title, task, budget, given.runs, given.cache) for name in names]
            for at in (int(share * budget) for share in SHARES):
                cells = (cell(each[:, at - 1], curves[0][:, at - 1]) for each in curves)
                print(f"{title:16}{at:12}", *(f"{text:>15}" for text in cells), flush=True)


if __name__ == "__main__":
    main()
