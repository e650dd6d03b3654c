"""One problem's runs, as the numbers that tables, tests and plots are made from."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.stats import rankdata

from teamopt.algorithms._checks import Array
from teamopt.experiments._analysis.statistics import quantile
from teamopt.experiments._engine.run import Run, unpack

_STANDING = {"feasible": 0, "infeasible": 1, "no finite value": 2, "failed": 3}


class Case:
    """`runs` maps each contender that has any to its runs, in order."""

    def __init__(
        self,
        label: str,
        facts: dict[str, Any],
        runs: dict[str, list[Run]],
        settings: dict[str, Any],
    ) -> None:
        self.label, self.facts, self.runs, self.budget = label, facts, runs, settings["budget"]
        self.sign = -1.0 if facts["maximize"] else 1.0
        everything = [run for group in runs.values() for run in group]
        optima = {run.f_opt for run in everything}
        self.optimum_known = None not in optima
        self.f_opt = everything[0].f_opt if len(optima) == 1 else None
        # Instances with optima of their own can only be summed up by their errors.
        self.measure = "error" if self.optimum_known and len(optima) > 1 else "value"
        found = [self.sign * (run.value or 0.0) for run in everything if run.status == "feasible"]
        self._best_found = min(found, default=0.0)
        relative = 1e-6 * abs(self._reference(everything[0])) if self.optimum_known else 0.0
        usual = (relative if facts["constrained"] else min(relative, 1e-8)) or 1e-8
        self.tolerance: float = settings["tolerance"] or usual
        self.checkpoints = np.unique(np.geomspace(1, self.budget, 120).round())

    def _reference(self, run: Run) -> float:
        known = self.optimum_known and run.f_opt is not None
        return self.sign * (run.f_opt or 0.0) if known else self._best_found

    def error(self, run: Run) -> float:
        """How far the run ended from the best known value, or else from the best found."""
        if run.status != "feasible":
            return math.inf
        return self.sign * (run.value or 0.0) - self._reference(run)

    def median_error(self, contender: str) -> float:
        return float(quantile(np.array([*map(self.error, self.runs[contender])]), 0.5))

    def standing(self, run: Run) -> tuple[int, float]:
        """Sorts runs from best to worst. Those within the tolerance of a known optimum tie."""
        if run.status != "feasible":
            return _STANDING[run.status], (run.violation or 0.0) * (run.status == "infeasible")
        error = self.error(run)
        return 0, 0.0 if self.optimum_known and abs(error) <= self.tolerance else error

    def best_run(self, contender: str) -> Run:
        return min(self.runs[contender], key=lambda run: (self.standing(run), self.error(run)))

    @cached_property
    def ranks(self) -> dict[str, Array]:
        """Each run's rank among all runs on this problem."""
        standings = [self.standing(run) for group in self.runs.values() for run in group]
        place = {standing: i for i, standing in enumerate(sorted(set(standings)))}
        ranks = rankdata([place[standing] for standing in standings])
        ends = np.cumsum([len(group) for group in self.runs.values()])
        return dict(zip(self.runs, np.split(ranks, ends[:-1]), strict=True))

    def descent(self, run: Run) -> tuple[Array, Array]:
        """The evaluation counts at which a better feasible point came, and its error."""
        nfev, value, violation = unpack(run.trace).reshape(-1, 3).T
        counts = (violation == 0) & (run.error is None)
        return nfev[counts], self.sign * value[counts] - self._reference(run)

    def evaluations_to_target(self, run: Run) -> float:
        nfev, error = self.descent(run)
        reached = nfev[error <= self.tolerance]
        return float(reached[0]) if len(reached) and self.optimum_known else math.nan

    @cached_property
    def curves(self) -> dict[str, Array]:
        """Per contender, each run's error at the checkpoints; inf until a point is feasible."""

        def at_checkpoints(run: Run) -> Array:
            nfev, error = self.descent(run)
            return np.append(np.inf, error)[np.searchsorted(nfev, self.checkpoints, "right")]

        return {name: np.array([*map(at_checkpoints, runs)]) for name, runs in self.runs.items()}

    def targets_reached(self, contender: str) -> Array:
        """At each checkpoint, the share of 51 targets over ten orders above the tolerance."""
        targets = self.tolerance * np.logspace(0, 10, 51)
        return np.asarray(1 - np.searchsorted(targets, self.curves[contender]).mean(axis=0) / 51)

    def summary(self, contender: str) -> dict[str, Any]:
        runs = self.runs[contender]
        feasible = np.array([run.status == "feasible" for run in runs])
        if self.measure == "error":
            sign, scores = 1.0, np.array([self.error(run) for run in runs])
        else:
            sign = self.sign
            scores = np.where(feasible, [sign * (run.value or 0.0) for run in runs], np.inf)
        hits = np.array([self.evaluations_to_target(run) for run in runs])
        successes = int(np.isfinite(hits).sum())
        spent = np.nan_to_num(hits, nan=self.budget).sum()
        whole, unknown = feasible.all(), not self.optimum_known
        with np.errstate(all="ignore"):
            return {
                "problem": self.label,
                "contender": contender,
                "measure": self.measure,
                "runs": len(runs),
                "best": sign * scores.min(),
                "median": sign * quantile(scores, 0.5),
                "mean": sign * scores.mean() if whole else math.nan,
                "std": scores.std(ddof=1) if whole and len(runs) > 1 else math.nan,
                "iqr": quantile(scores, 0.75) - quantile(scores, 0.25),
                "feasible_rate": feasible.mean(),
                "success_rate": math.nan if unknown else successes / len(runs),
                "ert": math.nan if unknown else spent / successes if successes else math.inf,
                "own_seconds": float(np.mean([run.own_seconds for run in runs])),
                "failed": sum(run.error is not None for run in runs),
            }
