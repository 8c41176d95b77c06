"""In one variable, the roots of a fit's numerator and denominator."""

from __future__ import annotations

import numpy as np

from .._recurrence.engine import scalars_of
from .._recurrence.scalars import Array, Elements, Scalars
from .._sage import CDF, ComplexField
from .forms import Pair
from .function import FittedFunction
from .measurements import Sites

_MOST_ITERATIONS = 300
# Steps that are this small and have stopped shrinking are rounding errors.
_SETTLED = 1e-4
_PATIENCE = 6


def _complex_scalars(function: FittedFunction) -> Scalars:
    scalars = function.scalars
    return Elements(ComplexField(scalars.field.prec())) if scalars.dtype is object else scalars_of(CDF)


def _jets(function: FittedFunction, inner: Array) -> Pair:
    """Each side's values in row 0, and its derivatives in row 1."""
    a, b = function.frame.outside(*function.form.sample(Sites.gradients_at(inner[None])))
    return a.reshape(len(a), 2, -1), b.reshape(2, -1)


def _guesses(landmarks: Array, degree: int) -> Array:
    """Points beside the landmarks. The iteration preserves symmetry, so they must have none."""
    centres = np.resize(landmarks if len(landmarks) else [0], degree).astype(complex)
    gaps = abs(centres - centres[:, None])
    nearest = np.where(gaps > 0, gaps, np.inf).min(axis=0)
    return np.asarray(centres + np.where(np.isfinite(nearest), nearest, 1) * np.exp(1j * np.arange(1, degree + 1)) / 2)


def _aberth(function: FittedFunction, side: int, degree: int) -> Array:
    """The roots in standard units. The iteration evaluates the form itself, and no monomial coefficient."""
    scalars = _complex_scalars(function)
    current = scalars.pack(list(map(scalars.field, _guesses(function.form.landmarks(), degree).tolist())))
    epsilon = abs(scalars.pack([scalars.field(2) ** (4 - scalars.field.prec())]))[0]
    floor = epsilon * abs(current).min()
    off_diagonal = ~np.eye(degree, dtype=bool)
    best, least, waited = current, np.inf, 0
    for _ in range(_MOST_ITERATIONS):
        a, b = _jets(function, current)
        value, slope = b if side else a[0]
        gaps = np.where(off_diagonal, current[:, None] - current, 1)
        divisor = slope + value * (function.form.omitted_slope(current) - (off_diagonal / gaps).sum(axis=1))
        step = np.where(divisor.astype(bool), value / np.where(divisor.astype(bool), divisor, 1), 0)
        if scalars.dtype is not object:
            # Where a side overflows, the guess has flown too far.
            step = np.where(np.isfinite(step), step, current / 2)
        size = (abs(step) / (abs(current) + np.maximum(floor, abs(gaps).min(axis=1) * _SETTLED))).max()
        current = current - step
        best, least, waited = (current, size, 0) if size < least else (best, least, waited + 1)
        if not size > epsilon or (least < _SETTLED and waited >= _PATIENCE):
            break
    return best


def roots(function: FittedFunction, side: int, degree: int) -> Array:
    """The roots of the numerator (side 0) or of the denominator (side 1), in the user's units."""
    if not degree:
        return _complex_scalars(function).full(0, 0)
    with np.errstate(all="ignore"):
        return np.asarray(function.frame.centre + function.frame.radius * _aberth(function, side, degree))


def residues(function: FittedFunction, poles: Array) -> Array:
    """The residues at simple poles, one output to a row."""
    if not len(poles):
        return np.zeros((len(function.frame.scale), 0), poles.dtype)
    with np.errstate(all="ignore"):
        a, b = _jets(function, function.frame.inside(poles[None, :])[0])
        return np.asarray(a[:, 0] / b[1] * function.frame.radius)
