"""The statistics, against a published example and figures worked out by hand."""

import math

import numpy as np
import pytest

from teamopt.experiments import bias, compare
from teamopt.experiments._analysis import statistics
from teamopt.experiments._contenders._direct import random_search
from teamopt.problems import Problem

# J. Demšar, "Statistical comparisons of classifiers over multiple data sets", JMLR 7 (2006),
# Table 6: AUC on 14 data sets. One 0.975 is raised to 0.9751, since the paper's ranks separate
# the two.
AUC = {
    "C4.5": "763 599 954 628 882 936 661 583 775 1000 940 619 972 957",
    "+m": "768 591 971 661 888 931 668 583 838 1000 962 666 981 978",
    "+cf": "771 590 968 654 886 916 609 563 866 1000 965 614 975.1 946",
    "+m+cf": "798 569 967 657 898 931 685 625 875 1000 962 669 975 970",
}
AUC = {name: np.array(row.split(), dtype=float) / 1000 for name, row in AUC.items()}


def scripted(*points):
    """A contender whose runs evaluate these points in turn, one point or list of points a run."""
    turns = iter(points)

    def contender(objective, seed):
        script = next(turns)
        if script is None:
            raise RuntimeError("crash")
        objective(np.reshape(script, (-1, 1)))

    return contender


def line(**options):
    return Problem(lambda x: x[0], [(-100, 100)], **options)


def test_demsars_example_through_a_whole_comparison():
    contenders = {name: scripted(*row) for name, row in AUC.items()}
    problems = {f"set {i}": line(maximize=True) for i in range(14)}
    results = compare(contenders, problems, budget=1, runs=1)
    ranks = results.ranking().set_index("contender").mean_rank
    assert ranks[list(AUC)].round(3).tolist() == [3.143, 2.000, 2.893, 1.964]
    assert statistics.critical_difference(4, 14) == pytest.approx(1.25, abs=0.005)
    # The paper's 9.28 is without the correction for ties: three of two and one of four.
    correction = 1 - (3 * (2**3 - 2) + (4**3 - 4)) / (14 * (4**3 - 4))
    test = statistics.friedman(results._comparison.rank_table())
    assert test.statistic * correction == pytest.approx(9.28, abs=0.01)
    assert "+m+cf ranks first" in results.conclusion()
    assert "the ranks differ (p = 0.017)" in results.conclusion()


def test_demsars_signed_rank_and_holm_examples():
    statistic, p = statistics.signed_rank(AUC["+m"] - AUC["C4.5"])
    assert statistic == 12 and p < 0.05
    assert statistics.holm([0.607, 0.016, 0.019]) == pytest.approx([0.607, 0.048, 0.048])


def test_rank_sum_and_effect_size_by_hand():
    assert statistics.rank_sum(np.arange(5), np.arange(5) + 9) == pytest.approx((2 / 252, 1))
    assert statistics.rank_sum(np.array([1, 3]), np.array([2, 3]))[1] == (1 + 1 + 0 + 0.5) / 4
    assert statistics.rank_sum(np.zeros(3), np.ones(3))[0] == 2 / 20


def test_identical_contenders_show_no_difference():
    results = compare("tlbo,tlbo,tlbo", "F9,moved_F1,spring", budget=200, runs=6)
    assert (results.tests().outcome == "tie").all() and (results.tests().p == 1).all()
    assert (results.pairs().a12 == 0.5).all() and (results.pairs().p_holm == 1).all()
    assert (results.ranking().mean_rank == 2).all()
    assert "No difference on a single problem is significant" in results.conclusion()


def test_one_method_under_other_seeds_shows_no_difference():
    def reseeded(offset):
        return lambda objective, seed: random_search(objective, seed + offset)

    results = compare({str(i): reseeded(i) for i in range(3)}, "moved", budget=20, runs=8)
    tests = results.tests().query("contender < rival")
    # At the 5% level, more than 2 of 13 problems show a false difference once in 40 tries.
    assert tests[tests.outcome != "tie"].problem.nunique() <= 2 and tests.p.nunique() > 5
    assert (results.pairs().p_holm > 0.05).all()


def test_a_real_difference_shows_per_problem_and_across_problems():
    contenders = {"poor": scripted(*range(40, 64)), "good": scripted(*range(24))}
    results = compare(contenders, {str(i): line() for i in range(6)}, budget=1, runs=4)
    pair = results.pairs().iloc[1]
    assert (pair.wins, pair.ties, pair.losses, pair.a12, pair.p) == (6, 0, 0, 1, 2 / 2**6)
    assert "significantly better than poor" in results.conclusion()
    assert "too few" not in results.conclusion().lower()


def test_too_few_runs_and_centred_problems_are_said():
    results = compare("random,toa", "F1,F9", budget=500, runs=3)
    assert (results.tests().outcome == "tie").all()
    for words in ("significant from 4 runs on", "2 problems are too few", "`teamopt bias`"):
        assert words in results.conclusion()
    for other in ("moved_F1", "F8", "welded_beam"):
        assert "bias" not in compare("random", ["F1", other], budget=1, runs=1).conclusion()


def test_with_too_few_runs_only_the_best_is_starred(teamopt):
    ended = teamopt("compare --algorithms random,de --problems F1 --budget 600 --runs 2")
    assert "* de" in ended.out and "* random" not in ended.out


def test_infeasible_and_failed_runs_rank_last_and_stay_counted():
    contenders = {
        "crashed": scripted(None, None),
        "far out": scripted(-9, -8),
        "just out": scripted(-1, -2),
        "once": scripted(1, -0.5),
        "poor": scripted(50, 60),
    }
    results = compare(contenders, [line(constraints=lambda x: -x)], budget=1, runs=2)
    assert results.ranking().contender.tolist()[2:] == ["just out", "far out", "crashed"]
    once = results.summary().set_index("contender").loc["once"]
    assert (once.runs, once.best, once["median"], once.feasible_rate) == (2, 1, math.inf, 0.5)
    assert math.isnan(once["mean"])


def test_summary_by_hand():
    runs = [9, 0, 0, 0], [9, 8, 7, 1e-9], [9, 8, 7, 6], [3, 4, 5, 6]
    results = compare([scripted(*runs)], [line(f_opt=0)], budget=4, runs=4)
    row = results.summary().iloc[0]
    assert [row.best, row["median"], row["mean"]] == pytest.approx([0, 1.5, 2.25])
    assert [row["std"], row.iqr] == pytest.approx([np.std([0, 0, 6, 3], ddof=1), 3.75])
    assert (row.success_rate, row.ert) == (0.5, (2 + 4 + 4 + 4) / 2)
    assert results.traces().query("run == 1").nfev.tolist() == [1, 2, 3, 4]
    # Of the 51 targets from 1e-8 to 100, 3 is within 8, and 6 within 7.
    reached = results._comparison.cases[0].targets_reached("contender")
    assert reached[-1] == pytest.approx((51 + 51 + 7 + 8) / (4 * 51))


def test_runs_within_the_tolerance_tie():
    def ranks(**options):
        contenders = {"a": scripted(1e-30), "b": scripted(1e-9)}
        return compare(contenders, [line(f_opt=0)], budget=1, runs=1, **options).ranking().mean_rank

    assert ranks().tolist() == [1.5, 1.5]
    assert ranks(tolerance=1e-12).tolist() == [1, 2]


def test_bias_flags_toa_and_clears_the_others():
    table = bias("toa,gtbo,de,atoa", "sphere,ackley", dim=4, budget=1200, runs=5)
    assert table.verdict.tolist() == ["biased", "clear", "clear", "clear"]
    assert table.orders[0] > 3


def test_bias_says_when_it_cannot_tell():
    table = bias("toa,mine.py:crashes", "sphere", budget=1000, runs=3)
    assert table.verdict.tolist() == ["too few runs", "failed"]
