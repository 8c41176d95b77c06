"""Interpolants with bounds on their degrees, or with given monomials."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import add

import numpy as np

from .._errors import LimitError, NoInterpolantError, counted, show_some
from .._limits import limits, require_memory, require_terms
from .._reading.fields import is_small
from .._reading.lower_sets import monomial_count, up_to_degree
from .._reading.options import Exponents
from .._reading.samples import Samples
from .._recurrence.coefficients import Row, unit_rows
from .._recurrence.conditions import Conditions
from .._recurrence.evaluation import residuals
from .._recurrence.terms import Term, make_term
from .least import attaining_combination, interpolation_solver, least_interpolant, least_pair, solver_for
from .nonvanishing import Undecided
from .solver import Problem, Solver

# One trial of the exhaustive search over a small field counts as this many of ``limits.terms``.
_TERMS_PER_TRIAL = 50


def degrees_of(row: Row) -> tuple[int, int]:
    """The total degrees of a pair; -1 for a zero entry."""
    terms = row.sparse()
    top, bottom = (max((sum(term.exponents) for term in terms if term.position == side), default=-1) for side in (0, 1))
    return top, bottom


def _has_type(row: Row, degrees: tuple[int, int]) -> bool:
    return all(actual <= bound for actual, bound in zip(degrees_of(row), degrees))


def multiples_up_to(rows: Sequence[Row], degree: int) -> Iterator[tuple[Exponents, int]]:
    """A basis of all elements up to a shifted degree, as ``(monomial, index of a row)`` by leading term."""
    dimension = len(rows[0].lead.exponents) if rows else 0
    size = sum(monomial_count(dimension, degree - row.lead.degree) * len(row.sparse()) for row in rows)
    require_terms(size // 10, "listing all solutions of these degrees")
    found: dict[Term, tuple[Exponents, int]] = {}
    for index, row in enumerate(rows):
        shifted_degree, position, exponents = row.lead
        for monomial in up_to_degree(dimension, degree - shifted_degree, "degrees"):
            lead = Term(shifted_degree + sum(monomial), position, tuple(map(add, exponents, monomial)))
            found.setdefault(lead, (monomial, index))
    return (found[lead] for lead in sorted(found))


def _failure(samples: Samples, solver: Solver, rows: Sequence[Row], form: str) -> NoInterpolantError:
    opening = f"no interpolant {form} exists"
    if not rows:
        return NoInterpolantError(
            f"{opening}: there are too many conditions ({samples.size}); allow more terms, or drop some data"
        )
    covered = np.any([values.astype(bool) for values in solver.problem.witness_values(rows)], axis=0)
    lost = [node for node, attained in zip(samples.nodes, covered) if not attained]
    if lost:
        verb = "is" if len(lost) == 1 else "are"
        return NoInterpolantError(
            f"{opening}: {counted(len(lost), 'node')} {verb} unattainable, as every candidate is 0/0 at "
            f"{show_some(lost)}; allow more terms, or drop the data there",
            lost,
        )
    if not covered.all():
        return NoInterpolantError(f"{opening}: there are too many poles; allow more terms in the denominator")
    return NoInterpolantError(
        f"{opening} over {samples.field}: each candidate is 0/0 at some node; allow more terms, or extend the field"
    )


def _spanned_by(samples: Samples, xi: int, terms: Sequence[Term], form: str) -> Row:
    """The least interpolant in the span of ascending ``terms``: Theorem 1 for one position each and no variables."""
    require_memory(8 * len(terms) * (len(terms) + samples.size) * 4, f"a table for {len(terms)} monomials")
    problem = interpolation_solver(samples, xi).problem
    monomials = list(unit_rows(terms, problem.conditions.scalars).values())

    def flattened(conditions: Conditions | None) -> Conditions:
        assert conditions is not None
        nothing = np.zeros((0, conditions.size), np.int64)
        weights = np.array(residuals(monomials, conditions))
        return Conditions(conditions.scalars, conditions.points[:0], weights, nothing, np.arange(conditions.size))

    is_denominator = problem.is_denominator and (lambda unit: terms[unit.position].position == 1)
    flat = Problem(flattened(problem.conditions), [0] * len(terms), flattened(problem.witnesses), is_denominator)
    solver = solver_for(flat)
    rows = solver.basis().rows if is_small(samples.field, len(samples.nodes)) else solver.lowest().rows
    try:
        found = attaining_combination(solver, rows, limits.terms // _TERMS_PER_TRIAL) if rows else None
    except Undecided:
        raise LimitError(
            f"{samples.field} is so small that an interpolant {form} takes an exhaustive search, which has not "
            "ended; extend the field or, to lift the limit, set sage_fitz.limits.terms to a larger number"
        ) from None
    if found is None:
        raise _failure(samples, solver, rows, form)
    return Row(terms[found.lead.position], terms, found.coefficients)


def with_support(samples: Samples, xi: int, support: Sequence[Sequence[Exponents]]) -> Row:
    """The least interpolant whose numerator and denominator use only the given exponents."""
    terms = sorted(make_term((0, xi), side, exponents) for side in (0, 1) for exponents in support[side])
    require_terms(max(sum(term.exponents) for term in terms), "the highest power in support")
    return _spanned_by(samples, xi, terms, "with this support")


def _enough_degree(conditions: Conditions) -> int:
    """A degree at which polynomials take any data at the nodes, and a nonzero one vanishes at them all."""
    ones = np.where(
        conditions.first == np.arange(conditions.size), conditions.scalars.full(1, 1), conditions.scalars.full(1, 0)
    )
    return Solver(Problem(replace(conditions, weights=ones[None]), [0])).leading_terms()[-1].degree


def with_degrees(samples: Samples, xi: int, degrees: tuple[int, int]) -> Row:
    """
    An interpolant of type ``degrees``: the least one for ``xi`` if that has the type.

    Under the shift ``m - n``, the pairs of type ``(m, n)`` are those of shifted degree at most ``m``.
    """
    top, bottom = degrees
    form = f"of type ({top}, {bottom})"
    solver = interpolation_solver(samples, top - bottom)
    if xi != top - bottom and len(solver.unproved_image().leads(top)) > 1:
        unbounded = least_interpolant(samples, interpolation_solver(samples, xi))
        if _has_type(unbounded, degrees):
            return unbounded
    found, rows = least_pair(samples, solver, top)
    if found is None:
        raise _failure(samples, solver, rows, form)
    if _has_type(found, degrees):
        return found
    # Only a small field gets here, where constant combinations of basis elements are too few.
    enough = _enough_degree(solver.problem.conditions)
    support = [up_to_degree(samples.dimension, min(bound, enough), "degrees") for bound in degrees]
    terms = sorted(make_term((0, xi), side, exponents) for side in (0, 1) for exponents in support[side])
    return _spanned_by(samples, xi, terms, form)
