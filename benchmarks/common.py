"""Timing and table printing for the benchmarks."""

import os
import platform
import sys
import time
from pathlib import Path

import numpy as np

import sage_fitz
from sage_fitz._sage import namespace as sage

__all__ = ["best_time", "chosen", "heading", "machine", "row", "sage", "seconds"]


def best_time(function, runs=5, patience=3.0):
    """The result and the least time of up to ``runs`` calls; slow calls are repeated less."""
    times = []
    while len(times) < runs and sum(times) < patience:
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return result, min(times)


def chosen(*tables):
    """The functions that the command line names, or all if it names none."""
    return [table for table in tables if table.__name__ in sys.argv[1:] or not sys.argv[1:]]


def seconds(duration):
    return f"{duration:.3g} s" if duration >= 1 else f"{1000 * duration:.3g} ms"


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title, *columns):
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def machine():
    from sage.version import version

    info = Path("/proc/cpuinfo")
    names = (
        [line.split(":")[1].strip() for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    print(
        f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores; Python {platform.python_version()}, "
        f"Sage {version}, NumPy {np.__version__}; engine: {sage_fitz.engine()}"
    )
