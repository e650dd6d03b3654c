"""The problems of discrete.py: those that it reports on, and others to tune on."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from pymoo.problems.single.flowshop_scheduling import create_random_flowshop_problem
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem


class Task(NamedTuple):
    """Functions of rows of whole numbers, which are bits, a permutation, or 0 to `levels` - 1."""

    kind: str  # "binary", "permutation", "integer" or "category"
    size: int
    objective: Callable
    constraints: Callable | None = None
    levels: int = 2


def knapsack(items: int, seed: int = 1) -> Task:
    problem = create_random_knapsack_problem(items, seed=seed)
    return Task("binary", items, lambda x: -(x @ problem.P), lambda x: x @ problem.W - problem.C)


def tour(cities: int, seed: int = 1) -> Task:
    problem = create_random_tsp_problem(cities, 100, seed=seed)
    return as_in_pymoo(problem, lambda x: problem.D[x, np.roll(x, 1, axis=1)].sum(axis=1))


def flowshop(machines: int, jobs: int, seed: int = 1) -> Task:
    problem = create_random_flowshop_problem(machines, jobs, seed=seed)

    def makespan(x: np.ndarray) -> np.ndarray:
        finished = np.zeros(x.shape)
        for times in problem.records[:, x]:
            busy = times.cumsum(axis=1)
            finished = busy + np.maximum.accumulate(finished - busy + times, axis=1)
        return finished[:, -1]

    return as_in_pymoo(problem, makespan)


def as_in_pymoo(problem, objective: Callable) -> Task:
    """A faster objective for a permutation problem, checked against pymoo's own."""
    orders = np.random.default_rng(0).random((20, problem.n_var)).argsort()
    np.testing.assert_allclose(objective(orders), problem.evaluate(orders)[:, 0])
    return Task("permutation", problem.n_var, objective)


def features(data: str) -> Task:
    """The error of 5 nearest neighbours on a held-out half, plus 0.001 per feature."""
    from sklearn import config_context, datasets
    from sklearn.model_selection import train_test_split
    from sklearn.neighbors import KNeighborsClassifier
    from sklearn.preprocessing import scale

    if data == "cancer":
        table, labels = datasets.load_breast_cancer(return_X_y=True)
    else:
        table, labels = datasets.make_classification(300, 40, n_informative=8, random_state=2)
    known, unseen, answers, truth = train_test_split(
        scale(table), labels, test_size=0.5, random_state=0
    )

    @cache
    def error(chosen: tuple[int, ...]) -> float:
        if not chosen:
            return 1.0
        with config_context(assume_finite=True, skip_parameter_validation=True):
            model = KNeighborsClassifier(algorithm="brute").fit(known[:, chosen], answers)
            return np.mean(model.predict(unseen[:, chosen]) != truth) + 0.001 * len(chosen)

    def objective(x: np.ndarray) -> np.ndarray:
        return np.array([error(tuple(np.flatnonzero(row))) for row in x])

    return Task("binary", table.shape[1], objective)


def penalized_knapsack() -> Task:
    plain = knapsack(60, 4)
    return Task(
        "binary", 60, lambda x: plain.objective(x) + 1e6 * np.maximum(plain.constraints(x), 0)
    )


def five_limit_knapsack() -> Task:
    rng = np.random.default_rng(2)
    weights = rng.integers(1, 100, (60, 5))
    profits = weights.mean(axis=1) + rng.uniform(0, 50, 60)
    room = weights.sum(axis=0) / 4
    return Task("binary", 60, lambda x: -(x @ profits), lambda x: x @ weights - room)


def nk_landscape() -> Task:
    rng, size = np.random.default_rng(2), 40
    table = rng.random((size, 16))
    links = np.array([[i, *rng.choice(np.delete(range(size), i), 3, False)] for i in range(size)])
    return Task("binary", size, lambda x: table[range(size), x[:, links] @ [1, 2, 4, 8]].sum(1))


def assignment() -> Task:
    """A quadratic assignment problem, where an item's place counts and not its neighbours."""
    rng, size = np.random.default_rng(2), 16
    flow, places = rng.integers(0, 10, (size, size)) ** 2, rng.random((size, 2))
    distance = abs(places[:, None] - places).sum(axis=2)
    return Task(
        "permutation", size, lambda x: (flow * distance[x[:, :, None], x[:, None]]).sum((1, 2))
    )


def chain_of_categories() -> Task:
    size, levels = 15, 5
    table = np.random.default_rng(2).random((size, levels, levels))
    return Task(
        "category", size, lambda x: table[range(size), x, np.roll(x, 1, 1)].sum(1), None, levels
    )


def integer_valley(ripple: float) -> Task:
    """A rotated quadratic with a condition of 1000, plus noise that is fixed per value."""
    rng, size, levels = np.random.default_rng(2), 10, 41
    axes = np.linalg.qr(rng.standard_normal((size, size)))[0] * np.logspace(0, 1.5, size)
    centre, bumps = rng.integers(8, 33, size), ripple * rng.random((size, levels))

    def objective(x: np.ndarray) -> np.ndarray:
        return (((x - centre) @ axes) ** 2).sum(axis=1) + bumps[range(size), x].sum(axis=1)

    return Task("integer", size, objective, None, levels)


# Each with its budget. The seed 1 is pymoo's default, as in its documentation.
REPORTED = {
    "knapsack 30": (partial(knapsack, 30), 10_000),
    "knapsack 100": (partial(knapsack, 100), 10_000),
    "features 30": (partial(features, "cancer"), 1000),
    "tour 30": (partial(tour, 30), 5000),
    "flowshop 5x20": (partial(flowshop, 5, 20), 5000),
}
TUNING = {
    "knapsack 40": (partial(knapsack, 40, 2), 10_000),
    "knapsack 120": (partial(knapsack, 120, 3), 10_000),
    "penalized 60": (penalized_knapsack, 10_000),
    "five limits 60": (five_limit_knapsack, 10_000),
    "nk 40": (nk_landscape, 10_000),
    "features 40": (partial(features, "synthetic"), 1000),
    "tour 40": (partial(tour, 40, 2), 10_000),
    "flowshop 8x15": (partial(flowshop, 8, 15, 2), 10_000),
    "assignment 16": (assignment, 10_000),
    "categories 15x5": (chain_of_categories, 3000),
    "valley 10": (partial(integer_valley, 0), 3000),
    "rough valley 10": (partial(integer_valley, 3000), 3000),
}
