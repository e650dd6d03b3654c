"""A finished run, as it is stored."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from teamopt.algorithms._checks import Array


@dataclass(frozen=True)
class Run:
    """A finished run: one row of the database. Values have the objective's own sign."""

    problem: str
    contender: str
    run: int
    seed: int
    instance: int | None
    f_opt: float | None
    value: float | None
    violation: float | None
    nfev: int
    restarts: int
    own_seconds: float
    error: str | None
    x: bytes
    constraints: bytes
    trace: bytes

    @property
    def status(self) -> str:
        if self.error is not None:
            return "failed"
        if self.value is None:
            return "no finite value"
        return "infeasible" if self.violation else "feasible"


def pack(values: Any) -> bytes:
    return zlib.compress(np.asarray(values, dtype="<f8").tobytes(), 1)


def unpack(blob: bytes) -> Array:
    return np.frombuffer(zlib.decompress(blob), dtype="<f8")
