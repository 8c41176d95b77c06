"""
The Padé approximant that rounded coefficients support.

As in the robust method of Gonnet, Güttel and Trefethen, the degrees are lowered for as long as all
coefficients are still matched to their accuracy. Here each has its own, so the units of ``x`` do not matter.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from operator import sub
from typing import Any

import numpy as np

from .._output.polynomials import polynomial
from .._reading.fields import is_complex_float_field
from .._reading.lower_sets import within
from .._reading.options import Bound, Exponents, is_within
from .._reading.samples import Samples
from .._recurrence.scalars import Array, object_array
from .._sage import ComplexField, Polynomial, RealField, matrix

# In uncertainties of the coefficients, the residual that counts as a match.
_SLACK = 3
_PASSES = 3


def _lowered(bound: Bound, by: int) -> Bound:
    return tuple(max(0, degree - by) for degree in bound) if isinstance(bound, tuple) else max(0, bound - by)


def _largest(bound: Bound) -> int:
    return max(bound) if isinstance(bound, tuple) else bound


class RoundedSeries:
    """Floating-point Taylor coefficients of one or more functions, at one node."""

    def __init__(self, outputs: Sequence[Samples], tol: Any) -> None:
        self.samples = samples = outputs[0]
        bits = 4 * samples.field.prec() + 4 * max(map(sum, samples.jets[0]))
        self.field = (ComplexField if is_complex_float_field(samples.field) else RealField)(bits)
        self.real = RealField(bits)
        self.tables = [
            {alpha: self.field(c) for alpha, c in part.as_typed(self.field).jets[0].items()} for part in outputs
        ]
        accuracy = (
            self.real(2) ** (1 - min(part.accuracy or bits for part in outputs)) if tol is None else self.real(tol)
        )
        self.doubts = [self._uncertainties(table, accuracy, tol is not None) for table in self.tables]
        self.closeness = max(1e-4, accuracy.sqrt())
        present = sorted((sum(alpha), abs(c)) for alpha, c in self.tables[0].items() if c)
        span = present[-1][0] - present[0][0] if present else 0
        #: About the quotient of one degree's coefficients by the last one's.
        self.growth = (present[-1][1] / present[0][1]) ** (self.real.one() / span) if span else self.real.one()
        self.denominator = cache(self._denominator)

    def _uncertainties(self, table: dict[Exponents, Any], accuracy: Any, may_be_absolute: bool) -> dict[Exponents, Any]:
        sizes = [self.real.zero()] * (max(map(sum, table)) + 2)
        for alpha, value in table.items():
            sizes[sum(alpha)] = max(sizes[sum(alpha)], abs(value))
        # Coefficients that never fall far below the tolerance may be lost in noise of that absolute size.
        is_absolute = may_be_absolute and max(sizes[-3:]) > accuracy * max(sizes) / 10**4

        def size(degree: int, value: Any) -> Any:
            # What should be zero is the rounding error of its neighbours.
            between = (sizes[degree - 1] * sizes[degree + 1]).sqrt() if degree else 0
            beside = max(between, sizes[degree]) if abs(value) < 100 * accuracy * max(between, sizes[degree]) else 0
            return max(sizes[: degree + 1]) if is_absolute else max(abs(value), beside)

        return {alpha: accuracy * size(sum(alpha), value) for alpha, value in table.items()}

    def _products(
        self, tables: Sequence[dict[Exponents, Any]], rows: Sequence[Exponents], terms: Sequence[Exponents]
    ) -> Array:
        """The matrix that takes a denominator to some coefficients of its products with the series."""
        zero = 0 * next(iter(tables[0].values()))
        entries = [
            table.get(tuple(map(sub, alpha, beta)), zero) for table in tables for alpha in rows for beta in terms
        ]
        return object_array(entries).reshape(-1, len(terms))

    def _denominator(self, top: Bound, bottom: Bound) -> dict[Exponents, Any] | None:
        """One with constant term 1, if it matches all coefficients to their accuracy."""
        terms = within(self.samples.dimension, bottom, max(map(sum, self.tables[0])))
        rows = [alpha for alpha in self.tables[0] if not is_within(alpha, top)]
        products, doubts = (self._products(tables, rows, terms) for tables in (self.tables, self.doubts))
        used = doubts.astype(bool).any(axis=1)
        products, doubts = products[used], doubts[used]
        b = object_array([self.field.one()] + [self.field.zero()] * (len(terms) - 1))
        allowed = doubts.dot(object_array([self.growth ** sum(beta) for beta in terms]))
        for _ in range(_PASSES if len(terms) > 1 and used.any() else 0):
            whole = matrix(self.field, (products / allowed[:, None]).tolist())
            normal = whole.conjugate_transpose() * whole
            for index in range(1, len(terms)):
                normal[index, index] += normal[index, index] / 2 ** (self.field.prec() * 3 // 4) or 1
            with suppress(ZeroDivisionError, ValueError):
                b[1:] = object_array(list(normal[1:, 1:].solve_right(-normal.column(0)[1:], check=False)))
            allowed = np.maximum(doubts.dot(abs(b)), allowed / 2 ** self.samples.field.prec())
        return dict(zip(terms, b)) if not used.any() or (abs(products.dot(b)) <= _SLACK * allowed).all() else None

    def _fails(self, same: dict[Exponents, Any] | None, degrees: tuple[Bound, Bound]) -> bool:
        """One side is lowered only if that leaves the ``same`` function, as other types have other poles."""
        found = self.denominator(*degrees)
        if found is None or same is None:
            return found is None
        sizes, changes = (
            [abs(c - share * found.get(beta, 0)) / self.growth ** sum(beta) for beta, c in same.items()]
            for share in (0, 1)
        )
        return bool(max(changes) > self.closeness * max(sizes))

    def lowest_type(self, degrees: tuple[Bound, Bound]) -> tuple[Bound, Bound] | None:
        """Both degrees are lowered together, and then each alone; ``None`` if not even ``degrees`` match."""
        if self.denominator(*degrees) is None:
            return None
        for sides in ((1, 1), (1, 0), (0, 1)):
            most = min(_largest(bound) for bound, side in zip(degrees, sides) if side)
            types = [
                (_lowered(degrees[0], by * sides[0]), _lowered(degrees[1], by * sides[1])) for by in range(most + 1)
            ]
            fails = partial(self._fails, None if all(sides) else self.denominator(*degrees))
            degrees = types[bisect_left(types, True, key=fails) - 1]
        return degrees

    def sides(self, degrees: tuple[Bound, Bound]) -> list[Polynomial]:
        """The numerators and the denominator of a type that matches, with many digits."""
        b, ring = self.denominator(*degrees), self.samples.ring.change_ring(self.field)
        assert b is not None
        rows = [alpha for alpha in self.tables[0] if is_within(alpha, degrees[0])]
        tops = self._products(self.tables, rows, list(b)).dot(object_array(list(b.values()))).reshape(-1, len(rows))
        moved = [x - self.field(c) for x, c in zip(ring.gens(), self.samples.nodes[0])]
        return [ring(polynomial(ring, table)(*moved)) for table in (*(dict(zip(rows, top)) for top in tops), b)]
