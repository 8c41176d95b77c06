"""Seeded floating-point problems on awkward nodes, and the verdict on a fit to one."""

import warnings
from typing import NamedTuple

import numpy as np

from sage_fitz import ApproximationWarning, rational_approximation


def mesh(*axes):
    return np.stack([grid.ravel() for grid in np.meshgrid(*axes, indexing="ij")], axis=1)


def between(axis):
    return np.concatenate([axis[:-1] * part + axis[1:] * (1 - part) for part in (0.5, 0.23)])


def _resonances(s, p):
    return p / (s * s + 0.2 * s + p) + sum(w * w / (s * s + 0.1 * w * s + w * w) for w in (3, 10, 30, 100))


L, U = np.logspace, np.linspace
CURVES = {
    "1/(1+√s)": (lambda s: 1 / (1 + np.sqrt(s)), 1j * L(-4, 4, 200)),
    "13 lags": (lambda s: sum(1 / (1 + s / 10 ** (k / 2)) for k in range(13)), 1j * L(0, 6, 500)),
    "log x": (np.log, L(-8, 0, 500)),
    "1/√x": (lambda x: x**-0.5, L(0, 8, 1000)),
    "√x": (np.sqrt, L(-15, 0, 1000)),
    "abs x": (abs, np.concatenate([-L(0, -8, 500), [0], L(-8, 0, 500)])),
    "sin 50x": (lambda x: np.sin(50 * x), U(-1, 1, 1000)),
    "sin 100x": (lambda x: np.sin(100 * x), U(-1, 1, 2000)),
}
GRIDS = {
    "five resonances": (_resonances, 1j * L(-1, 3, 200), U(1, 2, 6)),
    "tan(ps)": (lambda s, p: np.tan(p * s), np.exp(2j * np.pi * np.arange(200) / 200), U(1, 4, 9)),
    "1/(s+1+exp(−ps)/2)": (lambda s, p: 1 / (s + 1 + np.exp(-p * s) / 2), 1j * L(-2, 1, 100), U(0.5, 1, 10)),
    "1/(p+√s)": (lambda s, p: 1 / (p + np.sqrt(s)), 1j * L(-3, 3, 150), U(1, 2, 8)),
    "log(x+p²x²)·p": (lambda x, p: np.log(x + p * p * x * x) * p, L(-5, 0, 120), U(1, 2, 10)),
}


def on_grid(f, *axes):
    return f, mesh(*axes), mesh(*map(between, axes))


def surface(random):
    """A function on [-1, 1]^2, from gentle to hard."""
    a, b = random.uniform(0.3, 1, 2) * random.choice([1, 2, 5])
    options = [
        lambda x, y: np.exp(2 * a * x + b * y),
        lambda x, y: np.sin(a * x + b * y) + x * y,
        lambda x, y: np.cos(a * x * y) / (2.2 + x + y),
        lambda x, y: 1 / (1 + a * a * x * x + b * (y - 0.2) ** 2),
        lambda x, y: np.log(2.1 + x + y / b**0.1 / 1.2),
        lambda x, y: np.tanh(a * (x - y / 2)),
        lambda x, y: np.exp(-a * x * x - b * y * y),
        lambda x, y: np.arctan(a * x) + y**3,
    ]
    return options[random.integers(len(options))]


def curve(random):
    """A function on [-1, 1]."""
    a, c = 10 ** random.uniform(0, 1.6), random.uniform(-0.7, 0.7)
    options = [
        lambda x: np.exp(a * x),
        lambda x: np.sin(a * x + c),
        lambda x: np.tanh(a * (x - c)),
        lambda x: 1 / (1 + a * a * (x - c) ** 2),
        lambda x: np.sqrt(1 + 1 / a**2 + x),
        lambda x: np.exp(-a * (x - c) ** 2),
    ]
    return options[random.integers(len(options))]


def coarse_grid(random):
    sizes = random.permutation([random.integers(12, 40), random.integers(3, 10)])
    return on_grid(surface(random), *(np.linspace(-1, 1, size) for size in sizes))


def small_grid(random):
    return on_grid(surface(random), *(np.linspace(-1, 1, size) for size in random.integers(4, 14, 2)))


def logarithmic_grid(random):
    decades, w = random.uniform(2, 7), random.uniform(1, 5)
    options = [
        (1j, lambda s, p: 1 / (s * s + p * s + 1) + w / (s + 10 * w * p)),
        (1j, lambda s, p: 1 / (p + np.sqrt(s))),
        (1j, lambda s, p: 1 / (1 + (s * w) ** (p / 3))),
        (1, lambda x, p: np.log(x + p * x * x)),
        (1, lambda x, p: x / (p + x) + np.exp(-x * p)),
    ]
    unit, f = options[random.integers(len(options))]
    fine = unit * np.logspace(-decades / 2, decades / 2, random.integers(15, 60))
    return on_grid(f, fine, np.linspace(1, 2, random.integers(3, 9)))


def logarithmic_line(random):
    decades, power = random.uniform(3, 15), random.uniform(0.2, 0.9)
    options = [
        (1, np.log),
        (1, lambda x: x**power),
        (1, lambda x: np.exp(-x)),
        (1j, lambda s: 1 / (1 + s**power)),
        (1j, lambda s: 1 / (s * s + s / 5 + 1) + 1 / (1 + s / 30)),
    ]
    unit, f = options[random.integers(len(options))]
    return on_grid(f, unit * np.logspace(-decades / 2, decades / 2, int(10 ** random.uniform(1.1, 2.4))))


def clusters(random):
    dimension, width = random.integers(1, 3), 10 ** random.uniform(-2.5, -0.6)
    centres = random.uniform(-0.75, 0.75, (random.integers(2, 7), dimension))
    nodes = (centres + width * random.uniform(-1, 1, (random.integers(8, 40), *centres.shape))).reshape(-1, dimension)
    targets = random.dirichlet(np.ones(len(centres)) / 2, 300) @ centres
    return (curve if dimension == 1 else surface)(random), nodes, targets


def strip(random):
    angle, width = random.choice([0, random.uniform(0, np.pi)]), 10 ** random.uniform(-3, -0.7)
    sides = np.array([[np.cos(angle), np.sin(angle)], [-width * np.sin(angle), width * np.cos(angle)]])
    nodes, targets = random.uniform(-1, 1, (random.integers(30, 200), 2)), random.uniform(-0.9, 0.9, (300, 2))
    return surface(random), nodes @ sides, targets @ sides


def kink(random):
    c, power = random.uniform(-0.5, 0.5), random.choice([0.5, 1, 1.5, 3])
    if random.random() < 0.3:
        return (lambda x, y: abs(x - c * y) ** power), *random.uniform(-1, 1, (2, random.integers(60, 200), 2))
    side = np.logspace(-random.uniform(2, 8), 0, random.integers(10, 100))
    nodes = c + np.concatenate([-side[::-1], side]) if random.random() < 0.5 else np.linspace(-1, 1, 2 * len(side))
    return on_grid(lambda x: abs(x - c) ** power, nodes)


def wide_range(random):
    a = random.uniform(5, 40)
    if random.random() < 0.6:
        return on_grid(lambda x: np.exp(a * x) * (2 + np.sin(3 * x)), np.linspace(-1, 1, random.integers(10, 80)))
    nodes = random.uniform(-1, 1, (random.integers(40, 250), 2))
    return (lambda x, y: np.exp(a * (x + y * y) / 4)), nodes, random.uniform(-0.85, 0.85, (300, 2))


def few_nodes(random):
    size = random.integers(6, 60)
    return on_grid(curve(random), np.sort(random.uniform(-1, 1, size)) if size % 2 else np.linspace(-1, 1, size))


FAMILIES = [coarse_grid, small_grid, logarithmic_grid, logarithmic_line, clusters, strip, kink, wide_range, few_nodes]


def noisy(random):
    """Waves, narrow peaks or a gentle curve, under noise whose size is left to be found."""
    count, size = random.integers(3, 14), random.integers(400, 900)
    centres, width = np.linspace(-0.9, 0.9, count) + random.uniform(-0.03, 0.03, count), random.uniform(0.008, 0.03)
    options = [
        lambda x: np.sin(3 * count * x + width),
        lambda x: x + np.sin(3 * count * x) / 5,
        lambda x: (1 / (1 + ((x[:, None] - centres) / width) ** 2)).sum(axis=1),
        lambda x: np.tanh(count * x),
    ]
    return *on_grid(options[random.integers(len(options))], np.linspace(-1, 1, size)), 10 ** random.uniform(-5, -1.3)


def relative(random):
    """Values of many decades, each of which counts."""
    power, reach = random.uniform(0.3, 3), random.uniform(5, 60)
    options = [
        lambda x: np.exp(-x),
        lambda x: np.exp(-x) / np.sqrt(x),
        lambda x: x**-power,
        lambda x: 1 / (x * (1 + x) ** power),
        lambda x: np.log1p(x) * np.exp(-(x**0.7)),
    ]
    nodes = np.geomspace(10 ** random.uniform(-6, -1), reach, random.integers(30, 400))
    return on_grid(options[random.integers(len(options))], nodes)


class Verdict(NamedTuple):
    """The error and its estimate are the largest between the nodes, over the largest value."""

    family: str
    error: float
    estimate: float
    warnings: list
    #: The standard deviation of the noise, on the same scale.
    noise: float = 0

    @property
    def is_silently_wrong(self):
        allowed = 3 * self.noise if self.noise else min(3e-2, max(1e-3, 10 * self.estimate))
        return not self.warnings and not self.error <= allowed

    @property
    def is_false_alarm(self):
        return bool(self.warnings and self.error < (self.noise or 1e-7))


def _fitted(nodes, values, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ApproximationWarning)
        return rational_approximation(nodes, values, **options), [str(warning.message) for warning in caught]


def verdict(seed):
    family = FAMILIES[seed % len(FAMILIES)]
    f, nodes, targets = family(np.random.default_rng(seed))
    (r, caught), exact = _fitted(nodes, f(*nodes.T)), f(*targets.T)
    error, estimate = (sizes.max() / abs(exact).max() for sizes in (abs(r(targets) - exact), r.error_estimate(targets)))
    return Verdict(family.__name__, error, estimate, caught)


def noisy_verdict(seed):
    random = np.random.default_rng(seed)
    f, nodes, targets, noise = noisy(random)
    r, caught = _fitted(nodes, f(*nodes.T) + noise * random.normal(size=len(nodes)), tol="auto")
    return Verdict("noisy", abs(r(targets) - f(*targets.T)).max(), r.error_estimate(targets).max(), caught, noise)


def relative_verdict(seed):
    f, nodes, targets = relative(np.random.default_rng(seed))
    (r, caught), exact = _fitted(nodes, f(*nodes.T), weights="relative"), f(*targets.T)
    return Verdict("relative", abs(r(targets) / exact - 1).max(), (r.error_estimate(targets) / exact).max(), caught)
