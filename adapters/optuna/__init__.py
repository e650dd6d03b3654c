"""The algorithms as Optuna samplers, and the problems as Optuna objectives."""

# ruff: noqa: E402
from teamopt.adapters._hosting import require

require("optuna", "4.0")

from teamopt.adapters.optuna._named import (
    ATOASampler,
    GOSampler,
    GTBOSampler,
    TLBOSampler,
    TOASampler,
    TOSOSampler,
    get_sampler,
)
from teamopt.adapters.optuna._objective import to_optuna

__all__ = [
    "ATOASampler",
    "GOSampler",
    "GTBOSampler",
    "TLBOSampler",
    "TOASampler",
    "TOSOSampler",
    "get_sampler",
    "to_optuna",
]
