"""Reduced basis elements over the rationals, from their images modulo primes."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import accumulate, chain
from math import lcm, prod
from operator import mul

import numpy as np

from ..._progress import report
from ..._recurrence.coefficients import Row
from ..._recurrence.conditions import Conditions
from ..._recurrence.evaluation import residuals
from ..._recurrence.scalars import Array, Elements
from ..._sage import ZZ, Element
from .forking import mapped
from .replay import Replayer, RowResidues
from .row_lift import RowLift
from .trace import ModularSolver, Trace, integral


def _known_divisors(trace: Trace, conditions: Conditions) -> list[Element]:
    """
    Return, for each row of ``trace``, a common divisor of its entries once the row is multiplied by its determinant.

    Those entries are the maximal minors of the conditions on the row's terms, which form a lower set. So each
    ``x^k`` may be replaced by ``k! * binomial(x, k)``, and at integers the binomials are integers. This takes out
    the factorials of all terms but one: a third of the bits, for 400 nodes of two digits.
    """
    if len(conditions.heads) < conditions.size or any(x.denominator() != 1 for x in conditions.points.flat):
        return [ZZ.one()] * len(trace.rows)
    terms = sorted(trace.staircase.standard)
    factorials = list(accumulate(range(1, trace.degree + 1), mul, initial=ZZ.one()))
    weights = [prod((factorials[k] for k in term.exponents), start=ZZ.one()) for term in terms]
    below = (weights[: bisect(terms, row.lead)] for row in trace.rows)
    return [ZZ.prod(lower) // lcm(*lower) for lower in below]


class RationalSolver(ModularSolver):
    """A solver over the rationals whose rows have integer coefficients."""

    def _point(self, prime: int) -> Sequence[int]:
        return ()

    def _residuals(self, rows: Sequence[Row]) -> list[Array]:
        points, unit_residuals = integral(self._cleared.points), integral(self._cleared.unit_residuals)
        return residuals(
            rows, replace(self._cleared, scalars=Elements(ZZ), points=points, unit_residuals=unit_residuals)
        )

    def _lift(self, trace: Trace, supply: Iterator[int], failures: int) -> list[Row]:
        replayer, lift = Replayer(trace, self._cleared), RowLift(trace.lengths, failures)
        scales = [self._determinant_scale(trace) / divisor for divisor in _known_divisors(trace, replayer.conditions)]

        def scaled(prime: int, rows: RowResidues | None) -> tuple[int, Array, list[int]] | None:
            if rows is None:
                return None
            units = (int(s.numerator() % prime) * pow(int(s.denominator() % prime), -1, prime) for s in scales)
            return prime, rows.coefficients, [d * unit % prime for d, unit in zip(rows.determinants, units)]

        traced = RowResidues(np.concatenate([row.coefficients for row in trace.rows]), trace.determinants)
        first, found = scaled(trace.problem.conditions.scalars.modulus, traced), None
        with closing(mapped(lambda prime: scaled(prime, replayer.at(prime, ())), supply)) as images:
            for image in filter(None, chain([first], images)):
                found = lift.add(*image)
                report("primes", len(lift.moduli))
                if found is not None:
                    break
        assert found is not None
        return [row._replace(coefficients=integers) for row, integers in zip(trace.rows, found)]
