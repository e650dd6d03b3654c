"""The conditions under which users' and peers' code runs, the same in every process."""

from __future__ import annotations

import contextlib
import functools
import random
import sys
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

# Peers use the global generators, so runs in one process, as on a Dask worker, take turns.
TURN = threading.RLock()


def derived_seed(*parts: int) -> int:
    """From 1 to 2**31 - 1: every peer takes those, and none reads them as "no seed"."""
    return int(np.random.SeedSequence(parts).generate_state(1)[0]) % (2**31 - 1) + 1


@functools.lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> Any:
    """Finding the BLAS libraries is slow, so it is only done again after an import."""
    return ThreadpoolController()


@contextlib.contextmanager
def isolated(seed: int) -> Iterator[None]:
    """Seeded global generators, one BLAS thread, no warnings, and nothing on standard output."""
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(derived_seed(seed))  # noqa: NPY002
    try:
        with (
            _thread_pools(len(sys.modules)).limit(limits=1),
            warnings.catch_warnings(),
            np.errstate(all="ignore"),
            contextlib.redirect_stdout(sys.stderr),
        ):
            warnings.simplefilter("ignore")
            yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002
