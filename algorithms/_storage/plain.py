"""State as a JSON tree and a table of arrays, and back, with no code in between.

A node of the tree is a JSON scalar or a pair `[kind, content]`. The kinds are part of the stored
formats: add to them, and change none.
"""

from __future__ import annotations

import sys
from array import array
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

_CORE = "teamopt.algorithms."
_COLLECTIONS: dict[str, Any] = {"list": list, "tuple": tuple, "set": set}


def flatten(value: Any, table: dict[str, Any]) -> Any:
    """`value` as a tree. Its arrays go into `table`, and so does whatever is not the core's."""
    return _Flattener(table).node(value)


def rebuild(
    tree: Any, table: Mapping[str, Any], classes: Callable[[str], type] | None = None
) -> Any:
    """The inverse of `flatten`. It makes only the core's own classes, and runs none of them."""
    return _Builder(table, classes or core_class).value(tree)


class _Flattener:
    def __init__(self, table: dict[str, Any]) -> None:
        self._table = table
        # By identity, so that what two holders share is still shared once it is rebuilt.
        self._names: dict[int, str] = {}
        self._instances: dict[int, int] = {}

    def node(self, value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        if kind is np.ndarray:
            return ["array", self._entry(value, value)]
        if kind is array or isinstance(value, np.generic):
            return ["trace" if kind is array else "scalar", self._entry(value, np.array(value))]
        if kind in (list, tuple, set):
            return [kind.__name__, [self.node(item) for item in value]]
        if kind is dict and all(type(key) is str for key in value):
            return ["dict", {key: self.node(item) for key, item in value.items()}]
        if kind is dict:
            return ["pairs", [self.node(list(value)), self.node(list(value.values()))]]
        if kind is complex:
            return ["complex", [value.real, value.imag]]
        if kind is slice:
            return ["slice", [value.start, value.stop]]
        if kind is np.random.Generator and type(value.bit_generator) is np.random.PCG64:
            return ["generator", value.bit_generator.state]
        if not kind.__module__.startswith(_CORE):
            return ["foreign", self._entry(value, value)]
        if isinstance(value, tuple):
            return [kind.__name__, self.node(list(value))]
        if id(value) in self._instances:
            return ["again", self._instances[id(value)]]
        self._instances[id(value)] = len(self._instances)
        return [kind.__name__, self.node(vars(value))]

    def _entry(self, value: Any, stored: Any) -> str:
        name = self._names.setdefault(id(value), str(len(self._table)))
        self._table[name] = stored
        return name


class _Builder:
    def __init__(self, table: Mapping[str, Any], classes: Callable[[str], type]) -> None:
        self._table, self._classes = table, classes
        self._arrays: dict[str, Any] = {}
        self._instances: list[object] = []

    def value(self, tree: Any) -> Any:
        if not isinstance(tree, list):
            return tree
        kind, content = tree
        match kind:
            case "array":
                if content not in self._arrays:
                    self._arrays[content] = np.array(self._table[content])
                return self._arrays[content]
            case "scalar":
                return self._table[content][()]
            case "trace":
                return array("d", self._table[content].tobytes())
            case "foreign":
                return self._table[content]
            case "complex":
                return complex(*content)
            case "slice":
                return slice(*content)
            case "generator":
                generator = np.random.default_rng(0)
                generator.bit_generator.state = content
                return generator
            case "list" | "tuple" | "set":
                return _COLLECTIONS[kind](self.value(item) for item in content)
            case "dict":
                return {key: self.value(item) for key, item in content.items()}
            case "pairs":
                return dict(zip(*map(self.value, content), strict=True))
            case "again":
                return self._instances[content]
        cls = self._classes(kind)
        if issubclass(cls, tuple):
            return tuple.__new__(cls, self.value(content))
        instance: object = object.__new__(cls)
        self._instances.append(instance)
        vars(instance).update(self.value(content))
        return instance


_CLASSES: dict[str, type] = {}


def core_class(name: str) -> type:
    """By its bare name, so that a class may move from file to file."""
    if name not in _CLASSES:
        _CLASSES.update({cls.__name__: cls for cls in core_classes()})
    return _CLASSES[name]


def core_classes() -> list[type]:
    return [
        cls
        for name, module in list(sys.modules.items())
        if name.startswith(_CORE)
        for cls in vars(module).values()
        if isinstance(cls, type) and cls.__module__ == name
    ]
