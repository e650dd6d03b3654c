"""A sampler's pickled form: the keywords that make it. All else is rebuilt from the study."""

from __future__ import annotations

from typing import Any

VERSION = 2  # version 1 is release 0.1.0's: the private attributes by name

_REBUILT = (
    *("_seed", "_independent_sampler", "_warn", "_constraints_func", "_options", "_method"),
    *("_lock", "_history", "_replica", "_layouts", "_read_for", "_openings", "_offered", "_shares"),
    "_notices",
)


def dump(attributes: dict[str, Any], keywords: dict[str, Any]) -> dict[str, Any]:
    return {"version": VERSION, "keywords": keywords, "attributes": _added(attributes)}


def load(stored: dict[str, Any], cls: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords, and the attributes that a script or a subclass had added."""
    if "_options" in stored:
        keywords = {
            "seed": stored["_seed"],
            "independent_sampler": stored["_independent_sampler"],
            "warn_independent_sampling": stored["_warn"],
            "constraints_func": stored["_constraints_func"],
        }
        if "screening" in (stored.get("_algorithm") or cls._algorithm).option_names():
            keywords["screening"] = False  # it goes on as the paper's algorithm, which it was
        return keywords | stored["_options"], _added(stored)
    if stored["version"] > VERSION:
        raise ValueError("This sampler was stored by a newer teamopt: upgrade to open it")
    return stored["keywords"], stored["attributes"]


def _added(attributes: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in attributes.items() if name not in _REBUILT}
