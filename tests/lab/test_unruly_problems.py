"""Problems that raise, end their process or never return."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from teamopt.experiments import compare, load_results
from teamopt.problems import Problem

pytestmark = pytest.mark.usefixtures("no_report")

LINE = "compare --algorithms unruly.py:walk,unruly.py:stays --budget 5 --runs 1 --out out"


@pytest.fixture(autouse=True)
def unruly(workplace):
    shutil.copy(Path(__file__).parent / "data" / "unruly.py", ".")


def test_a_process_that_ends_costs_one_run_even_with_one_job(teamopt):
    ended = teamopt(f"{LINE} --problems unruly.py:dies,F1(dim=1) --jobs 1")
    assert ended.status == 0 and "walk failed in 1 run: Its process died" in ended.words
    assert "(on dies)" in ended.words
    runs = load_results("out").runs()
    assert runs.status.tolist() == ["failed", "feasible", "feasible", "feasible"]
    assert (runs.nfev[0], runs.x[0]) == (3, [0.25])


def test_a_stuck_run_is_named_and_keeps_its_best_point(teamopt):
    line = f"{LINE} --problems unruly.py:hangs --timeout 0.5"
    ended = teamopt(line)
    assert ended.status == 0 and "Run 0 of walk on hangs timed out after 0.5 s" in ended.words
    results = load_results("out")
    stuck = results.runs().iloc[0]
    assert (stuck.status, stuck.nfev, stuck.x, stuck.value) == ("timed out", 3, [0.25], 0.0625)
    assert results.ranking().contender[0] == "walk"


def test_solve_keeps_the_best_point_of_a_process_that_ends_or_is_interrupted(teamopt):
    problems = "unruly.py:dies,unruly.py:interrupts,F1"
    ended = teamopt(f"solve {problems} --method unruly.py:walk --budget 5 --json")
    died, interrupted = map(json.loads, ended.out.splitlines())
    assert "process died" in died["message"] and "Interrupted" in interrupted["message"]
    assert ended.status == 130 and died["x"] == interrupted["x"] == [0.25]


def test_skipping_counts_the_point_and_does_the_failed_runs_again(teamopt, one_process):
    line = f"{LINE} --problems unruly.py:raises"
    assert "--on-error skip" in teamopt(line).words
    ended = teamopt(f"{line} --on-error skip")
    assert "raised at 1 point" in ended.words and "ZeroDivisionError" in ended.words
    run = load_results("out").runs().iloc[0]
    assert (run.status, run.nfev, run.skipped, run.value) == ("feasible", 5, 1, 0)


@pytest.mark.parametrize("contender", ["toa", "atoa", "cmaes", "de", "local"])
def test_only_the_points_that_raise_are_skipped_in_a_batch(contender):
    raised = set()

    def limits(x):
        if (x[:, 0] > 0.6).any():
            raised.update(map(tuple, x[x[:, 0] > 0.6]))
            raise RuntimeError("mesh failed")
        return 0.1 - x[:, 1:]

    box = [(-1, 1)] * 2
    problem = Problem(lambda x: np.sum((x - 1) ** 2, 1), box, constraints=limits, vectorized=True)
    run = compare(contender, [problem], budget=80, runs=1, on_error="skip").runs().iloc[0]
    assert (run.status, run.nfev) == ("feasible", 80) and run.x[0] <= 0.6
    assert raised and 0 < run.skipped < 80
