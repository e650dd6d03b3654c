"""A comparison's runs and what follows from them."""

from __future__ import annotations

import itertools
from collections import defaultdict
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from teamopt.algorithms._checks import Array
from teamopt.experiments._analysis import statistics
from teamopt.experiments._analysis.problem_runs import Case
from teamopt.experiments._engine.run import Run, unpack
from teamopt.experiments._engine.store import Store, StoreError

_TEST_COLUMNS = ["problem", "contender", "rival", "a12", "p", "p_holm", "outcome"]
_PAIR_COLUMNS = ["contender", "rival", "wins", "ties", "losses", "a12", "p", "p_holm"]


class Comparison:
    """The stored runs, or those of `only` these contenders, problems and number of runs."""

    def __init__(self, store: Store, only: tuple[list[str], list[str], int] | None = None) -> None:
        self._settings, self._environments = store.settings(), store.environments()
        contenders, problems = store.described("contender"), store.described("problem")
        names, labels, count = only or (list(contenders), list(problems), np.inf)
        stored: dict[tuple[str, str], list[Run]] = defaultdict(list)
        for run in sorted(store.runs(), key=lambda run: run.run):
            if run.run < count:
                stored[run.problem, run.contender].append(run)
        self.contenders = [c for c in names if any((p, c) in stored for p in labels)]
        self.problems = [p for p in labels if any((p, c) in stored for c in names)]
        if not self.problems:
            raise StoreError("The database holds no runs yet.")
        self._about = {name: contenders[name][1] for name in self.contenders}
        self._cases = [
            Case(
                label,
                problems[label][0] | problems[label][1],
                {c: stored[label, c] for c in self.contenders if (label, c) in stored},
                self._settings,
            )
            for label in self.problems
        ]
        self._runs = [run for case in self._cases for runs in case.runs.values() for run in runs]
        self._complete = [case for case in self._cases if len(case.runs) == len(self.contenders)]

    def __repr__(self) -> str:
        sizes = len(self._runs), len(self.contenders), len(self.problems)
        return "<Results: {} runs of {} contenders on {} problems>".format(*sizes)

    def runs(self) -> pd.DataFrame:
        """One row per run, with its seed, `status`, best `value`, `error` and point `x`."""
        frame = pd.DataFrame(
            {
                "problem": run.problem,
                "contender": run.contender,
                "run": run.run,
                "seed": run.seed,
                "instance": run.instance,
                "status": run.status,
                "value": run.value,
                "error": case.error(run) if case.optimum_known else np.nan,
                "violation": run.violation,
                "nfev": run.nfev,
                "nfev_to_target": case.evaluations_to_target(run),
                "restarts": run.restarts,
                "own_seconds": run.own_seconds,
                "failure": run.error or "",
                "x": unpack(run.x).tolist(),
            }
            for case in self._cases
            for runs in case.runs.values()
            for run in runs
        )
        return frame.astype({"instance": "Int64", "value": float, "violation": float})

    def traces(self) -> pd.DataFrame:
        """One row per improvement of a run's best point: `nfev`, `value` and `violation`."""
        traces = [unpack(run.trace).reshape(-1, 3) for run in self._runs]
        keys = pd.DataFrame(
            [(run.problem, run.contender, run.run) for run in self._runs],
            columns=["problem", "contender", "run"],
        )
        nfev, value, violation = np.concatenate(traces).T
        rows = keys.loc[keys.index.repeat([len(trace) for trace in traces])]
        return rows.reset_index(drop=True).assign(
            nfev=nfev.astype(int), value=value, violation=violation
        )

    def summary(self) -> pd.DataFrame:
        """One row per problem and contender: best, median, mean, spread, rates, ERT and time."""
        return self._summary.copy()

    def tests(self) -> pd.DataFrame:
        """Per problem, a rank-sum test of each contender against each `rival`, with its outcome."""
        return self._tests.copy()

    def pairs(self) -> pd.DataFrame:
        """Across problems, each contender against each `rival`: wins, ties, losses and a test."""
        return self._pairs.copy()

    def ranking(self) -> pd.DataFrame:
        """The contenders from best to worst by Friedman's mean rank, with wins, ties and losses."""
        ranks = self._rank_table.mean(axis=0) if self._complete else np.nan
        frame = pd.DataFrame({"contender": self.contenders, "mean_rank": ranks})
        for column in ("wins", "ties", "losses"):
            totals = self._pairs.groupby("contender")[column].sum()
            frame[column] = totals.reindex(self.contenders, fill_value=0).to_numpy(dtype=int)
        return frame.sort_values("mean_rank", kind="stable", ignore_index=True)

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return pd.DataFrame(case.summary(name) for case in self._cases for name in case.runs)

    @cached_property
    def _rank_table(self) -> Array:
        """A row per problem that every contender ran: their order by their runs' mean rank."""
        rows = [rankdata([ranks.mean() for ranks in c.ranks.values()]) for c in self._complete]
        return np.reshape(rows, (-1, len(self.contenders)))

    @cached_property
    def _tests(self) -> pd.DataFrame:
        rows = []
        for case in self._cases:
            pairs = list(itertools.combinations(case.runs, 2))
            tests = [statistics.rank_sum(case.ranks[a], case.ranks[b]) for a, b in pairs]
            adjusted = statistics.holm([p for p, _ in tests])
            for (a, b), (p, effect), p_holm in zip(pairs, tests, adjusted, strict=True):
                for one, other, a12 in ((a, b, effect), (b, a, 1 - effect)):
                    decided = "win" if a12 > 0.5 else "loss"
                    outcome = decided if p_holm < statistics.ALPHA else "tie"
                    rows.append((case.label, one, other, a12, p, p_holm, outcome))
        return pd.DataFrame(rows, columns=_TEST_COLUMNS)

    @cached_property
    def _pairs(self) -> pd.DataFrame:
        groups = dict(iter(self._tests.groupby(["contender", "rival"])))
        pairs = [pair for pair in itertools.combinations(self.contenders, 2) if pair in groups]
        # Values on different problems do not compare, so the effect sizes are what is ranked.
        p_values = [statistics.signed_rank(groups[p]["a12"].to_numpy() - 0.5)[1] for p in pairs]
        rows = {}
        for pair, p, p_holm in zip(pairs, p_values, statistics.holm(p_values), strict=True):
            for key in (pair, pair[::-1]):
                counts = [(groups[key]["outcome"] == word).sum() for word in ("win", "tie", "loss")]
                rows[key] = (*key, *counts, groups[key]["a12"].mean(), p, p_holm)
        ordered = (rows[key] for key in itertools.permutations(self.contenders, 2) if key in rows)
        return pd.DataFrame(ordered, columns=_PAIR_COLUMNS)

    def _leaders(self, case: Case) -> set[str]:
        """The contender with the best mean rank on a problem, and all that it does not beat."""
        means = {name: ranks.mean() for name, ranks in case.ranks.items()}
        first = min(means, key=means.__getitem__)
        usable = {name for name in case.runs if case.best_run(name).status == "feasible"}
        if min(map(len, case.runs.values())) < statistics.runs_needed(len(means)):
            return {name for name in usable if means[name] == means[first]}  # nobody can be beaten
        tests = self._tests
        beaten = (tests.problem == case.label) & (tests.contender == first)
        beaten &= tests.outcome == "win"
        return usable - set(tests.rival[beaten])
