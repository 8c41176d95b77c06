"""A rational function as a quotient of combinations of basis polynomials."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from ..._reading.options import Exponents
from ..._recurrence.scalars import Array
from ..problem.sites import Sites
from .bases.basis import Fields, PolynomialBasis
from .bases.monomial_space import MonomialSpace
from .form import Form, Pair
from .key_nodes import most_telling

if TYPE_CHECKING:
    from .loading import FormReader

# A sum has lost a third of its digits if its terms are so many times larger.
_CANCELS = 2.0**18

BasisT = TypeVar("BasisT", bound=PolynomialBasis, covariant=True)


@dataclass(frozen=True, eq=False)
class Bases(Generic[BasisT]):
    """The bases of the numerators and of the denominator, often the same, and how many polynomials of each are used."""

    numerator: BasisT
    denominator: BasisT
    numerator_size: int
    denominator_size: int

    @staticmethod
    def whole(numerator: Any, denominator: Any) -> Bases[Any]:
        """Return all polynomials of each basis."""
        return Bases(numerator, denominator, numerator.size, denominator.size)

    @property
    def both(self) -> tuple[BasisT, BasisT]:
        """Return the basis of the numerators and that of the denominator."""
        return self.numerator, self.denominator

    def sample(self, sites: Sites) -> Pair:
        """Return the Taylor coefficients of the polynomials of each side at ``sites``, one polynomial to a row."""
        rows = self.numerator.sample(sites)
        others = rows if self.denominator is self.numerator else self.denominator.sample(sites)
        return rows[: self.numerator_size], others[: self.denominator_size]


def count_unknowns(numerator_size: int, denominator_size: int, outputs: int) -> int:
    """Return how many rows of data determine a quotient with so many terms, whose outputs share the denominator."""
    return numerator_size - (1 - denominator_size) // outputs


@dataclass(frozen=True, eq=False)
class QuotientForm(Form, Generic[BasisT]):
    """The function with these coefficients on ``bases``."""

    bases: Bases[BasisT]
    numerators: Array
    denominator: Array

    @property
    def unknowns(self) -> int:
        """Return how many rows of data determine the function."""
        return count_unknowns(self.bases.numerator_size, self.bases.denominator_size, len(self.numerators))

    @property
    def width(self) -> int:
        return max(self.bases.numerator.size, self.bases.denominator.size, len(self.numerators))

    def combine(self, numerator_rows: Array, denominator_rows: Array) -> Pair:
        """
        Return the images of the numerators and the denominator under a linear map, from those of the basis polynomials.
        """
        a = self.numerators @ numerator_rows[: self.bases.numerator_size]
        return a, self.denominator @ denominator_rows[: self.bases.denominator_size]

    def sample(self, sites: Sites) -> Pair:
        return self.combine(*self.bases.sample(sites))

    def rows_at(self, points: Array) -> Pair:
        """Return the polynomials of each side at points, all divided at each point by a factor that avoids overflow."""
        if self.denominator.dtype == object:
            return self.bases.sample(Sites.values_at(points))
        (rows, up), (others, down) = (basis.sample_scaled(points) for basis in self.bases.both)
        common = np.maximum(up, down)
        rows, others = rows * 2.0 ** (up - common), others * 2.0 ** (down - common)
        return rows[: self.bases.numerator_size], others[: self.bases.denominator_size]

    def pair(self, points: Array) -> Pair:
        a, b = self.sample(Sites.values_at(points))
        if b.dtype != object and (far := ~(np.isfinite(a).all(axis=0) & np.isfinite(b))).any():
            a[:, far], b[far] = self.combine(*self.rows_at(points[:, far]))
        return a, b

    def at(self, point: float | complex) -> Array:
        numerator, denominator = self.bases.both
        rows = numerator.at(point)
        others = rows if denominator is numerator else denominator.at(point)
        a, b = self.combine(rows, others)
        # Where the denominator cancels, the order of summation matters, and must be that of the fit's own errors.
        if not abs(self.denominator).dot(abs(others[: len(self.denominator)])) / abs(b) < _CANCELS:
            return super().at(point)
        return np.asarray(a / b)

    def common_factor(self, points: Array) -> Array:
        return self.bases.denominator.common_factor(points)

    def common_factor_slope(self, points: Array, variable: int = 0) -> Array:
        return self.bases.denominator.common_factor_slope(points, variable)

    def terms(self) -> list[Exponents]:
        return self.bases.numerator.terms() + self.bases.denominator.terms()

    def expand(self, space: MonomialSpace) -> Pair:
        numerator, denominator = self.bases.both
        if denominator is numerator and self.bases.numerator_size == self.bases.denominator_size:
            rows = numerator.expand(space, np.vstack([self.numerators, self.denominator]))
            return rows[:-1], rows[-1]
        return numerator.expand(space, self.numerators), denominator.expand(space, self.denominator[None])[0]

    def representative_points(self) -> Array:
        return max(self.bases.both, key=lambda basis: basis.size).representative_points()

    def prescribed_roots(self, is_numerator: bool) -> Array:
        return self.bases.both[not is_numerator].prescribed_roots()

    def own_formulas(self, variables: Sequence[Any], number: Callable[[Any], Any]) -> list[Any]:
        denominators = self.bases.denominator.formulas(self.denominator[None], variables, number)
        return [a / b for a in self.bases.numerator.formulas(self.numerators, variables, number) for b in denominators]

    def key_nodes(self, sites: Sites, node_of_row: Array, count: int) -> list[int]:
        return most_telling(self.bases.sample(sites), self.sample(sites), count)

    def real_part(self) -> QuotientForm[Any] | None:
        found = {basis: basis.conjugation() for basis in dict.fromkeys(self.bases.both)}
        top, bottom = map(found.get, self.bases.both)
        if top is None or bottom is None:
            return None
        # Both sides are known up to one common factor, whose phase is taken out first.
        phase = np.exp(-0.5j * np.angle(self.denominator @ self.denominator[bottom[1][: len(self.denominator)]]))

        def symmetric(coefficients: Array, places: Array) -> Array:
            turned = phase * coefficients
            return np.asarray((turned + turned[..., places[: turned.shape[-1]]].conj()) / 2)

        bases: Bases[Any] = self.bases
        bases = replace(bases, numerator=top[0], denominator=bottom[0])
        return QuotientForm(bases, symmetric(self.numerators, top[1]), symmetric(self.denominator, bottom[1]))

    def fields(self, is_main: bool = True) -> Fields:
        bases = [basis.fields() for basis in dict.fromkeys(self.bases.both)]
        return {"bases": bases, "top": self.numerators.tolist(), "bottom": self.denominator.tolist()}

    @classmethod
    def from_fields(cls, fields: Fields, reader: FormReader) -> QuotientForm[PolynomialBasis]:
        bases = list(map(reader.basis, fields["bases"]))
        numerators, denominator = np.array(list(map(reader.pack, fields["top"]))), reader.pack(fields["bottom"])
        return QuotientForm(Bases(bases[0], bases[-1], numerators.shape[1], len(denominator)), numerators, denominator)
