"""The engineering designs: their best points, and every constraint."""

import itertools

import numpy as np
import pytest
from pymoo.problems import get_problem as pymoo_problem
from scipy.optimize import minimize

from teamopt.problems import get_problem, get_suite

BEST = {
    "pressure_vessel": (5885.33277, [0.7781686, 0.3846492, 40.3196187, 200]),
    "pressure_vessel_discrete": (6059.71434, [0.8125, 0.4375, 42.0984456, 176.6365958]),
    "welded_beam": (1.72485231, [0.2057296, 3.4704887, 9.0366239, 0.2057296]),
    "welded_beam_gtbo": (1.69524716, [0.2057296, 3.25312, 9.0366239, 0.2057296]),
    "gear_train": (2.70085715e-12, [43, 16, 19, 49]),
    "spring": (0.01266523, [0.051689, 0.3567172, 11.2889968]),
    "speed_reducer": (2994.471066, [3.5, 0.7, 17, 7.3, 7.71532, 3.350215, 5.286654]),
    "three_bar_truss": (263.8958434, [0.788675, 0.408248]),
}
CONSTRAINED = [name for name in BEST if name != "gear_train"]


@pytest.mark.parametrize("name", get_suite("engineering"))
def test_the_best_point_is_feasible_and_has_its_value(name):
    problem, (value, x) = get_problem(name), BEST[name]
    assert problem.f_opt == pytest.approx(value, rel=3e-7 if name == "spring" else 3e-9, abs=0)
    assert problem.x_opt == pytest.approx(x, rel=1e-5)
    assert problem.objective(problem.x_opt) == pytest.approx(problem.f_opt, rel=1e-11, abs=0)
    assert problem.violation(problem.x_opt) == 0
    assert (problem.rounded(problem.x_opt) == problem.x_opt).all() and all(problem.units)
    assert len(problem.constraint_names) == len(problem.constraints(x))


def slsqp(problem, start):
    """A local optimum with the stepped variables held, in units of the best point."""
    free, unit = problem.steps == 0, problem.x_opt
    scale = np.maximum(abs(problem.constraints(1.1 * unit) - problem.constraints(unit)), 1)

    def point(u):
        x = start.copy()
        x[free] = u * unit[free]
        return x

    found = minimize(
        lambda u: problem.objective(point(u)) / problem.f_opt,
        (start / unit)[free],
        method="SLSQP",
        bounds=(problem.bounds / unit[:, None])[free],
        constraints={"type": "ineq", "fun": lambda u: -problem.constraints(point(u)) / scale},
        options={"ftol": 1e-14, "maxiter": 80},
    )
    return found.fun if (problem.constraints(point(found.x)) / scale).max() < 1e-10 else np.inf


@pytest.mark.parametrize("name", CONSTRAINED)
def test_multi_start_slsqp_finds_f_opt_and_nothing_better(name):
    problem = get_problem(name)
    starts = np.random.default_rng(0).uniform(*problem.bounds.T, (12, problem.dim))
    if not problem.steps.any():
        starts = starts[:5]
    if name == "speed_reducer":
        starts[:, 2] = range(17, 29)
    if name == "pressure_vessel_discrete":
        starts[:, :2] = np.array(list(itertools.product(range(12, 16), range(6, 9)))) / 16
    assert min(slsqp(problem, start) for start in starts) == pytest.approx(1, abs=1e-9)


def test_gear_train_by_enumeration():
    products = np.unique(np.outer(range(12, 61), range(12, 61)))
    best = ((1 / 6.931 - products[:, None] / products) ** 2).min()
    gears = get_problem("gear_train")
    assert gears.f_opt == pytest.approx(best, rel=1e-9, abs=0)
    assert gears.objective([43.4, 15.6, 19.2, 49]) == gears.objective(gears.x_opt)


ROOT_2 = 2**0.5
VESSEL = [
    (0, [1, 1, 1 / 0.0193, 200], 2, +1),
    (1, [2, 0.5, 0.5 / 0.00954, 200], 2, +1),
    (2, [1, 1, 50, 1_296_000 / (np.pi * 2500) - 200 / 3], 3, -1),
    (3, [1, 1, 50, 240], 3, +1),
]
BEAM = [
    (1, [0.5, 5, 4, 504_000 / (30_000 * 16)], 3, -1),
    (2, [0.5, 5, 8, 0.5], 0, +1),
    (3, [1, 6, (5 - 0.10471) / (0.04811 * 20), 1], 2, +1),
    (4, [0.125, 9, 9, 0.3], 0, -1),
    (5, [0.5, 5, 2, 2.1952 / (0.25 * 8)], 3, -1),
    (6, [0.2, 5, 9, (6000 / (102_372.449 * (1 - 0.028234622 * 9) * 9)) ** (1 / 3)], 3, -1),
]
# Per constraint: its column, a point on it solved from the formula, and the way out of it.
EDGES = {
    "pressure_vessel": VESSEL,
    "pressure_vessel_discrete": VESSEL,
    "welded_beam": [(0, BEST["welded_beam"][1], 1, -1), *BEAM],
    "welded_beam_gtbo": [(0, BEST["welded_beam_gtbo"][1], 1, -1), *BEAM],
    "spring": [
        (0, [0.1, 1, 7.1785], 2, -1),
        (1, BEST["spring"][1], 1, +1),
        (2, [0.1, 1, 14.045], 2, +1),
        (3, [0.3, 1.2, 5], 1, +1),
    ],
    "speed_reducer": [
        (0, [27 / (0.49 * 20), 0.7, 20, 8, 8, 3.5, 5.3], 0, -1),
        (1, [397.5 / 11.9**2, 0.7, 17, 8, 8, 3.5, 5.3], 0, -1),
        (2, [3.5, 0.7, 17, 8, 8, (1.93 * 512 / 11.9) ** 0.25, 5.3], 5, -1),
        (3, [3.5, 0.7, 17, 8, 8, 3.5, (1.93 * 512 / 11.9) ** 0.25], 6, -1),
        (4, BEST["speed_reducer"][1], 5, -1),
        (5, BEST["speed_reducer"][1], 6, -1),
        (6, [3.5, 2, 20, 8, 8, 3.5, 5.3], 1, +1),
        (7, [3.5, 0.7, 17, 8, 8, 3.5, 5.3], 0, -1),
        (8, [8.4, 0.7, 17, 8, 8, 3.5, 5.3], 0, +1),
        (9, [3.5, 0.7, 17, 7.6, 8, 3.8, 5.3], 3, -1),
        (10, [3.5, 0.7, 17, 8, 7.73, 3.5, 5.3], 4, -1),
    ],
    "three_bar_truss": [
        (0, [1 / ROOT_2, 1 / ROOT_2], 0, -1),
        (1, [0.25, ROOT_2 / 8], 0, -1),
        (2, [0.5, 0.5 / ROOT_2], 1, -1),
    ],
}


@pytest.mark.parametrize("name", CONSTRAINED)
def test_a_point_just_outside_each_constraint_is_infeasible(name):
    problem = get_problem(name)
    assert [edge[0] for edge in EDGES[name]] == list(range(len(problem.constraint_names)))
    for column, x, variable, outwards in EDGES[name]:
        nudge = 1e-5 * outwards * (np.arange(problem.dim) == variable)
        outside, inside = x * (1 + nudge), x * (1 - nudge)
        label = problem.constraint_names[column]
        assert problem.constraints(inside)[column] < 0 < problem.constraints(outside)[column], label
        assert problem.violation(outside) > 0


def test_the_vessel_agrees_with_pymoos():
    ours = get_problem("pressure_vessel_discrete")
    x = ours.rounded(np.random.default_rng(0).uniform(*ours.bounds.T, (20, 4)))
    f, g = pymoo_problem("pressure_vessel").evaluate(x * [16, 16, 1, 1])
    np.testing.assert_allclose(ours.objective(x), f[:, 0])
    np.testing.assert_allclose(ours.constraints(x), g * [3, 3, 1_296_000, 240])


def test_the_beam_agrees_with_pymoos_where_they_are_the_same_model():
    # pymoo's has two objectives, cost and deflection, and another polar moment and buckling load.
    ours = get_problem("welded_beam")
    x = np.random.default_rng(0).uniform(*ours.bounds.T, (20, 4))
    f, g = pymoo_problem("welded_beam").evaluate(x)
    np.testing.assert_allclose(ours.objective(x), f[:, 0])
    expected = [g[:, 1] * 30_000, g[:, 2] * 4.875, f[:, 1] - 0.25]
    np.testing.assert_allclose(ours.constraints(x).T[[1, 2, 5]], expected)


def test_two_published_designs_are_not_what_they_claim():
    vessel = get_problem("pressure_vessel").constraints([0.778099, 0.383241, 40.315121, 200])
    assert (vessel > 0).tolist() == [False, True, True, False]
    assert get_problem("gear_train").objective([51, 32, 12, 52]) == pytest.approx(2.7e-7, rel=0.02)
