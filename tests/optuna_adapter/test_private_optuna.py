"""Names each private part of Optuna that we rely on, so that an upgrade fails here first."""

import re
from pathlib import Path

import optuna

from teamopt.adapters import optuna as adapter
from teamopt.adapters.optuna import _internals
from teamopt.adapters.optuna._history import all_trials


def test_the_private_names_are_these_and_in_one_file():
    private = re.compile(r"\b(?:study|Study|trial|distribution)\._\w+|(?<!\.)optuna[.\w]*\._\w+")
    files = Path(adapter.__file__).parent.glob("*.py")
    found = {(file.name, use) for file in files for use in private.findall(file.read_text())}
    uses = ("study._storage", "study._study_id", "trial._trial_id")
    assert found == {("_internals.py", use) for use in uses}


def test_storage_and_trial_id_store_on_a_trial():
    study = optuna.create_study()
    study.ask()
    _internals.set_trial_attr(study, study.trials[0], "key", [1])
    assert study.trials[0].system_attrs == {"key": [1]}


def test_storage_and_study_id_store_on_a_study():
    study = optuna.create_study()
    _internals.set_study_attr(study, "key", 1)
    assert _internals.study_attrs(study) == {"key": 1}


def test_best_trial_reads_constraints_under_our_key():
    study = optuna.create_study()
    for value, constraint in [(0, 1.0), (1, -1.0)]:
        trial = study.ask()
        _internals.set_trial_attr(study, trial, _internals.CONSTRAINTS, [constraint])
        study.tell(trial, value)
    assert study.best_value == 1
    assert _internals.constraints(study.best_trial) == {"0": -1.0}


def test_the_base_class_shows_the_trials_of_all_of_hyperbands_brackets():
    class Watcher(optuna.samplers.RandomSampler):
        def sample_independent(self, study, *rest):
            self.counts = len(study.get_trials()), len(all_trials(study))
            return super().sample_independent(study, *rest)

    def objective(trial):
        trial.report(trial.suggest_float("x", 0, 1), 1)
        return float(trial.should_prune())

    pruner = optuna.pruners.HyperbandPruner(1, 9)
    study = optuna.create_study(study_name="study", sampler=Watcher(), pruner=pruner)
    study.optimize(objective, n_trials=20)
    assert study.sampler.counts[0] < study.sampler.counts[1] == 20
