"""
Neville's scheme on the nearest nodes, beside SciPy's interpolators of scattered nodes, and the cost of small calls.

The RBF has the same neighbours, the quintic kernel and degree 4. Times include the set-up, and are on one core unless a
column says otherwise. Errors are the median and the largest over 5,000 random targets.
"""

import resource
import subprocess
import sys
import time
import timeit

import numpy as np
from common import best_time, chosen, heading, machine, row, sage, seconds
from large_tables import IN_SPACE, IN_THE_PLANE, grid
from scipy.interpolate import CloughTocher2DInterpolator, RBFInterpolator

from sage_fitz import NevilleInterpolator, limits, neville_eval, osculatory_rational_interpolation

TARGETS = 5000


def scores(make, targets, truth):
    values, duration = best_time(lambda: make()(targets), 3, 2)
    errors = abs(values - truth)
    return f"{np.nanmedian(errors):.0e} / {np.nanmax(errors):.0e}", f"{1e6 * duration / len(targets):.0f} µs"


def compare(name, function, nodes, neighbors, digits=None):
    targets = np.random.default_rng(2).random((TARGETS, nodes.shape[1]))
    values, truth = function(*nodes.T), function(*targets.T)
    values = values if digits is None else values.round(digits)
    ours = NevilleInterpolator(nodes, values, neighbors=neighbors)
    covered = np.mean(abs(ours(targets) - truth) <= ours.error_estimate(targets))
    makers = [
        lambda: NevilleInterpolator(nodes, values, neighbors=neighbors),
        lambda: RBFInterpolator(nodes, values, neighbors=neighbors, kernel="quintic", degree=4),
        lambda: CloughTocher2DInterpolator(nodes, values),
    ]
    first, *others = (scores(make, targets, truth) for make in makers[: 3 if nodes.shape[1] == 2 else 2])
    row(name, *first, f"{covered:.0%}", *sum(others, ()))


def table(title, nodes, functions, neighbors):
    peers = ["RBF", "time", "Clough-Tocher", "time"][: 4 if nodes.shape[1] == 2 else 2]
    heading(title, "Function", "Neville", "time", "covered", *peers)
    limits.cores = 1
    for name, function in functions.items():
        compare(name, function, nodes, neighbors)
    name, function = next(iter(functions.items()))
    compare(f"{name}, 6 decimals", function, nodes, neighbors, 6)
    limits.cores = None


def scattered():
    table("20,000 random nodes, 30 neighbours", np.random.default_rng(1).random((20000, 2)), IN_THE_PLANE, 30)


def grids():
    table("A grid of 141 by 141, 30 neighbours", grid(141, 141), IN_THE_PLANE, 30)
    table("A grid of 30 by 30, 30 neighbours", grid(30, 30), IN_THE_PLANE, 30)


def space():
    table("20,000 random nodes in space, 60 neighbours", np.random.default_rng(1).random((20000, 3)), IN_SPACE, 60)


def one_size(size):
    nodes, targets = np.random.default_rng(1).random((2, size, 2))
    function = IN_THE_PLANE["Franke"]
    values, start = function(*nodes.T), time.perf_counter()
    found = neville_eval(nodes, values, at=targets, neighbors=30)
    duration, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    row(f"{size:,}", seconds(duration), f"{peak / 1024:.0f} MB", f"{abs(found - function(*targets.T)).max():.0e}")


def sizes():
    heading("As many targets as nodes, on all cores", "Nodes", "time", "memory of the process", "largest error")
    for size in (10**4, 10**5, 10**6):
        subprocess.run([sys.executable, __file__, str(size)], check=True)


def small_calls():
    heading("Small calls", "Call", "time")
    points = [(1.75, 1.75), (2.25, 1.75), (1.75, 2.25), (2.25, 2.25), (1.85, 1.85), (2.15, 1.85), (1.85, 2.15)]
    floats = {(x, y): round(float(np.log(x * x + y * y)), 9) for x, y in [*points, (2.15, 2.15)]}
    typed = {tuple(sage.RealNumber(repr(x)) for x in node): sage.RealNumber(repr(v)) for node, v in floats.items()}
    five = {(0, 0): 1, (1, 0): 2, (0, 1): 3, (1, 1): 5, (2, 1): 4}
    calls = {
        "Example 4.1, Python's floats": lambda: neville_eval(floats, at=(2, 2)),
        "Example 4.1, as typed in Sage": lambda: neville_eval(typed, at=(2, 2)),
        "Five exact nodes": lambda: osculatory_rational_interpolation(five),
    }
    for name, call in calls.items():
        row(name, f"{1e6 * min(timeit.repeat(call, number=100, repeat=10)) / 100:.0f} µs")


if __name__ == "__main__":
    if sys.argv[1:] and sys.argv[1].isdigit():
        one_size(int(sys.argv[1]))
    else:
        machine()
        for chosen_table in chosen(scattered, grids, space, sizes, small_calls):
            chosen_table()
