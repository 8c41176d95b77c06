"""From floating-point data to a rational approximant."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .._interrupts import stoppable
from .._positivity.region import read_pole_free
from .._progress import reporting
from .._reading.fields import has_sign, has_size
from .._reading.options import read_choice, read_degrees, read_integer, read_ring
from .._reading.outputs import Outputs, read_outputs
from .._sage import CDF, RDF, Expression, RealField, Ring
from .choice.selection import read_method
from .pole_free import peak_findings, solve_without_poles
from .problem.callables import read_ranges
from .problem.posing import pose
from .problem.problem import Goal
from .result.approximant import RationalApproximant
from .result.diagnostics import warn
from .sampling import fit_function


def read_tolerance(tol: Any) -> tuple[Any, Goal]:
    """Return ``tol`` as a number or ``None``, and whether the fit is to approximate or, for ``'auto'``, to smooth."""
    if tol is None or (isinstance(tol, str) and tol == "auto"):
        return None, Goal.APPROXIMATE if tol is None else Goal.SMOOTH
    try:
        if 0 < RealField(53)(tol) < 1:
            return RealField(53)(tol), Goal.APPROXIMATE
    except (TypeError, ValueError):
        pass
    raise ValueError(f"tol must be a number between 0 and 1, such as 1e-10, or 'auto'; not {tol!r}")


def check_function_or_table(data: Any, values: Any, domain: Any) -> None:
    """Raise an error if a function comes without a domain, or a domain with separate values."""
    if domain is None and (isinstance(data, Expression) or (callable(data) and not isinstance(data, Iterable))):
        raise ValueError("data is a function; pass domain=[(low, high), ...] with a range for each variable")
    if domain is not None and values is not None:
        raise ValueError("with domain, the function gives the values; leave values out")


def in_floats(outputs: Outputs, has_ring: bool) -> Outputs:
    """Return exact real or complex data rounded to doubles, and floating-point data as they are."""
    samples = outputs.first
    if samples.accuracy is not None:
        return outputs
    if has_ring or not has_size(samples.field):
        raise ValueError(
            f"rational_approximation works in floating point, not over {samples.field}; "
            "use osculatory_rational_interpolation, or a ring= over RDF"
        )
    return outputs.over(samples.ring.change_ring(RDF if has_sign(samples.field) else CDF))


@stoppable
def rational_approximation(
    data: Any,
    values: Any = None,
    *,
    tol: Any = None,
    xi: int = 0,
    jets: str | None = None,
    ring: Ring | None = None,
    progress: bool = False,
    degrees: Any = None,
    weights: Any = None,
    vector_valued: bool = False,
    domain: Any = None,
    method: str = "auto",
    pole_free: Any = False,
) -> RationalApproximant:
    r"""
    Fit a rational function to floating-point data, or to a function on a box.

    INPUT:

    - ``data`` -- a dictionary ``{node: value}``, any iterable of such pairs, or the nodes alone, one to a
      row. A node is a number or a tuple. In place of a value, ``{alpha: value}`` gives derivatives and
      ``infinity`` a pole. With ``domain``, it is a callable ``f(x, y, ...)`` or a symbolic expression.
    - ``values`` -- (optional) the values, if ``data`` holds only the nodes. For a grid, ``data`` is a tuple
      of axes and ``values[i, j, ...]`` a table.
    - ``tol`` -- (optional) the largest error allowed, as a fraction of half the range of the values. By
      default the fit goes on to the rounding errors of the data, or with ``domain`` to ``1e-12`` in
      doubles. For noise of unknown size, ``'auto'`` gives the least-squares fit of the degrees that it supports.
    - ``degrees`` -- (optional) bounds `(m, n)` on the total degrees, or a tuple of bounds for
      each of the two. The result then has the least sum of squared errors that descents from several
      starts find, which may be a local minimum; a pole among real nodes is accepted only if it gains more than
      noise could.
    - ``weights`` -- (optional) a factor for the error at each node, or ``'relative'``
    - ``domain`` -- (optional) a range ``(low, high)`` for each variable, on which the function is
      sampled until fresh points confirm the fit
    - ``pole_free`` -- (optional) for real data, a region in which the denominator is to have no zero: an
      interval ``(low, high)``, whose ends may be infinite, a list with a finite interval for each variable,
      or ``True`` for ``domain`` or else the bounding box of the nodes. A fit with a pole there is replaced by
      the best that is found and proved to have none, whatever ``method`` says. That search works in doubles; see
      :doc:`without_poles`.
    - ``method`` -- ``'auto'`` (default), or one method to run alone:

      - ``'aaa'`` -- AAA in one variable, and p-AAA on a grid
      - ``'sk'`` -- the Sanathanan--Koerner iteration, on any nodes; with ``degrees`` or ``tol='auto'``,
        variable projection follows it
      - ``'fitzpatrick'`` -- the paper's recurrence with pivoting, at any precision

    - ``xi`` -- integer (default: 0); how much the numerator's degree is to exceed the denominator's
    - ``jets`` -- ``'taylor'`` if derivative data are Taylor coefficients, or ``'derivatives'``; needed from
      the second order on
    - ``ring`` -- (optional) a polynomial ring over floats, which names the variables and sets the
      precision. Without it, exact real or complex data are rounded to doubles.
    - ``vector_valued`` -- boolean (default: ``False``); whether each value is a vector or matrix, whose
      entries are to share one denominator
    - ``progress`` -- boolean (default: ``False``); whether to show a bar

    With ``tol``, ``degrees`` or ``weights``, a node may be repeated with other values.

    OUTPUT:

    A :class:`RationalApproximant`. An :class:`ApproximationWarning` says if the
    tolerance was not reached, if the data look noisy, if the denominator changes
    sign among real nodes, or if the nodes do not determine the function between them.

    ALGORITHM:

    ``'auto'`` tries AAA [NST2018]_ or p-AAA [CBG2023]_, and then the Sanathanan--Koerner iteration
    [SK1963]_ [Hok2020]_, until cross-validation confirms a fit. Least squares are by variable projection
    [GP1973]_. Beyond 53 bits, and for the interpolant of few nodes, it is the recurrence of [XZL2011]_.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_fitz import rational_approximation
        sage: nodes = np.random.default_rng(int(0)).uniform(-1, 1, (500, 2))
        sage: r = rational_approximation(nodes, np.exp(nodes[:, 0]**2 + nodes[:, 1]))
        sage: r(0.5, -0.25)  # abs tol 1e-12
        1.0

    A chosen type for noisy data, and a function with a kink::

        sage: x = np.linspace(0, 3, 200)
        sage: y = (1 + x)/(1 + x^2) + 1e-3*np.random.default_rng(int(0)).normal(size=200)
        sage: rational_approximation(x, y, degrees=(1, 2))(1)  # abs tol 1e-3
        1.0
        sage: abs(rational_approximation(abs, domain=[(-1, 1)], tol=1e-4)(0)) < 1e-4
        True

    At 200 bits::

        sage: F = RealField(200)
        sage: r = rational_approximation({F(k)/60: (F(k)/60).exp() for k in range(61)})
        sage: abs(r(F(1)/7) - (F(1)/7).exp()) < 1e-55
        True
    """
    has_repeats = tol is not None or degrees is not None or weights is not None
    (tol, goal), method = read_tolerance(tol), read_method(method)
    if degrees is not None and goal is Goal.SMOOTH:
        raise ValueError("tol='auto' chooses the degrees; leave out one of tol and degrees")
    asked: dict[str, Any] = {"goal": goal, "xi": read_integer(xi, "xi"), "tol": tol, "weights": weights}
    check_function_or_table(data, values, domain)
    with reporting(progress):
        if domain is not None:
            read_choice(jets, "jets", (None, "taylor", "derivatives"))
            is_vector = read_choice(vector_valued, "vector_valued", (False, True))
            ring = None if ring is None else read_ring(ring)
            degrees = None if degrees is None else read_degrees(degrees, len(read_ranges(domain)))
            outputs, function, findings = fit_function(
                data, domain, ring, is_vector, method, pole_free, degrees=degrees, **asked
            )
        else:
            outputs = in_floats(
                read_outputs(data, values, ring, jets, vector_valued, (), has_repeats)[0], ring is not None
            )
            degrees = None if degrees is None else read_degrees(degrees, outputs.first.dimension)
            region = read_pole_free(pole_free, outputs.first)
            function, findings = solve_without_poles(pose(outputs.entries, degrees=degrees, **asked), method, region)
            findings = findings or peak_findings(function, outputs.first, region)
    warn(findings)
    return RationalApproximant(outputs, function)
