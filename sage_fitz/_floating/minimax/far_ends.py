"""The behaviour of a function beyond the grid of an unbounded interval, where it may still be far from its limit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._recurrence.scalars import Array
from ..problem.callables import SampledFunction
from ..problem.scaling import log_sizes, packed
from .best import NOISE, WIDE_GAP, MinimaxFit
from .lines import Line

# These powers of 2 of the unit are tried. A callable gets only the first, since its parts may overflow unnoticed.
_POWERS = np.array([100, 250, 700])
# From one such point to its double, a whole power changes by a power of 2 that is whole to within this.
_WHOLE = 1e-3
# No power that a fit can have falls by so many bits along a grid.
_STEEPEST = 1e6
# A function is unbounded if it is so many times larger there than short of the horizon.
_GROWTH = 8
_NO_POWER = (
    "towards infinity f is no whole power, so no fit has a small relative error there; shrink domain, or divide that "
    "behaviour out of f"
)


def _has_weight(line: Line, point: Array) -> bool:
    try:
        line(point)
    except ValueError:
        return False
    return True


class FarEnds:
    """The values and weights of a function at a few points far beyond each infinite end. Raises an error for a pole."""

    def __init__(self, f: SampledFunction, line: Line, is_relative: bool) -> None:
        signs = np.array([-1, 1])[abs(line.grid[[0, -1]]) > line.horizon]
        steps = np.outer(signs, 2.0 ** _POWERS[: None if f.formula else 1]).ravel() * max(line.unit, abs(line.origin))
        points = packed(line.scalars, steps[np.isfinite(2 * steps)])
        self.line, self.points = line, points[:0]
        # An exponential has no value at those points, even in long floats, but shows on the grid.
        if is_relative and len(signs) and log_sizes(line(line.grid)[1]).max() > _STEEPEST:
            raise ValueError(_NO_POWER)
        if not len(points) or not len(points := points[f(points[None])[0] & f(2 * points[None])[0]]):
            return
        # A weight that grows may overflow where the function does not.
        points = points[[_has_weight(line, 2 * point) for point in points[:, None]]]
        values, weights = line(points)
        if is_relative:
            powers = (log_sizes(line(2 * points)[0]) - log_sizes(values))[values.astype(bool)]
            if len(powers) and abs(powers[0] - np.rint(powers[0])) > _WHOLE:
                raise ValueError(_NO_POWER)
        elif (
            abs(values * weights).max(initial=0)
            > _GROWTH * abs(np.multiply(*line(line.grid))[abs(line.grid) < line.horizon]).max()
        ):
            raise ValueError("f has a pole at infinity; shrink domain, or pass weights='relative'")
        self.points = points

    def measured(self, fit: MinimaxFit) -> MinimaxFit:
        """Return the fit with its errors at the far points appended, where those exceed its largest error."""
        if not len(self.points):
            return fit
        (values, weights), (a, b) = self.line(self.points), fit.form.pair(self.points[None])
        errors = abs((values - a[0] / b) * weights)
        is_higher = errors > fit.error + fit.error * WIDE_GAP / 10 + NOISE * self.line.rounding
        return replace(fit, errors=np.append(fit.errors, errors[is_higher]))
