"""Checkpoints of every released format must keep opening. Never regenerate one of these files.

Each is named for its method and its evaluations. Those of atoa stop within each kind of search.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

from teamopt import minimize

SAMPLES = sorted(Path(__file__).with_name("checkpoints").glob("v*/*.npz"))


def fun(x):
    return (abs(x - 1.7) * [1, 2]).sum()


def run(name, budget, path):
    method, _, *handling = name.split("-")
    options = {"method": method, "budget": budget, "checkpoint": path, "seed": 1, "pop_size": 6}
    if handling:
        options |= {"constraints": lambda x: x.sum() - 3, "constraint_handling": handling[0]}
        options |= {"integrality": [True, False]}
    return minimize(fun, [(-5, 5), (-3, 7)], **options)


def test_there_are_samples_of_each_method_of_the_first_format():
    methods = {sample.stem.split("-")[0] for sample in SAMPLES if sample.parent.name == "v1"}
    assert methods == {"toa", "tlbo", "go", "toso", "gtbo", "atoa"}


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_stored_checkpoint_opens_whole_and_goes_on(sample, tmp_path):
    path, done = shutil.copy(sample, tmp_path), int(sample.stem.split("-")[1])
    stored = run(sample.stem, 1, path)
    assert stored.nfev == done
    assert stored.fun == stored.history.fun[-1] == fun(stored.x)
    longer = run(sample.stem, done + 1500, path)
    assert longer.nfev == done + 1500
    assert np.array_equal(longer.history[: len(stored.history)], stored.history)
    assert longer.fun <= stored.fun
