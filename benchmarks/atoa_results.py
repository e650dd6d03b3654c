"""atoa beside its strongest peers on each kind of work, or beside itself without one part.

    python benchmarks/atoa_results.py [WORK ...] [--nist DIR] [--runs 3] [--peer-runs 3]
        [--first-instance 6] [--without population,logarithms] [--cache DIR] [--each] [--jobs 1]

The kinds of work are in atoa_work.py; by default it runs all. `--nist` is a folder with the 27
.dat files of the nonlinear regression problems in NIST's Statistical Reference Datasets.
`--cache` keeps the peers' runs, never ours. `--each` prints every problem's score.
"""

import argparse
from pathlib import Path

import one_thread  # noqa: F401

import pandas as pd
from atoa_work import Work, kinds_of_work, without

from teamopt.experiments import compare


class Joined:
    """The runs and traces of several comparisons, as if they were one."""

    def __init__(self, parts: list) -> None:
        self._parts = parts

    def runs(self) -> pd.DataFrame:
        return pd.concat([part.runs() for part in self._parts], ignore_index=True)

    def traces(self) -> pd.DataFrame:
        return pd.concat([part.traces() for part in self._parts], ignore_index=True)


def measure(name: str, work: Work, args: argparse.Namespace) -> pd.DataFrame:
    common = {"budget": work.budget, "first_instance": args.first_instance, "jobs": args.jobs}
    common |= {"problems": work.problems, **work.options}
    parts = []
    for peer in work.peers if args.peer_runs else []:
        folder = args.cache and args.cache / name / peer.split("(")[0]
        parts.append(compare([peer], runs=args.peer_runs, out=folder, **common))
    lacking = args.without.split(",") if args.without else []
    parts.append(compare({"atoa": work.contender(without(*lacking))}, runs=args.runs, **common))
    return work.score(Joined(parts), "atoa")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", nargs="*")
    parser.add_argument("--nist", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--peer-runs", type=int, default=3)
    parser.add_argument("--first-instance", type=int, default=6)
    parser.add_argument("--without", default="")
    parser.add_argument("--cache", type=Path)
    parser.add_argument("--each", action="store_true")
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    kinds = kinds_of_work(args.nist)
    for name in args.work or kinds:
        if name not in kinds:
            parser.error(f"unknown work {name!r}; choose from {', '.join(kinds)}")
        if not kinds[name].problems:
            print(f"{name}: skipped, since it needs --nist or fcmaes")
            continue
        scores = measure(name, kinds[name], args)
        print(f"\n{name}\n{scores.groupby('contender').mean().round(3).to_string()}", flush=True)
        if args.each:
            print(scores.unstack("contender").round(2).to_string(), flush=True)


if __name__ == "__main__":
    main()
