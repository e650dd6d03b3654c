"""Counts, budgets and dimensions as people write them: `10,000`, `10k`, `1000*dim`, `10,30`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from teamopt.experiments._inputs.limits import within_limit

_PER_VARIABLE = re.compile(r"(.+?)\s*[*x\u00d7]?\s*(?:dim|d)|(?:dim|d)\s*[*x\u00d7]\s*(.+)", re.I)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,_' \u00a0\u202f]\d{3})+")
_DOTS_AS_GROUPS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")
_MULTIPLES = {"k": 10**3, "m": 10**6}


class Budget(NamedTuple):
    evaluations: int
    is_per_variable: bool = False

    def at(self, dim: int) -> int:
        return within_limit("budget", self.evaluations * (dim if self.is_per_variable else 1))

    @property
    def setting(self) -> int | str:
        """As it is stored, and as `read_budget` takes it."""
        return f"{self.evaluations}*dim" if self.is_per_variable else self.evaluations


def read_budget(given: Any) -> Budget:
    if isinstance(given, str) and (match := _PER_VARIABLE.fullmatch(given.strip())):
        return Budget(read_count("budget", match[1] or match[2]), True)
    return Budget(read_count("budget", given))


def read_count(name: str, given: Any) -> int:
    """A whole number within the limit for `name`, from a number or from text."""
    return within_limit(name, _number(name, given.strip()) if isinstance(given, str) else given)


def read_dims(given: Any) -> list[int]:
    """From None, a number, comma-separated text, or a list of those."""
    if given is None:
        return []
    if isinstance(given, str):
        return sorted({_dim(part) for part in given.strip().removesuffix(",").split(",")})
    if isinstance(given, Iterable):
        return sorted({dim for part in given for dim in read_dims(part)})
    return [within_limit("dim", given)]


def _dim(text: str) -> int:
    if re.fullmatch(r"0\d\d", text):
        raise ValueError(f"Commas separate dimensions, so write thousands without: got ...,{text}")
    return read_count("dim", re.sub(r"-?[dD]$", "", text.strip()))


def _number(name: str, text: str) -> Any:
    """The text itself if it is no number, which the caller refuses."""
    if _DOTS_AS_GROUPS.fullmatch(text):
        raise ValueError(
            f"The {name} {text} is ambiguous, since a dot may separate thousands or decimals: "
            f"write {text.replace('.', '')} for the former"
        )
    digits = re.sub(r"\D", "", text) if _GROUPED.fullmatch(text) else text
    multiple = _MULTIPLES.get(digits[-1:].lower(), 1)
    try:
        number = float(Decimal(digits[:-1] if multiple > 1 else digits) * multiple)
    except ArithmeticError:
        return text
    return int(number) if number.is_integer() else number
