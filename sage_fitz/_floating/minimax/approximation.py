"""From a function or a table to its best uniform approximation."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import LimitError
from ..._interrupts import stoppable
from ..._positivity.region import read_region
from ..._positivity.zeros import zero_in
from ..._progress import reporting
from ..._reading.fields import DOUBLE
from ..._reading.options import read_degrees, read_ring
from ..._sage import Ring
from ..approximation import check_function_or_table, read_tolerance
from ..forms.bases.arnoldi import DependentTerm
from ..forms.enclosure import denominator_of
from ..problem.problem import FitProblem, Goal
from ..problem.scaling import Scaling, float_scalars, packed, units_near
from ..result.approximant import RationalApproximant
from ..result.diagnostics import Finding, Kind, noise_advice, short, sign_changes, spike_findings, warn
from ..result.function import Extremal, FittedFunction
from .best import NOISE, WIDE_GAP, MinimaxFit
from .orders import LowestType
from .supports import read_monomials
from .targets import Target, read_target

_MEND_OF_A_POLE = "; if the function has none, add nodes there, or lower degrees"
# The bits that are advised where doubles do not suffice.
_LONG = 200


def _findings(best: MinimaxFit) -> Iterator[Finding]:
    """Yield the finding on a fit that misses ``tol``, lies in the noise, or has bounds that are far apart."""
    allowed, rounding = best.problem.tolerance, best.problem.rounding
    bits = max(_LONG, 2 * int(best.problem.scalars.field.prec()))
    more_bits = f"pass a ring= over RealField({bits}) or more, which serves one real variable"
    if best.noise is not None:
        message = f"the error {short(best.error)} is not known to be the best, as {noise_advice(best.noise)}"
        yield Finding(Kind.TOLERANCE, message)
    elif allowed is not None and best.error > allowed:
        advice = more_bits if best.error <= NOISE**2 * rounding else "raise tol"
        yield Finding(Kind.TOLERANCE, f"no type met tol: the least error found is {short(best.error)}; {advice}")
    elif allowed is None and best.error <= NOISE * rounding:
        message = f"the best error of this type lies below the precision, so type {best.degrees} is returned"
        yield Finding(Kind.TOLERANCE, f"{message}, with error {short(best.error)}; lower degrees, or {more_bits}")
    elif not best.is_closed():
        yield Finding(
            Kind.TOLERANCE,
            f"this is the best fit found, but the least error is only known to lie between {short(best.lower)} and "
            f"{short(best.error)}, which are {float(1 - best.lower / best.error):.0%} apart; "
            f"try other degrees, or {more_bits}",
        )


def _lost_in_the_ring(best: MinimaxFit, bits: int) -> Iterator[Finding]:
    """Yield a finding if rounding a fit to a ring of fewer bits than doubles have spoils its bounds."""
    rounding = abs(best.problem.values * best.problem.weights).max() * 2.0**-bits if bits < DOUBLE else 0
    if rounding > WIDE_GAP * best.error:
        yield Finding(
            Kind.TOLERANCE,
            f"the error {short(best.error)} is that of the fit in doubles, and rounding its values or coefficients to "
            f"the {bits} bits of ring adds {short(rounding)} or more; leave ring out, or ask for a larger error",
        )


def _poles_between_nodes(result: RationalApproximant, problem: FitProblem) -> Iterator[Finding]:
    """Yield a finding if a real fit to a table has a pole between nodes at which its denominator has one sign."""
    function = result._function
    nodes = function.scaling.from_standard(problem.nodes)
    if problem.dimension > 1:
        changes = sign_changes(function, nodes, function.scaling.from_standard(problem.test_points))
        yield from (Finding(Kind.POLE, finding.message.partition(";")[0] + _MEND_OF_A_POLE) for finding in changes)
        return
    span = [problem.scalars.field(end) for end in (nodes.min(), nodes.max())]
    with suppress(LimitError):
        denominator = denominator_of(function.form, function.scaling, function.scalars)
        if (zero := zero_in(denominator, read_region(span, ("x",), "the nodes", False))) is not None:
            yield Finding(
                Kind.POLE, f"the result has a pole between the nodes, near {float(zero[0][0]):.6g}{_MEND_OF_A_POLE}"
            )


def _approximant(target: Target, best: MinimaxFit) -> RationalApproximant:
    """Return the public approximant for a minimax fit, with its data, error bounds and extremal points."""
    (outputs, weights), problem = target.samples(best), best.problem
    scalars, largest = float_scalars(outputs.first), abs(problem.values).max()
    # Estimates and checks of a fit take its scale for the size of its values.
    scale = units_near([largest or 1], scalars)
    centre, radius = packed(scalars, problem.scaling.centre), packed(scalars, problem.scaling.radius)
    scaling = Scaling(centre, radius, scalars.full(1, 0), scale)
    rounding = abs(scalars.pack(outputs.first.values)).max() * scalars.epsilon(outputs.first.accuracy)
    scaled = replace(
        problem, outputs=outputs.entries, scalars=scalars, scaling=scaling, rounding=rounding / scaling.unit
    )
    form = replace(best.form, numerators=best.form.numerators / scale)
    function = FittedFunction.of(replace(best, problem=scaled, form=form, errors=best.errors / scaling.unit))
    if problem.is_relative or problem.weights.all():
        error = best.error * (largest if problem.is_relative else 1 / problem.weights.min())
    else:
        error = function.max_error
    # A vanishing weight says nothing of the accuracy there, which is about that beside it.
    weights = np.maximum(weights, np.sort(weights[weights.astype(bool)])[:1])
    extremal = Extremal(best.lower, best.error, target.peaks(best).T.tolist(), weights.tolist())
    return RationalApproximant(outputs, replace(function, error=error, extremal=extremal))


@stoppable
def minimax_approximation(
    data: Any,
    values: Any = None,
    *,
    degrees: Any = None,
    domain: Any = None,
    tol: Any = None,
    weights: Any = None,
    ring: Ring | None = None,
    progress: bool = False,
    support: Any = None,
) -> RationalApproximant:
    r"""
    Return the rational function of a given type with the least largest error.

    INPUT:

    - ``data`` -- a callable or a symbolic expression, with ``domain``; or a table ``{node: value}``, or the nodes alone
    - ``values`` -- (optional) the values, if ``data`` holds only the nodes
    - ``degrees`` -- bounds `(m, n)` on the total degrees, or a tuple of bounds for each of the two
    - ``domain`` -- a range ``(low, high)`` for each variable. In one variable, an end may be infinite.
    - ``tol`` -- in place of ``degrees``, the largest error allowed, as a fraction of half the range of the values, or
      with ``weights='relative'`` of each value. Other weights are scaled to keep the size of the largest value. The
      result has the lowest type `(n, n)` that meets it.
    - ``weights`` -- (optional) what the error is multiplied by: ``'relative'``, a function, or one number for each
      node. A weight may be 0. In one variable, relative error goes through zeros, which the fit shares.
    - ``support`` -- in place of ``degrees``, for one real variable in a finite range: the monomials of the numerator
      and those of the denominator, as two lists
    - ``ring`` -- (optional) a polynomial ring over floats. One real variable may have any ``RealField``.
    - ``progress`` -- boolean (default: ``False``); whether to show a bar

    OUTPUT:

    A :class:`RationalApproximant`, with :meth:`~RationalApproximant.best_error_bounds` and
    :meth:`~RationalApproximant.extremal_points`. For real data, it is best among the functions whose denominator
    keeps its sign on the domain or the nodes. An :class:`ApproximationWarning` says if the bounds stay more than 1%
    apart, or the error lies below the precision.

    ALGORITHM:

    In one real variable, the barycentric Remez algorithm [FNTB2018]_. In several, differential correction [BPR1972]_,
    which needs SciPy. For complex data, Lawson's iteration [ZYYZ2023]_.

    EXAMPLES::

        sage: from sage_fitz import minimax_approximation
        sage: r = minimax_approximation(abs, domain=(-1, 1), degrees=(10, 10))
        sage: r.best_error_bounds()  # rel tol 1e-5
        (0.0002689571, 0.0002689571)
        sage: minimax_approximation(lambda x: x.exp(), domain=(-infinity, 0), tol=1e-7).degrees()
        (8, 8)

    An odd polynomial of least relative error, as in a mathematical library::

        sage: x = polygen(QQ, 'x')
        sage: r = minimax_approximation(math.sin, domain=(-0.785, 0.785), weights='relative',
        ....:                           support=([x, x^3, x^5], [1]))
        sage: r.numerator()/r.denominator()[0]  # rel tol 1e-5
        0.00815024*x^5 - 0.166624*x^3 + 0.999998*x
    """
    if (degrees is None and support is None) == (tol is None):
        raise ValueError("give either degrees=(m, n) or tol, and not both; support may take the place of degrees")
    (tol, goal), ring = read_tolerance(tol), None if ring is None else read_ring(ring)
    if goal is Goal.SMOOTH:
        raise ValueError("tol='auto' is for least squares; give a number, or use rational_approximation")
    check_function_or_table(data, values, domain)
    with reporting(progress), np.errstate(all="ignore"):
        target = read_target(data, values, domain, weights, ring, tol)
        bounds = None if degrees is None else read_degrees(degrees, target.problem.dimension)
        best: MinimaxFit | None
        try:
            if support is not None:
                if target.problem.dimension > 1:
                    raise ValueError("support needs one real variable; use degrees")
                best = target.best_on(
                    read_monomials(support, [*target.names, *(ring.variable_names() if ring else ())], bounds)
                )
            else:
                best = LowestType(target).best() if bounds is None else target.best(bounds)
        except DependentTerm:
            best = None
        if best is None:
            asked = f"degrees={degrees}" if support is None else "this support"
            raise ValueError(f"the nodes are too few for {asked}; add nodes, lower degrees, or interpolate them")
        result, findings = _approximant(target, best), list(_findings(best))
        findings += _lost_in_the_ring(best, int(result.ring().base_ring().prec()))
        findings += spike_findings(best) if domain is None else []
        if domain is None and best.problem.is_real:
            findings += _poles_between_nodes(result, best.problem)
    warn(findings)
    return result
