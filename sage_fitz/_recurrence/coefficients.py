"""Follow the recurrence on coefficients, to get the basis elements themselves."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .division import Sparse, remainder
from .engine import coefficient_table
from .scalars import Array, Scalars
from .schedules import Event
from .step import Finished
from .tables import Coefficients, Image
from .terms import Term, divides, times_variable


class Row(NamedTuple):
    """A vector of polynomials: ``coefficients[j]`` belongs to ``terms[j]``, a list that rows share."""

    lead: Term
    terms: Sequence[Term]
    coefficients: Array

    def sparse(self) -> Sparse:
        """The nonzero coefficients by term."""
        columns = np.flatnonzero(self.coefficients)
        return dict(zip(map(self.terms.__getitem__, columns.tolist()), self.coefficients[columns].tolist()))


def unit_rows(units: Sequence[Term], scalars: Scalars) -> dict[int, Row]:
    """The unit vectors, by slot."""
    identity = scalars.full((len(units), len(units)), 0)
    identity[np.diag_indices(len(units))] = scalars.full(1, 1)
    return {position: Row(unit, units, identity[position]) for position, unit in enumerate(units)}


class _FinishedRows(Mapping[Term, Sparse]):
    """The finished rows as divisors, made sparse only if a division needs them."""

    def __init__(self) -> None:
        self.rows: dict[Term, Row] = {}
        self._sparse: dict[Term, Sparse] = {}

    def __getitem__(self, lead: Term) -> Sparse:
        if lead not in self._sparse:
            self._sparse[lead] = self.rows[lead].sparse()
        return self._sparse[lead]

    def __iter__(self) -> Iterator[Term]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)


class Expansion:
    """
    The coefficients of the rows in ``start``, as the recurrence moves them.

    A term gets a column when it first occurs. A term that a finished row can reduce never
    gets one, which keeps rows about as long as the staircase even for nodes on a curve.
    An expansion made ``like`` another, for another prime, has the same columns.
    """

    def __init__(self, scalars: Scalars, start: Mapping[int, Row], like: Expansion | None = None) -> None:
        self.scalars = scalars
        self.finished = _FinishedRows()
        if like is None:
            self.terms: list[Term] = list(next(iter(start.values())).terms)
            self.columns: dict[Term, int] = {term: column for column, term in enumerate(self.terms)}
        else:
            self.terms, self.columns = like.terms, like.columns
        self.table: Coefficients = coefficient_table(
            scalars, len(self.terms[0].exponents), self._image, like.table if like else None
        )
        for slot, row in start.items():
            self.table.load(slot, row.coefficients)

    def _column(self, term: Term) -> int:
        column = self.columns.setdefault(term, len(self.terms))
        if column == len(self.terms):
            self.terms.append(term)
        return column

    def _packed_remainder(self, vector: Sparse) -> tuple[Array, Array]:
        rest = remainder(vector, self.finished, self.scalars.modulus)
        return np.array(list(map(self._column, rest)), np.int64), self.scalars.pack(list(rest.values()))

    def _image(self, variable: int, column: int) -> Image:
        term = times_variable(self.terms[column], variable)
        if self.finished.rows and term not in self.columns and any(divides(lead, term) for lead in self.finished):
            return self._packed_remainder({term: self.scalars.full(1, 1).tolist()[0]})
        return self._column(term)

    def row(self, lead: Term, slot: int) -> Row:
        """The row in ``slot`` as it stands."""
        return Row(lead, self.terms, self.table.row(slot))

    def _reduced(self, row: Row, strays: Sequence[int]) -> Row:
        """``row`` with the terms in the columns ``strays`` divided away."""
        found = {self.terms[j]: row.coefficients[j : j + 1].tolist()[0] for j in strays if row.coefficients[j]}
        if not found:
            return row
        columns, values = self._packed_remainder(found)
        coefficients = self.scalars.full(max(len(row.coefficients), int(columns.max(initial=0)) + 1), 0)
        coefficients[: len(row.coefficients)] = row.coefficients
        coefficients[strays] = self.scalars.full(1, 0)
        if self.scalars.modulus:
            # Subtracting first keeps the sum of two 63-bit residues inside a signed word.
            coefficients[columns] = (coefficients[columns] - self.scalars.modulus + values) % self.scalars.modulus
        else:
            coefficients[columns] += values
        return row._replace(coefficients=coefficients)

    def reduced_rows(self, events: Iterable[Event], standard: set[Term]) -> Iterator[Row]:
        """Follow ``events``, and yield each finished row, monic and reduced to the ``standard`` terms."""
        apply = self.table.apply
        strays: set[Term] = set()
        seen = 0
        for event in events:
            if not isinstance(event, Finished):
                apply(event[0], event[1])
                continue
            row = self.row(event.lead, event.slot)
            strays.update(self.terms[seen:])
            strays -= standard
            seen = len(self.terms)
            columns = [self.columns[term] for term in strays if term < event.lead]
            row = self._reduced(row, [column for column in columns if column < len(row.coefficients)])
            self.table.clear(event.slot, self.columns[event.lead])
            self.finished.rows[event.lead] = row
            yield row


def stacked(rows: Sequence[Row], scalars: Scalars) -> Array:
    """The coefficients of rows that share their terms, as a matrix."""
    matrix = scalars.full((len(rows), max(len(row.coefficients) for row in rows)), 0)
    for index, row in enumerate(rows):
        matrix[index, : len(row.coefficients)] = row.coefficients
    return matrix
