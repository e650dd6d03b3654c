"""An objective that is skipped where constraints fail, and constraints written as conditions."""

import numpy as np
import pytest

BOX = [(-5, 5)] * 6


def ball(x):
    return ((x - 3) ** 2).sum(axis=1, keepdims=True) - 1


def until_feasible(optimizer, size, skipped):
    points = []
    while not optimizer.result().success and optimizer.nfev < 2000:
        batch = optimizer.ask(size)
        g = ball(batch.x)
        points.append(batch.x)
        optimizer.tell(batch, np.where(g[:, 0] > 0, skipped, batch.x.sum(axis=1)), g)
    return np.concatenate(points)


@pytest.mark.parametrize(
    ("skipped", "size", "handling"),
    [(np.inf, None, "feasibility"), (np.nan, 5, "static"), (None, None, "adaptive")],
)
def test_violations_lead_the_way_as_under_a_constant_objective(algorithm, handling, skipped, size):
    options = {"seed": 1, "pop_size": 20, "constraint_handling": handling}
    optimizer, twin = algorithm(BOX, **options), algorithm(BOX, **options)
    with np.errstate(all="raise", under="ignore"):
        points = until_feasible(optimizer, size, skipped)
    assert np.array_equal(points, until_feasible(twin, size, 0.0))
    assert optimizer.result().success or algorithm.__name__ == "TOA"  # drawn to the origin


@pytest.mark.parametrize("handling", ["feasibility", "epsilon", "static", "adaptive"])
def test_the_search_goes_on_among_skipped_points(algorithm, handling):
    optimizer = algorithm([(0, 5)] * 3, seed=1, pop_size=10, constraint_handling=handling)
    while optimizer.nfev < 500:
        batch = optimizer.ask()
        g = ball(batch.x)
        optimizer.tell(batch, np.where(g[:, 0] > 0, np.inf, batch.x.sum(axis=1)), g)
    result = optimizer.result()
    assert result.success and result.fun == result.x.sum() < 8.5  # the least is 7.27


def test_with_nothing_evaluated_the_result_is_the_least_infeasible_point(algorithm):
    optimizer, seen = algorithm(BOX, seed=2, pop_size=8), []
    while optimizer.nfev < 200:
        batch = optimizer.ask()
        seen += (g := ball(batch.x) + 2)[:, 0].tolist()
        optimizer.tell(batch, np.full(len(batch), np.nan), g)
    result = optimizer.result()
    assert not result.success and np.isnan(result.fun) and "No feasible" in result.message
    assert result.constr_violation == min(seen) == ball(result.x[None])[0, 0] + 2
    assert (optimizer.members.f == np.inf).all()
    optimizer.tell(np.zeros(6), 7.0, [99.0])
    assert (optimizer.result().fun, optimizer.result().constr_violation) == (7.0, 99.0)


def test_points_that_were_turned_away_are_not_counted(algorithm):
    optimizer = algorithm(BOX, seed=3)
    batch = optimizer.ask()
    optimizer._tell_unevaluated(batch, ball(batch.x) + 2)
    assert optimizer.nfev == 0
    assert optimizer.awaited().tickets.min() > batch.tickets.max()


@pytest.mark.parametrize("form", [lambda c: c, lambda c: [[bool(row), -1.0] for row in c]])
def test_a_condition_is_warned_of_once_and_keeps_its_meaning(algorithm, form):
    optimizer = algorithm(BOX, seed=4)
    with pytest.warns(UserWarning, match=r"return 2 - x\[0\]") as said:
        for _ in range(3):
            batch = optimizer.ask()
            optimizer.tell(batch, -batch.x[:, 0], form(batch.x[:, 0] >= 2))
    assert len(said) == 1
    assert optimizer.result().x[0] < 2
