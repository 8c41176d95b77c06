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
from .trace import Fractions, ModularSolver, Trace, replay, segments_of

#: The coefficients of the numerator and of the denominator of an element, in ascending order.
AsQuotient = Callable[[Element], tuple[list[Element], list[Element]]]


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


def rows_of(coefficients: Array, trace: Trace) -> list[Array]:
    """Each row as one list, from a matrix with a column for each entry of each row."""
    ends = np.cumsum([len(row.coefficients) for row in trace.rows])
    return [part.T.ravel() for part in np.split(coefficients, ends[:-1], axis=1)]


class _Specialisable:
    """Conditions, ready to be reduced modulo many primes and at many values of the generator."""

    def __init__(self, conditions: Conditions, pair: AsQuotient) -> None:
        self.conditions = conditions
        entries = [*conditions.points.flat, *conditions.unit_residuals.flat]
        self.pair = [
            Fractions(np.array([object_array(list(map(QQ, row))) for row in rows]))
            for rows in (zip_longest([0], *part, fillvalue=0) for part in zip(*map(pair, entries)))
        ]

    def modulo(self, prime: int) -> Callable[[int], Conditions]:
        """From a value of the generator to conditions. ``ZeroDivisionError`` tells of a vanishing denominator."""
        tables, scalars = [part.modulo(prime)[:, 1:] for part in self.pair], LiftingPrime(prime)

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
            return replace(
                self.conditions, scalars=scalars, points=entries[:dimension], unit_residuals=entries[dimension:]
            )

        return at


class Image(NamedTuple):
    """The monic rows at one value of the generator, end to end, and the determinant of each."""

    place: int
    values: Array
    determinants: list[int]


class Replayer:
    """Repeats the steps of a trace on the conditions that it used."""

    def __init__(self, trace: Trace, conditions: Conditions, pair: AsQuotient) -> None:
        part, renumbered = conditions.blocks_of(trace.used_columns or [0])
        self.trace, self.part = trace, _Specialisable(part, pair)
        self.segments = segments_of(trace.schedule, renumbered)

    def images(self, prime: int, places: Iterator[int], tries: int = 1) -> Iterator[Image]:
        """The images at ``places``, until so many ``tries`` in a row meet a zero that the trace did not."""
        try:
            at, misses = self.part.modulo(prime), 0
        except ZeroDivisionError:
            return
        for place in places:
            determinants: list[int] = []
            try:
                conditions = at(place)
                rows = self.trace.rows_for(replay(self.segments, conditions, determinants), conditions.scalars)
            except ZeroDivisionError:
                misses += 1
                if misses == tries:
                    return
                continue
            misses, lengths = 0, [len(row.coefficients) for row in self.trace.rows]
            padded = [np.append(row.coefficients, np.zeros(n, np.int64))[:n] for row, n in zip(rows, lengths)]
            yield Image(place, np.concatenate(padded), determinants)


class OneGeneratorSolver(ModularSolver):
    """A solver that sends the generator of its field to residues."""

    @abstractmethod
    def _as_quotient(self, element: Element) -> tuple[list[Element], list[Element]]:
        """See ``Sides``."""

    @abstractmethod
    def _places(self, prime: int) -> Iterator[int]:
        """Where the generator can go."""

    @cached_property
    def _specialisable(self) -> list[_Specialisable]:
        given = [self._cleared, self.problem.witnesses]
        return [_Specialisable(conditions, self._as_quotient) for conditions in given if conditions is not None]

    def _fingerprint(self) -> int:
        return hash(tuple(part.fingerprint() for part in self._specialisable[0].pair))

    def _modular_problems(self, supply: Iterator[int]) -> Iterator[Problem]:
        for prime in supply:
            for place in islice(self._places(prime), 1):
                try:
                    conditions, *witnesses = [part.modulo(prime)(place) for part in self._specialisable]
                except ZeroDivisionError:
                    continue
                yield replace(self.problem, conditions=conditions, witnesses=witnesses[0] if witnesses else None)

    def _replayer(self, trace: Trace) -> Replayer:
        return Replayer(trace, self._cleared, self._as_quotient)

    @staticmethod
    def _rows(trace: Trace, found: Sequence[Array], element: Callable[[list[Element]], Element]) -> list[Row]:
        """The rows whose entries have the integer coefficients in ``found``."""
        tables = [integers.reshape(len(row.coefficients), -1).tolist() for row, integers in zip(trace.rows, found)]
        return [row._replace(coefficients=object_array(list(map(element, t)))) for row, t in zip(trace.rows, tables)]
