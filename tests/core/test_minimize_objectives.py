"""Several objectives through `minimize`."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from core_tools import BOX, Logged, bowl

from teamopt import minimize
from teamopt.problems import Problem

pytestmark = pytest.mark.filterwarnings("error")
TWO = {"objectives": 2, "budget": 60, "seed": 1}


def two_bowls(x):
    return np.stack([bowl(x), bowl(x - 1)], axis=-1)


def test_the_result_is_the_front_of_what_was_evaluated(method):
    fun = Logged(two_bowls)
    result = minimize(fun, BOX, method=method, **TWO)
    assert (result.success, result.nfev, len(fun.values)) == (True, 60, 60)
    assert np.array_equal(two_bowls(result.x), result.fun)
    assert not (np.array(fun.values)[:, None] < result.fun).all(axis=2).any()
    assert np.array_equal(result.history.fun[-1], np.min(fun.values, axis=0))


def test_every_way_to_evaluate_gives_the_same_front(method):
    options = {"method": method, **TWO, **({"batch_size": 4} if method == "atoa" else {})}
    expected = minimize(lambda x: tuple(two_bowls(x)), BOX, **options)
    with ThreadPoolExecutor(2) as pool:
        for way in (
            {"vectorized": True},
            {"executor": pool, "vectorized": True},
            {"on_error": "skip"},
        ):
            assert np.array_equal(minimize(two_bowls, BOX, **options, **way).fun, expected.fun)


@pytest.mark.parametrize("vectorized", [False, True])
def test_each_objective_has_its_own_direction(vectorized, capsys):
    def mixed(x):
        return two_bowls(x) * [1, -1]

    options, seen = {"method": "tlbo", "vectorized": vectorized, "pop_size": 10, **TWO}, []
    expected = minimize(two_bowls, BOX, **options)
    result = minimize(
        mixed, BOX, maximize=[False, True], callback=seen.append, progress=True, **options
    )
    assert np.array_equal(result.fun, expected.fun * [1, -1])
    assert np.array_equal(result.history.fun, expected.history.fun * [1, -1])
    assert np.array_equal(seen[0].fun, mixed(seen[0].x))
    assert "best {:g}, {:g}".format(*result.history.fun[-1]) in capsys.readouterr().err
    problem = Problem(mixed, BOX, objectives=2, maximize=[False, True], vectorized=vectorized)
    del options["objectives"]
    assert np.array_equal(minimize(problem, **options).fun, result.fun)
    with pytest.raises(ValueError, match="has objectives=2, not 3"):
        minimize(problem, objectives=3)


def troubled(x):
    assert x[1] <= 3, "keep_feasible was ignored"
    if x[0] > 3:
        raise ArithmeticError
    return np.nan if x[0] < -3 else two_bowls(x)


GUARDS = {"constraints": lambda x: x[1] - 3, "keep_feasible": True, "on_error": "skip"}


def test_guards_and_checkpoints(method, tmp_path):
    fun, options = Logged(troubled), {"method": method, **TWO, **GUARDS, "pop_size": 12}
    with np.errstate(all="raise"):
        expected = minimize(fun, BOX, **options)
    assert len(fun.points) == 60 and np.max(fun.points, axis=0)[1] <= 3
    assert expected.success and (abs(expected.x[:, 0]) <= 3).all()
    path = tmp_path / "run"

    def interrupted(x):
        if np.array_equal(x, fun.points[30]):
            raise KeyboardInterrupt
        return troubled(x)

    with pytest.raises(KeyboardInterrupt):
        minimize(interrupted, BOX, checkpoint=path, **options)
    result = minimize(troubled, BOX, checkpoint=path, **options)
    assert np.array_equal(result.fun, expected.fun) and result.message == expected.message
    with pytest.raises(ValueError, match="another problem"):
        minimize(lambda x: two_bowls(x) * [1, 2], BOX, checkpoint=path, **options)


def test_no_values_and_one_value(method):
    failed = minimize(lambda x: [1, np.nan], BOX, method=method, **TWO)
    assert not failed.success and np.isnan(failed.fun).all()
    flat = minimize(lambda x: [1, 2], BOX, method=method, **TWO)
    assert flat.fun.tolist() == [[1, 2]]


@pytest.mark.parametrize("way", [{}, {"vectorized": True}, {"on_error": "skip"}])
def test_the_wrong_number_of_values_is_named(way):
    with pytest.raises(ValueError, match="objectives=2"):
        minimize(two_bowls, BOX, **way)
    with pytest.raises(ValueError, match="Expected 2 objective values per point"):
        minimize(bowl, BOX, objectives=2, **way)
