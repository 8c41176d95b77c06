"""Padé approximation: interpolation at one node with many derivatives."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import replace
from typing import Any

from .._errors import NoInterpolantError, NotEnoughDataError
from .._exact.least import interpolation_solver, least_interpolant
from .._exact.prescribed import with_degrees
from .._output.cancelling import fraction
from .._output.polynomials import interpolant_of, polynomial
from .._progress import reporting
from .._reading.nodes import as_node
from .._reading.options import read_degrees, read_integer, terms_of
from .._reading.samples import Samples, read_samples
from .._sage import PolynomialRing, infinity
from .expansions import Expandable, NoTaylorSeries, read_series


def _read_order(series: Expandable, degrees: Any, order: Any) -> int:
    if order is not None:
        wanted = read_integer(order, "order", 1)
    elif degrees is not None and len(series.names) == 1:
        wanted = sum(degrees) + 1
    elif series.precision is infinity:
        raise ValueError("f has no finite precision; pass order= to match all terms of total degree below it")
    else:
        wanted = max(1, int(series.precision))
    if wanted > series.precision:
        raise NotEnoughDataError(
            f"order {wanted} needs all coefficients of degree below {wanted}, but f has precision {series.precision}; "
            "give more terms, or lower degrees or order"
        )
    return wanted


def _samples(series: Expandable, at: Any, order: int) -> Samples:
    centre = (0,) * len(series.names) if at is None else as_node(at)
    try:
        samples = read_samples([(centre, series.jet(centre, order))], jets="taylor")
    except NoTaylorSeries as error:
        raise ValueError(f"{error} with at=") from None
    if samples.values[0] is infinity:
        raise ValueError("the constant term of f is infinite; give finite coefficients")
    if series.names == [""]:
        return samples
    ring = PolynomialRing(samples.field, series.names) if series.ring is None else series.ring
    return replace(samples, ring=ring if ring.base_ring() is samples.field else ring.change_ring(samples.field))


def _truncated(samples: Samples, order: int) -> Samples:
    return replace(samples, jets=[{alpha: value for alpha, value in samples.jets[0].items() if sum(alpha) < order}])


def _approximant(samples: Samples, degrees: Any, order: int) -> Any:
    if degrees is None:
        return interpolant_of(samples, least_interpolant(samples, interpolation_solver(samples, 0)))

    def fails(lower: int) -> bool:
        try:
            with_degrees(_truncated(samples, lower), 0, degrees)
        except NoInterpolantError:
            return True
        return False

    try:
        return interpolant_of(samples, with_degrees(samples, 0, degrees))
    except NoInterpolantError as error:
        highest = bisect_left(range(1, order), True, key=fails)
        raise NoInterpolantError(
            f"no Padé approximant of type {degrees} matches f to order {order}; the highest order that can be "
            f"matched is {highest}, that is through degree {highest - 1}: pass order={highest}, or raise degrees",
            error.unattainable_nodes,
            highest,
        ) from None


def pade_approximant(
    f: Any, degrees: Any = None, *, order: int | None = None, at: Any = None, progress: bool = False
) -> Any:
    r"""
    Return the rational function that matches every coefficient of ``f`` of total degree below ``order``.

    INPUT:

    - ``f`` -- a power series in any number of variables, a lazy series, a list of
      coefficients, a polynomial, a rational function or a symbolic expression
    - ``degrees`` -- (optional) bounds `(m, n)` on the total degrees; without them,
      the result is the least interpolant
    - ``order`` -- (optional) by default `m + n + 1` in one variable when ``degrees``
      is given, and otherwise the precision of the series
    - ``at`` -- the centre (default: the origin). A function is expanded there; a
      series or list is taken to be the expansion there, in powers of `x - c`.
    - ``progress`` -- boolean (default: ``False``); whether to show a bar

    OUTPUT:

    A fraction in the variables of ``f``, whose denominator is nonzero at the centre.
    If there is none, :class:`NoInterpolantError` gives the highest order that can be
    matched. Floats are read as the decimals shown, and only the result is rounded.

    EXAMPLES::

        sage: from sage_fitz import pade_approximant
        sage: pade_approximant([1, 1, 1/2, 1/6, 1/24], (2, 2))
        (x^2 + 6*x + 12)/(x^2 - 6*x + 12)
        sage: S.<x,y> = PowerSeriesRing(QQ, default_prec=5)
        sage: pade_approximant(((x + y)/((1 - x)*(1 - x*y))).add_bigoh(5), (1, 3))
        (x + y)/(x^2*y - x*y - x + 1)

    The sine has no approximant of type `(2, 3)`::

        sage: sine = [0, 1, 0, -1/6, 0, 1/120]
        sage: pade_approximant(sine, (2, 3))
        Traceback (most recent call last):
        ...
        sage_fitz.NoInterpolantError: no Padé approximant of type (2, 3) matches f to order 6;
        the highest order that can be matched is 5, that is through degree 4: pass order=5, or raise degrees
        sage: pade_approximant(sine, (2, 3), order=5)
        6*x/(x^2 + 6)
    """
    series = read_series(f)
    degrees = None if degrees is None else read_degrees(degrees, len(series.names))
    order = _read_order(series, degrees, order)
    samples = _samples(series, at, order)
    with reporting(progress):
        if samples.accuracy is None:
            return _approximant(samples, degrees, order)
        exact = _approximant(samples.as_typed(), degrees, order)
    sides = (terms_of(side) for side in (exact.numerator(), exact.denominator()))
    rounded = [polynomial(samples.ring, {e: samples.field(c) for e, c in side.items()}) for side in sides]
    return fraction(samples.ring, *rounded)
