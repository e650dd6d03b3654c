"""Problems with several objectives, evaluated by pymoo: ZDT, DTLZ, WFG and three designs."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from teamopt.problems._entry import Entry, ProblemInfo
from teamopt.problems._problem import Problem
from teamopt.problems._pymoo import evaluated_by, pymoo_problem

_USUAL_OBJECTIVES = 3

# The paper's dimension, and what makes the problem hard. ZDT5, on bits, is left out as usual.
_ZDT = {
    1: (30, "convex front"),
    2: (30, "concave front"),
    3: (30, "front in five pieces"),
    4: (10, "many local fronts"),
    6: (10, "uneven density along the front"),
}
# How many variables set the distance from the front, and their value on it.
_DTLZ = {
    1: (5, 0.5, "flat front behind many local ones"),
    2: (10, 0.5, "spherical front"),
    3: (10, 0.5, "spherical front behind many local ones"),
    4: (10, 0.5, "spherical front, uneven density"),
    5: (10, 0.5, "degenerate front"),
    6: (10, 0.0, "degenerate front, hard to approach"),
    7: (20, 0.0, "front in pieces"),
}
_WFG = (
    "biased, with flat regions",
    "front in pieces",
    "degenerate front",
    "many local fronts",
    "deceptive",
    "not separable",
    "position biased by distance",
    "distance biased by position",
    "biased, deceptive and not separable",
)
_WFG_DISTANCE_VARIABLES = 20


def _build_zdt(number: int, dim: int) -> Problem:
    name = f"zdt{number}"
    return evaluated_by(
        pymoo_problem(name, name, n_var=dim),
        name=name,
        x_opt=np.zeros(dim),
        source="Zitzler, Deb and Thiele (2000), through pymoo",
    )


def _build_dtlz(number: int, dim: int | None, objectives: int | None) -> Problem:
    name, (distance_variables, on_front, _) = f"dtlz{number}", _DTLZ[number]
    objectives = _several(name, objectives)
    dim = dim or objectives - 1 + distance_variables
    _check_dim(name, dim, objectives, least=objectives)
    return evaluated_by(
        pymoo_problem(name, name, n_var=dim, n_obj=objectives),
        name=name,
        x_opt=np.full(dim, on_front),
        source="Deb, Thiele, Laumanns and Zitzler (2005), through pymoo",
    )


def _build_wfg(number: int, dim: int | None, objectives: int | None) -> Problem:
    name = f"wfg{number}"
    objectives = _several(name, objectives)
    position_variables = _wfg_position_variables(objectives)
    dim = dim or position_variables + _WFG_DISTANCE_VARIABLES
    _check_dim(name, dim, objectives, least=position_variables + 2)
    if number in (2, 3) and dim % 2:
        raise ValueError(f"{name} takes its variables in pairs: dim must be even, got {dim}")
    return evaluated_by(
        pymoo_problem(name, name, n_var=dim, n_obj=objectives, k=position_variables),
        name=name,
        source="Huband, Hingston, Barone and While (2006), through pymoo",
    )


def _wfg_position_variables(objectives: int) -> int:
    return max(4, 2 * (objectives - 1))


def _several(name: str, objectives: int | None) -> int:
    if objectives == 1:
        raise ValueError(f"{name} needs at least 2 objectives, got objectives=1")
    return objectives or _USUAL_OBJECTIVES


def _check_dim(name: str, dim: int, objectives: int, least: int) -> None:
    if dim < least:
        raise ValueError(
            f"{name} with {objectives} objectives needs a dimension of at least {least}, "
            f"got dim={dim}"
        )


def _scalable(name: str, default_dim: int, description: str, min_dim: int) -> ProblemInfo:
    return ProblemInfo(name, (), None, default_dim, False, False, description, min_dim)


def _design(names: str, host_name: str, description: str, **labels: Any) -> Entry:
    name, *aliases = names.split()
    dim = len(labels["variables"])
    source = f"pymoo's {host_name}"
    return Entry(
        ProblemInfo(name, tuple(aliases), (dim,), dim, False, True, description, dim),
        lambda _: evaluated_by(pymoo_problem(name, host_name), name=name, source=source, **labels),
    )


ZDT = [
    Entry(_scalable(f"zdt{n}", dim, f"2 objectives: {trait}", 2), partial(_build_zdt, n))
    for n, (dim, trait) in _ZDT.items()
]
DTLZ = [
    Entry(
        _scalable(
            f"dtlz{n}", _USUAL_OBJECTIVES - 1 + distance, f"2 or more objectives: {trait}", 2
        ),
        partial(_build_dtlz, n),
        has_choice_of_objectives=True,
    )
    for n, (distance, _, trait) in _DTLZ.items()
]
_WFG_DIM = _wfg_position_variables(_USUAL_OBJECTIVES) + _WFG_DISTANCE_VARIABLES
WFG = [
    Entry(
        _scalable(f"wfg{n}", _WFG_DIM, f"2 or more objectives: {trait}", 6),
        partial(_build_wfg, n),
        has_choice_of_objectives=True,
    )
    for n, trait in enumerate(_WFG, 1)
]
DESIGNS = [
    _design(
        "mo_welded_beam",
        "welded_beam",
        "2 objectives: a welded beam's cost and deflection",
        variables=["weld_thickness", "weld_length", "bar_height", "bar_thickness"],
        units=["in"] * 4,
        constraint_names=["shear stress", "bending stress", "weld within bar", "buckling"],
    ),
    _design(
        "two_bar_truss truss2d",
        "truss2d",
        "2 objectives: a two-bar truss's volume and stress",
        variables=["long_bar_area", "short_bar_area", "height"],
        units=["m^2", "m^2", "m"],
        constraint_names=["stress"],
    ),
    _design(
        "car_side_impact carside",
        "carside",
        "3 objectives: a car's weight, and the force and speed of a side impact",
        variables=[
            "b_pillar_inner",
            "b_pillar_reinforcement",
            "floor_side_inner",
            "cross_members",
            "door_beam",
            "door_beltline_reinforcement",
            "roof_rail",
        ],
        units=["mm"] * 7,
    ),
]
