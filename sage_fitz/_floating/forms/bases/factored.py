"""A basis in one variable times fixed linear factors, which keep their relative accuracy at the roots."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from ...._reading.options import Exponents
from ...._recurrence.scalars import Array
from ...problem.sites import Sites
from .arnoldi import ArnoldiBasis
from .barycentric import BarycentricBasis
from .basis import Fields, Pack, PolynomialBasis
from .monomial_space import MonomialSpace

_ONLY_VARIABLE = np.zeros(1, int)


@dataclass(frozen=True, eq=False)
class FactoredBasis(PolynomialBasis):
    """
    The polynomials of ``base`` times the product of all ``(x - roots[j]) - offsets[j]``.

    An offset is the correction to its root, below the root's last floating-point digit.
    """

    base: PolynomialBasis
    roots: Array
    offsets: Array

    @property
    def size(self) -> int:
        return self.base.size

    def sample(self, sites: Sites) -> Array:
        rows = self.base.sample(sites)
        for j in range(len(self.roots)):
            rows = sites.times(rows, _ONLY_VARIABLE, self.roots[j : j + 1]) - self.offsets[j : j + 1] * rows
        return rows

    def sample_scaled(self, points: Array) -> tuple[Array, Array]:
        gaps = points - self.roots[:, None] - self.offsets[:, None]
        exponents, (rows, own) = np.frexp(abs(gaps))[1], self.base.sample_scaled(points)
        return rows * (gaps * 0.5**exponents).prod(axis=0), own + exponents.sum(axis=0)

    def at(self, point: float | complex) -> Array:
        return np.asarray(self.base.at(point) * (point - self.roots - self.offsets).prod())

    def expand(self, space: MonomialSpace, rows: Array) -> Array:
        rows = self.base.expand(space, rows)
        for j in range(len(self.roots)):
            rows = space.times_factor(rows, 0, self.roots[j : j + 1]) - self.offsets[j : j + 1] * rows
        return rows

    def terms(self) -> list[Exponents]:
        return [(power,) for power in range(self.size + len(self.roots))]

    def representative_points(self) -> Array:
        return self.base.representative_points()

    def prescribed_roots(self) -> Array:
        return self.roots

    def formulas(self, rows: Array, variables: Sequence[Any], number: Callable[[Any], Any]) -> list[Any]:
        factor = prod(variables[0] - number(root) - number(offset) for root, offset in zip(self.roots, self.offsets))
        return [factor * formula for formula in self.base.formulas(rows, variables, number)]

    def fields(self) -> Fields:
        return {"base": self.base.fields(), "roots": self.roots.tolist(), "offsets": self.offsets.tolist()}

    @classmethod
    def from_fields(cls, fields: Fields, pack: Pack) -> FactoredBasis:
        base = (BarycentricBasis if "supports" in fields["base"] else ArnoldiBasis).from_fields(fields["base"], pack)
        return cls(base, pack(fields["roots"]), pack(fields["offsets"]))
