"""
Sparse reconstruction over QQ with modular=True. Each result is compared with its box.

Arguments name the parts to run, or files that each hold one formula.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import boxes
from common import heading, machine, row, sage, seconds
from formula_file import FormulaFile
from simulated_cluster import SimulatedCluster

from sage_fitz import reconstruct_rational_function

ROWS = [
    ("f1", boxes.f1, 20, 450),
    ("f2", boxes.f2, 5, 900),
    ("f3", boxes.f3, 5, 28000),
    ("f4", boxes.f4, 5, 56000),
    ("Toeplitz entry, n = 8", boxes.toeplitz_entry, 8, None),
    ("Toeplitz column, n = 8", boxes.toeplitz_column, 8, 6300),
    ("Toeplitz entry, n = 10", boxes.toeplitz_entry, 10, None),
    ("Cauchy, 3 × 3", boxes.cauchy, 6, None),
    ("Cauchy, 4 × 4", boxes.cauchy, 8, 100),
    ("Cauchy, 4 × 4, given the factors", boxes.cauchy, 8, 2500),
    ("Pair sums, six variables", boxes.pair_sums, 6, None),
]


class Timed:
    def __init__(self, function):
        self.function, self.calls, self.seconds = function, 0, 0.0

    def __call__(self, *point):
        start = time.perf_counter()
        try:
            return self.function(*point)
        finally:
            self.calls, self.seconds = self.calls + 1, self.seconds + time.perf_counter() - start


def table():
    heading("Calls, and our own time outside the box", "Box", "Terms", "Calls", "Target", "Time for a call")
    for name, function, size, target in ROWS:
        ring, box, start = boxes.ring_in(size), Timed(function), time.perf_counter()
        factors = boxes.cauchy_factors(ring) if "given" in name else []
        found = reconstruct_rational_function(box, ring, modular=True, denominator_factors=factors)
        own = time.perf_counter() - start - box.seconds
        entries, point = (found.list() if "column" in name else [found]), Random(0).sample(range(2, 99), size)
        expected = function(*map(sage.QQ, point))
        assert entries[-1](*point) == (expected[-1] if "column" in name else expected)
        sides = {side for f in entries for side in (f.numerator(), f.denominator())}
        terms = sum(side.number_of_terms() for side in sides)
        target = target or int(2.2 * terms + 700)
        row(name, terms, box.calls, f"{target}{', MISSED' * (box.calls > target)}", f"{1e6 * own / box.calls:.0f} µs")
    print(f"\nThe peak memory was {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MiB.")


def factored():
    heading("Factored results", "Box", "Calls", "Time")
    for size in (8, 12):
        box, start = Timed(boxes.cauchy), time.perf_counter()
        found = reconstruct_rational_function(box, boxes.ring_in(2 * size), modular=True, factored=True)
        assert len(found) == size * (2 * size - 1)
        row(f"Cauchy, {size} × {size}", box.calls, seconds(time.perf_counter() - start))


def quadrics(a, b, c):
    x, y, z = sage.PolynomialRing(a.parent(), "x,y,z", order="lex").gens()
    return x.parent().ideal(x**2 + a * y * z - 1, y**2 + b * x * z - 2, z**2 + c * x * y + x - 3)


def groebner():
    heading("A lexicographic Gröbner basis in three parameters", "Way", "Time")
    ring, start = sage.QQ["a,b,c"], time.perf_counter()
    box = Timed(lambda *point: quadrics(*point).groebner_basis("libsingular:stdfglm"))
    found = reconstruct_rational_function(box, ring)
    row(f"{box.calls} calls, which take {seconds(box.seconds)}", seconds(time.perf_counter() - start))
    for algorithm in ("stdhilb", "slimgb", "stdfglm"):
        start = time.perf_counter()
        assert found == list(quadrics(*ring.fraction_field().gens()).groebner_basis(f"libsingular:{algorithm}"))
        row(f"Singular's {algorithm} over the parameters", seconds(time.perf_counter() - start))


def many_variables():
    heading("A quotient of 30 terms by 10, in 100 variables", "Field", "Calls", "Time")
    for field in (sage.QQ, sage.GF(2**28 + 3), sage.GF(2**31 - 69), sage.GF(2**127 - 1)):
        ring, box, start = boxes.ring_in(100, field), Timed(boxes.forty_terms), time.perf_counter()
        found = reconstruct_rational_function(box, ring, modular=field is sage.QQ)
        row(field, box.calls, seconds(time.perf_counter() - start))
        assert found == boxes.forty_terms(*ring.gens())


def from_file(path):
    """The calls for a formula, and the gain of 1,000 simulated workers if a call took a second or a minute."""
    formula = FormulaFile(path)
    heading(path.name, "Workers", "A call takes", "Calls", "Own time", "Gain")
    ring, alone = sage.PolynomialRing(sage.QQ, formula.names), None
    remembered = cache(lambda field, *point: formula(*point))
    for count, duration in [(1, 1), (1000, 1), (1000, 60)]:
        box = Timed(lambda *point: remembered(point[0].parent(), *point))
        cluster = SimulatedCluster(box, count, duration, counts_own_time=True)
        found = cluster.reconstruct(ring, modular=True, factored=True)
        alone = alone or (box.calls, cluster.own_time)
        gain = (alone[0] * duration + alone[1]) / cluster.clock
        row(count, seconds(duration), box.calls, seconds(cluster.own_time), f"{gain:.0f}")
        point = list(map(sage.GF(2**61 - 1), Random(0).sample(range(10**9), ring.ngens())))
        assert point[0].parent()(found.unit()) * sage.prod(
            f.change_ring(point[0].parent())(*point) ** k for f, k in found
        ) == formula(*point)


def sleeping_box(*point):
    time.sleep(0.05)
    return boxes.toeplitz_entry(*point)


def cluster():
    """One worker would sleep for all the calls that the search needs alone."""
    from distributed import Client

    ring, alone = boxes.ring_in(8), Timed(boxes.toeplitz_entry)
    reconstruct_rational_function(alone, ring, modular=True)
    heading(f"A box that sleeps for 50 ms, and needs {alone.calls} calls", "32 workers", "Calls", "Gain")
    pools = {
        "Processes": lambda: ProcessPoolExecutor(32),
        "Dask": lambda: Client(n_workers=2, threads_per_worker=16, dashboard_address=None),
    }
    for name, pool in pools.items():
        with pool() as executor, TemporaryDirectory() as folder:
            # This starts every worker, which under Dask starts a Sage of its own.
            reconstruct_rational_function(sleeping_box, boxes.ring_in(6), modular=True, executor=executor)
            start, path = time.perf_counter(), Path(folder, "values")
            reconstruct_rational_function(sleeping_box, ring, modular=True, executor=executor, checkpoint=path)
            gain = 0.05 * alone.calls / (time.perf_counter() - start)
            row(name, len(path.read_text().splitlines()) - 1, f"{gain:.1f}")


def slow_box(*point):
    end = time.process_time() + 1e-3
    value = boxes.pair_sums(*point)
    while time.process_time() < end:
        pass
    return value


def workers():
    heading("Pair sums from a box that computes for 1 ms", "Workers", "Time")
    with ProcessPoolExecutor(2) as pool:
        for count, executor in [(1, None), (2, pool)]:
            start = time.perf_counter()
            reconstruct_rational_function(slow_box, boxes.ring_in(6), modular=True, executor=executor)
            row(count, seconds(time.perf_counter() - start))


if __name__ == "__main__":
    machine()
    parts = {part.__name__: part for part in (table, factored, many_variables, groebner, workers, cluster)}
    for name in sys.argv[1:] or parts:
        parts[name]() if name in parts else from_file(Path(name))
