"""`keep_feasible`, `on_error`, and the warnings and remarks of `minimize`."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from core_tools import BOX, Logged, bowl
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from teamopt import _stopping, minimize
from teamopt.problems import Problem

pytestmark = pytest.mark.filterwarnings("error")


def over_three(x):
    return x.sum(axis=-1) - 3


def fragile(x):
    if np.any(x[..., 0] > 1):
        raise ArithmeticError("diverged")
    return bowl(x)


def test_keep_feasible_spends_the_budget_on_feasible_points(method):
    fun = Logged()
    with np.errstate(all="raise"):
        result = minimize(
            fun, BOX, constraints=over_three, keep_feasible=True, method=method, budget=600, seed=1
        )
    assert over_three(np.array(fun.points)).max() <= 0
    assert result.nfev == len(fun.points) == 600
    assert result.fun == fun.values[result.history.nfev[-1] - 1] < 3 * 0.7**2 + 0.5
    assert result.success and "turned away" in result.message


@pytest.mark.parametrize(
    "constraint",
    [
        LinearConstraint([[1, 1, 1]], ub=3, keep_feasible=True),
        NonlinearConstraint(over_three, -np.inf, 0, keep_feasible=True),
        Bounds(-9, [1, 1, 1], keep_feasible=True),
        {"type": "ineq", "fun": lambda x: -over_three(x), "keep_feasible": True},
    ],
)
def test_scipy_s_constraints_say_keep_feasible_themselves(constraint):
    fun = Logged()
    assert minimize(fun, BOX, constraints=constraint, method="toa", budget=100, seed=1).success
    assert over_three(np.array(fun.points)).max() <= 0


def test_only_the_rows_marked_keep_feasible_are_kept():
    fun, limits = Logged(), ([-1, -np.inf, 2], [1, 0, np.inf])
    rows = LinearConstraint(np.eye(3), *limits, keep_feasible=[False, True, False])
    minimize(fun, BOX, constraints=[rows, over_three], method="toa", budget=200, seed=1)
    low, high = np.min(fun.points, axis=0), np.max(fun.points, axis=0)
    assert high[1] <= 0 and low[0] < -1 and high[0] > 1 and low[2] < 2
    assert over_three(np.array(fun.points)).max() > 0


def test_keep_feasible_holds_for_a_problem_and_its_equalities():
    fun = Logged()
    problem = Problem(fun, BOX, constraints=over_three, equalities=lambda x: x[0] - x[1])
    assert minimize(problem, keep_feasible=True, budget=30, seed=1).nfev == 30
    assert not problem.violation(fun.points).any()


@pytest.mark.parametrize("value", [lambda x: 6 - x[:, 0], lambda x: x[:, 0] * np.nan])
def test_a_run_in_which_nothing_passes_ends_and_says_so(method, value, monkeypatch):
    monkeypatch.setattr(_stopping, "BUDGET_PER_VARIABLE", 200)  # gives up sooner
    fun, options = Logged(), {"method": method, "seed": 1, "vectorized": True, "pop_size": 50}
    result = minimize(fun, BOX[:1], constraints=value, keep_feasible=True, budget=50, **options)
    assert (result.success, result.nfev, fun.points) == (False, 0, [])
    assert "the objective was never called" in result.message


def test_skipped_errors_are_failed_evaluations(method):
    fun, options = Logged(fragile), {"method": method, "budget": 300, "seed": 1}
    result = minimize(fun, BOX, on_error="skip", **options)
    as_nan = minimize(lambda x: np.nan if x[0] > 1 else bowl(x), BOX, **options)
    assert np.array_equal(result.history, as_nan.history)
    assert f"{300 - len(fun.values)} of 300 evaluations failed" in result.message
    assert "ArithmeticError: diverged" in result.message


def test_a_constraint_s_error_is_skipped_too(method):
    options = {"method": method, "budget": 300, "seed": 1, "on_error": "skip"}
    result = minimize(bowl, BOX, constraints=lambda x: [fragile(x) - 20, -1], **options)
    assert result.success and result.x[0] <= 1 and "evaluations failed" in result.message


def test_errors_everywhere_name_their_cause(capsys):
    result = minimize(lambda x: x[7], BOX, budget=40, on_error="skip", progress=True)
    assert not result.success
    assert "40 of 40" in result.message and "IndexError" in result.message
    assert "40 failed" in capsys.readouterr().err


def test_ctrl_c_and_wrong_answers_are_never_skipped():
    def interrupted(x):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        minimize(interrupted, BOX, on_error="skip")
    with pytest.raises(TypeError, match="got None"):
        minimize(lambda x: None, BOX, on_error="skip")


GUARDS = {"constraints": over_three, "keep_feasible": True, "on_error": "skip", "seed": 1}


def test_every_way_to_evaluate_gives_the_same_guarded_run(method):
    options = {"method": method, "budget": 150, **GUARDS}
    if method == "atoa":
        options["batch_size"] = 3
    expected = minimize(fragile, BOX, **options)
    with ThreadPoolExecutor(3) as pool:
        for way in ({"vectorized": True}, {"executor": pool}):
            result = minimize(fragile, BOX, **options, **way)
            assert (result.fun, result.message) == (expected.fun, expected.message)


def test_a_guarded_run_resumes_with_its_counts(method, tmp_path):
    fun, options = Logged(fragile), {"method": method, **GUARDS}
    shortest = 50 if method == "atoa" else 7  # with fewer, atoa plans its repeats otherwise
    for budget in (shortest, 60, 150):
        result = minimize(fun, BOX, budget=budget, checkpoint=tmp_path / "run", **options)
    expected = minimize(fragile, BOX, budget=150, **options)
    assert (result.fun, result.message) == (expected.fun, expected.message)
    assert over_three(np.array(fun.points)).max() <= 0


def test_a_screened_and_guarded_run_resumes(tmp_path):
    fun, options = Logged(fragile), {"method": "tlbo", "screening": True, **GUARDS}
    for budget in (20, 40):
        result = minimize(fun, BOX, budget=budget, checkpoint=tmp_path / "run", **options)
    assert np.array_equal(result.history, minimize(fragile, BOX, budget=40, **options).history)
    assert over_three(np.array(fun.points)).max() <= 0
    with pytest.raises(ValueError, match="its screening is True"):
        minimize(fun, BOX, method="tlbo", checkpoint=tmp_path / "run", **GUARDS)


@pytest.mark.parametrize("keep_feasible", [False, True])
def test_a_checkpoint_is_refused_if_its_best_point_breaks_a_new_constraint(keep_feasible, tmp_path):
    def below(limit):
        options = {"method": "toa", "budget": 60, "seed": 1, "keep_feasible": keep_feasible}
        return minimize(bowl, BOX, constraints=lambda x: x[0] - limit, checkpoint=path, **options)

    path = tmp_path / "run"
    edge = below(4).x[0]
    assert below(4 - 1e-12).success  # rounding is no change
    with pytest.raises(ValueError, match="other constraint values"):
        below(edge - 0.01)


@pytest.mark.parametrize("way", [{}, {"maximize": True}, {"on_error": "skip"}, {"objectives": 2}])
def test_an_objective_may_return_none_where_a_constraint_is_broken(method, way):
    def run(skipped, constraints):
        def fun(x):
            return skipped if over_three(x) > 0 else x[: way.get("objectives", 1)]

        return minimize(fun, BOX, constraints=constraints, method=method, budget=30, seed=1, **way)

    assert np.array_equal(run(None, over_three).x, run(np.nan, over_three).x)
    with pytest.raises(TypeError, match="got None"):
        run(None, lambda x: -1)


def test_a_run_that_crashed_resumes_with_errors_skipped(tmp_path):
    options = {"method": "toa", "budget": 100, "seed": 1, "checkpoint": tmp_path / "run"}
    with pytest.raises(ArithmeticError):
        minimize(fragile, BOX, **options)
    assert minimize(fragile, BOX, on_error="skip", **options).nfev == 100


def condition(x):
    return x[..., 0] >= 2


def warnings_of(*arguments, **options):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        minimize(*arguments, budget=120, method="toa", seed=1, **options)
    assert all(warning.filename == __file__ for warning in said)
    return [str(warning.message) for warning in said]


@pytest.mark.parametrize(
    ("constraints", "effect", "example"),
    [
        (condition, "True breaks it and False meets it", "`2 - x[0]`"),
        ([condition, condition], "True breaks it", "`2 - x[0]`"),
        (lambda x: [x[1] - 9, bool(x[0] >= 2)], "True breaks it", "`2 - x[0]`"),
        ({"type": "ineq", "fun": condition}, "no effect", "`x[0] - 2`, to be at or above"),
        ({"type": "eq", "fun": condition}, "True breaks it", "`x[0] - 2`, to be zero"),
        (NonlinearConstraint(condition, -np.inf, 0), "True breaks it", "`2 - x[0]`"),
        (NonlinearConstraint(condition, 0, np.inf), "no effect", "`x[0] - 2`"),
    ],
)
def test_a_condition_gets_one_warning_that_fits_its_form(constraints, effect, example):
    [said] = warnings_of(bowl, BOX, constraints=constraints)
    assert effect in said and example in said


def test_the_warning_comes_once_however_the_points_are_evaluated():
    with ThreadPoolExecutor(2) as pool:
        for way in ({"vectorized": True}, {"executor": pool}, {"on_error": "skip"}):
            assert len(warnings_of(bowl, BOX, constraints=condition, **way)) == 1
    problem = Problem(bowl, BOX, constraints=condition, equalities=condition)
    assert len(warnings_of(problem)) == len(warnings_of(problem)) == 1


def test_a_condition_that_must_be_one_is_right_as_it_stands():
    must_hold = NonlinearConstraint(condition, 1, 1)
    assert minimize(bowl, BOX, constraints=must_hold, method="toa", budget=200, seed=1).x[0] >= 2


@pytest.mark.parametrize("way", [{}, {"vectorized": True}, {"max_time": 1e6}, {"maximize": True}])
def test_a_run_that_saw_one_value_says_so(method, way):
    options = {"method": method, "budget": 120, "seed": 1, **way}
    flat = minimize(lambda x: np.where(x[..., 0] > 3, np.nan, 7.5), BOX, **options)
    assert "were the same" in flat.message
    steps = minimize(lambda x: np.where(x[..., 0] > 0, 9, 7.5), BOX, **options)
    assert "the same" not in steps.message


def test_a_checkpoint_remembers_whether_values_differed(tmp_path):
    def last_message(values):
        fun = Logged(lambda x: values.pop() if values else 0.0)
        for budget in (5, 10):
            result = minimize(fun, BOX, budget=budget, seed=1, checkpoint=path)
        return result.message

    path = tmp_path / "flat"
    assert "All 10 finite values were the same" in last_message([])
    path = tmp_path / "uneven"
    assert "the same" not in last_message([1.0, 0.0])
