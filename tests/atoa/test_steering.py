"""What the opening's models and the schedule make of gains and failures."""

import numpy as np
import pytest

from teamopt import ATOA, Box
from teamopt.algorithms._core.constraints import FeasibilityRules
from teamopt.algorithms._core.frame import Frame
from teamopt.algorithms._core.points import Points
from teamopt.algorithms.atoa._dycors import DYCORS
from teamopt.algorithms.atoa._opening import Opening
from teamopt.algorithms.atoa._plan import Plan
from teamopt.algorithms.atoa._schedule import Schedule
from teamopt.problems import get_problem

CUBE = Frame(Box([(0, 1)] * 3), "unit")


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def bowl(x):
    return ((x - 0.3) ** 2).sum(axis=1)


@pytest.fixture
def seen(rng):
    x = rng.random((40, 3))
    return Points(x, bowl(x))


def test_dycors_picks_points_that_beat_the_leader(seen, rng):
    x = np.concatenate([DYCORS(CUBE).point(seen, seen.best(1), 3, rng) for _ in range(10)])
    assert np.median(bowl(x)) < seen.f.min() / 2


def test_dycors_picks_points_that_seem_feasible(seen, rng):
    g = 0.5 - seen.x[:, :1]
    seen = Points(seen.x, seen.f, g, FeasibilityRules()._rank(seen.f, g))
    x = np.concatenate([DYCORS(CUBE).point(seen, seen.best(1), 3, rng) for _ in range(10)])
    assert np.median(x[:, 0]) == pytest.approx(0.53, abs=0.03)


def test_dycors_keeps_its_spares_apart(seen, rng):
    assert len(np.unique(DYCORS(CUBE).spares(5, seen, seen.best(1), seen.x[:0], rng), axis=0)) == 5


def test_dycors_looks_closer_after_failures_and_wider_after_gains(seen, rng):
    dycors, leader, reach = DYCORS(CUBE), seen.best(1), []
    for gained in (False, True):
        for _ in range(15):
            dycors.adapt(gained)
        reach.append(abs(dycors.spares(5, seen, leader, seen.x[:0], rng) - leader.x).max())
    assert reach[0] < reach[1] / 3


def test_dycors_sometimes_looks_about_the_mean_of_the_better_points(seen, rng):
    candidates = DYCORS(CUBE)._about_the_mean(seen, rng)
    assert candidates.mean(axis=0) == pytest.approx(seen.best(5).x.mean(axis=0), abs=0.04)


@pytest.mark.parametrize("paying", ["dycors", "quadratic"])
def test_the_opening_asks_and_trusts_the_model_that_gains(paying, seen, rng):
    opening, leader, asked = Opening(CUBE, seen[:20]), seen[:20].best(1), []
    opening._quadratic_minimum = lambda leader: rng.random((1, 3))  # always has a point to offer
    for turn in range(40):
        x = opening.propose(leader, rng)
        asked.append(opening._model)
        opening.accept(Points(x, np.array([-turn - 1.0 if asked[-1] == paying else 9])), leader)
    assert asked[20:].count(paying) >= 15
    assert (opening._trust > 0.2) == (paying == "quadratic")


def schedule_at(now, **shares):
    """One whose opening searches have all ended."""
    plan = Plan(10)
    plan.now, plan.budget = now, 5000
    schedule = Schedule(shares, plan, is_constrained=False)
    for kind in set(schedule.order()) - set(shares):
        schedule.end(kind)
    return schedule, plan


def test_a_gain_earns_more_turns_only_until_the_run_has_doubled():
    for now, next_kind in [(1900, "large"), (2100, "small")]:
        schedule, plan = schedule_at(1000, large=1.0, small=1.0)
        schedule.charge("large", 1, gained=True)
        plan.now = now
        schedule.charge("large", 100, gained=False)
        schedule.charge("small", 50, gained=False)
        assert schedule.order()[0] == next_kind


def test_what_a_population_gained_is_polished_but_not_for_ever():
    schedule, plan = schedule_at(1000, large=1.0, population=1.0)
    for gained in (False, True):
        schedule.charge("population", 10, gained)
        schedule.end("population")
        assert (schedule.order()[0] == "polish") == gained
    for _ in range(2):
        schedule.charge("polish", plan.turn() + 1, gained=False)
    assert schedule.order()[0] == "large"


@pytest.mark.parametrize(("has_long_valleys", "leading"), [(False, "large"), (True, "population")])
def test_long_valleys_go_to_the_population_and_ripples_to_the_large_team(has_long_valleys, leading):
    schedule, _ = schedule_at(1000, large=1.0, population=3.0)
    schedule.has_long_valleys, turns = has_long_valleys, []
    for _ in range(100):
        turns.append(schedule.order()[0])
        schedule.charge(turns[-1], 10, gained=False)
    assert turns.count(leading) > 70


@pytest.mark.parametrize(("name", "expected"), [("rosenbrock", True), ("rastrigin", False)])
def test_descents_tell_long_valleys_from_ripples(name, expected):
    problem, found = get_problem(name, dim=6, instance=1), []
    for seed in range(3):
        optimizer = ATOA(problem.x_opt[:, None] + [-3, 2], seed=seed)
        while optimizer.nfev < 1500:
            batch = optimizer.ask()
            optimizer.tell(batch, problem.objective(batch.x))
        found.append(optimizer._cycle.driver.search._policy._schedule.has_long_valleys)
    assert found == [expected] * 3
