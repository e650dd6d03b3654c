"""Our optimizers as a `method=` of `scipy.optimize.minimize`."""

try:
    __import__("scipy")
except ModuleNotFoundError as error:
    raise ImportError(f"{error}. Run pip install scipy") from None

from teamopt.adapters.scipy._method import method

__all__ = ["method"]
