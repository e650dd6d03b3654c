"""A scratch file through which a run's progress outlives its process."""

from __future__ import annotations

import contextlib
import mmap
import pickle
import struct
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from teamopt.experiments._inputs.record import Record

# When the work began, the evaluations, and those skipped. The batches that matter follow it.
_HEAD = struct.Struct("ddd")


class Journal:
    def __init__(self, path: Path) -> None:
        self._path = path

    @contextlib.contextmanager
    def kept(self) -> Iterator[Callable[[Record, Any, bool], None]]:
        """Start the clock, and give a listener for the run's `Objective`."""
        began, first_error = time.time(), ""
        with self._path.open("w+b", buffering=0) as file:
            file.write(_HEAD.pack(began, 0, 0))

            def listen(record: Record, batch: Any, is_kept: bool) -> None:
                nonlocal first_error
                if is_kept or first_error != record.skipped_error:
                    first_error = record.skipped_error
                    file.write(pickle.dumps((record.nfev - len(batch[0]), first_error, batch)))
                _HEAD.pack_into(head, 0, began, record.nfev, record.skipped)

            with mmap.mmap(file.fileno(), _HEAD.size) as head:  # costs no system call per point
                yield listen

    def seconds(self) -> float:
        """Since the work began. Starting a process and importing do not count."""
        with contextlib.suppress(OSError, struct.error), self._path.open("rb") as file:
            return float(time.time() - _HEAD.unpack(file.read(_HEAD.size))[0])
        return 0.0

    def replay(self, record: Record) -> None:
        """Bring an empty record to where the run was."""
        with contextlib.suppress(OSError, struct.error), self._path.open("rb") as file:
            _, nfev, skipped = _HEAD.unpack(file.read(_HEAD.size))
            with contextlib.suppress(EOFError, pickle.UnpicklingError):  # the last may be cut off
                while True:
                    record.nfev, record.skipped_error, batch = pickle.load(file)
                    record.add(*batch)
            record.nfev, record.skipped = max(record.nfev, int(nfev)), int(skipped)

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self._path.unlink()
