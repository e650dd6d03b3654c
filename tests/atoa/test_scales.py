"""atoa where bounds are far too wide, and where most of the box is a plateau."""

import numpy as np
import pytest

import teamopt
from teamopt.algorithms._core.frame import Frame
from teamopt.algorithms._core.points import Points
from teamopt.algorithms.atoa._portfolio import Portfolio
from teamopt.algorithms.atoa._scales import Scales
from teamopt.algorithms.atoa._warp import Warped

DOSES = np.logspace(-9, -3, 25)
TRUTH = np.array([0.02, 40.0, 3e-7])


def response(p):
    return p[..., :1] + p[..., 1:2] * DOSES / (p[..., 2:] + DOSES)


def misfit(p):
    with np.errstate(all="ignore"):
        return ((response(p) / response(TRUTH) - 1) ** 2).mean(axis=1)


def fit(bounds, **options):
    return teamopt.minimize(misfit, bounds, vectorized=True, target=1e-10, seed=1, **options)


@pytest.mark.parametrize(
    "bounds",
    [
        [(1e-8, 1e6), (1e-6, 1e9), (1e-14, 1e2)],
        [(0, 1e4), (0, 1e6), (0, 1)],
        [(-1e3, 1e3), (-1e6, 1e6), (-0.1, 0.1)],
    ],
    ids=["decades", "from zero", "about zero"],
)
def test_it_finds_the_scale_of_each_variable(bounds):
    assert fit(bounds, budget=6000).x == pytest.approx(TRUTH, rel=1e-3)


def test_it_refines_a_start_that_is_within_a_factor_of_two():
    result = fit([(0, 1e9)] * 3, x0=TRUTH * [2, 0.5, 2], budget=500)
    assert result.x == pytest.approx(TRUTH, rel=1e-3)


@pytest.mark.parametrize(
    ("bounds", "leader", "expected"),
    [
        ([(0, 1000)] * 3, [0.2, 3, 500], True),
        ([(-1000, 0)] * 3, [-0.2, -3, -500], True),
        ([(0, 1000)] * 3, [200, 30, 500], False),
        ([(0, 1000)] * 3, [0, 0, 500], False),
        ([(-5, 5)] * 30, [0.1] * 30, False),
        ([(-5, 5)] * 3, [1e-4, -1e-3, 2e-3], True),
        ([(100, 1000)] * 3, [100.01] * 3, False),
    ],
)
def test_only_a_leader_decades_below_its_bounds_speaks_for_logarithms(bounds, leader, expected):
    frame = Frame(teamopt.Box(bounds), "unit")
    assert Scales(frame).favour_logarithms(frame.from_box(np.array([leader], float))[0]) == expected


@pytest.mark.parametrize(("first_values", "expected"), [([1, 2, 3], False), ([1, 2, 1e9], True)])
def test_a_few_zeros_in_a_box_about_zero_count_only_if_its_values_are_wild(first_values, expected):
    frame = Frame(teamopt.Box([(-5, 5)] * 3), "unit")
    scales = Scales(frame)
    scales.note_first_values(np.array(first_values, float))
    assert scales.favour_logarithms(frame.from_box(np.array([[1e-4, -1e-3, 2]]))[0]) == expected


def test_sizes_that_are_usual_about_zero_do_not_count_even_if_the_values_are_wild():
    frame = Frame(teamopt.Box([(-5, 5)] * 30), "unit")
    scales = Scales(frame)
    scales.note_first_values(np.array([1, 2, 1e9]))
    assert scales.has_doubt
    assert not scales.favour_logarithms(frame.from_box(np.full((1, 30), 0.1))[0])


def test_on_a_plateau_its_points_are_uniform_and_it_then_solves_the_region_that_works():
    seen = []

    def simulation(x):
        seen.extend(x)
        distance = ((x - 13) ** 2).sum(axis=1)
        return np.where(distance > 1.2, 1e6, distance)

    result = teamopt.minimize(
        simulation, [(10, 20)] * 4, budget=10_000, target=1e-8, vectorized=True, seed=1
    )
    assert result.fun <= 1e-8
    blind = np.array(seen[: result.history.nfev[1]])
    counts = np.histogram(blind, bins=10, range=(10, 20))[0]
    assert len(blind) > 200 and counts.min() > 0.7 * counts.max()


@pytest.mark.parametrize(
    ("leader", "is_constrained", "on_logarithms"),
    [
        ([1e-8, 0.3, 0.5, 0.7, 0.9, 0.4], False, {"large"}),
        ([1e-8, 0.3, 0.5, 0.7, 0.9, 0.4], True, set()),
        ([1e-8, 0.0, 0.0, 0.0, 0.9, 0.4], True, set()),
        ([1e-8, 1e-4, 1e-3, 0.7, 0.9, 0.4], False, {"large", "population"}),
        ([1e-8, 1e-4, 1e-3, 0.7, 0.9, 0.4], True, {"large", "population"}),
    ],
)
def test_one_small_variable_may_only_be_near_its_bound(leader, is_constrained, on_logarithms):
    portfolio, first = portfolio_at(leader, -1.0 if is_constrained else None)
    rng = np.random.default_rng(0)
    solvers = {kind: portfolio.begin(kind, first, rng) for kind in ("large", "population")}
    assert {kind for kind in solvers if isinstance(solvers[kind], Warped)} == on_logarithms


@pytest.mark.parametrize(("g", "is_tried"), [(None, True), (1.0, True), (-1.0, False)])
def test_a_feasible_design_of_plain_sizes_spends_nothing_on_logarithms(g, is_tried):
    portfolio, first = portfolio_at([0.3, 0.0, 0.8], g)
    assert (portfolio.begin("rescale", first, np.random.default_rng(0)) is not None) == is_tried


def portfolio_at(leader, g):
    frame, f = Frame(teamopt.Box([(0, 1)] * len(leader)), "unit"), np.ones(1)
    first = Points(np.array([leader]), f, None if g is None else np.array([[g]]), f)
    return Portfolio(frame, 8, Scales(frame), None, first), first
