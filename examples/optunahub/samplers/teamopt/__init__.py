from teamopt.adapters.optuna import (
    ATOASampler,
    GOSampler,
    GTBOSampler,
    TLBOSampler,
    TOASampler,
    TOSOSampler,
)

__all__ = ["ATOASampler", "GOSampler", "GTBOSampler", "TLBOSampler", "TOASampler", "TOSOSampler"]
