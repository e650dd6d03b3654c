"""New points from the front's members, by the moves of evolutionary algorithms."""

from __future__ import annotations

import numpy as np

from teamopt.algorithms._checks import Array
from teamopt.algorithms._frame import Frame
from teamopt.algorithms._points import raw_values
from teamopt.algorithms.atoa._pareto.population import Population

MOVES = ("line", "difference", "normal", "coordinate", "crossover")
_ANY_PARENT = 0.2  # the share of parents drawn without regard to the hypervolume that they hold


def parents(population: Population, n: int, rng: np.random.Generator) -> Array:
    owners = population.owners[rng.integers(len(population.owners), size=n)]
    anyone = rng.random(n) < (_ANY_PARENT if population.front_size > 5 else 0.6)
    return np.where(anyone, rng.integers(len(population.points), size=n), owners)


def vary(
    population: Population, members: Array, moves: Array, frame: Frame, rng: np.random.Generator
) -> Array:
    """For each of `members`, a point made by the move of that number in `MOVES`."""
    z = population.points.x
    x, (n, dim) = z[members], (len(members), z.shape[1])
    near, other = (z[rows] - x for rows in _neighbours(population, members, rng))
    u, normal = rng.random((4, n, 1)), rng.standard_normal((n, dim))
    some = rng.random((n, dim)) < u[0] ** 2
    single = np.arange(dim) == rng.integers(dim, size=(n, 1))
    spread = np.sqrt((near**2).mean(axis=1, keepdims=True)) + 1e-9
    anywhere = rng.random((n, dim)) - x
    steps = np.stack(
        (
            (2 * u[1] - 1) * near,
            (0.2 + 0.8 * u[1]) * (near - other) * (some | single | (u[2] < 0.5)),
            normal * spread * 0.03 ** u[1],
            single * np.where(u[2] < 0.2, anywhere, normal * 0.3 * 0.01 ** u[1]),
            (some | single)
            * (z[rng.integers(len(z), size=n)] - x)
            * (1 + 0.1 * normal * u[1] ** 3),
        )
    )
    children = frame.clip(x + steps[moves, np.arange(n)])
    is_copy = (frame.rounded(children) == frame.rounded(x)).all(axis=1, keepdims=True)
    return np.where(is_copy & single, x + anywhere, children)


def _neighbours(population: Population, members: Array, rng: np.random.Generator) -> Array:
    """Two other members for each: often next to it on the front, sometimes far along it."""
    scaled = np.fmin(population.scaled(raw_values(population.points)), 1e6)
    gaps = (scaled**2).sum(axis=1) - 2 * scaled[members] @ scaled.T
    size = len(scaled)
    reach = (size - 1) ** rng.random(len(members)) + 1
    ranks = np.minimum(1 + (rng.random((2, len(members))) * reach).astype(int), size - 1)
    return np.asarray(gaps.argsort(axis=1)[np.arange(len(members)), ranks])
