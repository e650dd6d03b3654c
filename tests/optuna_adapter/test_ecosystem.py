"""The samplers inside what is built around Optuna: its hub, its terminator and OptunaSearchCV."""

import re
from pathlib import Path

import optuna
import pytest
from optuna.distributions import FloatDistribution, IntDistribution
from optuna_adapter.support import make_sampler, new_study, sphere

from teamopt.adapters import optuna as adapter

REGISTRY = Path(__file__).parents[2] / "examples" / "optunahub"

pytestmark = pytest.mark.filterwarnings(
    "ignore::optuna.exceptions.ExperimentalWarning", "ignore::FutureWarning"
)


def test_the_hub_package_has_every_sampler_and_its_example_runs():
    optunahub = pytest.importorskip("optunahub")
    module = optunahub.load_local_module("samplers/teamopt", registry_root=str(REGISTRY))
    names = [name for name in adapter.__all__ if name.endswith("Sampler")]
    assert [getattr(module, name) for name in names] == [getattr(adapter, name) for name in names]
    readme = (REGISTRY / "samplers" / "teamopt" / "README.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", readme, re.DOTALL)
    scope = {"loaded": module}
    exec(code.replace('optunahub.load_module("samplers/teamopt")', "loaded"), scope)
    assert scope["study"].best_value < 0.1


def test_the_terminator_stops_a_study(method):
    from optuna import terminator

    stagnation = terminator.BestValueStagnationEvaluator(max_stagnation_trials=5)
    stopper = terminator.Terminator(stagnation, terminator.StaticErrorEvaluator(0), min_n_trials=12)
    study = new_study(method)
    callbacks = [terminator.TerminatorCallback(stopper)]
    study.optimize(lambda trial: max(sphere(trial), 1), n_trials=99, callbacks=callbacks)
    assert 12 <= len(study.trials) < 50


@pytest.mark.parametrize("method", ["toa", "atoa"])
def test_optuna_search_cv_can_be_cloned_and_fitted(method):
    integration = pytest.importorskip("optuna_integration")
    from sklearn import base, datasets, tree

    search = integration.OptunaSearchCV(
        tree.DecisionTreeClassifier(random_state=0),
        {"max_depth": IntDistribution(1, 8), "ccp_alpha": FloatDistribution(0, 0.6)},
        study=optuna.create_study(direction="maximize", sampler=make_sampler(method, 1)),
        n_trials=14,
        cv=2,
    )
    fitted = base.clone(search).fit(*datasets.load_iris(return_X_y=True))
    assert fitted.best_score_ > 0.9
    assert "run" in fitted.trials_[-1].system_attrs["teamopt"]
