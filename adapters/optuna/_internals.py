"""All that we use of Optuna beyond its public interface, and what differs between its versions.

Optuna gives samplers no public way to store anything; its own samplers do as we do here.
"""

from __future__ import annotations

from typing import Any

from optuna import Study, Trial
from optuna.trial import BaseTrial, FrozenTrial

CONSTRAINTS = "constraints"  # the key under which every sampler stores `constraints_func`'s values
_NAMES_CONSTRAINTS = hasattr(Trial, "set_constraint")  # from Optuna 5


def set_trial_attr(study: Study, trial: FrozenTrial | Trial, key: str, value: Any) -> None:
    study._storage.set_trial_system_attr(trial._trial_id, key, value)


def set_study_attr(study: Study, key: str, value: Any) -> None:
    study._storage.set_study_system_attr(study._study_id, key, value)


def study_attrs(study: Study) -> dict[str, Any]:
    return dict(study._storage.get_study_system_attrs(study._study_id))


def constraints(trial: FrozenTrial) -> dict[str, float]:
    if _NAMES_CONSTRAINTS:
        return trial.constraints
    return {str(i): value for i, value in enumerate(trial.system_attrs.get(CONSTRAINTS) or ())}


def set_constraints(trial: BaseTrial, values: list[float]) -> None:
    if _NAMES_CONSTRAINTS:
        for i, value in enumerate(values, start=1):
            trial.set_constraint(f"g{i}", value)
    elif isinstance(trial, Trial):
        set_trial_attr(trial.study, trial, CONSTRAINTS, values)
