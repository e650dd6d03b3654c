"""What a comparison shows, in sentences."""

from __future__ import annotations

from teamopt.experiments._analysis import statistics
from teamopt.experiments._analysis.comparison import Comparison
from teamopt.experiments._analysis.statistics import ALPHA
from teamopt.experiments._inputs.amounts import read_budget
from teamopt.experiments._presentation.numbers import count, number


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def setting(comparison: Comparison) -> str:
    sizes = sorted(set(comparison.summary.runs))
    runs = count(sizes[0], "run") if len(sizes) == 1 else f"{sizes[0]} to {sizes[-1]} runs"
    return (
        f"{count(len(comparison.contenders), 'contender')} on "
        f"{count(len(comparison.cases), 'problem')}, {runs} each of "
        f"{budget(comparison)}"
    )


def budget(comparison: Comparison) -> str:
    evaluations, is_per_variable = read_budget(comparison.settings["budget"])
    return count(evaluations, "evaluation") + " per variable" * is_per_variable


def conclusion(comparison: Comparison) -> list[str]:
    k, n = len(comparison.contenders), len(comparison.complete)
    if not any(run.finding == "feasible" for run in comparison.runs):
        if all(run.finding == "failed" for run in comparison.runs):
            return ["Every run failed."]
        if all(run.value is None for run in comparison.runs):
            return ["No run found a finite value: all were NaN or inf."]
        return ["No run found a feasible point."]
    if k == 1:
        return [f"{comparison.contenders[0]} is the only contender, so there is nothing to rank."]
    if not n:
        return ["No problem has been run by every contender, so there is no ranking yet."]
    ranking = comparison.ranking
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
    if not comparison.tests.testable.any():
        sentences.append("There are too few runs to test a difference on a single problem.")
    elif not ranking.wins.any():
        sentences.append("No difference on a single problem is significant.")
    elif len(firsts) == 1:
        sentences.append(
            f"Tested against each rival on each problem, it wins {best.wins}, ties "
            f"{best.ties - best.untested} and loses {best.losses}."
        )
    return sentences + (_across_problems(comparison, best.contender) if n > 1 else [])


def _across_problems(comparison: Comparison, leader: str) -> list[str]:
    sentences = []
    if test := statistics.friedman(comparison.rank_table()):
        verdict = "differ" if test.p < ALPHA else "do not differ significantly"
        sentences.append(f"By Friedman's test the ranks {verdict} (p = {number(test.p, 2)}).")
    pairs, n = comparison.pairs, len(comparison.cases)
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
