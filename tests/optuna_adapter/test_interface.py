"""Names, options and `to_optuna`."""

import math
import pickle
import re
import subprocess
import sys

import numpy as np
import optuna
import pytest
from optuna.distributions import FloatDistribution, IntDistribution
from optuna_adapter.support import new_study, points, run, sphere, team, trials

import teamopt
from teamopt.adapters import optuna as adapter
from teamopt.adapters.optuna import TOASampler, _internals, _named, get_sampler, to_optuna
from teamopt.problems import Problem, get_problem


def test_every_method_has_a_sampler_class(any_method):
    sampler = get_sampler(any_method.upper())
    assert type(sampler) is getattr(adapter, f"{any_method.upper()}Sampler")
    assert sampler.screening is (any_method != "atoa")
    assert isinstance(sampler, optuna.samplers.BaseSampler)


def test_an_algorithm_without_a_sampler_class_works_by_name(monkeypatch):
    expected = points(run("go", sphere, 15))
    monkeypatch.delitem(_named._CLASSES, teamopt.GO)
    assert points(run("go", sphere, 15)) == expected


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"popsize": 10}, TypeError, "Did you mean 'pop_size'"),
        ({"independant_sampler": None}, TypeError, "Did you mean 'independent_sampler'"),
        ({"pop_size": 1}, ValueError, "pop_size must be a whole number of at least"),
        ({"n_startup_trials": -1}, ValueError, "n_startup_trials"),
        ({"objectives": 2}, TypeError, "directions"),
        ({"seed": -1}, ValueError, "seed"),
        ({"origin": "centre"}, ValueError, "Did you mean 'center'"),
        ({"constraint_handling": "epsilom"}, ValueError, "Did you mean 'epsilon'"),
        ({"x0": {"x": 1}}, TypeError, "enqueue_trial"),
        ({"independent_sampler": optuna.samplers.TPESampler}, TypeError, "must be a sampler"),
        ({"constraints_func": [0.0]}, TypeError, "must be a function"),
    ],
)
def test_a_bad_option_fails_before_any_trial(method, options, error, message):
    with pytest.raises(error, match=message):
        get_sampler(method, **options)


def test_an_unknown_method_offers_the_nearest():
    with pytest.raises(ValueError, match="Did you mean 'tlbo'"):
        get_sampler("tblo")


@pytest.mark.parametrize("method", ["go", "atoa"])
def test_the_default_team_is_small_and_grows_with_the_dimension(method):
    sizes = []
    for dim in (1, 5):

        def objective(trial, dim=dim):
            return sphere(trial, dim)

        sizes.append(len(team(run(method, objective, 30), objective).f))
    assert sizes[0] < sizes[1] <= 10
    assert len(team(run(method, sphere, 30, pop_size=12), sphere).f) == 12


def test_a_missing_extra_is_named():
    code = "import sys; sys.modules['optuna'] = None; import teamopt.adapters.optuna"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert re.fullmatch(
        r'ImportError: .*pip install "\.\[optuna\]".*', done.stderr.splitlines()[-1]
    )


@pytest.mark.parametrize("name", ["welded_beam", "pressure_vessel", "speed_reducer", "F16"])
def test_to_optuna_gives_the_problems_own_definition(name):
    problem = get_problem(name)
    objective = pickle.loads(pickle.dumps(to_optuna(problem)))
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(objective, n_trials=5)
    assert objective.direction == "minimize"
    for trial in trials(study):
        assert tuple(trial.params) == problem.variables
        x = np.array([*trial.params.values()], dtype=float)
        assert trial.value == problem.objective(x)
        assert [*_internals.constraints(trial).values()] == problem.constraints(x).tolist()


def test_to_optuna_keeps_steps_direction_and_equalities():
    problem = Problem(
        np.sum,
        [(0.25, 0.75), (0.5, 9), (-1, 1)],
        steps=[0.1, 2, 0],
        equalities=lambda x: x[2],
        maximize=True,
    )
    objective = to_optuna(problem)
    study = optuna.create_study(direction=objective.direction, sampler=TOASampler(seed=0))
    study.enqueue_trial({"x1": 0.7, "x2": 8, "x3": 0.0})
    study.optimize(objective, n_trials=10)
    assert [*study.best_trial.distributions.values()] == [
        FloatDistribution(0.3, 0.7, step=0.1),
        IntDistribution(2, 8, step=2),
        FloatDistribution(-1, 1),
    ]
    assert study.best_value == pytest.approx(8.7)
    assert [*_internals.constraints(study.best_trial).values()] == [-1e-4, -1e-4]
    assert objective(optuna.trial.FixedTrial({"x1": 0.3, "x2": 2, "x3": 1.0})) == 3.3


@pytest.mark.parametrize("maximize", [False, True])
def test_to_optuna_never_lets_an_infinity_win(maximize):
    problem = Problem(
        lambda x: x[0] if abs(x[0]) < 0.5 else math.copysign(math.inf, x[0]),
        [(-1, 1)],
        maximize=maximize,
    )
    objective = to_optuna(problem)
    study = new_study("tlbo", direction=objective.direction)
    study.optimize(objective, n_trials=40)
    assert 0.3 < (1 if maximize else -1) * study.best_value < 0.5


def test_to_optuna_refuses_what_is_no_problem():
    with pytest.raises(TypeError, match="Expected a Problem"):
        to_optuna("welded_beam")


def test_a_pickle_keeps_the_keywords_and_a_scripts_own_attributes():
    sampler = get_sampler("tlbo", seed=2, n_startup_trials=3, screening=False, r="scalar")
    sampler.note = "mine"
    twin = pickle.loads(pickle.dumps(sampler))
    studies = [optuna.create_study(sampler=each) for each in (sampler, twin)]
    for study in studies:
        study.optimize(sphere, n_trials=12)
    assert points(studies[0]) == points(studies[1])
    assert (twin.note, twin.screening) == ("mine", False)
    with pytest.raises(ValueError, match="newer teamopt"):
        twin.__setstate__(sampler.__getstate__() | {"version": 99})
