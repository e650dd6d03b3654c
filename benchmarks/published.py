"""Statistical checks of the five published algorithms; the figures on their doc pages.

    python benchmarks/published.py [targets] [designs] [origin] [readings] [--runs 15]

targets   medians that a faithful implementation must reach
designs   the pressure vessel and the welded beam at 50,000 evaluations
origin    the same functions with their optimum at the origin and moved
readings  each reading of a paper that we chose, beside the one that we did not

Every figure is a median over the seeds 0, 1, ... The exit status is 1 if a target is missed.
"""

import argparse
import math
import sys
from unittest.mock import patch

import numpy as np

import teamopt
from teamopt import GO, GTBO, TLBO, TOA, TOSO
from teamopt.problems import get_problem

METHODS = ("toa", "tlbo", "go", "toso", "gtbo")


def finals(method, name, budget, runs, **options):
    """Each run's result, inf if infeasible. A moved problem has another instance in each run."""
    results = (
        teamopt.minimize(
            get_problem(name, instance=seed + 1 if name.startswith("moved_") else None),
            method=method,
            budget=budget,
            seed=seed,
            **options,
        )
        for seed in range(runs)
    )
    return np.array([result.fun if result.success else math.inf for result in results])


def line(*cells):
    print("|", " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells), "|")


def head(*titles):
    print()
    line(*titles)
    line(*["---"] * len(titles))


def targets(runs):
    head("method", "problem", "length", "median", "must lie in", "")
    settings = {"iterations": 100, "pop_size": 50, "updating": "immediate"}
    median = np.median([solve(TOA, "F1", seed, **settings) for seed in range(runs)])
    met = [1e-102 <= median <= 1e-85]
    line("toa", "F1", "100 iterations", median, "1e-102 to 1e-85", mark(met[-1]))
    for method, name, budget, low, high in (
        ("go", "F1", 150_000, 0, 1e-12),
        ("toso", "F8", 200_000, -math.inf, -12_500),
        ("gtbo", "F1", 100_000, 1e-20, 1e-13),
        ("gtbo", "F8", 100_000, -10_400, -8_500),
        ("gtbo", "F9", 100_000, 20, 55),
    ):
        median = np.median(finals(method, name, budget, runs))
        met.append(low <= median <= high)
        length = f"{budget} evaluations"
        line(method, name, length, f"{median:.5g}", f"{low} to {high}", mark(met[-1]))
    return all(met)


def designs(runs):
    head("method", "handling", "problem", "feasible", "within 0.1%", "median % above best", "")
    met = []
    for method, handling in (*((m, "feasibility") for m in METHODS), ("gtbo", "adaptive")):
        for name in ("pressure_vessel", "welded_beam"):
            values = finals(method, name, 50_000, runs, constraint_handling=handling)
            excess = 100 * (values / get_problem(name).f_opt - 1)
            median = np.median(excess)
            required = method == "tlbo" or (method, name) == ("gtbo", "welded_beam")
            met.append(median <= 0.1 or not required)
            counts = (f"{n.sum()} of {runs}" for n in (np.isfinite(values), excess <= 0.1))
            line(method, handling, name, *counts, median, mark(met[-1]) if required else "")
    return all(met)


def origin(runs):
    names = [prefix + name for name in ("sphere", "rastrigin") for prefix in ("", "moved_")]
    head("method, 50,000 evaluations", *names)
    for method in METHODS:
        line(method, *(np.median(finals(method, name, 50_000, runs)) for name in names))
    return True


def mark(met):
    return "met" if met else "MISSED"


# The readings that we did not choose.


def one_index_per_move(guide, x, rng):
    r, u = rng.random((2, len(x), 1))
    return r * (guide - np.rint(1 + u) * x)


def r_per_variable(guide, x, rng):
    r, u = rng.random((2, *x.shape))
    return r * (guide - np.rint(1 + u) * x)


class ScalarDraws:
    """A generator whose draws of shape (4, n, dim) are the same for every variable."""

    def __init__(self, rng, method):
        self.rng, self.method = rng, method

    def __getattr__(self, name):
        draw = getattr(self.rng, name)
        if name != self.method:
            return draw
        return lambda shape: np.broadcast_to(draw((*shape[:-1], 1)), shape)


class ScalarGO(GO):
    def _move(self, x, good, bad, rng):
        return super()._move(x, good, bad, ScalarDraws(rng, "random"))


class ScalarGTBO(GTBO):
    def _switch_colour(self, beetles, rng):
        return super()._switch_colour(beetles, ScalarDraws(rng, "standard_normal"))


class RandomMatureGTBO(GTBO):
    def _switch_colour(self, beetles, rng):
        return super()._switch_colour(rng.permutation(self.pop_size)[: len(beetles)], rng)


def solve(algorithm, name, seed, budget=math.inf, iterations=math.inf, **options):
    problem = get_problem(name)
    optimizer = algorithm(problem.bounds, seed=seed, **options)
    while optimizer.nfev < budget and optimizer.nit < iterations:
        batch = optimizer.ask()
        batch = batch[: min(len(batch), budget - optimizer.nfev)]
        optimizer.tell(batch, problem.objective(batch.x))
    return optimizer.result().fun


def readings(runs):
    def row(label, algorithm, names, **settings):
        values = [[solve(algorithm, name, s, **settings) for s in range(runs)] for name in names]
        line(label, *np.median(values, axis=1))

    names = "F1", "F2", "F3", "F4"
    head("TOA, 100 iterations", *names)
    row("ours, immediate", TOA, names, iterations=100, updating="immediate")
    row("ours, deferred", TOA, names, iterations=100)
    for step in (one_index_per_move, r_per_variable):
        with patch("teamopt.algorithms.toa._step_towards", step):
            row(step.__name__, TOA, names, iterations=100, updating="immediate")

    head("TLBO, 10 learners, 2000 evaluations", "F1", "F9")
    for r in ("vector", "scalar"):
        row(r, TLBO, ("F1", "F9"), budget=2000, pop_size=10, r=r)

    head("TLBO, 50 learners, 50,000 evaluations", "F5")
    for r in ("vector", "scalar"):
        row(r, TLBO, ("F5",), budget=50_000, pop_size=50, r=r)

    head("GO, 1000 iterations", "F1", "F10")
    for algorithm in (GO, ScalarGO):
        row(algorithm.__name__, algorithm, ("F1", "F10"), iterations=1000)
    row("immediate", GO, ("F1", "F10"), iterations=1000, updating="immediate")

    head("TOSO, 200,000 evaluations", "F8", "moved_F9")
    for gamma1 in (0.001, 0.0001):
        row(f"gamma1={gamma1}", TOSO, ("F8", "moved_F9"), budget=200_000, gamma1=gamma1)

    head("GTBO, 100,000 evaluations", "F1", "F4")
    for algorithm in (GTBO, ScalarGTBO, RandomMatureGTBO):
        row(algorithm.__name__, algorithm, ("F1", "F4"), budget=100_000)
    row("two offspring per survivor", GTBO, ("F1", "F4"), budget=100_000, survival_rate=0.4)
    return True


def main():
    parts = {part.__name__: part for part in (targets, designs, origin, readings)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--runs", type=int, default=15)
    arguments = parser.parse_args()
    if arguments.runs < 1 or not set(arguments.parts) <= parts.keys():
        parser.error(f"the parts are {', '.join(parts)}, and --runs is at least 1")
    met = [parts[name](arguments.runs) for name in arguments.parts]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
