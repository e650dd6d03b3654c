"""Seeded runs of the published five keep the points that release 0.1.0 evaluated.

Never regenerate `published_points.json`. Per run it holds every 25th point, the last included,
and the sum of all points.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from core_tools import BOX, Logged, rugged

from teamopt import Box, minimize

PINNED = Path(__file__).with_name("published_points.json")
SETTINGS = {
    "default": {},
    "small": {"pop_size": 7, "origin": "center", "x0": [1, 2, 3]},
    "immediate": {"pop_size": 7, "updating": "immediate"},
    "integer": {"pop_size": 7, "integrality": True},
    "choice": {"pop_size": 7, "bounds": Box([(0, 1), (0, 1), (1, 4)], choices=[[0, 1]])},
    "failing": {"pop_size": 7, "function": lambda x: np.nan if x[0] > 2 else rugged(x)},
    **{
        handling: {
            "pop_size": 7,
            "constraints": lambda x: x.sum() - 3,
            "constraint_handling": handling,
        }
        for handling in ("feasibility", "epsilon", "death", "static", "adaptive")
    },
}
RUNS = [
    f"{method}-{setting}"
    for method in ("toa", "tlbo", "go", "toso", "gtbo")
    for setting in SETTINGS
    if setting != "immediate" or method in ("toa", "tlbo", "go")
]


def sampled_points(run):
    method, setting = run.split("-")
    options = {"bounds": BOX, **SETTINGS[setting]}
    logged = Logged(options.pop("function", rugged))
    minimize(logged, method=method, budget=200, seed=3, **options)
    return np.vstack((logged.points[24::25], np.sum(logged.points, axis=0)))


@pytest.mark.parametrize("run", RUNS)
def test_a_seeded_run_keeps_its_points(run):
    pinned = json.loads(PINNED.read_text(encoding="utf-8"))[run]
    # Another processor may round the last bits differently.
    np.testing.assert_allclose(sampled_points(run), pinned, rtol=1e-8, atol=1e-10)
