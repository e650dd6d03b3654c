"""What users write to name a contender or a problem: `label=name(option=value, ...)`."""

from __future__ import annotations

import ast
import contextlib
import importlib
import importlib.util
import os
import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from teamopt.algorithms._checks import unknown
from teamopt.experiments._inputs.fingerprint import digest, own_source, source_behind

_SPEC = re.compile(r"(?:(?P<label>[^=(]+)=)?(?P<name>[^=(]+)(?:\((?P<options>.*)\))?", re.DOTALL)
_WORDS = {"true": True, "false": False, "none": None}


@dataclass(frozen=True)
class Spec:
    """A name with its options, or an object given in Python."""

    name: str
    options: dict[str, Any]
    label: str | None = None
    given: Any = None
    folder: str = ""  # where relative paths and local modules are found, in any process

    @property
    def call(self) -> str:
        """The name and options in one spelling."""
        options = ",".join(f"{key}={_literal(self.options[key])}" for key in sorted(self.options))
        return f"{self.name}({options})" if options else self.name

    @property
    def text(self) -> str:
        """What to write on the command line for this."""
        return f"{self.label}={self.call}" if self.label else self.call

    def load(self) -> Any:
        """The user's object behind `module:name` or `file.py:name`."""
        if self.given is not None:
            return self.given
        source, _, attribute = self.name.rpartition(":")
        module = self._module()
        if not hasattr(module, attribute):
            public = [name for name in vars(module) if not name.startswith("_")]
            raise ValueError(unknown(f"name in {source}:", attribute, public))
        return getattr(module, attribute)

    def fingerprint(self, *parts: Any) -> str:
        """Changes with the code of the user's object, or of these parts of it."""
        found, attribute = self.load(), self.name.rpartition(":")[2]
        if self.given is None and (code := source_behind(self._module(), attribute)):
            return digest(code)
        return digest(*map(own_source, (found, *parts)))

    def _module(self) -> Any:
        source = self.name.rpartition(":")[0]
        try:
            with contextlib.redirect_stdout(sys.stderr):
                return _import(source, self.folder)
        except (Exception, SystemExit) as error:
            raise ValueError(f"Cannot load {source}: {describe_error(error)}") from error


def read_specs(given: Any) -> list[Spec]:
    """From comma-separated text, a list of names and objects, or a mapping of labels to those."""
    if isinstance(given, Mapping):
        return [_read(item, str(label)) for label, item in given.items()]
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    parts = (part for item in items for part in (_split(item) if isinstance(item, str) else [item]))
    return [_read(part, None) for part in parts]


def _split(text: str) -> list[str]:
    """Split at the commas outside parentheses."""
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return [part for part in parts if part.strip()]


def _read(item: Any, label: str | None) -> Spec:
    if not isinstance(item, str):
        name = getattr(item, "__name__", type(item).__name__)
        return Spec(f"{getattr(item, '__module__', 'python')}:{name}", {}, label, item)
    match = _SPEC.fullmatch(item.strip())
    try:
        if match is None:
            raise ValueError
        options = _read_options(match["options"] or "")
    except (ValueError, SyntaxError, TypeError):
        raise ValueError(
            f"Cannot read {item!r}: write name, name(option=value, ...) or label=name(...)"
        ) from None
    if (name := match["name"].strip()).endswith(".py"):
        raise ValueError(f"Say what to take from {name}: write {name}:name")
    label = label or (match["label"] or "").strip() or None
    return Spec(name, options, label, folder=os.getcwd())


def _read_options(text: str) -> dict[str, Any]:
    call = ast.parse(f"f({text})", mode="eval").body
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)) or call.args:
        raise ValueError
    options = {}
    for keyword in call.keywords:
        if keyword.arg is None or keyword.arg in options:
            raise ValueError
        if isinstance(keyword.value, ast.Name):  # a bare word is text
            options[keyword.arg] = _WORDS.get(keyword.value.id.lower(), keyword.value.id)
        else:
            options[keyword.arg] = ast.literal_eval(keyword.value)
    return options


def _literal(value: Any) -> str:
    is_word = isinstance(value, str) and value.isidentifier() and value.lower() not in _WORDS
    return str(value) if is_word else repr(value)


def _import(source: str, folder: str) -> Any:
    if not source.endswith(".py"):
        _search_also(folder)
        return importlib.import_module(source)
    path = Path(folder, source).resolve()
    name = f"teamopt_user_{digest(str(path), path.read_bytes().hex())}"
    if name not in sys.modules:
        _search_also(str(path.parent))
        spec = importlib.util.spec_from_file_location(name, path)
        if spec is None or spec.loader is None:
            raise ImportError("not a Python file")
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _search_also(folder: str) -> None:
    if folder not in sys.path:
        sys.path.append(folder)


def printable(text: str) -> str:
    """`text` on one line, with nothing in it that a terminal or a file format would act on."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def describe_error(error: BaseException) -> str:
    return printable(f"{type(error).__name__}: {error}").rstrip(":")[:500]
