"""Fingerprints of users' code, so that runs of edited code are not mixed with earlier ones."""

from __future__ import annotations

import ast
import contextlib
import hashlib
import inspect
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any


def digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:10]


def own_source(thing: Any) -> str:
    """The code of a function or class, where it can be had."""
    with contextlib.suppress(OSError, TypeError):
        return inspect.getsource(getattr(thing, "func", thing))
    return ""


def source_behind(module: ModuleType, name: str) -> str:
    """The statements of a module that `name` depends on, without comments or layout.

    So a changed constant or helper counts, and a new function beside them does not.
    """
    return "\n".join(map(ast.unparse, _needed(module, name, _names_set)))


def surroundings(module: ModuleType, name: str) -> list[str]:
    """What `source_behind` leaves out: calls such as `P.update(...)`, and the user's imports."""
    if not (file := Path(getattr(module, "__file__", None) or "")).is_file():
        return []
    statements = _needed(module, name, _names_touched)
    folders, files = [file.parent, Path.cwd()], dict[Path, ast.AST]()
    waiting = [path for part in statements for path in _imported(part, file, folders)]
    while waiting:
        if (path := waiting.pop()) not in files:
            with contextlib.suppress(SyntaxError):
                files[path] = ast.parse(path.read_bytes())
                waiting += _imported(files[path], path, folders)
    return [*map(ast.unparse, statements), *sorted(map(ast.unparse, files.values()))]


def _needed(
    module: ModuleType, name: str, targets: Callable[[ast.AST], list[str]]
) -> list[ast.stmt]:
    statements = ast.parse(own_source(module)).body
    setting: dict[str, list[int]] = defaultdict(list)
    for i, statement in enumerate(statements):
        for target in targets(statement):
            setting[target].append(i)
    needed, waiting = set[int](), [name]
    while waiting:
        for i in setting.pop(waiting.pop(), []):
            needed.add(i)
            waiting += _names_in(statements[i])
    return [statements[i] for i in sorted(needed)]


def _imported(code: ast.AST, file: Path, folders: list[Path]) -> Iterator[Path]:
    """The files in `folders` that this part of `file` imports."""
    for node in ast.walk(code):
        roots, names = folders, []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names = [node.module or "", *(f"{node.module or ''}.{a.name}" for a in node.names)]
            roots = [*file.parents][node.level - 1 : node.level] if node.level else folders
        for root, name in itertools.product(roots, names):
            stem = root.joinpath(*name.split("."))
            yield from filter(Path.is_file, (Path(f"{stem}.py"), stem / "__init__.py"))


def _names_touched(node: ast.AST) -> list[str]:
    """Also the names that a statement imports, and those whose methods it calls."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        return [(alias.asname or alias.name).partition(".")[0] for alias in node.names]
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        return _names_in(node.value.func) if isinstance(node.value.func, ast.Attribute) else []
    return _names_set(node)


def _names_set(node: ast.AST) -> list[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return [node.name]
    if isinstance(node, ast.comprehension):  # its variables are its own
        return []
    if isinstance(getattr(node, "ctx", None), ast.Store):  # also `table["key"] = ...`
        return _names_in(node)
    return [name for child in ast.iter_child_nodes(node) for name in _names_set(child)]


def _names_in(node: ast.AST) -> list[str]:
    return [part.id for part in ast.walk(node) if isinstance(part, ast.Name)]
