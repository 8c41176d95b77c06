"""The test for poles in a region, and the floating-point interpolant without any, which needs exact steps too."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ._by_decimals import rounded_interpolant
from ._errors import LimitError, NoInterpolantError, shown
from ._exact.pole_free import Support, pole_free_pair
from ._floating.fit import Fit
from ._floating.forms.enclosure import denominator_of
from ._floating.pole_free import has_no_pole, positive_fit
from ._floating.problem.problem import FEW_NODES, FitProblem
from ._floating.result.approximant import RationalApproximant
from ._floating.result.diagnostics import Finding, Kind, short
from ._floating.result.function import FittedFunction
from ._floating.result.solving import concluded
from ._interrupts import stoppable
from ._output.polynomials import pair_of
from ._positivity.region import Region, read_region
from ._positivity.zeros import RealPolynomial, zero_in
from ._reading.fields import has_sign, is_float_field, is_symbolic
from ._reading.nodes import is_sequence
from ._reading.options import Bound, read_choice
from ._sage import Expression, SageElement, SageMatrix, SageVector, is_polynomial_ring
from ._symbolic.writing import as_fraction

# Beyond so many conditions, the exact search on the decimals of floats takes minutes.
_MOST_EXACT = 100


def _by_exact_search(
    problem: FitProblem, degrees: tuple[Bound, Bound] | None, support: Support | None, region: Region
) -> Fit[Any]:
    """Return the lowest pole-free interpolant found in exact arithmetic on the data's decimals, rounded to floats."""
    typed = [part.as_typed() for part in problem.outputs]
    return rounded_interpolant(problem, typed, pole_free_pair(typed, problem.xi, degrees, support, region))


def _candidates(problem: FitProblem, unconstrained: FittedFunction, region: Region) -> Iterator[Fit[Any] | None]:
    """Yield fits without a pole from the search in doubles and from the exact one, the more promising first."""
    is_few, has_doubles = problem.size <= FEW_NODES, problem.in_doubles and problem.support is None
    # Exact arithmetic would pass through the rounding errors of data that a simpler function meets.
    is_exact_first = is_few and unconstrained.unknowns >= problem.size
    fit = positive_fit(problem, region) if has_doubles and not is_exact_first else None
    if fit is not None and fit.error <= problem.nearly_exact and not (is_few and fit.interpolates):
        yield fit
    if problem.size <= _MOST_EXACT:
        try:
            yield _by_exact_search(problem, problem.degrees, problem.support, region)
        except (NoInterpolantError, LimitError) as error:
            if has_doubles and is_exact_first and isinstance(error, LimitError):
                # The search in doubles takes steeper denominators.
                fit, is_exact_first = positive_fit(problem, region), False
            # The same terms may still meet the data but for rounding, of which the proof says nothing.
            is_overdetermined = unconstrained.unknowns < problem.size and problem.support is not None
            if (fit is None or not fit.has_converged) and not is_overdetermined:
                raise
    # An exact interpolant may not bear rounding, as for nodes on a line but for their last digits.
    yield positive_fit(problem, region) if has_doubles and is_exact_first else fit


@np.errstate(all="ignore")
def floating_interpolant(
    problem: FitProblem, unconstrained: FittedFunction, region: Region
) -> tuple[FittedFunction, list[Finding]]:
    """
    Return a floating-point interpolant without a pole in ``region``, and its diagnostics.

    It replaces ``unconstrained``, the fit that was made without regard to poles.
    """
    fit = None
    for fit in filter(None, _candidates(problem, unconstrained, region)):
        if fit.error <= problem.half_precision:
            function, findings = concluded(fit, [])
            if fit.error > max(problem.nearly_exact, problem.accepted):
                message = f"rounding leaves the interpolant off the data by {short(function.max_error)}; "
                findings.append(Finding(Kind.CANCELLATION, message + "for an exact one, pass a ring= over QQ"))
            if has_no_pole(problem, function, region):
                return function, findings
    nearest = "" if fit is None else f" (the nearest is off by {short(problem.scaling.unit * fit.error)})"
    raise LimitError(
        f"no interpolant without a pole in {region.text} was found in floating point{nearest}, though one may exist; "
        "pass a ring= over QQ for an exact search, or call rational_approximation with pole_free"
    )


def _denominators(f: Any, named: Sequence[str]) -> tuple[list[RealPolynomial], tuple[str, ...], bool]:
    """Return the denominators of a function, the names of its variables, and whether it has floats."""
    if isinstance(f, RationalApproximant):
        function = f._function
        if not has_sign(function.scalars.field):
            raise ValueError(f"f must be real, but is a fit over {function.scalars.field}; see its poles() instead")
        return [denominator_of(function.form, function.scaling, function.scalars)], f.ring().variable_names(), True
    entries = f.list() if isinstance(f, (SageVector, SageMatrix)) else [f]
    symbols = {str(x) for g in entries if isinstance(g, Expression) for x in g.variables()}
    # A callable expression has its own order.
    declared = list(map(str, f.arguments())) if isinstance(f, Expression) and hasattr(f.parent(), "arguments") else []
    names = [*declared, *sorted(symbols.union(named) - set(declared))]
    entries = [as_fraction(f.parent().base_ring()(g) if declared else g, names) for g in entries]
    rings = {getattr(g.parent(), "ring", g.parent)() if isinstance(g, SageElement) else None for g in entries}
    ring: Any = rings.pop() if len(rings) == 1 else None
    if not is_polynomial_ring(ring):
        raise ValueError(f"f must be a fraction of polynomials or an approximant, not {shown(f)}")
    field = ring.base_ring()
    try:
        if not is_symbolic(field) and field.characteristic():
            raise ValueError(f"{field} has no signs")
        parts = [RealPolynomial.of(pair_of(g)[1]) for g in entries]
    except ValueError as error:
        raise ValueError(f"the denominator of f must have real coefficients, but {error}") from None
    return parts, ring.variable_names(), is_float_field(field)


@stoppable
def is_pole_free(f: Any, region: Any, certificate: bool = False) -> Any:
    r"""
    Return whether the denominator of a real function has no zero in a closed box. Either answer is proved.

    INPUT:

    - ``f`` -- a fraction of polynomials, a vector or matrix of them, a rational expression, or a
      :class:`RationalApproximant`. Floats count with their exact binary values, but in an expression as the shortest
      decimal that gives the same float. So ``0.1`` is 1/10, while ``0.1 + 0.2`` is 0.30000000000000004, although Sage
      prints it as 0.3.
    - ``region`` -- an interval ``(low, high)``, whose ends may be infinite, or a list with a finite interval for each
      variable. The variables of an expression are in alphabetical order, unless it is callable or each interval is
      ``(x, low, high)``.
    - ``certificate`` -- boolean (default: ``False``); whether to return a pair, whose second entry is a small box that
      holds a zero of the denominator, or ``None``. The box has the form of ``region``, with rational or algebraic ends.

    The denominator is the one that ``f`` holds, so a zero counts even if the numerator has it too; but an expression is
    put in lowest terms. A zero that only
    touches, without a change of sign, is always found in one variable if the coefficients are algebraic or floats. In
    several variables it may end in a :class:`LimitError`.

    ALGORITHM:

    Subdivision of the Bernstein coefficients of the denominator, in ball arithmetic [Joh2017]_; see :doc:`mathematics`.

    EXAMPLES::

        sage: from sage_fitz import is_pole_free
        sage: R.<x,y> = QQ[]
        sage: is_pole_free(1/(x^2 + y^2 - 3), [(-1, 1), (-1, 1)])
        True
        sage: is_pole_free(1/((x - 1/3)^2 + (y - 1/7)^2 - 10^-8), [(-1, 1), (-1, 1)])
        False
        sage: t = polygen(QQ, 't')
        sage: answer, (low, high) = is_pole_free(1/(t^2 - 2)^2, (0, infinity), certificate=True)
        sage: answer, low.n(digits=7), high.n(digits=7)
        (False, 1.414214, 1.414214)
    """
    read_choice(certificate, "certificate", (False, True))
    spans = list(region) if is_sequence(region) else []
    is_bare = not any(map(is_sequence, spans))
    labels = [span[0] for span in ([spans] if is_bare else spans) if is_sequence(span) and len(span) == 3]
    denominators, names, has_floats = _denominators(f, [str(x) for x in labels if str(x).isidentifier()])
    box, zero = read_region(region, names, "region", has_floats), None
    for denominator in denominators:
        zero = zero or zero_in(denominator, box)
    if not certificate:
        return zero is None
    if zero and labels:
        zero = [(x, *zero[names.index(str(x))]) for x in labels]
    return zero is None, zero[0] if zero and is_bare else zero
