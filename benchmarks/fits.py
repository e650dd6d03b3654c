"""Fits of models to data, within generous bounds: NIST's problems, and twelve physical models.

Each is a `Problem` whose `f_opt` is the residual to reach.
"""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy import arctan, cos, exp, log, pi, sin

from teamopt.problems import Problem


def _cycles(x, mean, c1, s1, p2, c2, s2, p3, c3, s3):
    waves = [(12, c1, s1), (p2, c2, s2), (p3, c3, s3)]
    return mean + sum(c * cos(2 * pi * x / p) + s * sin(2 * pi * x / p) for p, c, s in waves)


def _two_peaks(x, a, rate, a1, x1, w1, a2, x2, w2):
    return (
        a * exp(-rate * x) + a1 * exp(-(((x - x1) / w1) ** 2)) + a2 * exp(-(((x - x2) / w2) ** 2))
    )


def _cubic_ratio(x, a, b, c, d, e, f, g):
    return (a + x * (b + x * (c + x * d))) / (1 + x * (e + x * (f + x * g)))


# By the name of the file, less the digit of those that share a model.
NIST_MODELS = {
    "Bennett5": lambda x, a, b, c: a * (b + x) ** (-1 / c),
    "BoxBOD": lambda x, a, b: a * (1 - exp(-b * x)),
    "Chwirut": lambda x, a, b, c: exp(-a * x) / (b + c * x),
    "DanWood": lambda x, a, b: a * x**b,
    "ENSO": _cycles,
    "Eckerle4": lambda x, a, b, c: a / b * exp(-0.5 * ((x - c) / b) ** 2),
    "Gauss": _two_peaks,
    "Hahn1": _cubic_ratio,
    "Kirby2": lambda x, a, b, c, d, e: (a + x * (b + x * c)) / (1 + x * (d + x * e)),
    "Lanczos": lambda x, a, b, c, d, e, f: a * exp(-b * x) + c * exp(-d * x) + e * exp(-f * x),
    "MGH09": lambda x, a, b, c, d: a * (x**2 + x * b) / (x**2 + x * c + d),
    "MGH10": lambda x, a, b, c: a * exp(b / (x + c)),
    "MGH17": lambda x, a, b, c, d, e: a + b * exp(-x * d) + c * exp(-x * e),
    "Misra1a": lambda x, a, b: a * (1 - exp(-b * x)),
    "Misra1b": lambda x, a, b: a * (1 - (1 + b * x / 2) ** -2),
    "Misra1c": lambda x, a, b: a * (1 - (1 + 2 * b * x) ** -0.5),
    "Misra1d": lambda x, a, b: a * b * x / (1 + b * x),
    "Nelson": lambda x, a, b, c: a - b * x[0] * exp(-c * x[1]),  # of log y
    "Rat42": lambda x, a, b, c: a / (1 + exp(b - c * x)),
    "Rat43": lambda x, a, b, c, d: a / (1 + exp(b - c * x)) ** (1 / d),
    "Roszman1": lambda x, a, b, c, d: a - b * x - arctan(c / (x - d)) / pi,
    "Thurber": _cubic_ratio,
}


def _squared_residuals(model: Callable, x: np.ndarray, y: np.ndarray, rows: np.ndarray):
    with np.errstate(all="ignore"):
        return (abs(model(x, *rows.T[:, :, None]) - y) ** 2).sum(axis=1)


def nist(file: Path) -> Problem:
    """Each variable runs from zero to 1000 times its larger start, both ways if signs differ."""
    text, name = file.read_text(), file.stem
    given = np.array(re.findall(r"^ *b\d+ = +(\S+) +(\S+) +(\S+)", text, re.M), dtype=float)
    reach = 1000 * abs(given[:, :2]).max(axis=1)
    bounds = np.column_stack((-reach * (given < 0).any(axis=1), reach * (given > 0).any(axis=1)))
    y, *x = np.loadtxt(text.split("Data:")[-1].splitlines()[1:]).T
    model = NIST_MODELS.get(name) or NIST_MODELS[name[:-1]]
    data = (np.array(x), log(y)) if name == "Nelson" else (x[0], y)
    certified = float(re.findall(r"Residual Sum of Squares: +(\S+)", text)[0])
    residuals = partial(_squared_residuals, model, *data)
    return Problem(residuals, bounds + 0.0, vectorized=True, name=name, f_opt=certified)


def _diode(current, saturation, ideality, series):
    return 0.02585 * ideality * np.log1p(current / saturation) + series * current


# Name: the model, where it is measured, the true parameters, and their bounds.
PHYSICAL = {
    "reaction_chain": (
        lambda t, k1, k2, c: c * k1 / (k2 - k1) * (exp(-k1 * t) - exp(-k2 * t)),
        np.logspace(-2, 4, 40),
        [2.5, 0.011, 70],
        [(1e-7, 1e5), (1e-7, 1e5), (1e-3, 1e6)],
    ),
    "coil": (
        lambda w, r, ind, c: log(1 / (1 / (r + 1j * w * ind) + 1j * w * c)),
        np.logspace(2, 9, 40),
        [0.8, 4.7e-5, 1.2e-11],
        [(0, 1e6), (0, 10), (0, 1e-3)],
    ),
    "battery": (
        lambda w, r0, r, q, n, warburg: log(
            r0 + 1 / (q * (1j * w) ** n + 1 / (r + warburg / np.sqrt(1j * w)))
        ),
        np.logspace(-2, 6, 40),
        [15, 420, 3e-6, 0.85, 90],
        [(1e-3, 1e7), (1e-3, 1e9), (1e-14, 1), (0.3, 1), (1e-4, 1e8)],
    ),
    "diode": (
        _diode,
        np.logspace(-9, 0, 30),
        [3e-12, 1.6, 0.4],
        [(1e-18, 1e-2), (0.5, 5), (0, 1e5)],
    ),
    "two_arrhenius": (
        lambda t, a1, e1, a2, e2: log(a1 * exp(-e1 / (8.314 * t)) + a2 * exp(-e2 / (8.314 * t))),
        np.linspace(280, 900, 30),
        [4e3, 3.1e4, 2e11, 1.1e5],
        [(1, 1e16), (0, 1e6), (1, 1e16), (0, 1e6)],
    ),
    "dose_response": (
        lambda dose, base, gain, half, n: base + gain / (1 + (half / dose) ** n),
        np.logspace(-10, -4, 30),
        [-3, 85, 4e-8, 1.4],
        [(-1e5, 1e5), (-1e5, 1e5), (0, 1), (0, 20)],
    ),
    "viscosity": (
        lambda rate, rest, floor, time, a, n: log(
            floor + rest * (1 + (time * rate) ** a) ** ((n - 1) / a)
        ),
        np.logspace(-3, 6, 40),
        [1800, 0.3, 2.2, 1.3, 0.25],
        [(1e-4, 1e9), (1e-6, 1e6), (1e-8, 1e6), (0.1, 10), (0, 1)],
    ),
    "relaxation": (
        lambda t, g0, g1, t1, g2, t2, g3, t3: log(
            g0 + g1 * exp(-t / t1) + g2 * exp(-t / t2) + g3 * exp(-t / t3)
        ),
        np.logspace(-4, 4, 50),
        [2e3, 8e6, 3e-3, 5e5, 0.4, 3e4, 150],
        [(1, 1e12)] + [(1, 1e12), (1e-8, 1e8)] * 3,
    ),
    "ring_down": (
        lambda t, a, b, rate, w, base: exp(-rate * t) * (a * cos(w * t) + b * sin(w * t)) + base,
        np.linspace(0, 0.02, 60),
        [1.3, -0.6, 160, 1900, 0.05],
        [(-1e4, 1e4), (-1e4, 1e4), (0, 1e7), (0, 9000), (-1e4, 1e4)],
    ),
    "thermistor": (
        lambda r, a, b, c: 1 / (a + b * log(r) + c * log(r) ** 3),
        np.logspace(2, 5.5, 30),
        [1.13e-3, 2.34e-4, 8.8e-8],
        [(-1, 1)] * 3,
    ),
    "vapour_pressure": (
        lambda t, a, b, c: a - b / (t + c),
        np.linspace(280, 450, 30),
        [11.7, 3820, -46],
        [(-1e6, 1e6)] * 3,
    ),
    "inhibited_enzyme": (
        lambda s, top, km, ki, leak: top * s / (km + s + s * s / ki) + leak * s,
        np.logspace(-7, -1, 30),
        [3e-4, 2e-5, 4e-3, 1e-3],
        [(0, 1e3)] * 4,
    ),
}


def physical(name: str) -> Problem:
    """Data with noise of 0.1% of their spread. `f_opt` is the true parameters' residual."""
    model, x, truth, bounds = PHYSICAL[name]
    y = model(x, *truth)
    y = y + 1e-3 * y.std() * np.random.default_rng(0).standard_normal(len(x))
    residuals = partial(_squared_residuals, model, x, y)
    reached = float(residuals(np.array([truth], dtype=float))[0])
    return Problem(residuals, bounds, vectorized=True, name=name, f_opt=reached)
