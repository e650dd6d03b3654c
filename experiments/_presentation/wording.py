"""Results in words and as formatted numbers, the same in the terminal and in the report."""

from __future__ import annotations

import math
import shlex
from collections import Counter
from typing import Any

import numpy as np

from teamopt.experiments._analysis import statistics
from teamopt.experiments._analysis.comparison import Comparison
from teamopt.experiments._analysis.statistics import ALPHA

LEADERS = "best on a problem or, given enough runs to test, not significantly worse"
SUMMARY_HEADER = ("best", "median", "mean", "std", "feasible", "solved", "ERT")


def number(value: float | None, digits: int = 6) -> str:
    if value is None or not math.isfinite(value):
        return "-"
    if value and not (1e-3 if digits < 5 else 1e-2) <= abs(value) < 10 ** max(digits, 6):
        return f"{value:.{max(digits - 4, min(digits - 1, 2))}e}"
    return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")


def mean_rank(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.2f}"


def percent(share: float) -> str:
    """Never 0% or 100% for nearly none or nearly all."""
    if math.isnan(share):
        return "-"
    return f"{share if share in (0, 1) else min(max(share, 0.01), 0.99):.0%}"


def summary_figures(row: Any) -> list[str]:
    """The cells under `SUMMARY_HEADER` from a row of the summary."""
    absent = "failed" if 2 * row.failed >= row.runs else "infeasible"
    ends = [number(value) if math.isfinite(value) else absent for value in (row.best, row.median)]
    rates = percent(row.feasible_rate), percent(row.success_rate)
    ert = f"{row.ert:.0f}" if row.success_rate > 0 else "-"
    return [*ends, number(row.mean), number(row.std, 2), *rates, ert]


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def setting(results: Comparison) -> str:
    sizes = sorted(set(results._summary.runs))
    runs = count(sizes[0], "run") if len(sizes) == 1 else f"{sizes[0]} to {sizes[-1]} runs"
    return (
        f"{count(len(results.contenders), 'contender')} on "
        f"{count(len(results.problems), 'problem')}, {runs} each of "
        f"{count(results._settings['budget'], 'evaluation')}"
    )


def conclusion(results: Comparison) -> list[str]:
    k, n = len(results.contenders), len(results._complete)
    if not any(run.status == "feasible" for run in results._runs):
        if all(run.status == "failed" for run in results._runs):
            return ["Every run failed."]
        if all(run.value is None for run in results._runs):
            return ["No run found a finite value: all were NaN or inf."]
        return ["No run found a feasible point."]
    if k == 1:
        return [f"{results.contenders[0]} is the only contender, so there is nothing to rank."]
    if not n:
        return ["No problem has been run by every contender, so there is no ranking yet."]
    ranking = results.ranking()
    best = ranking.iloc[0]
    firsts = ranking.contender[ranking.mean_rank == best.mean_rank].tolist()
    if len(firsts) == k:
        sentences = [f"No contender ranks ahead of another over {count(n, 'problem')}."]
    elif len(firsts) > 1:
        sentences = [f"{listed(firsts)} share the best mean rank, {best.mean_rank:.2f} of {k}."]
    else:
        sentences = [
            f"{best.contender} ranks first, with a mean rank of {best.mean_rank:.2f} of {k} over "
            f"{count(n, 'problem')}."
        ]
    if not ranking.wins.any():
        sentences.append("No difference on a single problem is significant.")
    elif len(firsts) == 1:
        sentences.append(
            f"Tested against each rival on each problem, it wins {best.wins}, ties {best.ties} "
            f"and loses {best.losses}."
        )
    return sentences + (_across_problems(results, best.contender) if n > 1 else [])


def _across_problems(results: Comparison, leader: str) -> list[str]:
    sentences = []
    if test := statistics.friedman(results._rank_table):
        verdict = "differ" if test.p < ALPHA else "do not differ significantly"
        sentences.append(f"By Friedman's test the ranks {verdict} (p = {number(test.p, 2)}).")
    pairs, n = results._pairs, len(results.problems)
    needed = statistics.samples_needed(len(pairs) // 2)
    ahead = pairs[(pairs.contender == leader) & (pairs.p_holm < ALPHA) & (pairs.a12 > 0.5)]
    if len(ahead):
        sentences.append(
            f"Across problems, {leader} is significantly better than {listed(list(ahead.rival))}."
        )
    elif n < needed:
        sentences.append(
            f"{n} problems are too few to tell which is better in general: that takes at least "
            f"{needed}."
        )
    else:
        sentences.append(f"Across problems, {leader} is not significantly better than any rival.")
    return sentences


def caveats(results: Comparison) -> list[str]:
    notes, sizes, k = [], results._summary.runs, len(results.contenders)
    if k > 1 and sizes.min() < (needed := statistics.runs_needed(k)):
        notes.append(
            f"Too few runs to tell: with {k} contenders, a difference on a problem can only be "
            f"significant from {needed} runs on."
        )
    if all(case.facts["centred"] for case in results._cases):
        notes.append(
            "Every problem here has its optimum at or near the middle of the box or the origin, "
            "which flatters optimizers that are drawn there. Add moved problems, or run "
            "`teamopt bias`."
        )
    if len(sizes) < k * len(results.problems) or sizes.min() < sizes.max():
        notes.append(
            "The comparison is incomplete: not every contender has the same runs. Mean ranks use "
            "only the problems that all have run."
        )
    if len(results._environments) > 1:
        notes.append("The stored runs were made with different package versions.")
    return notes


def failures(results: Comparison) -> list[str]:
    """One line per contender and error."""
    tally = Counter((run.contender, run.error) for run in results._runs if run.error is not None)
    lines, shown = [], Counter[str]()
    for (name, error), n in tally.most_common():
        shown[name] += 1
        if shown[name] <= 3:
            lines.append(f"{name} failed in {count(n, 'run')}: {error}")
        elif shown[name] == 4:
            lines.append(f"{name} failed in further ways, which runs.csv lists.")
    return lines


def how_to_repeat(results: Comparison) -> str:
    """The command line that makes these runs, or the call if some were Python objects."""
    settings = results._settings
    names = {
        "algorithms": {label: about["text"] for label, about in results._about.items()},
        "problems": {case.label: case.facts["text"] for case in results._cases},
    }
    options = {
        "dim": settings["dim"] if any(case.facts["scales"] for case in results._cases) else None,
        "budget": settings["budget"],
        "runs": 1 + max(run.run for run in results._runs),
        "seed": settings["seed"],
        "first_instance": None if settings["first_instance"] == 1 else settings["first_instance"],
        "tolerance": settings["tolerance"],
    }
    options = {name: value for name, value in options.items() if value is not None}
    if all(all(texts.values()) for texts in names.values()):
        lines = [f"--{flag} {shlex.quote(','.join(t.values()))}" for flag, t in names.items()]
        lines.append(" ".join(f"--{k.replace('_', '-')} {v}" for k, v in options.items()))
        return " \\\n    ".join(["teamopt compare", *lines])
    lines = [
        "{" + ", ".join(f"{k!r}: {repr(text) if text else '...'}" for k, text in t.items()) + "}"
        for t in names.values()
    ]
    lines.append(", ".join(f"{name}={value}" for name, value in options.items()))
    call = "teamopt.experiments.compare(\n    " + ",\n    ".join(lines) + ",\n)"
    return f"# Each ... stands for an object that was given in Python.\n{call}"
