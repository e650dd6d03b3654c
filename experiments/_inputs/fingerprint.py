"""Fingerprints of users' code, so that runs of edited code are not mixed with earlier ones."""

from __future__ import annotations

import ast
import contextlib
import hashlib
import inspect
from collections import defaultdict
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
    statements = ast.parse(own_source(module)).body
    setting: dict[str, list[int]] = defaultdict(list)
    for i, statement in enumerate(statements):
        for target in _names_set(statement):
            setting[target].append(i)
    needed, waiting = set[int](), [name]
    while waiting:
        for i in setting.pop(waiting.pop(), []):
            needed.add(i)
            waiting += _names_in(statements[i])
    return "\n".join(ast.unparse(statements[i]) for i in sorted(needed))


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
