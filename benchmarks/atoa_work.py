"""The kinds of work that atoa is measured on: their problems, budgets, peers and scores."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import coco
import fits
import funnels
import numpy as np
import pandas as pd
import trajectories

import teamopt
from teamopt.algorithms.atoa._best_point import BestPointPolicy
from teamopt.experiments import Results
from teamopt.problems import get_problem, get_suite

TARGETS = np.logspace(2, -8, 51)
TIE = 1e-8
ROUNDS = 100  # of many workers


def beats(results: Results, ours: str) -> pd.DataFrame:
    """The chance that a run of ours ends better than a peer's on its instance; ties count half."""
    runs = results.runs().fillna({"instance": 0, "value": np.inf})
    mine = runs[runs.contender == ours]
    pairs = runs[runs.contender != ours].merge(
        mine, on=["problem", "instance"], suffixes=("", "_ours")
    )
    lead = pairs.value - pairs.value_ours
    pairs["beaten"] = np.where(abs(lead) > TIE, lead > 0, 0.5)
    return pairs.groupby(["contender", "problem"])[["beaten"]].mean()


def solved(results: Results, ours: str, *, within: float, floor: float = 0.0) -> pd.DataFrame:
    """The share of runs that end feasible and `within` this of the best known, relatively."""
    runs = results.runs()
    allowed = within * np.maximum(abs(runs.value - runs.error), floor)
    runs["solved"] = (runs.error <= allowed) & (runs.violation == 0)
    return runs.groupby(["contender", "problem"])[["solved"]].mean()


def targets(results: Results, ours: str, *, budget: int, dim: int = 10) -> pd.DataFrame:
    """The share of 51 targets reached at the end, and its mean over 30 log-spaced budgets."""
    budgets, rows = np.geomspace(10 * dim, budget, 30).round(), []
    runs = results.runs().set_index(["contender", "problem", "run"])
    for key, trace in results.traces().groupby(["contender", "problem", "run"]):
        errors = trace.value.to_numpy() - (runs.value[key] - runs.error[key])
        reached = np.append(np.inf, errors)[np.searchsorted(trace.nfev, budgets, side="right")]
        shares = (reached[:, None] <= TARGETS).mean(axis=1)
        rows.append((*key[:2], shares[-1], shares.mean()))
    table = pd.DataFrame(rows, columns=["contender", "problem", "final", "area"])
    return table.groupby(["contender", "problem"]).mean()


@dataclass
class Work:
    """`options` are further keywords of `compare`. `workers` points are asked at a time."""

    problems: object
    budget: int | str
    peers: list[str]
    score: Callable = beats
    options: dict = field(default_factory=dict)
    workers: int = 0

    def contender(self, algorithm: type) -> object:
        def in_rounds(objective, seed):
            optimizer = algorithm(objective.bounds, seed=seed)
            while True:
                batch = optimizer.ask(self.workers)
                optimizer.tell(batch, objective(batch.x))

        return in_rounds if self.workers else algorithm


def kinds_of_work(nist: Path | None) -> dict[str, Work]:
    """atoa was tuned on those that end in `-tuned`, and on BBOB's and COCO's instances 1 to 5."""
    files = sorted(nist.glob("*.dat")) if nist else []
    both, fitted = ["cmaes", "arrde"], partial(solved, within=1e-4)
    cec2011 = [name for name in get_suite("cec2011") if get_problem(name).dim <= 40]
    with_steps = [name for name in get_suite("engineering") if get_problem(name).steps.any()]
    smooth = [name for name in get_suite("engineering") if name not in with_steps]
    work = {
        "nist": Work([*map(fits.nist, files[1::2])], "2000*dim", both, fitted),
        "nist-tuned": Work([*map(fits.nist, files[::2])], "2000*dim", both, fitted),
        "physical-tuned": Work([*map(fits.physical, fits.PHYSICAL)], "2000*dim", both, fitted),
        "cec2017": Work("cec2017", 20_000, both),
        "cec2022-tuned": Work("cec2022", 20_000, both),
        "cec2011-tuned": Work(cec2011, 20_000, both),
        "funnels-tuned": Work(funnels.PROBLEMS, 20_000, both),
        "trajectories": Work(trajectories.problems(tuned=False), 20_000, both),
        "trajectories-tuned": Work(trajectories.problems(tuned=True), 20_000, both),
        "mixint": Work(coco.problems("bbob-mixint"), 10_000, both),
        "largescale": Work(
            coco.problems("bbob-largescale"), 100_000, ["sep-cmaes", "local"], options={"dim": 160}
        ),
        "bbob": Work("bbob", 20_000, ["cmaes"], partial(targets, budget=20_000)),
        "designs-tuned": Work(smooth, 3000, ["local"], partial(solved, within=1e-6)),
        "stepped-designs-tuned": Work(with_steps, 20_000, ["de"], partial(solved, within=1e-6)),
        "g-tuned": Work("g", 20_000, ["local"], partial(solved, within=1e-4, floor=1.0)),
    }
    for workers in (8, 32, 128):
        budget, peer = ROUNDS * workers, f"cmaes(popsize={workers},incpopsize=1)"
        score = partial(targets, budget=budget)
        work[f"workers-{workers}"] = Work("bbob", budget, [peer], score, workers=workers)
    return work


def without(*lacking: str) -> type:
    """atoa without these kinds of search, "logarithms", or the shares for long "valleys"."""

    class Policy(BestPointPolicy):
        def prepare(self):
            super().prepare()
            self._schedule.has_long_valleys &= "valleys" not in lacking

        def begin(self, lane):
            if lane not in lacking:
                return super().begin(lane)
            return self._schedule.drop(lane)

    class Lacking(teamopt.ATOA):
        def _new_policy(self, first):
            if "logarithms" in lacking:
                self._scales.favour_logarithms = lambda leader: False
            policy = Policy(self, first)
            self._scales.has_doubt &= "logarithms" not in lacking
            return policy

    return Lacking if lacking else teamopt.ATOA
