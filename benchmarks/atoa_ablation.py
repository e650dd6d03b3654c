"""What each part of atoa is worth: the whole beside variants that lack one part.

    python benchmarks/atoa_ablation.py [--dim 10] [--instances 1,2,3,4,5] [--jobs 2]

The columns are BBOB's final and area (see atoa_bbob.py); the share of runs that beat Optuna's
TPE after 100 evaluations in 5-D; the final share on the moved classic functions; and the share of
runs that solve an engineering design (see atoa_constrained.py).
"""

import argparse
import itertools
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import one_thread  # noqa: F401

import atoa_constrained
import numpy as np
from atoa_bbob import score
from atoa_optuna import best_value
from peers import ours

import teamopt
from teamopt.adapters.optuna import to_optuna
from teamopt.problems import get_problem, get_suite

# The kinds of search that a variant lacks.
VARIANTS = {
    "whole": (),
    "no survey": ("survey",),
    "no descent": ("polish", "descent"),
    "no restarted descents": ("descent",),
    "no coordinate search": ("coordinates",),
    "no large teams": ("large",),
    "no small teams": ("small",),
}


class Without(teamopt.ATOA):
    def __init__(self, bounds: object, *, lacking: tuple[str, ...], **options: object) -> None:
        self.lacking = lacking
        super().__init__(bounds, **options)

    def _begin(self, kind: str) -> object:
        return None if kind in self.lacking else super()._begin(kind)


def tpe_error(name: str, instance: int) -> float:
    problem = get_problem(name, dim=5, instance=instance)
    return best_value(to_optuna(problem), "tpe", instance) - problem.f_opt


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dim", type=int, default=10)
    parser.add_argument("--instances", default="1,2,3,4,5")
    parser.add_argument("--variants", default=",".join(VARIANTS))
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    instances = [int(i) for i in args.instances.split(",")]
    print("| | final | area | beats TPE | moved | designs |\n" + "|---" * 6 + "|")
    with ProcessPoolExecutor(args.jobs) as pool:

        def each(function: Callable, *values: list) -> np.ndarray:
            runs = zip(*itertools.product(*values), strict=True)
            return np.array(list(pool.map(function, *runs)))

        bbob = get_suite("bbob")
        tpe = each(tpe_error, bbob, instances)
        for label in args.variants.split(","):
            variant = partial(Without, lacking=VARIANTS[label])
            scored = partial(score, partial(ours, variant))
            final, area = each(scored, bbob, [args.dim], instances).mean(axis=0)[:2]
            early = (each(scored, bbob, [5], instances, [100])[:, 2] < tpe).mean()
            moved = each(scored, get_suite("moved"), [args.dim], instances)[:, 0].mean()
            design = partial(atoa_constrained.atoa, algorithm=variant)
            designs = np.isfinite(each(design, get_suite("engineering"), instances)).mean()
            cells = f"{final:.3f} | {area:.3f} | {early:.0%} | {moved:.3f} | {designs:.0%}"
            print(f"| {label} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
