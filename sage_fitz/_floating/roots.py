"""Degrees and, in one variable, roots of a fit's numerator and denominator."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._recurrence.scalars import Array, Elements, Scalars
from .._sage import CDF, ComplexField
from .recorded_function import Fit

_MOST_ITERATIONS = 200


def numerical_degrees(fit: Fit, epsilon: Any) -> tuple[int, int]:
    """The total degrees, not counting leading coefficients below ``epsilon`` times the largest in standard units."""
    degrees = np.array(list(map(sum, fit.monomials)))
    top, bottom = (int(degrees[sizes > epsilon * sizes.max()].max(initial=0)) for sizes in map(abs, fit.coefficients()))
    return top, bottom


def complex_scalars(fit: Fit) -> Scalars:
    """Complex numbers of the fit's precision."""
    return Elements(ComplexField(fit.scalars.field.prec())) if fit.scalars.dtype is object else Scalars.of(CDF)


def _side(fit: Fit, side: int, inner: Array) -> Array:
    """The value and the derivative of the numerator (side 0) or the denominator (side 1)."""
    return np.asarray(fit.frame.outside(fit.jets(inner[None, :]))[side])


def roots(fit: Fit, side: int, degree: int) -> Array:
    """
    The roots of one side, in the user's units.

    Monomial coefficients give only the starting points. Aberth's iteration then works on the replayed recurrence.
    """
    scalars = complex_scalars(fit)
    coefficients = fit.coefficients()[side][degree::-1]
    if not degree:
        return scalars.full(0, 0)
    guesses = np.roots((coefficients / abs(coefficients).max()).astype(complex))
    # The iteration preserves symmetry, so the guesses must have none.
    guesses = guesses + 1e-9 * (abs(guesses) + 1e-9) * np.exp(1j * np.arange(1, len(guesses) + 1))
    current = scalars.pack(list(map(scalars.field, guesses.tolist())))
    epsilon = abs(scalars.pack([scalars.field(2) ** (4 - scalars.field.prec())]))[0]
    off_diagonal = ~np.eye(len(current), dtype=bool)
    best, least = current, None
    with np.errstate(all="ignore"):
        for _ in range(_MOST_ITERATIONS):
            value, slope = _side(fit, side, current)
            gaps = np.where(off_diagonal, current[:, None] - current, 1)
            divisor = slope - value * (off_diagonal / gaps).sum(axis=1)
            step = np.where(divisor.astype(bool), value / np.where(divisor.astype(bool), divisor, 1), 0)
            size = (abs(step) / (abs(current) + epsilon)).max()
            current = current - step
            if least is None or size < least:
                best, least = current, size
            if not size > epsilon:
                break
    return np.asarray(fit.frame.centre + fit.frame.radius * best)


def residues(fit: Fit, poles: Array) -> Array:
    """The residues at simple poles."""
    inner = fit.frame.inside(poles[None, :])[0]
    return np.asarray(_side(fit, 0, inner)[0] / _side(fit, 1, inner)[1] * fit.frame.radius)
