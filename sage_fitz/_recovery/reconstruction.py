"""Recover a rational function from a black box, choosing the samples."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from .._progress import reporting
from .._reading.options import read_integer, read_ring
from .._sage import Ring
from .black_box import BlackBox
from .dense_search import DenseSearch


def reconstruct_rational_function(
    black_box: Callable[..., Any],
    ring: Ring,
    *,
    executor: Executor | None = None,
    max_samples: int = 5000,
    samples: Any = None,
    progress: bool = False,
) -> Any:
    r"""
    Return the rational function that ``black_box`` computes, confirmed at fresh random points.

    INPUT:

    - ``black_box`` -- a callable ``black_box(x, y, ...)`` with exact values. Points
      where it divides by zero are skipped.
    - ``ring`` -- the polynomial ring of the result, over an exact field
    - ``executor`` -- (optional) any ``concurrent.futures.Executor``, such as a process
      pool or Dask's ``client.get_executor()``, to run the calls
    - ``max_samples`` -- integer (default: 5000); where to give up with :class:`NotEnoughDataError`
    - ``samples`` -- (optional) values that are known already
    - ``progress`` -- boolean (default: ``False``); whether to show a bar

    Any exception that ends the search, Ctrl-C included, has the values so far in its
    attribute ``samples``. Pass them as ``samples`` to go on without asking again.

    ALGORITHM:

    Samples on a random line give both degrees. Scattered samples then make up one for
    each unknown coefficient, and a few more confirm the result.

    EXAMPLES::

        sage: from sage_fitz import reconstruct_rational_function
        sage: def corner(s, t):
        ....:     return (~matrix([[s, 1, 0], [1, t, 1], [0, 1, s]]))[0, 0]
        sage: reconstruct_rational_function(corner, QQ['s,t'])
        (s*t - 1)/(s^2*t - 2*s)
    """
    ring = read_ring(ring)
    if not ring.base_ring().is_exact():
        raise ValueError(f"ring is over {ring.base_ring()}; use an exact field, or rational_approximation for floats")
    box = BlackBox(black_box, ring, executor, read_integer(max_samples, "max_samples", 1), samples)
    try:
        with reporting(progress):
            return DenseSearch(box, ring).run()
    except BaseException as error:
        error.samples = box.samples  # type: ignore[attr-defined]
        raise
