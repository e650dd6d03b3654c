"""atoa on outputs that are rounded, or off by a solver's error."""

import numpy as np
import pytest

import teamopt
from teamopt.algorithms.atoa._precision import NoiseEstimate, Precision
from teamopt.problems import get_problem, imprecise

DIM = 4
printed = np.vectorize(lambda value, digits: float(f"{value:.{digits - 1}e}"))


def smooth(x):
    return 2 + np.sin(3 * x).sum(axis=-1) / DIM


def erratic(x):
    return np.sin(1e13 * x.sum(axis=-1))


def estimates(fun):
    """At twenty random points, the noise that is found and the evaluations that this takes."""
    rng, found = np.random.default_rng(0), []
    for z in rng.random((20, DIM)):
        estimate, noise, used = NoiseEstimate(z, fun(z[None]), np.arange(DIM), None, rng), None, 0
        while noise is None:
            points = estimate.points()
            noise, used = estimate.deviations(fun(points)[:, None]), used + len(points)
        found.append((noise[0], used))
    return np.array(found).T


@pytest.mark.parametrize(
    ("fun", "deviation"),
    [
        (lambda x: printed(smooth(x), 7), 3e-7),
        (lambda x: printed(smooth(x), 3), 3e-3),
        (lambda x: printed(smooth(x), 6) / 7 - 0.3, 4e-7),
        (lambda x: printed(smooth(x), 6) + 0.01 * x[:, 0], 3e-6),
        (lambda x: smooth(x.astype(np.float32).astype(float)), 1e-8),
        (lambda x: smooth(x) + 1e-4 * erratic(x), 7e-5),
    ],
)
def test_the_noise_is_measured_wherever_it_hides(fun, deviation):
    noise, _ = estimates(fun)
    assert ((noise > deviation / 5) & (noise < deviation * 5)).mean() >= 0.75


@pytest.mark.parametrize("fun", [smooth, lambda x: 1e9 + smooth(x), lambda x: np.exp(40 * x[:, 0])])
def test_an_exact_function_is_recognized_in_four_evaluations(fun):
    noise, used = estimates(fun)
    assert not noise.any() and used.max() == 4


@pytest.mark.parametrize("kind", [{"digits": 5}, {"float32": True}, {"error": 1e-5}])
@pytest.mark.parametrize("name", ["g7", "welded_beam"])
def test_an_imprecise_design_is_solved_in_a_few_hundred_evaluations(name, kind):
    problem = get_problem(name)
    result = teamopt.minimize(imprecise(problem, **kind), budget=60 * problem.dim + 100, seed=1)
    assert result.success and problem.objective(result.x) == pytest.approx(problem.f_opt, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_the_result_meets_the_true_constraint_behind_a_rounded_one(seed):
    def limit(x):
        return printed(x @ x, 4) / 3 - 1

    result = teamopt.minimize(np.sum, [(-2, 2.5)] * 3, constraints=limit, budget=400, seed=seed)
    assert 2.99 < result.x @ result.x <= 3


def test_opposed_constraints_leave_no_room_for_margins():
    def band(x):
        total = printed(x[0] + x[1], 5)
        return [total - 2.50002, 2.49998 - total]

    def bowl(x):
        return ((x - [1, 2, 0.5]) ** 2).sum()

    result = teamopt.minimize(bowl, [(0, 3)] * 3, constraints=band, budget=300, seed=1)
    assert result.success and result.fun == pytest.approx(0.125, rel=0.02)


@pytest.mark.parametrize("dim", [6, 120])
def test_a_valley_is_followed_at_five_digits(dim):
    def valley(x):
        return (np.diff(x, prepend=1.0) ** 2 * np.linspace(1, 10, dim)).sum()

    box, budget = [(-3, 4)] * dim, 60 * dim
    result = teamopt.minimize(lambda x: printed(valley(x), 5), box, budget=budget, seed=1)
    assert valley(result.x) < {6: 1e-8, 120: 2}[dim]


def test_an_optimum_in_the_middle_of_the_box_is_found_no_sooner():
    def evaluations(name):
        problem = get_problem(name, dim=5)
        runs = [teamopt.minimize(problem, budget=2000, seed=s, target=1e-8) for s in range(3)]
        return np.median([run.nfev for run in runs])

    assert evaluations("rastrigin") > 0.7 * evaluations("moved_rastrigin")


def test_a_constraint_that_is_exact_elsewhere_gets_no_margin_at_a_kink():
    precision, noise = Precision(), np.array([0.0, 0.1, 0.1])
    precision.note(noise, np.array([True, False, False]))
    precision.advise(np.array([0.3, 0.4]), 1.0)
    assert precision.caution[0].tolist() == [0.3, 0.4]
    precision.note(noise, np.array([True, True, False]))
    assert precision.caution[0].tolist() == [0.0, 0.4]
    precision.note(np.zeros(3), np.array([True, False, True]))
    precision.advise(np.array([0.3, 0.4]), 1.0)
    assert precision.caution is None


@pytest.mark.parametrize("seed", range(3))
def test_an_exact_design_with_a_root_at_its_bound_ends_on_the_edge(seed):
    def limit(x):
        return 1 - x[0] + 3 * x[1] ** 0.6 + (x[2] - 0.4) ** 2

    box = [(0.5, 3), (0, 1), (0.1, 1)]
    result = teamopt.minimize(lambda x: x[0], box, constraints=limit, budget=600, seed=seed)
    assert result.fun == pytest.approx(1, abs=3e-4)
