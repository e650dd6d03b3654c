"""pymoo's problems as ours, G1 to G24 among them."""

import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Real
from pymoo.problems import get_problem as pymoo_problem
from scipy.optimize import minimize

import teamopt
from teamopt.problems import from_pymoo, get_problem, get_suite


class Counted(ElementwiseProblem):
    def __init__(self, **more):
        super().__init__(
            **{"n_var": 2, "n_ieq_constr": 1, "n_eq_constr": 1, "xl": 0, "xu": 5, **more}
        )
        self.calls = 0

    def _evaluate(self, x, out):
        self.calls += 1
        out["F"], out["G"], out["H"] = x @ x, 1.5 - x[0], x[0] - x[1]


def test_a_budget_counts_pymoos_evaluations():
    host = Counted(vtype=int)
    result = teamopt.minimize(from_pymoo(host), method="tlbo", budget=213, seed=1)
    assert host.calls == 213
    assert result.success and result.x.tolist() == [2, 2]


def test_asking_again_evaluates_again():
    host = Counted()
    problem = from_pymoo(host)
    assert [problem.objective([1, 2]), problem.objective([1, 2]), host.calls] == [5, 5, 2]
    assert problem.inequalities([3, 1]).tolist() == [-1.5]
    assert problem.equalities([1, 2]).tolist() == [-1]
    assert problem.f_opt is None and problem.x_opt is None


def test_the_known_optimum_comes_along():
    problem = from_pymoo(pymoo_problem("rosenbrock", n_var=3))
    assert (problem.f_opt, problem.x_opt.tolist(), problem.is_constrained) == (0, [1, 1, 1], False)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (Counted(xl=None), "needs bounds"),
        (ElementwiseProblem(vars={"a": Real(bounds=(0, 1))}), "vars="),
        (Counted, "an instance"),
        ("g1", "an instance"),
    ],
)
def test_refusals(given, message):
    with pytest.raises((ValueError, TypeError), match=message):
        from_pymoo(given)


@pytest.mark.parametrize("name", get_suite("g"))
def test_g_problems_are_pymoos(name):
    ours, host = get_problem(name), pymoo_problem(name)
    x = np.random.default_rng(0).uniform(host.xl, host.xu, (4, host.n_var))
    f, g, h = host.evaluate(x, return_values_of=["F", "G", "H"])
    if name == "g11":
        g, h = h, g
    for problem in [ours] + [from_pymoo(host)] * (name != "g11"):
        np.testing.assert_array_equal(problem.objective(x), f[:, 0])
        np.testing.assert_array_equal(problem.inequalities(x), g)
        np.testing.assert_array_equal(problem.equalities(x), h)


@pytest.mark.parametrize("name", [name for name in get_suite("g") if name not in ("g20", "g22")])
def test_slsqp_from_pymoos_point_ends_at_f_opt(name):
    problem = get_problem(name)
    start = np.reshape(pymoo_problem(name).pareto_set(), (-1, problem.dim))[0].astype(float)
    bounds, unit = problem.bounds.copy(), np.maximum(abs(start), 1)
    if name == "g17":
        bounds[1, 1] = 100 - 1e-9  # the cost jumps at 100
    found = minimize(
        lambda u: problem.objective(u * unit) / abs(problem.f_opt),
        np.minimum(start, bounds[:, 1]) / unit,
        method="SLSQP",
        jac="3-point",
        bounds=bounds / unit[:, None],
        constraints={"type": "ineq", "fun": lambda u: -problem.constraints(u * unit)},
        options={"ftol": 1e-11, "maxiter": 60},
    )
    assert problem.violation(found.x * unit) < 1e-6
    # What SLSQP leaves of a violation buys it a little: 1.2e-8 on g3.
    assert problem.objective(found.x * unit) == pytest.approx(problem.f_opt, rel=1e-7)


def test_g20_has_no_known_feasible_point():
    assert get_problem("g20").f_opt is None
