"""Population optimizers in NumPy, for use alone or inside pymoo, Optuna and Nevergrad."""

from teamopt import _old_formats
from teamopt._contract import check_algorithm
from teamopt._minimize import minimize
from teamopt.algorithms import (
    ATOA,
    GO,
    GTBO,
    TLBO,
    TOA,
    TOSO,
    AdaptivePenalty,
    Batch,
    Box,
    Choice,
    DeathPenalty,
    EpsilonLevel,
    FeasibilityRules,
    Integer,
    Optimizer,
    Order,
    PopulationOptimizer,
    Real,
    Result,
    StaticPenalty,
    algorithm_names,
    get_algorithm,
    register_algorithm,
)

__version__ = "0.3.1"

_old_formats.keep_importable("algorithms")

__all__ = [
    "ATOA",
    "GO",
    "GTBO",
    "TLBO",
    "TOA",
    "TOSO",
    "AdaptivePenalty",
    "Batch",
    "Box",
    "Choice",
    "DeathPenalty",
    "EpsilonLevel",
    "FeasibilityRules",
    "Integer",
    "Optimizer",
    "Order",
    "PopulationOptimizer",
    "Real",
    "Result",
    "StaticPenalty",
    "algorithm_names",
    "check_algorithm",
    "get_algorithm",
    "minimize",
    "register_algorithm",
]
