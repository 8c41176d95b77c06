"""From data to the rational function."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ._exact.least import interpolation_solver, least_interpolant
from ._exact.prescribed import with_degrees, with_support
from ._floating.approximation import approximate
from ._floating.search import Purpose
from ._output.polynomials import interpolant_of
from ._progress import reporting
from ._reading.options import read_degrees, read_integer, read_support, ring_of_support
from ._reading.samples import read_samples
from ._sage import Ring


def osculatory_rational_interpolation(
    data: Any,
    values: Any = None,
    *,
    ring: Ring | None = None,
    xi: int = 0,
    jets: str | None = None,
    degrees: tuple[int, int] | None = None,
    support: Any = None,
    progress: bool = False,
) -> Any:
    r"""
    Return the rational function of least leading term with the given values and derivatives.

    INPUT:

    - ``data`` -- a dictionary ``{node: value}``, any iterable of such pairs, or
      the nodes alone. A node is a tuple, list or vector, or a number in one
      variable. In place of a value, give ``{alpha: value}`` for derivatives whose
      orders form a lower set (in one variable also ``[f, f', f'']``), or
      ``infinity`` for a pole.
    - ``values`` -- (optional) the values, if ``data`` holds only the nodes
    - ``ring`` -- (optional) the polynomial ring of the result; by default, the
      one in ``x, y, z`` over the data's common field
    - ``xi`` -- integer (default: 0); the numerator's degree is about ``xi`` more
      than the denominator's, see :func:`xi_order`
    - ``jets`` -- ``'taylor'`` if derivative data are Taylor coefficients, as in the
      paper, or ``'derivatives'``; needed as soon as the two differ
    - ``degrees`` -- (optional) bounds `(m, n)` on the total degrees
    - ``support`` -- (optional) the monomials allowed in the numerator, and those
      allowed in the denominator, as two lists
    - ``progress`` -- boolean (default: ``False``); whether to show a bar

    OUTPUT:

    An element of the ring's fraction field in lowest terms, whose denominator is
    nonzero at every node but the poles, and monic in the degree-lexicographic order.
    Cancelling may leave other monomials than those of ``support``. Floating-point data give a
    :class:`RationalApproximant`. If no function has the given ``degrees`` or
    ``support``, :class:`NoInterpolantError` is raised.

    Among several functions of type `(m, n)`, the result is the one found without
    ``degrees`` if that has the type, and otherwise the least for `\xi = m - n`.
    Over a field with no more elements than there are nodes, the result always
    interpolates, but need not be least.

    ALGORITHM:

    Fitzpatrick's recurrence, stopped at the first basis elements whose
    denominators have no common zero among the nodes. Over ``QQ`` it runs modulo
    primes, and the lifted result is checked exactly.

    EXAMPLES::

        sage: from sage_fitz import osculatory_rational_interpolation as interpolate
        sage: interpolate([1, 2, 3, 4, 5, 6], [-210, -35, 105, 231, 350, 465])
        (105*x^2 - 525)/(x + 1)
        sage: interpolate({0: [1, 1, 1], 2: infinity}, jets='derivatives', xi=-1)
        (-x - 2)/(x - 2)

    Two variables, with and without prescribed terms::

        sage: R.<x,y> = QQ[]
        sage: data = {(1, 0): 1, (0, 1): 0, (1, 1): 1/2, (-1, -1): -1/2, (-1, 0): -1}
        sage: interpolate(data, support=([x, y], [x^2, y^2]))
        x/(x^2 + y^2)
        sage: interpolate(data, degrees=(1, 1))
        Traceback (most recent call last):
        ...
        sage_fitz.NoInterpolantError: no interpolant of type (1, 1) exists: 1 node is
        unattainable, as every candidate is 0/0 at (-1, -1); allow more terms, or drop the data there
    """
    xi = read_integer(xi, "xi")
    degrees = None if degrees is None else read_degrees(degrees)
    samples = read_samples(data, values, ring, jets)
    with reporting(progress):
        if degrees is None and support is None:
            if samples.accuracy is not None:
                return approximate(samples, xi, None, Purpose.INTERPOLATE)
            return interpolant_of(samples, least_interpolant(samples, interpolation_solver(samples, xi)))
        name = "degrees=" if support is None else "support="
        samples.require_exact(name, f", or leave {name} out to let the fit choose its own terms")
        if support is None:
            assert degrees is not None
            return interpolant_of(samples, with_degrees(samples, xi, degrees))
        if ring is None:
            samples = replace(samples, ring=ring_of_support(support, samples.ring))
        sides = read_support(support, samples.ring)
        if degrees is not None:
            sides = [[e for e in side if sum(e) <= bound] for side, bound in zip(sides, degrees)]
            if not sides[1]:
                raise ValueError(f"no denominator monomial in support is within degrees={degrees}; widen one of them")
        return interpolant_of(samples, with_support(samples, xi, sides), is_least=False)
