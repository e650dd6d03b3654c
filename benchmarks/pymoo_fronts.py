"""Time per evaluation and memory of runs with several objectives in pymoo, beside NSGA-II.

python benchmarks/pymoo_fronts.py [--budget 20000] [--methods atoa,tlbo] [--problems zdt1,dtlz2]

Each run is measured in quarters, so that a cost that grows with the budget shows. The problems
cost next to nothing. Time is the process's own, and memory is the size of the algorithm's pickle.
"""

import argparse
import pickle
import time

import one_thread  # noqa: F401

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.problems import get_problem

from teamopt import algorithm_names
from teamopt.adapters.pymoo import get_algorithm

PARTS = 4


def run_until(algorithm, evaluations):
    """Microseconds per evaluation on the way."""
    done, start = algorithm.evaluator.n_eval, time.process_time()
    while algorithm.has_next() and algorithm.evaluator.n_eval < evaluations:
        algorithm.next()
    return 1e6 * (time.process_time() - start) / max(algorithm.evaluator.n_eval - done, 1)


def measure(problem, methods, budget):
    """Per algorithm, its time and size after each part. They take turns, to share any load."""
    algorithms = {"nsga2": NSGA2(), **{name: get_algorithm(name) for name in methods}}
    times, sizes = ({name: [] for name in algorithms} for _ in range(2))
    for algorithm in algorithms.values():
        algorithm.setup(problem, termination=("n_eval", budget), seed=1)
    for part in range(1, PARTS + 1):
        for name, algorithm in algorithms.items():
            times[name].append(run_until(algorithm, budget * part / PARTS))
            if name in methods:
                sizes[name].append(len(pickle.dumps(algorithm)) / 1000)
    return times, sizes


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=int, default=20_000)
    parser.add_argument("--methods", default=",".join(algorithm_names()))
    parser.add_argument("--problems", default="zdt1,dtlz2,welded_beam")
    options = parser.parse_args()
    print("| problem | method | µs per evaluation, by quarter | of NSGA-II's | kB, by quarter |")
    print("|---|---|---|---|---|")
    for problem in options.problems.split(","):
        times, sizes = measure(get_problem(problem), options.methods.split(","), options.budget)
        for name in times:
            spent, kept = (", ".join(f"{v:.0f}" for v in row[name]) for row in (times, sizes))
            ratio = sum(times[name]) / sum(times["nsga2"])
            print(f"| {problem} | {name} | {spent} | {ratio:.2f} | {kept} |", flush=True)


if __name__ == "__main__":
    main()
