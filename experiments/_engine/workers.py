"""Where runs are done: here, in local processes or on a Dask cluster."""

from __future__ import annotations

import contextlib
import functools
import importlib.metadata
import itertools
import logging
import os
import platform
import signal
import sys
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from typing import Any

from teamopt.experiments._engine.job import Job
from teamopt.experiments._engine.run import Run

Finished = tuple[Run, dict[str, str]]  # with the versions in the process that did it

_PACKAGES = ("teamopt", "numpy", "scipy", "cma", "cmaes", "pymoo", "optuna", "nevergrad", "ioh")


@functools.cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version(), "system": platform.system()}
    for package in _PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found[package] = importlib.metadata.version(package)
    return found


def _do(job: Job) -> Finished:
    return job.execute(), versions()


def serially(jobs: Iterable[Job]) -> Generator[Finished]:
    for job in jobs:
        yield _do(job)


def in_processes(jobs: Iterable[Job], count: int) -> Generator[Finished]:
    """Each process is a pool of its own, so one that dies takes only its own run with it."""
    waiting = iter(jobs)
    pools: list[Any] = []
    running: dict[Any, tuple[Job, Any]] = {}

    def start_next(pool: Any) -> None:
        if (job := next(waiting, None)) is None:
            return
        if pool is None:
            pools.append(pool := _new_pool())
        with _ctrl_c_held():
            running[pool.submit(_do, job)] = job, pool

    try:
        for _ in range(count):
            start_next(None)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                job, pool = running.pop(future)
                died = isinstance(future.exception(), BrokenExecutor)
                start_next(None if died else pool)
                yield (job.lost(), versions()) if died else future.result()
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=True)


def _new_pool() -> Any:
    # Unlike multiprocessing, loky sends lambdas and needs no `if __name__ == "__main__"`.
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),))


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A process started in here cannot be interrupted while it imports."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextlib.contextmanager
def dask_client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            'A Dask cluster needs the "dask" extra: pip install ".[dask]" in a clone of teamopt'
        ) from None
    try:
        client = Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise ConnectionError(f"No Dask scheduler answers at {address}: {error}") from None
    log = logging.getLogger("distributed.client")
    with contextlib.ExitStack() as stack:
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)  # it logs tracebacks for the errors that it also raises
        stack.enter_context(client)
        if not client.nthreads():  # type: ignore[no-untyped-call]
            print(f"Waiting for a worker to join {address} ...", file=sys.stderr)
        yield client


def on_dask(jobs: Iterable[Job], client: Any) -> Generator[Finished]:
    """The scheduler moves a dead worker's runs to another."""
    from concurrent.futures import CancelledError

    from distributed import KilledWorker, as_completed

    waiting, suspects = iter(jobs), []
    running: dict[Any, Job] = {}
    arrivals = as_completed(loop=client.loop)  # type: ignore[no-untyped-call]

    def fill() -> None:
        room = 2 * max(1, sum(client.nthreads().values())) - len(running)
        for job in itertools.islice(waiting, max(room, 0)):
            future = client.submit(_do, job, pure=False)
            running[future] = job
            arrivals.add(future)  # type: ignore[no-untyped-call]

    try:
        fill()
        for future in arrivals:
            job = running.pop(future)
            try:
                yield future.result()
            except KilledWorker:
                suspects.append(job)
            fill()
        # Dask also blames the runs that only shared a worker with a deadly one. Alone, it shows.
        for job in suspects:
            try:
                yield client.submit(_do, job, pure=False).result()
            except KilledWorker:
                yield job.lost(), versions()
    except (CancelledError, OSError) as error:
        raise ConnectionError(
            "Lost the Dask cluster. Finished runs are stored, and the same command goes on."
        ) from error
