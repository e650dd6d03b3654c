"""atoa's time per evaluation beside minionpy's compiled BIPOP-CMA-ES, on vectorized functions.

    python benchmarks/atoa_speed.py [--dim 30] [--budget 60000] [--repeats 3]

The two take turns. Each figure is the median CPU time of the repeats, the function's included.
"""

import argparse
import time

import one_thread  # noqa: F401

import minionpy
import numpy as np

import teamopt
from teamopt.problems import get_problem

FUNCTIONS = ["moved_sphere", "moved_rastrigin", "moved_rosenbrock", "bbob_f15"]


def atoa(objective, bounds, budget, seed):
    teamopt.minimize(objective, bounds, budget=budget, seed=seed, vectorized=True)


def bipop(objective, bounds, budget, seed):
    def values(rows):
        return objective(np.array(rows)).tolist()

    minionpy.Minimizer(values, bounds, algo="BIPOP_aCMAES", maxevals=budget, seed=seed).optimize()


def microseconds(optimizer, problem, budget: int, seed: int) -> float:
    sizes = []

    def objective(rows):
        sizes.append(len(rows))
        return problem.objective(rows)

    start = time.process_time()
    optimizer(objective, [*map(tuple, problem.bounds.tolist())], budget, seed)
    return (time.process_time() - start) / sum(sizes) * 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dim", type=int, default=30)
    parser.add_argument("--budget", type=int, default=60_000)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    for name in FUNCTIONS:
        problem = get_problem(name, dim=args.dim)
        times = [
            [microseconds(optimizer, problem, args.budget, seed) for optimizer in (atoa, bipop)]
            for seed in range(1, 1 + args.repeats)
        ]
        ours, theirs = np.median(times, axis=0)
        print(f"{name}: atoa {ours:.1f} µs, BIPOP {theirs:.1f} µs, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
