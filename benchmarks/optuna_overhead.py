"""The samplers' time per trial beside that of Optuna's default, and the time to resume a study.

    python benchmarks/optuna_overhead.py [--dim 10] [--methods toa,atoa]

Every study is in memory and minimizes a moved Rastrigin function. Times are CPU times of whole
trials, Optuna's own work included: "at N" is the mean over the last twentieth of the first N
trials, and at least 20. TPE's studies are filled with random trials up to there, since its cost
depends only on their number. "Resume" is a new sampler's first trial on the finished study.
"""

import argparse
import gc
import math
import time

import one_thread  # noqa: F401

import optuna

import teamopt
from teamopt.adapters.optuna import get_sampler

SIZES = (100, 1000, 5000)
LEAST_TIMED = 20


def make_sampler(name):
    return optuna.samplers.TPESampler(seed=0) if name == "tpe" else get_sampler(name, seed=0)


def make_objective(dim):
    def objective(trial):
        z = [trial.suggest_float(f"x{i}", -5, 5) - 3 * math.sin(i + 1) for i in range(dim)]
        return sum(v * v + 10 - 10 * math.cos(2 * math.pi * v) for v in z)

    return objective


def seconds(study, objective, trials):
    gc.collect()  # otherwise a collection of the whole study may land in the timed trials
    start = time.process_time()
    study.optimize(objective, n_trials=trials)
    return time.process_time() - start


def row(name, objective):
    study, sampler, cells = optuna.create_study(), make_sampler(name), []
    for size in SIZES:
        timed = LEAST_TIMED if name == "tpe" else max(size // 20, LEAST_TIMED)
        study.sampler = optuna.samplers.RandomSampler(size) if name == "tpe" else sampler
        study.optimize(objective, n_trials=size - timed - len(study.get_trials(deepcopy=False)))
        study.sampler = sampler
        cells.append(1e3 * seconds(study, objective, timed) / timed)
    study.sampler = make_sampler(name)
    return [*cells, seconds(study, objective, 1)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--dim", type=int, default=10)
    parser.add_argument("--methods", default=",".join(["tpe", *teamopt.algorithm_names()]))
    args = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    print(f"Optuna {optuna.__version__}, {args.dim} floats\n")
    print("| sampler |", *(f"ms at {size:,} |" for size in SIZES), "resume, s |")
    print("|---" + "|--:" * (len(SIZES) + 1) + "|")
    for name in args.methods.split(","):
        cells = (f"{cell:.1f} |" for cell in row(name, make_objective(args.dim)))
        print(f"| {name} |", *cells, flush=True)


if __name__ == "__main__":
    main()
