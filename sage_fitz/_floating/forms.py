"""The forms in which a fit is held: rational functions of coordinates in standard units."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._reading.options import Exponents
from .._recurrence.scalars import Array
from .barycentric import BarycentricBasis
from .measurements import Sites
from .monomials import MonomialBasis, MonomialSpace
from .orthogonal import OrthogonalBasis

Basis = OrthogonalBasis | BarycentricBasis | MonomialBasis
#: The numerators, one output to a row, and the denominator.
Pair = tuple[Array, Array]


class Form(Protocol):
    """Numerators over one denominator. At each point, all may be divided by a factor; for real ones a positive one."""

    @property
    def width(self) -> int:
        """How many numbers the evaluation holds for each point."""

    def pair(self, points: Array) -> Pair:
        """The values at points, which are given one to a column."""

    def sample(self, sites: Sites) -> Pair:
        """The Taylor coefficients at sites."""

    def terms(self) -> list[Exponents]:
        """A lower set that holds every monomial."""

    def expand(self, space: MonomialSpace) -> Pair:
        """The coefficients on monomials."""

    def landmarks(self) -> Array:
        """In one variable, points near which to look for roots."""

    def omitted_slope(self, points: Array) -> Array:
        """In one variable, the logarithmic derivative of the factor that was divided out."""


@dataclass(frozen=True, eq=False)
class Quotient:
    """Combinations of the first so many polynomials of a basis for each side, which is usually the same."""

    top_basis: Basis
    bottom_basis: Basis
    top: Array
    bottom: Array

    @property
    def width(self) -> int:
        """See :class:`Form`, as for the other methods."""
        return max(self.top_basis.size, self.bottom_basis.size, len(self.top))

    def _combine(self, top_rows: Array, bottom_rows: Array) -> Pair:
        return self.top @ top_rows[: self.top.shape[1]], self.bottom @ bottom_rows[: len(self.bottom)]

    def basis_at(self, sites: Sites) -> Pair:
        """The polynomials that each side combines, one to a row."""
        rows = self.top_basis.sample(sites)
        others = rows if self.bottom_basis is self.top_basis else self.bottom_basis.sample(sites)
        return rows[: self.top.shape[1]], others[: len(self.bottom)]

    def sample(self, sites: Sites) -> Pair:
        return self._combine(*self.basis_at(sites))

    def pair(self, points: Array) -> Pair:
        a, b = self.sample(Sites.values_at(points))
        far = ~(np.isfinite(a).all(axis=0) & np.isfinite(b))
        if far.any():
            (rows, up), (others, down) = (x.sample_scaled(points[:, far]) for x in (self.top_basis, self.bottom_basis))
            common = np.maximum(up, down)
            a[:, far], b[far] = self._combine(rows * 2.0 ** (up - common), others * 2.0 ** (down - common))
        return a, b

    def terms(self) -> list[Exponents]:
        return self.top_basis.terms() + self.bottom_basis.terms()

    def expand(self, space: MonomialSpace) -> Pair:
        rows = self.top_basis.expand(space)
        return self._combine(rows, rows if self.bottom_basis is self.top_basis else self.bottom_basis.expand(space))

    def landmarks(self) -> Array:
        return max(self.top_basis, self.bottom_basis, key=lambda basis: basis.size).landmarks()

    def omitted_slope(self, points: Array) -> Array:
        return self.bottom_basis.omitted_slope(points)
