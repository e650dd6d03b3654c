"""The results database. Each run is one transaction, so a kill loses only runs under way."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import sqlite3
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock

from teamopt.experiments._engine.run import Run

FILE_NAME = "results.sqlite"
FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"TOPT", "big")
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE contenders (label TEXT PRIMARY KEY, definition TEXT NOT NULL, details TEXT NOT NULL);
CREATE TABLE problems (label TEXT PRIMARY KEY, definition TEXT NOT NULL, details TEXT NOT NULL);
CREATE TABLE environments (id INTEGER PRIMARY KEY, versions TEXT NOT NULL UNIQUE);
CREATE TABLE runs (
    problem TEXT NOT NULL REFERENCES problems,
    contender TEXT NOT NULL REFERENCES contenders,
    run INTEGER NOT NULL,
    seed INTEGER NOT NULL,
    instance INTEGER,
    f_opt REAL,
    value REAL,
    violation REAL,
    nfev INTEGER NOT NULL,
    restarts INTEGER NOT NULL,
    own_seconds REAL NOT NULL,
    error TEXT,
    x BLOB NOT NULL,
    constraints BLOB NOT NULL,
    trace BLOB NOT NULL,
    environment INTEGER NOT NULL REFERENCES environments,
    PRIMARY KEY (problem, contender, run)
);
COMMIT;
"""
_COLUMNS = [field.name for field in dataclasses.fields(Run)]
_FIXED_SETTINGS = ("budget", "seed", "dim", "first_instance")

Described = dict[str, tuple[dict[str, Any], dict[str, Any]]]  # label: (definition, details)


class StoreError(RuntimeError):
    """A results folder cannot be used as asked. What it held is unchanged."""


class Store:
    def __init__(self, connection: sqlite3.Connection, where: str) -> None:
        self._db, self._where = connection, where

    def admit(self, settings: dict[str, Any], contenders: Described, problems: Described) -> None:
        """Take in a comparison's settings, unless any conflicts with stored runs."""
        with self._db:
            if self._db.execute("SELECT 1 FROM runs LIMIT 1").fetchone():
                stored = self.settings()
                for name in _FIXED_SETTINGS:
                    if stored[name] != settings[name]:
                        raise self._conflict(f"{name} {stored[name]}, not {settings[name]}")
                if settings["tolerance"] is None:
                    settings = settings | {"tolerance": stored["tolerance"]}
            rows = [(name, json.dumps(value)) for name, value in settings.items()]
            self._db.executemany("INSERT OR REPLACE INTO settings VALUES (?, ?)", rows)
            self._admit_each("contender", contenders)
            self._admit_each("problem", problems)

    def _admit_each(self, kind: str, asked: Described) -> None:
        stored = self.described(kind)
        for label, (definition, details) in asked.items():
            old = stored[label][0] if label in stored else definition
            if changed := [key for key in definition if old.get(key) != definition[key]]:
                query = f"SELECT 1 FROM runs WHERE {kind} = ? AND error IS NULL LIMIT 1"
                if self._db.execute(query, (label,)).fetchone():
                    key = changed[0]
                    what = f"{key} {old.get(key)}, not {definition[key]}"
                    what = f"different {key}" if key in ("code", "box") else what
                    raise self._conflict(f"another {kind} called {label!r} ({what})")
                # It only ever crashed and has been edited since, so it gets a new start.
                self._db.execute(f"DELETE FROM runs WHERE {kind} = ?", (label,))
            self._db.execute(
                f"INSERT INTO {kind}s VALUES (?, ?, ?) ON CONFLICT (label) DO UPDATE "
                "SET definition = excluded.definition, details = excluded.details",
                (label, json.dumps(definition), json.dumps(details)),
            )

    def _conflict(self, what: str) -> StoreError:
        return StoreError(
            f"{self._where} holds runs with {what}. Nothing was changed: "
            "use the same settings or another folder."
        )

    def add(self, run: Run, versions: dict[str, str]) -> None:
        text = json.dumps(versions, sort_keys=True)
        with self._db:
            self._db.execute("INSERT OR IGNORE INTO environments (versions) VALUES (?)", (text,))
            self._db.execute(
                f"INSERT OR REPLACE INTO runs VALUES ({'?, ' * len(_COLUMNS)}"
                "(SELECT id FROM environments WHERE versions = ?))",
                (*(getattr(run, column) for column in _COLUMNS), text),
            )

    def finished(self, count_failed: bool) -> set[tuple[str, str, int]]:
        query = "SELECT problem, contender, run FROM runs WHERE ? OR error IS NULL"
        return set(self._db.execute(query, (count_failed,)))

    def settings(self) -> dict[str, Any]:
        rows = self._db.execute("SELECT name, value FROM settings")
        return {name: json.loads(value) for name, value in rows}

    def described(self, kind: str) -> Described:
        rows = self._db.execute(f"SELECT label, definition, details FROM {kind}s ORDER BY rowid")
        return {label: (json.loads(first), json.loads(second)) for label, first, second in rows}

    def environments(self) -> list[dict[str, str]]:
        query = "SELECT versions FROM environments WHERE id IN (SELECT environment FROM runs)"
        return [json.loads(text) for (text,) in self._db.execute(query)]

    def runs(self) -> list[Run]:
        return [Run(*row) for row in self._db.execute(f"SELECT {', '.join(_COLUMNS)} FROM runs")]

    def verify(self) -> None:
        """Read everything once, so that damage shows before anything is added."""
        if self._db.execute("PRAGMA quick_check").fetchone()[0] != "ok":
            raise sqlite3.DatabaseError("its integrity check failed")
        self.settings(), self.environments(), self.described("contender"), self.described("problem")
        for blobs in self._db.execute("SELECT x, constraints, trace FROM runs"):
            for blob in blobs:
                zlib.decompress(blob)  # its checksum finds damage that SQLite does not see


@contextlib.contextmanager
def writing(folder: Path | None) -> Iterator[Store]:
    """The folder's store, made if need be and locked against other writers; or one in memory."""
    if folder is None:
        with _opened(":memory:", "The comparison", create=True) as store:
            yield store
        return
    if folder.exists() and not folder.is_dir():
        raise StoreError(f"{folder} is a file; the results need a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / ".lock")  # the system frees it when its holder dies
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise StoreError(
            f"Another process is writing to {folder}. Wait for it or use another folder; "
            "`teamopt report` can read it meanwhile."
        ) from None
    try:
        path = folder / FILE_NAME
        with _opened(path.resolve().as_uri(), str(path), create=True) as store:
            yield store
    finally:
        lock.release()


@contextlib.contextmanager
def reading(folder: Path) -> Iterator[Store]:
    path = folder if folder.is_file() else folder / FILE_NAME
    if not path.is_file():
        raise StoreError(f"{folder} has no {FILE_NAME}; `teamopt compare --out` writes one.")
    # Not read-only, since SQLite may have to roll back what a killed writer began.
    with _opened(f"{path.resolve().as_uri()}?mode=rw", str(path), create=False) as store:
        store._db.execute("BEGIN")  # one consistent view, even while a comparison adds runs
        yield store


@contextlib.contextmanager
def _opened(uri: str, where: str, create: bool) -> Iterator[Store]:
    try:
        with contextlib.closing(sqlite3.connect(uri, uri=True, timeout=120)) as db:
            _check_format(db, where, create)
            store = Store(db, where)
            store.verify()
            yield store
    except (sqlite3.Error, zlib.error, json.JSONDecodeError) as error:
        if any(sign in str(error) for sign in ("full", "I/O", "readonly", "unable to open")):
            raise StoreError(
                f"Cannot write to {where} ({error}). Is the disk full or read-only? The runs "
                "stored so far are safe, and the same command goes on from them."
            ) from error
        if "locked" in str(error):
            raise StoreError(f"Another program keeps {where} locked. Close it.") from error
        raise StoreError(
            f"{where} is damaged or is no results database ({error}). It was left as it is: "
            "restore a copy or use another folder."
        ) from error


def _check_format(db: sqlite3.Connection, where: str, create: bool) -> None:
    def first(query: str) -> Any:
        return db.execute(query).fetchone()[0]

    if not first("SELECT count(*) FROM sqlite_master"):
        if not create:
            raise StoreError(f"{where} holds no runs yet.")
        db.executescript(_SCHEMA)
    if first("PRAGMA application_id") != _APPLICATION_ID:
        raise sqlite3.DatabaseError("another program wrote it")
    if (version := first("PRAGMA user_version")) > FORMAT_VERSION:
        raise StoreError(
            f"{where} has format {version}, and this teamopt reads up to {FORMAT_VERSION}. "
            "It was left as it is: use a newer teamopt."
        )
