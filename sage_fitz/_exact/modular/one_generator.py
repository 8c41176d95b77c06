"""What number fields and ``Q(t)`` share: an element is a quotient of polynomials in one generator."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np

from ..._recurrence.coefficients import Row
from ..._recurrence.conditions import Conditions
from ..._recurrence.scalars import Array, LiftingPrime, object_array
from ..._sage import QQ, Element
from ..solver import Problem
from .trace import Fractions, Guide, GuidedSolver, repeat, stretches_of

#: The coefficients of the numerator and of the denominator of an element, in ascending order.
Sides = Callable[[Element], tuple[list[Element], list[Element]]]


def coefficients_from_values(places: Sequence[int], values: Array, prime: int) -> Array:
    """For each column of values at ``places``, the polynomial that takes them, by Newton's differences."""
    table, nodes = values.copy(), np.array(places)
    for order in range(1, len(nodes)):
        gaps, which = np.unique(nodes[order:] - nodes[:-order], return_inverse=True)
        inverses = np.array([pow(gap, -1, prime) for gap in gaps.tolist()])[which]
        table[order:] = (table[order:] - table[order - 1 : -1]) * inverses[:, None] % prime
    for order in reversed(range(len(nodes) - 1)):
        table[order:-1] = (table[order:-1] - nodes[order] * table[order + 1 :]) % prime
    return table


def rows_of(coefficients: Array, guide: Guide) -> list[Array]:
    """Each row as one list, from a matrix with a column for each entry of each row."""
    ends = np.cumsum([len(row.coefficients) for row in guide.rows])
    return [part.T.ravel() for part in np.split(coefficients, ends[:-1], axis=1)]


class _Specialisable:
    """Conditions, ready to be reduced modulo many primes and at many values of the generator."""

    def __init__(self, conditions: Conditions, sides: Sides) -> None:
        self.conditions = conditions
        entries = [*conditions.points.flat, *conditions.weights.flat]
        self.sides = [
            Fractions(np.array([object_array(list(map(QQ, row))) for row in rows]))
            for rows in (zip_longest([0], *side, fillvalue=0) for side in zip(*map(sides, entries)))
        ]

    def modulo(self, prime: int) -> Callable[[int], Conditions]:
        """From a value of the generator to conditions. ``ZeroDivisionError`` tells of a vanishing denominator."""
        tables, scalars = [side.modulo(prime)[:, 1:] for side in self.sides], LiftingPrime(prime)

        def value(table: Array, place: int) -> Array:
            total = table[-1]
            for coefficients in table[-2::-1]:
                total = (total * place + coefficients) % prime
            return np.asarray(total)

        def at(place: int) -> Conditions:
            entries, divisors = (value(table, place) for table in tables)
            if not divisors.all():
                raise ZeroDivisionError("a denominator vanishes")
            if (divisors != 1).any():
                entries = entries * np.array([pow(divisor, -1, prime) for divisor in divisors.tolist()]) % prime
            entries = entries.reshape(-1, self.conditions.size)
            dimension = self.conditions.dimension
            return replace(self.conditions, scalars=scalars, points=entries[:dimension], weights=entries[dimension:])

        return at


class Image(NamedTuple):
    """The monic rows at one value of the generator, end to end, and the determinant of each."""

    place: int
    values: Array
    determinants: list[int]


class Repeater:
    """Repeats the steps of a guide on the conditions that it used."""

    def __init__(self, guide: Guide, conditions: Conditions, sides: Sides) -> None:
        part, renumbered = conditions.blocks_of(guide.used_columns or [0])
        self.guide, self.part = guide, _Specialisable(part, sides)
        self.stretches = stretches_of(guide.schedule, renumbered)

    def images(self, prime: int, places: Iterator[int], tries: int = 1) -> Iterator[Image]:
        """The images at ``places``, until so many ``tries`` in a row meet a zero that the guide did not."""
        try:
            at, misses = self.part.modulo(prime), 0
        except ZeroDivisionError:
            return
        for place in places:
            determinants: list[int] = []
            try:
                conditions = at(place)
                rows = self.guide.rows_for(repeat(self.stretches, conditions, determinants), conditions.scalars)
            except ZeroDivisionError:
                misses += 1
                if misses == tries:
                    return
                continue
            misses, lengths = 0, [len(row.coefficients) for row in self.guide.rows]
            padded = [np.append(row.coefficients, np.zeros(n, np.int64))[:n] for row, n in zip(rows, lengths)]
            yield Image(place, np.concatenate(padded), determinants)


class OneGeneratorSolver(GuidedSolver):
    """A solver that sends the generator of its field to residues."""

    @abstractmethod
    def _sides(self, element: Element) -> tuple[list[Element], list[Element]]:
        """See ``Sides``."""

    @abstractmethod
    def _places(self, prime: int) -> Iterator[int]:
        """Where the generator can go."""

    @cached_property
    def _specialisable(self) -> list[_Specialisable]:
        given = [self._cleared, self.problem.witnesses]
        return [_Specialisable(conditions, self._sides) for conditions in given if conditions is not None]

    def _fingerprint(self) -> int:
        return hash(tuple(side.fingerprint() for side in self._specialisable[0].sides))

    def _modular_problems(self, supply: Iterator[int]) -> Iterator[Problem]:
        for prime in supply:
            for place in islice(self._places(prime), 1):
                try:
                    conditions, *witnesses = [part.modulo(prime)(place) for part in self._specialisable]
                except ZeroDivisionError:
                    continue
                yield replace(self.problem, conditions=conditions, witnesses=witnesses[0] if witnesses else None)

    def _repeater(self, guide: Guide) -> Repeater:
        return Repeater(guide, self._cleared, self._sides)

    @staticmethod
    def _rows(guide: Guide, found: Sequence[Array], element: Callable[[list[Element]], Element]) -> list[Row]:
        """The rows whose entries have the integer coefficients in ``found``."""
        tables = [integers.reshape(len(row.coefficients), -1).tolist() for row, integers in zip(guide.rows, found)]
        return [row._replace(coefficients=object_array(list(map(element, t)))) for row, t in zip(guide.rows, tables)]
