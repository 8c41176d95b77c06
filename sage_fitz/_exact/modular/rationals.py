"""Reduced basis elements over the rationals, from their images modulo primes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from itertools import chain

from ..._progress import report
from ..._recurrence.coefficients import Row
from ..._recurrence.conditions import Conditions
from ..._recurrence.evaluation import residuals
from ..._recurrence.scalars import Array, Elements, LiftingPrime
from ..._sage import ZZ
from ..solver import Problem
from .forking import mapped
from .remaindering import Remainders
from .trace import Fractions, Guide, GuidedSolver, integral, repeat, stretches_of

#: A prime, the monic rows modulo it, and their determinants.
_Image = tuple[int, list[Array], list[int]]


class _Reducible:
    """Conditions over the rationals, ready to be reduced modulo many primes."""

    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions
        self.points, self.weights = Fractions(conditions.points), Fractions(conditions.weights)

    def modulo(self, prime: int) -> Conditions:
        points, weights = self.points.modulo(prime), self.weights.modulo(prime)
        return replace(self.conditions, scalars=LiftingPrime(prime), points=points, weights=weights)


class RationalSolver(GuidedSolver):
    """A solver over the rationals whose rows have integer coefficients."""

    @cached_property
    def _conditions(self) -> _Reducible:
        points, weights = integral(self._cleared.points), integral(self._cleared.weights)
        return _Reducible(replace(self._cleared, scalars=Elements(ZZ), points=points, weights=weights))

    @cached_property
    def _witnesses(self) -> _Reducible | None:
        return None if self.problem.witnesses is None else _Reducible(self.problem.witnesses)

    def _modular_problems(self, supply: Iterator[int]) -> Iterator[Problem]:
        for prime in supply:
            try:
                conditions = self._conditions.modulo(prime)
                witnesses = None if self._witnesses is None else self._witnesses.modulo(prime)
            except ZeroDivisionError:
                continue
            yield replace(self.problem, conditions=conditions, witnesses=witnesses)

    def _fingerprint(self) -> int:
        return hash((self._conditions.points.fingerprint(), self._conditions.weights.fingerprint()))

    def _residuals(self, rows: Sequence[Row]) -> list[Array]:
        return residuals(rows, self._conditions.conditions)

    def _lift(self, guide: Guide, supply: Iterator[int], failures: int) -> list[Row]:
        part, renumbered = self._conditions.conditions.blocks_of(guide.used_columns or [0])
        reducible = _Reducible(part)
        stretches = stretches_of(guide.schedule, renumbered)
        scale = self._determinant_scale(guide)

        def image(prime: int) -> _Image | None:
            determinants: list[int] = []
            try:
                rows = guide.rows_for(repeat(stretches, reducible.modulo(prime), determinants), LiftingPrime(prime))
            except ZeroDivisionError:
                return None
            return prime, [row.coefficients for row in rows], determinants

        remainders = Remainders([len(row.coefficients) for row in guide.rows], failures)
        first = guide.problem.conditions.scalars.modulus, [row.coefficients for row in guide.rows], guide.determinants
        with closing(mapped(image, supply)) as images:
            for prime, rows, determinants in chain([first], filter(None, images)):
                found = remainders.add(prime, rows, [d * int(scale % prime) % prime for d in determinants])
                report("primes", len(remainders.moduli))
                if found is not None:
                    break
        assert found is not None
        return [row._replace(coefficients=integers) for row, integers in zip(guide.rows, found)]
