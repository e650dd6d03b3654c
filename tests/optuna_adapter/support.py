"""Objectives, and ways to run a study, that the Optuna tests share."""

import math

import optuna
import pytest

from teamopt.adapters.optuna import get_sampler

CENTRE = (1.5, -2.5, 3.0, -1.0, 2.0)


def sphere(trial, dim=2):
    return sum((trial.suggest_float(f"x{i}", -5, 5) - CENTRE[i]) ** 2 for i in range(dim))


def mixed(trial):
    rate = trial.suggest_float("rate", 1e-5, 1e-1, log=True)
    depth = trial.suggest_int("depth", 1, 20)
    width = trial.suggest_int("width", 1, 500, log=True)
    share = trial.suggest_float("share", 0, 1, step=0.05)
    kind = trial.suggest_categorical("kind", ["a", "b", "c", "d"])
    return (
        math.log10(rate / 3e-4) ** 2
        + ((depth - 14) / 5) ** 2
        + math.log10(width / 60) ** 2
        + 10 * (share - 0.7) ** 2
        + (kind != "c")
    )


def nested_integers(trial):
    return trial.suggest_int("inner", 0, trial.suggest_int("outer", 0, 9))


def set_constraint(trial, name, value):
    if not hasattr(trial, "set_constraint"):
        pytest.skip("needs Optuna 5")
    trial.set_constraint(name, value)


def make_sampler(method, seed, **options):
    """Screening costs ten times what the rest does, so only TOA keeps it unless a test asks."""
    if method not in ("toa", "atoa"):
        options.setdefault("screening", False)
    return get_sampler(method, seed=seed, **options)


def new_study(method, seed=1, *, direction="minimize", pruner=None, storage=None, **options):
    sampler = make_sampler(method, seed, **options)
    return optuna.create_study(
        study_name="study", sampler=sampler, direction=direction, pruner=pruner, storage=storage
    )


def join(storage, method, seed=1, **options):
    """The study in `storage`, as another worker sees it."""
    sampler = make_sampler(method, seed, **options)
    return optuna.load_study(study_name="study", storage=storage, sampler=sampler)


def run(method, objective, n_trials, seed=1, **options):
    study = new_study(method, seed, **options)
    study.optimize(objective, n_trials=n_trials)
    return study


def run_in_flight(studies, objective, n_trials, in_flight=4):
    """Ask of the studies in turn, and tell the oldest trial once `in_flight` are running."""
    running = []
    for i in range(n_trials):
        study = studies[i % len(studies)]
        trial = study.ask()
        running.append((study, trial, objective(trial)))
        while len(running) >= (in_flight if i < n_trials - 1 else 1):
            study, trial, value = running.pop(0)
            study.tell(trial, value)


def trials(study):
    return study.get_trials(deepcopy=False)


def points(study):
    return [tuple(value for _, value in sorted(t.params.items())) for t in trials(study)]


def records(study):
    return [trial.system_attrs.get("teamopt", {}) for trial in trials(study)]


def repeats(study):
    return len(trials(study)) - len(set(points(study)))


def team(study, objective):
    """The members that the study's sampler holds when it samples one more trial."""
    objective(study.ask())
    return study.sampler._replica.optimizer.members
