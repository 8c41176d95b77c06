"""The best fit on a line of at most a given type: a lower one where that reaches rounding, or is solved better."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import replace
from math import floor
from typing import Any

import numpy as np

from ..problem.scaling import log_sizes
from .best import NOISE, MinimaxFit
from .lines import Line
from .remez import Remez, Starts

# After a type that fails, at most so many lower ones are solved.
_MOST_LOWER_TYPES = 8
# Far out, a weight is this near to its power of x, and a weighted function to its limit.
_WHOLE = 1e-3


def _attainable(line: Line, m: int, n: int) -> tuple[int, int]:
    """Return the type ``(m, n)`` lowered to what a useful fit can have on an unbounded domain; ``m = -1`` for 0."""
    is_far = abs(line.grid[[0, -1]]) > line.horizon
    # A denominator of odd degree has a real zero.
    n -= n % 2 * int(is_far.all())
    values, weights = line(line.grid)
    for end in np.array([0, -1])[is_far]:
        if not (weights[end] and (nearer := line(line.grid[[end]] / 2)[1])[0]):
            continue
        # A fit may grow only as the weight falls.
        excess = floor(log_sizes(nearer / weights[end])[0] + _WHOLE)
        m = min(m, max(-1, n + excess))
        # Where the weighted function is at its largest out there, a fit that falls faster is no better than 0.
        if abs(values[end] * weights[end]) >= (1 - _WHOLE) * abs(values * weights).max():
            n = min(n, max(0, m - excess))
    return m, n


def _polynomial_at_rounding(line: Line, most: int) -> MinimaxFit | None:
    """Return the polynomial of lowest degree up to ``most`` whose error is only rounding, if there is one."""

    def first_error(degree: int) -> Any:
        return Remez(line, degree, 0).first_error() / (line.rounding or 1)

    # The levelled error at Chebyshev's points is within a small factor of the best, and takes no exchange.
    if most < 1 or line.is_finite_set or first_error(most) > NOISE**2:
        return None
    lowest = bisect_left(range(most), True, key=lambda degree: first_error(degree) <= NOISE**2)
    for degree in range(lowest, most + 1):
        if degree == most or first_error(degree) <= NOISE / 4 or first_error(degree) <= first_error(degree + 2):
            found = Remez(line, degree, 0).best()
            # Its lower bound is none for a higher type.
            return replace(found, lower=0 * found.lower) if found.error <= NOISE * line.rounding else None
    return None


def best_within(line: Line, m: int, n: int, starts: Starts | None = None, enough: Any = None) -> MinimaxFit:
    """
    Return the best fit that is found of at most the type ``(m, n)``.

    ``starts`` caches rough solutions by type. A fit that is shown to miss the error ``enough`` is left rough.
    """
    m, n = _attainable(line, m, n)
    if m < 0:
        return Remez(line, m, n).zero()
    if (polynomial := _polynomial_at_rounding(line, m - n)) is not None:
        return polynomial
    best = Remez(line, m, n, starts, enough).best()
    if enough is not None or line.is_finite_set:
        return best
    # A solved type is at least as good as all below it, so only those below a failure remain to be tried.
    pending = [] if best.is_closed() else [(m, n)]
    solved: list[tuple[int, int]] = []
    for _ in range(_MOST_LOWER_TYPES):
        below = {_attainable(line, *lower) for a, b in pending for lower in ((a - 1, b), (a, b - 1)) if min(lower) >= 0}
        open_types = [
            (a, b) for a, b in below - set(pending) if a >= 0 and not any(a <= c and b <= d for c, d in solved)
        ]
        if not open_types:
            break
        found = Remez(line, *(lower := max(open_types, key=lambda pair: (sum(pair), -abs(pair[0] - pair[1]))))).best()
        (solved if found.is_closed() else pending).append(lower)
        best = replace(found, lower=0 * found.lower).joined(best)
    return best
