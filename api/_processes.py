"""Worker processes that take lambdas, leave Ctrl-C to their parent and do not outlive it."""

from __future__ import annotations

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

_WATCH_EVERY, _POLL_EVERY = 0.2, 0.001  # seconds


def new_process() -> Any:
    """An executor of one process, so that its death takes only its own work with it."""
    return _Process()


class _Process:
    """Takes one call at a time, and may be shut down at any moment, from any thread."""

    def __init__(self) -> None:
        # Unlike multiprocessing, loky sends lambdas and needs no `if __name__ == "__main__"`.
        from joblib.externals.loky import ProcessPoolExecutor

        self._executor = ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),))
        self._lock = threading.Lock()
        self._latest: Any = None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._lock:
            self._latest = self._executor.submit(function, *arguments)
            return self._latest

    def shutdown(self, kill_workers: bool) -> None:
        with self._lock:
            # loky's own thread fails with a KeyError if it drops a call that it has not yet begun.
            while self._latest and not (self._latest.running() or self._latest.done()):
                time.sleep(_POLL_EVERY)
            self._executor.shutdown(kill_workers=kill_workers)


def _serve(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_EVERY)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def ctrl_c_held() -> Iterator[None]:
    """A process started in here cannot be interrupted while it imports."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
