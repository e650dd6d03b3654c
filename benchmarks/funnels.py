"""Eight real problems with many funnels, each a function of rows of points, with its bounds."""

import numpy as np

from teamopt.problems import Problem


def _pair_distances(points: np.ndarray) -> np.ndarray:
    i, j = np.triu_indices(points.shape[1], 1)
    return np.linalg.norm(points[:, i] - points[:, j], axis=2)


def morse_cluster(x):
    """The energy of eight atoms with a short-ranged attraction."""
    pull = np.exp(6 * (1 - _pair_distances(x.reshape(len(x), -1, 3))))
    return (pull * (pull - 2)).sum(axis=1)


def circle_packing(x):
    """The least distance among nine points in a square, negated."""
    return -_pair_distances(x.reshape(len(x), -1, 2)).min(axis=1)


def coating(x):
    """The mean reflectance of germanium in the infrared, under layers of these thicknesses."""
    waves = np.linspace(7.7, 12.3, 12)
    admittance = np.full((len(x), len(waves)), 4.0 + 0j)
    for layer, thickness in enumerate(x.T):
        index = (4.2, 2.2)[layer % 2]
        turn = 1j * np.tan(2 * np.pi * index * thickness[:, None] / waves)
        admittance = (admittance + index * turn) / (1 + admittance / index * turn)
    return (abs((1 - admittance) / (1 + admittance)) ** 2).mean(axis=1)


def three_tones(x):
    """The misfit of three sines, each with an amplitude, a frequency and a phase."""
    t = np.linspace(0, 1, 50)
    rows = np.vstack((x, [1.0, 23.0, 0.4, 0.6, 61.0, 2.0, 0.35, 70.0, 4.4]))
    amplitude, frequency, phase = rows.reshape(-1, 3, 3, 1).transpose(2, 0, 1, 3)
    sound = (amplitude * np.sin(frequency * t + phase)).sum(axis=1)
    return ((sound[:-1] - sound[-1]) ** 2).mean(axis=1)


def sparse_antenna(x):
    """The highest side lobe of a symmetric array with pairs of elements at these distances."""
    directions = np.linspace(0.06, 1, 80)
    return abs(np.cos(2 * np.pi * x[:, :, None] * directions).mean(axis=1)).max(axis=1)


_TOWNS = np.random.default_rng(0).random((40, 2)) @ [1, 1j]


def depots(x):
    """The summed distance from forty towns to the nearest of seven depots."""
    sites = x[:, ::2] + 1j * x[:, 1::2]
    return abs(sites[:, :, None] - _TOWNS).min(axis=1).sum(axis=1)


def low_pass(x):
    """The largest error of a recursive filter: a gain, and two sections of poles and zeros."""
    band = np.concatenate((np.linspace(0, 0.3, 12), np.linspace(0.4, 1, 18)))
    z, response = np.exp(1j * np.pi * band), x[:, :1]
    for at, power in ((1, 1), (3, 1), (5, -1), (7, -1)):
        root = (x[:, at] * np.exp(1j * np.pi * x[:, at + 1]))[:, None]
        response = response * abs((z - root) * (z - root.conj())) ** power
    return abs(response - (band <= 0.3)).max(axis=1)


def protein(x):
    """Stillinger's AB model of a chain of thirteen, in the plane, by its bends."""
    kinds = np.array([1.0 if letter == "A" else -1.0 for letter in "ABBABBABABBAB"])
    bonds = np.exp(1j * np.pad(x, ((0, 0), (1, 0))).cumsum(axis=1))
    chain = np.pad(bonds, ((0, 0), (1, 0))).cumsum(axis=1)
    i, j = np.triu_indices(len(kinds), 2)
    attraction = (1 + kinds[i] + kinds[j] + 5 * kinds[i] * kinds[j]) / 8
    near = (abs(chain[:, i] - chain[:, j]) ** 2 + 1e-12) ** -3
    return (1 - np.cos(x)).sum(axis=1) / 4 + 4 * (near * (near - attraction)).sum(axis=1)


PROBLEMS = [
    Problem(function, bounds, vectorized=True)
    for function, bounds in [
        (morse_cluster, [(-2, 2)] * 24),
        (circle_packing, [(0, 1)] * 18),
        (coating, [(0, 1.5)] * 12),
        (three_tones, [(0, 2), (0, 150), (0, 2 * np.pi)] * 3),
        (sparse_antenna, [(0.25, 10)] * 10),
        (depots, [(0, 1)] * 14),
        (low_pass, [(0, 1)] + [(0, 1), (0, 1)] * 2 + [(0, 0.99), (0, 1)] * 2),
        (protein, [(-np.pi, np.pi)] * 11),
    ]
]
