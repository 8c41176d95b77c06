"""From data to the rational function."""

from __future__ import annotations

from contextlib import nullcontext, suppress
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ._by_decimals import rounded_interpolant, select_as_if_exact
from ._errors import NoInterpolantError
from ._exact.at_infinity import interpolant_with_infinity
from ._exact.interpolants import exact_interpolant, without_poles
from ._floating.choice.fewest_terms import allowed_terms, confirmed_on_fewest_terms
from ._floating.choice.selection import select
from ._floating.fit import Fit, Validation
from ._floating.forms.quotient import count_unknowns
from ._floating.infinite_node import interpolant_through_infinity
from ._floating.numerics.spikes import are_lost, lost_nodes
from ._floating.pole_free import has_no_pole, peak_findings, without_pole_findings
from ._floating.problem.posing import pose
from ._floating.problem.problem import FEW_NODES, FitProblem, Goal
from ._floating.result.approximant import RationalApproximant
from ._floating.result.diagnostics import Finding, place, warn
from ._floating.result.function import FittedFunction
from ._floating.result.solving import concluded, solve
from ._interrupts import stoppable
from ._output.polynomials import pair_of
from ._poles import floating_interpolant
from ._positivity.region import Region, read_pole_free
from ._progress import reporting
from ._reading.lower_sets import monomial_count
from ._reading.options import Bound, read_degrees, read_integer, terms_of
from ._reading.outputs import Outputs
from ._reading.projective import read_on_the_line
from ._reading.supports import Span, has_only_monomials, monomial_of, read_sides, ring_of_support, span_within
from ._sage import Ring
from ._symbolic.reading import SymbolicReader, read_with_polynomials
from ._symbolic.writing import errors_in_user_terms, in_user_terms


def _read_support(
    support: Any, outputs: Outputs, has_ring: bool, bounds: tuple[Bound, Bound] | None
) -> tuple[Outputs, list[Span]]:
    """
    Return the data in a ring that holds ``support`` too, and bases for the numerator and for the denominator.

    The bases span what ``support`` allows within the ``bounds`` on the degrees.
    """
    sides = read_sides(support)
    if not has_ring:
        renamed = ring_of_support(sides, outputs.first.ring)
        outputs = replace(outputs, entries=[replace(part, ring=renamed) for part in outputs.entries])
    given, ring = list(chain(*sides)), outputs.first.ring
    monomials = [monomial_of(entry, ring) for entry in given]
    others = [entry for entry, monomial in zip(given, monomials) if monomial is None]
    if others and outputs.first.accuracy is not None:
        raise ValueError(
            f"support has {others[0]!r}, which is no monomial in {', '.join(ring.variable_names())}; for floats "
            "list single monomials, or pass a ring= over QQ to read the decimals as typed"
        )
    outputs, polynomials = read_with_polynomials(outputs, others, "support") if others else (outputs, [])
    for entry, found in zip(others, polynomials):
        if found and found.is_constant() and getattr(entry, "variables", tuple)():
            raise ValueError(
                f"support has {entry!r}, which is in none of the variables {', '.join(ring.variable_names())}; "
                "pass the ring of its variables as ring="
            )
    field, stream = outputs.first.field, map(terms_of, polynomials)
    tables = [next(stream) if monomial is None else {monomial: field.one()} for monomial in monomials]
    parts = tables[: len(sides[0])], tables[len(sides[0]) :]
    spans = [span_within(part, field, bound) for part, bound in zip(parts, bounds or (None, None))]
    if not spans[1]:
        within = f" within degrees={bounds}; widen one of them" if bounds else " but 0; use [1] for a polynomial"
        raise ValueError(f"support has no denominator{within}")
    return outputs, spans


def _through_all_vectors(
    problem: FitProblem, function: FittedFunction, findings: list[Finding]
) -> tuple[FittedFunction, list[Finding]]:
    """
    Return a fit of vector-valued data and its diagnostics: ``function`` if it interpolates, else the best refit.

    Types are tried in ascending order until one interpolates, since the recurrence takes only one output.
    """
    for degree in range(2 * problem.size):
        if function.error <= problem.nearly_exact * problem.scaling.unit:
            break
        m, n = problem.type_at(degree)
        sizes = (monomial_count(problem.dimension, bound) for bound in (m, n))
        if count_unknowns(next(sizes), next(sizes), len(problem.values)) >= problem.size:
            with suppress(NoInterpolantError):
                other = solve(replace(problem, degrees=(m, n)))
                function, findings = other if other[0].error < function.error else (function, findings)
            if function.error <= problem.half_precision * problem.scaling.unit:
                break
    return function, findings


def _least_within_terms(
    outputs: Outputs, problem: FitProblem, spans: list[Span] | None
) -> tuple[Fit[Any], list[Fit[Any]]]:
    """
    Return the fit with given terms, and the fits among which it was chosen.

    Least squares takes any of the interpolants that spare terms allow, as rounding decides. So a function on fewer
    terms goes first if the data confirm it, and then, for few data, the exact interpolant of their decimals. Raise
    :class:`NoInterpolantError` if that does not exist, and least squares has enough terms but fails too.
    """
    (fit, tried), is_few, is_scalar = select(problem), problem.size <= FEW_NODES, not outputs.shape.lengths
    other = confirmed_on_fewest_terms(problem) if is_scalar and (is_few or spans) else None
    misses = fit.error > problem.half_precision
    if other is None and is_few and (misses or allowed_terms(problem).unknowns(problem) >= problem.size):
        parts = [(problem.is_real and part.as_short_decimals()) or part.as_typed() for part in outputs.entries]
        # Rounded values can be unattainable though a function meets them to rounding, as on a line.
        is_doubted = fit.interpolates and (misses or are_lost(problem, fit.form).any())
        with nullcontext() if is_doubted else suppress(NoInterpolantError):
            exact = exact_interpolant(replace(outputs, entries=parts), problem.xi, problem.degrees, spans)
            other = rounded_interpolant(problem, parts, pair_of(exact)) if problem.is_real and is_scalar else None
    if other is None or other.error > problem.half_precision or are_lost(problem, other.form).any():
        return fit, tried
    # Spare terms of a support also hold a common factor, which no value shows.
    has_spare = spans is not None and other.unknowns < fit.unknowns
    is_same = not (misses or has_spare) and fit.distance_to(Validation([other.form], 0)) <= problem.half_precision
    return (fit, tried) if is_same else (other, [])


def _floating_interpolant(
    outputs: Outputs, xi: int, degrees: Any, spans: list[Span] | None, region: Region | None
) -> RationalApproximant:
    support = None if spans is None else list(map(sorted, spans))
    problem = pose(outputs.entries, goal=Goal.INTERPOLATE, xi=xi, degrees=degrees, support=support)
    with np.errstate(all="ignore"):
        chosen = _least_within_terms(outputs, problem, spans) if problem.has_terms else select_as_if_exact(problem)
    function, findings = concluded(*chosen)
    if len(outputs.entries) > 1 and problem.has_few_nodes and not problem.has_terms:
        function, findings = _through_all_vectors(problem, function, findings)
    takes_the_data = function.error <= problem.half_precision * problem.scaling.unit
    if problem.has_terms and not takes_the_data:
        raise NoInterpolantError(
            f"no interpolant with these terms was found: the nearest is off by {float(function.max_error):.1e}; "
            "allow more terms, or call rational_approximation with degrees= for the least-squares fit"
        )
    if problem.has_terms and region is None and (lost := lost_nodes(problem, function.form)).size:
        raise NoInterpolantError(
            f"no interpolant with these terms was found: the nearest is 0/0 at {place(lost[:, 0])} but for rounding; "
            "allow more terms, or drop the data there"
        )
    if region is not None and not (takes_the_data and has_no_pole(problem, function, region)):
        function, findings = floating_interpolant(problem, function, region)
    findings = findings if region is None else without_pole_findings(findings)
    warn(findings or peak_findings(function, outputs.first, region))
    return RationalApproximant(outputs, function)


@stoppable
def osculatory_rational_interpolation(
    data: Any,
    values: Any = None,
    *,
    ring: Ring | None = None,
    xi: int = 0,
    jets: str | None = None,
    degrees: Any = None,
    support: Any = None,
    progress: bool = False,
    vector_valued: bool = False,
    pole_free: Any = False,
) -> Any:
    r"""
    Return the rational function of least leading term with the given values and derivatives.

    INPUT:

    - ``data`` -- a dictionary ``{node: value}``, any iterable of such pairs, or
      the nodes alone. A node is a tuple, list or vector, or a number in one
      variable. In place of a value, give ``{alpha: value}`` for derivatives whose
      orders form a lower set (in one variable also ``[f, f', f'']``), or
      ``infinity`` for a pole. In one variable, a node may be ``infinity``; its
      derivatives are then those in `1/x`.
    - ``values`` -- (optional) the values, if ``data`` holds only the nodes. For a grid,
      ``data`` is a tuple of axes or of ``meshgrid`` arrays, and ``values[i, j, ...]`` a table.
    - ``ring`` -- (optional) the polynomial ring of the result; by default, the
      one in ``x, y, z`` over the data's common field
    - ``xi`` -- integer (default: 0); the numerator's degree is about ``xi`` more
      than the denominator's, see :func:`xi_order`
    - ``jets`` -- ``'taylor'`` if derivative data are Taylor coefficients, as in the
      paper, or ``'derivatives'``; needed as soon as the two differ
    - ``degrees`` -- (optional) bounds `(m, n)` on the total degrees, or
      ``((m1, m2, ...), (n1, n2, ...))`` on those in each variable
    - ``support`` -- (optional) two lists of polynomials, in whose spans the numerator and the
      denominator are to lie; they may be dependent. Floating-point data and ``pole_free`` take only monomials.
    - ``progress`` -- boolean (default: ``False``); whether to show a bar
    - ``vector_valued`` -- boolean (default: ``False``); whether each value is a vector or
      matrix. So is the result, and its entries share one denominator.
    - ``pole_free`` -- (optional) for real data, a region in which the denominator is to have no zero: an
      interval ``(low, high)``, whose ends may be infinite, a list with a finite interval for each
      variable, or ``True`` for the bounding box of the nodes

    OUTPUT:

    An element of the ring's fraction field in lowest terms, whose denominator is
    nonzero at every node but the poles, and monic in the degree-lexicographic order.
    Cancelling may take its parts out of the spans of ``support``. Floating-point data give a
    :class:`RationalApproximant`. If no function has the given ``degrees`` or
    ``support``, :class:`NoInterpolantError` is raised.

    Among several functions of type `(m, n)`, the result is the one found without
    ``degrees`` if that has the type, and otherwise the least for `\xi = m - n`. For floats
    this holds as a rule for up to 30 real scalar conditions. Otherwise, and on a few lines, rounding may choose among
    the functions that ``degrees`` or ``support`` allow, which ``error_estimate`` shows.
    Over a field with no more elements than there are nodes, the result always
    interpolates, but need not be least.

    With ``pole_free``, the result is that same function if it has no pole in the region. Otherwise
    it has the lowest leading term for which the search proves that there is none, a nearly flattest
    denominator, and short multipliers. :class:`NoInterpolantError` then rests on a proof, and
    :class:`LimitError` says that existence was not decided. See :doc:`without_poles`.

    ALGORITHM:

    Fitzpatrick's recurrence [Fit1995]_ [XZL2011]_, stopped at the first basis elements whose
    denominators have no common zero among the nodes. Over ``QQ`` it runs modulo
    primes [Tra1988]_, and the lifted result is checked exactly.

    EXAMPLES::

        sage: from sage_fitz import osculatory_rational_interpolation as interpolate
        sage: interpolate([1, 2, 3, 4, 5, 6], [-210, -35, 105, 231, 350, 465])
        (105*x^2 - 525)/(x + 1)
        sage: interpolate({0: [1, 1, 1], 2: infinity}, jets='derivatives', xi=-1)
        (-x - 2)/(x - 2)

    The least interpolant of these values has a pole at 3::

        sage: interpolate({0: 1, 1: 2, 2: 5}), interpolate({0: 1, 1: 2, 2: 5}, pole_free=(0, 4))
        ((-x - 3)/(x - 3), x^2 + 1)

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

    A prescribed denominator, and a numerator that is symmetric::

        sage: interpolate({(0, 0): 1, (1, 0): 1, (1, 2): 4}, support=([1, x + y, x*y], [1 + x^2 + y^2]))
        (10*x*y + x + y + 1)/(x^2 + y^2 + 1)
    """
    xi = read_integer(xi, "xi")
    outputs, _, chart = read_on_the_line(data, values, ring, jets, vector_valued, reader=SymbolicReader())
    bounds = None if degrees is None else read_degrees(degrees, outputs.first.dimension)
    if chart is not None and (support is not None or (bounds is not None and outputs.first.accuracy is not None)):
        raise ValueError("with infinity as a node, support is not taken, and degrees only for exact data; leave it out")
    outputs, spans = (outputs, None) if support is None else _read_support(support, outputs, ring is not None, bounds)
    region = read_pole_free(pole_free, outputs.first)
    if region is not None and spans is not None and not has_only_monomials(spans):
        raise ValueError("with pole_free, support takes only monomials; test the result without it by is_pole_free")
    with reporting(progress), errors_in_user_terms(outputs.first):
        if chart is not None and outputs.first.accuracy is None:
            return in_user_terms(outputs.first, interpolant_with_infinity(outputs, chart, xi, bounds))
        if chart is not None:
            function, findings = interpolant_through_infinity(outputs, chart, xi)
            warn(findings)
            return RationalApproximant(outputs, function)
        if outputs.first.accuracy is None:
            least = exact_interpolant(outputs, xi, bounds, spans)
            monomials = None if spans is None else list(map(sorted, spans))
            found = least if region is None else without_poles(least, outputs, xi, bounds, monomials, region)
            return in_user_terms(outputs.first, found)
        if spans is not None and not spans[0]:
            raise ValueError("support has no numerator monomial; for floating-point data, give at least one")
        return _floating_interpolant(outputs, xi, bounds, spans, region)
