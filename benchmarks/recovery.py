"""Sparse reconstruction over QQ with modular=True. Each result is compared with its box at a rational point."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from random import Random

import boxes
from common import heading, machine, row, sage, seconds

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
    ("Cauchy, 4 × 4", boxes.cauchy, 8, None),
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
    for part in (table, workers):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
