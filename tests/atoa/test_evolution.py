"""What SHADE, CMA-ES and the genetic search learn, in worlds made to teach one thing each."""

import numpy as np
import pytest

from teamopt import Box
from teamopt.algorithms._core.constraints import FeasibilityRules
from teamopt.algorithms._core.frame import Frame
from teamopt.algorithms._core.points import Points
from teamopt.algorithms.atoa._cma_es import CMAES
from teamopt.algorithms.atoa._gaussian import Gaussian
from teamopt.algorithms.atoa._genetic import GeneticSearch
from teamopt.algorithms.atoa._genome import Genome
from teamopt.algorithms.atoa._plan import Plan
from teamopt.algorithms.atoa._shade import SHADE


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def bowl(x):
    return ((x - 0.3) ** 2).sum(axis=1)


def first_generation(rng, dim=20, budget=20_000, function=bowl):
    """A SHADE with its first members, and the plan whose `now` is its clock."""
    plan = Plan(dim)
    plan.budget = budget
    search = SHADE(dim, plan)
    x = search.propose(None, rng)
    first = Points(x, function(x))
    search.accept(first, first.best(1))
    return search, plan


def generation(search, rng, function):
    trials = search.propose(search.members.best(1), rng)
    assert trials.min() > 0 and trials.max() < 1
    return search.accept(Points(trials, function(trials)), search.members.best(1))


def crossed(steps):
    return (steps != 0).mean(axis=1)


def length(steps):
    return abs(steps).sum(axis=1) / (steps != 0).sum(axis=1).clip(1)


def taught(trait, gain):
    """A trait of SHADE's steps, after generations in which `gain(trait)` decides each trial."""
    rng = np.random.default_rng(1)
    search, _ = first_generation(rng)
    members = search.members
    for _ in range(40):
        search.members = members[np.arange(len(members))]  # so that only the settings change
        trials = search.propose(members.best(1), rng)
        values = trait(trials - members.x)
        search.accept(Points(trials, members.f - gain(values)), members.best(1))
    return np.median(values)


@pytest.mark.parametrize("trait", [crossed, length])
def test_shade_makes_more_of_the_trials_that_win(trait):
    more = taught(trait, lambda values: np.where(values > np.median(values), 1.0, -1.0))
    less = taught(trait, lambda values: np.where(values < np.median(values), 1.0, -1.0))
    assert more > 1.5 * less


def test_shade_learns_most_from_the_largest_gains():
    more = taught(crossed, lambda values: np.where(values > np.median(values), 1.0, 1e-3))
    less = taught(crossed, lambda values: np.where(values < np.median(values), 1.0, 1e-3))
    assert more > 1.5 * less


@pytest.mark.parametrize(("change", "are_replaced"), [(-1, True), (0, True), (1, False)])
def test_a_trial_replaces_its_member_unless_it_is_worse(change, are_replaced, rng):
    search, _ = first_generation(rng)
    before = search.members[np.arange(len(search.members))]
    trials = search.propose(before.best(1), rng)
    search.accept(Points(trials, before.f + change), before.best(1))
    assert (search.members.x == (trials if are_replaced else before.x)).all()


def test_shade_draws_its_worst_members_towards_its_best(rng):
    search, _ = first_generation(rng, dim=3, function=lambda x: x[:, 0])
    steps = np.mean([search.propose(None, rng) for _ in range(20)], axis=0) - search.members.x
    assert steps[-20:, 0].mean() < -0.25


def test_shade_shrinks_by_plan_takes_the_leader_late_and_ends_on_time(rng):
    search, plan = first_generation(rng)
    leader, sizes, history = Points(np.full((1, 20), 0.3), np.zeros(1)), [], []
    for plan.now in (0, 6000, 12_000, 16_000, 18_000):
        trials = search.propose(leader, rng)
        goes_on = search.accept(Points(trials, bowl(trials)), leader)
        sizes.append(len(search.members))
        history.append((goes_on, search.members.f[0] == 0))
    assert (np.diff(sizes) < 0).all() and sizes[0] > 10 * sizes[-1]
    assert history == [(True, False)] * 3 + [(True, True), (False, True)]


def test_shade_converges_and_knows_the_valley_that_it_came_through(rng):
    def valley(x):
        return (x[:, 0] + x[:, 1] - 0.6) ** 2 + 1e3 * (x[:, 0] - x[:, 1]) ** 2

    search, plan = first_generation(rng, dim=2, budget=4000, function=valley)
    plan.now = 1500
    assert not all(generation(search, rng, valley) for _ in range(150))
    assert search.members.x[0] == pytest.approx(0.3, abs=1e-4)
    shape = search.shape()
    assert np.trace(shape) == pytest.approx(2) and shape[0, 1] > 0.4


def test_shade_ends_on_a_plateau(rng):
    search, _ = first_generation(rng, function=lambda x: np.ones(len(x)))
    assert not generation(search, rng, lambda x: np.ones(len(x)))


def adapted(gaussian, function, rounds, rng, size=10):
    for _ in range(rounds):
        x = gaussian.sample(size, rng)
        gaussian.update(x[function(x).argsort()])
    return gaussian


def spread(gaussian, rng):
    return gaussian.sample(2000, rng).std(axis=0)


@pytest.mark.parametrize("limited", [False, True])
def test_cma_es_widens_on_a_slope_narrows_in_a_bowl_and_holds_under_noise(limited, rng):
    def after(function):
        gaussian = adapted(Gaussian(np.full(10, 0.3), 1e-3, limited), function, 30, rng)
        return np.log10(spread(gaussian, rng).mean() / 1e-3)

    assert after(lambda x: x[:, 0]) > 1 and after(bowl) < -0.6
    assert abs(np.mean([after(lambda x: rng.random(len(x))) for _ in range(8)])) < 0.2


@pytest.mark.parametrize(
    ("scales", "rounds"),
    [([1e3] + [1] * 9, 330), ([1] + [1e3] * 9, 440), (np.logspace(0, 3, 10), 470)],
    ids=["discus", "cigar", "ellipsoid"],
)
def test_cma_es_is_as_quick_as_its_kind(scales, rounds, rng):
    """The discus needs the negative weights, and the cigar the evolution path."""
    turn = np.linalg.qr(rng.standard_normal((10, 10)))[0]

    def function(x):
        return (((x - 0.3) @ turn * scales) ** 2).sum(axis=1)

    gaussian = adapted(Gaussian(np.full(10, 0.8), 0.2, limited=False), function, rounds, rng)
    assert function(gaussian.mean[None]) < 1e-8


@pytest.mark.parametrize("limited", [False, True])
def test_cma_es_keeps_the_least_deviation_of_a_stepped_variable(limited, rng):
    gaussian = Gaussian(np.full(5, 0.3), 0.1, limited, least=np.array([0.05, 0, 0, 0, 0]))
    deviations = spread(adapted(gaussian, bowl, 60, rng), rng)
    assert deviations[0] > 0.045 and deviations[1:].max() < 0.045


def test_a_good_stray_pulls_cma_es_but_only_so_far(rng):
    gaussian = Gaussian(np.full(4, 0.9), 0.001, limited=False)
    search, stray = CMAES(gaussian, 8), Points(np.full((1, 4), 0.3), np.zeros(1))
    x = search.propose(stray, rng)
    search.absorb(stray)
    search.accept(Points(x, np.ones(8)), stray)
    assert 0.895 < gaussian.mean.mean() < 0.8995 and not search.stored_points()


def rounds_until_it_ends(search, function, rng):
    for rounds in range(1, 1000):
        x = search.propose(None, rng)
        results = Points(x, function(x))
        if not search.accept(results, results.best(1)):
            return rounds
    return np.inf


def test_cma_es_ends_on_a_plateau_in_noise_and_among_repeats(rng):
    def lasts(function, grid=None):
        search = CMAES(Gaussian(np.full(4, 0.5), 0.1, limited=False), 8, grid)
        return rounds_until_it_ends(search, function, rng)

    assert lasts(lambda x: np.ones(len(x))) < 10
    assert 50 < lasts(lambda x: rng.random(len(x))) < 300
    assert 5 < lasts(bowl, Frame(Box([(0, 50)] * 4, steps=1), "unit")) < 50 < lasts(bowl)


def bred(box, function, evaluations, rng, limit=None):
    """The genetic search with its best point and each stage's points, after some evaluations."""
    frame = Frame(box, "unit")

    def evaluated(z):
        x = frame.to_box(z)
        if limit is None:
            return Points(z, function(x))
        f, g = function(x), limit(x)[:, None]
        return Points(z, f, g, FeasibilityRules()._rank(f, g))

    first = evaluated(frame.uniform(8, rng))
    search, leader, stages = GeneticSearch(frame, first, 1), first.best(1), []
    while sum(map(len, stages)) < evaluations:
        results = evaluated(search.propose(leader, rng))
        leader = leader.joined(results).best(1)
        search.accept(results, leader)
        stages.append(frame.to_box(results.x))
    return search, leader, stages


def test_the_genetic_search_learns_what_each_bit_is_worth(rng):
    worth = rng.uniform(1, 2, 60)
    _, best, stages = bred(Box.binary(60), lambda x: x @ worth, 220, rng)
    points = np.concatenate(stages)
    assert best.f[0] == 0 and len(np.unique(points, axis=0)) == len(points)


def test_the_genetic_search_learns_which_children_are_feasible(rng):
    profits, weights = rng.uniform(1, 2, (2, 30))
    *_, stages = bred(Box.binary(30), lambda x: -x @ profits, 400, rng, lambda x: x @ weights - 15)
    assert (np.concatenate(stages)[-200:] @ weights <= 15).mean() > 0.6


def test_the_genetic_search_learns_which_cities_are_neighbours(rng):
    def tour(order):
        places = np.exp(2j * np.pi * order / 20)
        return abs(places - np.roll(places, 1, axis=1)).sum(axis=1)

    assert bred(Box.permutation(20), tour, 500, rng)[1].f[0] < 2 * np.pi


def test_a_stalled_genetic_search_starts_anew_with_more_members(rng):
    *_, stages = bred(Box.binary(30), lambda x: x.sum(axis=1), 900, rng)
    solved = next(i for i, x in enumerate(stages) if not x.sum(axis=1).min())
    assert [len(x) for x in stages[solved:] if x.mean() > 0.4][:1] == [16]


@pytest.mark.parametrize("is_stray", [False, True])
def test_the_genetic_search_breeds_from_what_others_found(is_stray, rng):
    search, leader, _ = bred(Box.binary(60), lambda x: np.ones(len(x)), 8, rng)
    found = Points(np.zeros((1, 60)), np.zeros(1))
    if is_stray:
        search.absorb(found)
    z = search.propose(leader, rng)
    search.accept(Points(z, np.ones(len(z))), leader if is_stray else found)
    children = np.concatenate([search.spares(8, found, z[:0], rng) for _ in range(10)])
    assert (children.round().sum(axis=1) <= 3).mean() > 0.2


def test_each_move_changes_what_its_name_says(rng):
    box = Box([(0, 1)] * 8 + [(0, 7)] * 8, steps=[1] * 8 + [0] * 8, permutations=[range(8, 16)])
    genome, start = Genome(Frame(box, "unit")), np.r_[[0, 1] * 4, 0:8]
    moved = {
        move: genome.moved(move, np.tile(start, (200, 1)), np.tile(start, (200, 1)), rng)
        for move in genome.moves
    }
    changes = {move: set((genes != start).sum(axis=1)) for move, genes in moved.items()}
    assert changes["change one"] == {1} and changes["change two"] == {0, 2}
    assert changes["swap"] == {2} and changes["cross"] == {0}
    assert (moved["trade two"][:, :8].sum(axis=1) == 4).all()
    assert set(moved["trade three"][:, :8].sum(axis=1)) == {3, 5}
    for move, most in {"reverse": 2, "insert": 3, "move a block": 3}.items():
        broken = ~np.isin(abs(np.diff(moved[move][:, 8:])), 1)
        assert 0 not in changes[move] and broken.sum(axis=1).max() == most
