"""Interpolants and fits without poles: their cost, and their errors beside the least interpolant and SciPy's RBF."""

import warnings
from functools import partial

import numpy as np
from common import best_time, chosen, heading, machine, row, sage, seconds
from large_tables import franke
from scipy.interpolate import RBFInterpolator

from sage_fitz import is_pole_free, osculatory_rational_interpolation, rational_approximation

EXAMPLE = {
    (-1, 2): 2,
    (1, 1): 3,
    (2, 1): {(0, 0): 4, (1, 0): 5, (0, 1): 2},
    (3, 2): {(0, 0): 3, (1, 0): 4, (0, 1): 3, (1, 1): 6},
}
SMOOTH = [
    lambda x, y: np.exp(x * x + y),
    lambda x, y: np.log(3 + x + y * y),
    lambda x, y: np.sin(2 * x + y),
    lambda x, y: np.sqrt(3 - x * x - y * y),
    lambda x, y: np.arctan(x - 2 * y),
    lambda x, y: np.cos(x * y + x),
    lambda x, y: np.exp(-x * x - y * y),
]


def costs():
    heading("Time", "Problem", "Least: pole", "time", "Pole-free: type", "characters", "time")
    random, problems = np.random.default_rng(0), {"Example 3.1": (osculatory_rational_interpolation, EXAMPLE, None, {})}
    for count in (30, 60):
        nodes = {tuple(node) for node in random.integers(-99, 100, (count, 2)).tolist()}
        data = {node: sage.ZZ(int(random.integers(-99, 100))) for node in sorted(nodes)}
        problems[f"{count} exact nodes"] = osculatory_rational_interpolation, data, None, {}
    nodes, noise = random.random((400, 2)), random.standard_normal(400)
    for name, values, options in [
        ("Franke", franke(*nodes.T), {}),
        ("abs(x - y)", abs(nodes @ [1, -1]), {}),
        ("abs(x - y), tol=1e-3", abs(nodes @ [1, -1]), {"tol": 1e-3}),
        ("Franke with noise, degrees=(8, 8)", franke(*nodes.T) + 1e-2 * noise, {"degrees": (8, 8)}),
    ]:
        problems[f"400 floats, {name}"] = rational_approximation, nodes, values, options
    problems["400 floats, through noise"] = osculatory_rational_interpolation, nodes, franke(*nodes.T) + noise / 1e4, {}
    for name, (call, data, values, options) in problems.items():
        (least, before), (free, after) = (
            best_time(partial(call, data, values, pole_free=asked, **options), 3, 2) for asked in (False, True)
        )
        box = [(min(axis), max(axis)) for axis in zip(*data)]
        assert is_pole_free(free, box)
        degrees = (free.numerator().degree(), free.denominator().degree()) if values is None else free.degrees()
        length = len(str(free)) if values is None else ""
        row(name, "no" if is_pole_free(least, box) else "yes", seconds(before), degrees, length, seconds(after))


def errors():
    """For each count, 35 problems. The error is the largest at 2,000 points of the nodes' box; means are geometric."""
    columns = ["With a pole", "Least: mean / worst", "Pole-free", "Pole-free fit", "RBF"]
    heading("Smooth functions on random nodes in [-1, 1]^2", "Nodes", *columns)
    for count in (8, 12, 20, 30):
        random, table, poles = np.random.default_rng(count), [], 0
        for function in SMOOTH * 5:
            nodes = random.uniform(-1, 1, (count, 2))
            values, points = function(*nodes.T), random.uniform(nodes.min(axis=0), nodes.max(axis=0), (2000, 2))
            results = [
                osculatory_rational_interpolation(nodes, values),
                osculatory_rational_interpolation(nodes, values, pole_free=True),
                rational_approximation(nodes, values, pole_free=True),
                RBFInterpolator(nodes, values, kernel="quintic", degree=2 + (count > 12) + (count > 20)),
            ]
            poles += not is_pole_free(results[0], list(zip(nodes.min(axis=0), nodes.max(axis=0))))
            table.append([abs(result(points) - function(*points.T)).max() for result in results])
        row(count, poles, *(f"{np.exp(np.log(e).mean()):.1e} / {e.max():.1e}" for e in np.array(table).T))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    machine()
    for table in chosen(costs, errors):
        table()
