"""
Reduced basis elements over ``Q(a, b, ...)``, by evaluation and interpolation.

The trace is replayed at points modulo primes. That is a black box for the coefficients of the rows, which sparse
rational interpolation recovers. The certificate of :mod:`.trace` then checks them exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import prod
from random import Random
from typing import ClassVar

import numpy as np

from ..._reading.options import terms_of
from ..._recurrence.coefficients import Row
from ..._recurrence.conditions import Conditions
from ..._recurrence.scalars import Array, LiftingPrime, object_array
from ..._sage import QQ, Element, Field, FractionField_generic, Ring, is_polynomial_ring, lcm
from ..solver import Problem
from .trace import ModularSolver, Trace, replay, segments_of

#: From a prime and a point to the values of several rational functions; ``ZeroDivisionError`` where one has none.
Evaluation = Callable[[int, Sequence[int]], list[int]]


def has_several_parameters(field: Field) -> bool:
    """Whether ``field`` is the rational functions in several variables over the rationals."""
    if not (isinstance(field, FractionField_generic) and is_polynomial_ring(field.ring())):
        return False
    return field.ring().ngens() > 1 and field.ring().base_ring() is QQ


class _AtPoints:
    """Conditions, ready to be evaluated at many points modulo primes."""

    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions
        places: dict[Element, int] = {}
        entries = [*conditions.points.flat, *conditions.unit_residuals.flat]
        self.which = np.array([places.setdefault(x, len(places)) for x in entries])
        self.fractions = []
        for entry in places:
            pair = entry.numerator(), entry.denominator()
            scale = lcm([part.denominator() for part in pair])
            self.fractions.append(
                [
                    [(int(c * scale), [term for term in enumerate(e) if term[1]]) for e, c in terms_of(part).items()]
                    for part in pair
                ]
            )

    def at(self, prime: int, point: Sequence[int]) -> Conditions:
        values = []
        for pair in self.fractions:
            a, b = (
                sum(c * prod(pow(point[i], k, prime) for i, k in term) for c, term in part) % prime for part in pair
            )
            if not b:
                raise ZeroDivisionError("a denominator vanishes")
            values.append(a if b == 1 else a * pow(b, -1, prime) % prime)
        entries = np.array(values, np.int64)[self.which].reshape(-1, self.conditions.size)
        points, unit_residuals = entries[: self.conditions.dimension], entries[self.conditions.dimension :]
        return replace(self.conditions, scalars=LiftingPrime(prime), points=points, unit_residuals=unit_residuals)


class ParametricSolver(ModularSolver):
    """A solver whose rows have polynomials in the parameters as coefficients."""

    #: The subclass that knows how to interpolate. It lives with the black boxes, which themselves rest on the solvers.
    by_interpolation: ClassVar[type[ParametricSolver]]

    def __init_subclass__(cls) -> None:
        ParametricSolver.by_interpolation = cls

    def _interpolated(self, evaluation: Evaluation, ring: Ring, outputs: int) -> list[Element]:
        """The rational functions with these values."""
        raise NotImplementedError

    def _fingerprint(self) -> int:
        return hash(tuple(c for pair in _AtPoints(self._cleared).fractions for part in pair for c, _ in part))

    def _modular_problems(self, supply: Iterator[int]) -> Iterator[Problem]:
        parts = [_AtPoints(part) for part in (self._cleared, self.problem.witnesses) if part is not None]
        for prime in supply:
            random = Random(prime)
            point = [random.randrange(prime) for _ in self.scalars.field.gens()]
            try:
                conditions, *witnesses = [part.at(prime, point) for part in parts]
            except ZeroDivisionError:
                continue
            yield replace(self.problem, conditions=conditions, witnesses=witnesses[0] if witnesses else None)

    def _lift(self, trace: Trace, supply: Iterator[int], failures: int) -> list[Row]:
        part, renumbered = self._cleared.blocks_of(trace.used_columns or [0])
        used, segments, field = _AtPoints(part), segments_of(trace.schedule, renumbered), self.scalars.field
        lengths = [len(row.coefficients) for row in trace.rows]

        def evaluation(prime: int, point: Sequence[int]) -> list[int]:
            conditions = used.at(prime, point)
            rows = trace.rows_for(replay(segments, conditions, []), conditions.scalars)
            return [c for row, size in zip(rows, lengths) for c in (row.coefficients.tolist() + [0] * size)[:size]]

        found, rows = iter(self._interpolated(evaluation, field.ring(), sum(lengths))), []
        for row, size in zip(trace.rows, lengths):
            entries = [next(found) for _ in range(size)]
            common = lcm(list({x.denominator() for x in entries}))
            cleared = [field(x.numerator() * (common // x.denominator())) for x in entries]
            rows.append(row._replace(coefficients=object_array(cleared)))
        return rows

    def _residuals(self, rows: Sequence[Row]) -> list[Array]:
        return self._polynomial_residuals(rows)
