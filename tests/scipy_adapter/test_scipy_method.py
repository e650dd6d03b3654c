"""Our methods inside `scipy.optimize.minimize`."""

import pickle

import numpy as np
import pytest
from core_tools import BOX, Logged, bowl
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    OptimizeResult,
    OptimizeWarning,
    basinhopping,
    minimize,
)

import teamopt
from teamopt.adapters.scipy import method

pytestmark = pytest.mark.filterwarnings("error")
START = [0, 0, 2]


def solve(fun=bowl, x0=START, name="toa", **keywords):
    keywords = {"bounds": BOX, **keywords}
    return minimize(fun, x0, method=method(name, budget=300, seed=1), **keywords)


@pytest.mark.parametrize("name", teamopt.algorithm_names())
def test_it_is_the_run_of_our_own_minimize(name):
    limit = {"type": "ineq", "fun": lambda x: 1 - x[0]}
    result = solve(lambda x, a: bowl(x - a), name=name, args=0.5, constraints=limit)
    ours = teamopt.minimize(
        lambda x: bowl(x - 0.5), BOX, method=name, x0=START, constraints=limit, budget=300, seed=1
    )
    assert isinstance(result, OptimizeResult)
    assert np.array_equal(result.x, ours.x)
    assert (result.fun, result.nfev, result.nit) == (ours.fun, 300, ours.nit)
    assert (result.success, result.status) == (True, 0)


@pytest.mark.parametrize("budget", ["budget", "maxfev", "maxfun"])
def test_scipy_s_options_override_the_method_s(budget):
    assert solve(options={budget: 77, "rng": 2, "pop_size": 5}).nfev == 77


def test_maxiter_and_disp(capsys):
    result = solve(options={"maxiter": 2, "disp": True, "pop_size": 5})
    assert result.nit == 2 and result.success and "maxiter" in result.message
    assert "nfev" in capsys.readouterr().out


def test_both_kinds_of_callback():
    points, results = [], []

    def stops(intermediate_result):
        results.append(intermediate_result)
        if len(results) == 2:
            raise StopIteration

    whole = solve(callback=lambda xk: points.append(xk) or True, options={"pop_size": 5})
    assert len(points) == whole.nit > 2
    stopped = solve(callback=stops, options={"pop_size": 5})
    assert (stopped.nit, stopped.success, stopped.status) == (2, False, 99)
    assert np.array_equal(results[1].x, points[1]) and results[1].fun == bowl(points[1])


def test_one_pair_of_bounds_serves_all_and_a_start_outside_is_moved_in():
    fun = Logged()
    solve(fun, [9, 0, 0], bounds=Bounds(-1, 1))
    assert fun.points[0].tolist() == [1, 0, 0] and np.abs(fun.points).max() <= 1


def test_keep_feasible_and_failure():
    fun = Logged()
    solve(fun, constraints=LinearConstraint([1, 1, 1], ub=3, keep_feasible=True))
    assert np.sum(fun.points, axis=1).max() <= 3
    for failed in (solve(lambda x: np.nan), solve(constraints=LinearConstraint([1, 0, 0], 6))):
        assert (failed.success, failed.status) == (False, 1)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"tol": 1e-3}, "toa ignores tol.*budget="),
        ({"jac": True}, "toa ignores jac"),
        ({"options": {"budgte": 5}}, "Did you mean 'budget'"),
    ],
)
def test_what_is_ignored_gets_a_warning(keywords, message):
    fun = (lambda x: (bowl(x), x)) if "jac" in keywords else bowl
    with pytest.warns(OptimizeWarning, match=message) as said:
        assert solve(fun, **keywords).fun == solve().fun
    assert [warning.filename for warning in said] == [__file__]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve(bounds=None), "pass bounds="),
        (lambda: solve(bounds=[(0, None)] * 3), "Variable 0 needs finite"),
        (lambda: solve(bounds=BOX[:2]), "x0 has 3 variables, and bounds has 2"),
        (lambda: solve(options={"maxfev": 5, "budget": 6}), "budget is given twice"),
        (lambda: method("nelder-mead"), "Unknown method"),
        (lambda: method("toa", popsize=5), "pop_size="),
    ],
)
def test_bad_calls_are_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_it_pickles_and_serves_scipy_s_own_drivers():
    local = pickle.loads(pickle.dumps(method(budget=150, seed=1)))
    found = basinhopping(bowl, START, niter=1, minimizer_kwargs={"method": local, "bounds": BOX})
    assert found.fun < 1e-6
