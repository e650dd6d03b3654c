"""Inputs that users of optimizers report again and again, for every method."""

import nevergrad as ng
import numpy as np
import pytest
from nevergrad.common.errors import NevergradRuntimeWarning
from nevergrad_adapter.nevergrad_support import Recorded, drive, every_method, make, sphere

from teamopt.adapters.nevergrad import get_optimizer, to_nevergrad
from teamopt.problems import Problem

pytestmark = [every_method, pytest.mark.filterwarnings("error")]


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("in_constraint", [False, True])
def test_a_region_without_finite_values_ranks_last(method, bad, in_constraint):
    f = Recorded(lambda x: bad if x[0] > 0 and not in_constraint else sphere(x))
    g = [lambda x: bad if x[0] > 0 else -1.0] if in_constraint else None
    with np.errstate(all="raise"):
        best = make(method, budget=20).minimize(f, constraint_violation=g)
    x = f.points
    assert (x[:, 0] > 0).any()
    assert best.loss == sphere(best.value) == sphere(x[x[:, 0] <= 0]).min()


def test_nan_everywhere(method):
    with pytest.warns(NevergradRuntimeWarning, match="No evaluation gave finite values"):
        assert make(method, budget=40).minimize(lambda x: [np.nan]).loss is None


def test_nothing_feasible(method):
    f = Recorded()
    with pytest.warns(NevergradRuntimeWarning, match="No feasible point"):
        best = make(method, budget=40).minimize(f, constraint_violation=[lambda x: 6 + x[0]])
    assert best.value[0] == f.points[:, 0].min()


@pytest.mark.parametrize("kind", [RuntimeError, KeyboardInterrupt])
def test_an_exception_reaches_the_caller_and_the_best_is_kept(method, kind):
    def fails(x):
        if len(f.calls) == 15:
            raise kind
        return sphere(x)

    f, optimizer = Recorded(fails), make(method)
    with pytest.raises(kind):
        optimizer.minimize(f)
    assert optimizer.recommend().loss == sphere(f.points[:14]).min()


@pytest.mark.parametrize(
    "wrap", [int, np.array, np.float32, lambda f: [int(f)], lambda f: np.array([f], np.float32)]
)
def test_kinds_of_losses(method, wrap):
    best = make(method, budget=15).minimize(lambda x: wrap(np.floor(sphere(x))))
    assert best.loss == np.floor(sphere(best.value))


def test_an_objective_that_changes_its_argument(method):
    def spoils(x):
        loss = sphere(x)
        x[:] = 4
        return loss

    spoiling, clean = Recorded(spoils), Recorded()
    best = [make(method, budget=30).minimize(f).value for f in (spoiling, clean)]
    np.testing.assert_array_equal(spoiling.points, clean.points)
    np.testing.assert_array_equal(*best)


def test_bad_losses_are_refused(method):
    optimizer = make(method)
    candidate = optimizer.ask()
    with pytest.raises(TypeError, match=r"Expected one number.*got None"):
        optimizer.tell(candidate, None)
    optimizer.tell(candidate, 1.0)
    with pytest.raises(ValueError, match="Expected 1 loss"):
        optimizer.tell(optimizer.ask(), [1.0, 2.0])
    assert (optimizer.num_tell, optimizer.recommend()) == (1, candidate)


@pytest.mark.parametrize(
    ("low", "high"),
    [
        ([-5], [5]),
        ([-5] * 1000, [5] * 1000),
        ([1, 0], [1 + 1e-12, 1e-12]),
        ([1e11] * 2, [1e12] * 2),  # every loss is above Nevergrad's limit of 5e20
        ([10, -30], [20, -20]),
        ([2, -1], [2, 1]),
    ],
    ids=["one", "thousand", "tiny", "huge", "without zero", "fixed"],
)
def test_unusual_boxes(method, low, high):
    if low[0] < high[0]:
        parametrization = ng.p.Array(shape=(len(low),), lower=low, upper=high)
    else:  # Nevergrad itself refuses equal bounds
        parametrization = to_nevergrad(Problem(sphere, np.transpose([low, high]))).parametrization
    f = Recorded()
    best = make(method, parametrization, 35).minimize(f)
    assert ((f.points >= low) & (f.points <= high)).all()
    assert best.loss == sphere(best.value) == min(map(sphere, f.points))


def test_too_small_a_team_or_a_bad_budget_fails_at_once(method):
    with pytest.raises(ValueError, match=r"pop_size must be a whole number of at least \d"):
        get_optimizer(method, pop_size=1)
    with pytest.raises(ValueError, match="budget must be a whole number"):
        make(method, budget=2.5)


def test_forms_of_bounds_and_budget(method):
    losses = set()
    for upper, budget in [(5, 20), ([5] * 2, 2e1), ((5,) * 2, 20), (np.full(2, 5), np.int64(20))]:
        parametrization = ng.p.Array(shape=(2,), lower=-5, upper=upper)
        losses.add(make(method, parametrization, budget).minimize(sphere).loss)
    assert len(losses) == 1


@pytest.mark.parametrize("budget", [1, 5, 25])
@pytest.mark.parametrize("loss", [lambda x: 0.0, lambda x: -np.round(sphere(x) / 20)])
def test_small_budgets_ties_and_negative_values(method, budget, loss):
    first, second = Recorded(loss), Recorded(loss)
    best = make(method, budget=budget, seed=0).minimize(first)
    make(method, budget=budget, seed=0).minimize(second)
    assert len(first.points) == budget
    np.testing.assert_array_equal(first.points, second.points)
    assert best.loss == min(map(loss, first.points))


def test_a_recommendation_and_many_asks_before_any_tell(method):
    optimizer = make(method)
    assert optimizer.recommend().loss is None
    count = 2000 if method == "atoa" else 300  # the other five share one way to draw these
    points = np.array([optimizer.ask().value for _ in range(count)])
    assert len(np.unique(points, axis=0)) == count
    assert (abs(points) <= 5).all()
    assert min(c.loss for c in drive(optimizer, sphere, 30)) == optimizer.recommend().loss
