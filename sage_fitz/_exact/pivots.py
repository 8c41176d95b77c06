"""
Show that a problem with constants has the staircase that it would have if they were independent.

The solvers take each constant for an indeterminate. A relation that their field does not know could make a pivot
zero. The product of all pivots is the determinant of the conditions on the standard terms, so it is enough to
show by ball arithmetic that this matrix has full rank.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random
from typing import Any

import numpy as np

from .._reading.constants import Constants, Undecidable
from .._reading.symbolic import PRECISIONS
from .._recurrence.coefficients import unit_rows
from .._recurrence.conditions import Conditions
from .._recurrence.evaluation import residuals
from .._recurrence.scalars import Elements, Scalars
from .._recurrence.terms import Term
from .._sage import QQ, Element, matrix
from .modular.rationals import RationalSolver
from .solver import Problem, Run

# Beyond so many rows, the exact determinant takes too long just to name the doubtful expression.
_MOST_ROWS_NAMED = 8
# Random integers of so many bits are a root of a determinant only by a negligible chance.
_BITS = 48


def _mapped(conditions: Conditions, function: Callable[[Element], Any], scalars: Scalars) -> Conditions:
    points, unit_residuals = map(np.frompyfunc(function, 1, 1), (conditions.points, conditions.unit_residuals))
    return replace(conditions, scalars=scalars, points=points, unit_residuals=unit_residuals)


def _standard_terms(problem: Problem, constants: Constants, random: Random) -> list[Term]:
    """Those at random values of the indeterminates, which are the generic ones."""
    base, point = constants.base, [random.getrandbits(_BITS) for _ in constants.field.gens()]
    conditions = _mapped(problem.conditions, lambda x: base(x(*point)), Elements(base))
    special = Problem(conditions, problem.shifts, weights=problem.weights)
    run = Run(RationalSolver(special).unproved_image().problem if base is QQ else special)
    deque(run.events(lazy=False), maxlen=0)
    return sorted(run.staircase.standard)


def _table(conditions: Conditions, terms: Sequence[Term]) -> Any:
    rows = residuals(list(unit_rows(terms, conditions.scalars).values()), conditions)
    return matrix(conditions.scalars.field, [row.tolist() for row in rows])


def certify_pivots(problem: Problem) -> None:
    """Raise :class:`Undecidable` unless every pivot is nonzero at the true values of the constants."""
    constants, random = problem.constants, Random(0)
    if constants is None or constants.is_parametric or not constants.atoms:
        return
    terms, size = _standard_terms(problem, constants, random), problem.conditions.size
    if not terms:
        return
    # With more conditions than terms, random combinations of them make the matrix square.
    square = matrix(size, len(terms), lambda i, j: random.getrandbits(_BITS) if len(terms) < size else int(i == j))
    for bits in PRECISIONS:
        ball = constants.in_balls(bits)
        balls = _mapped(problem.conditions, ball, Elements(ball(constants.field.one()).parent()))
        if (_table(balls, terms) * square).det().is_nonzero():
            return
    if len(terms) <= _MOST_ROWS_NAMED:
        table = _table(problem.conditions, terms)
        determinant = table.matrix_from_columns(table.pivots()).det()
        for factor, _ in determinant.numerator().factor():
            constants.is_zero(constants.field(factor))
    raise Undecidable(f"a determinant in {', '.join(str(atom.base) for atom in constants.atoms)}")
