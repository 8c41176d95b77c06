"""
The barycentric basis [BT2004]_: Lagrange's polynomials on support points in each variable, up to constants.

A combination with coefficients ``w`` is ``sum(w[j] / (x - z[j]))`` times the node polynomial. A quotient of two
stays accurate over any range of scales, as long as the support points cluster where its poles do.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, product
from math import prod
from operator import mul
from typing import Any

import numpy as np

from ...._reading.options import Exponents
from ...._recurrence.scalars import Array
from ...problem.geometry import conjugate_places
from ...problem.sites import Sites
from .basis import Fields, Pack, PolynomialBasis
from .monomial_space import MonomialSpace


def khatri_rao(left: Array, right: Array) -> Array:
    """Return the Khatri--Rao product: each row of ``left`` times each row of ``right``."""
    return np.asarray((left[:, None, :] * right).reshape(-1, left.shape[1]))


def _along(supports: Array, coordinates: Array, orders: Array | None) -> Array:
    """
    Return the Taylor coefficients of ``(x - z_near) / (x - z_j)`` for each support point ``z_j``, one to a row.

    ``z_near`` is the support point nearest to ``x``. For real points, the sign is that of Lagrange's polynomial.
    """
    gaps = coordinates - supports[:, None]
    nearest, columns = abs(gaps).argmin(axis=0), np.arange(len(coordinates))
    near = gaps[nearest, columns]
    # A bare integer would turn Sage's long floats into doubles when it is divided.
    gaps[nearest, columns] = ones = 0 * near + 1
    rows = near / gaps
    rows[nearest, columns] = ones
    if orders is not None:
        slopes = (supports[:, None] - supports[nearest]) * (-1 / gaps) ** (orders + 1)
        rows = np.where(orders > 0, -slopes, rows)
    return np.asarray(rows if np.iscomplexobj(gaps) else rows * (1 - 2 * ((gaps < 0).sum(axis=0) % 2)))


@dataclass(frozen=True, eq=False)
class BarycentricBasis(PolynomialBasis):
    """Products, over the variables, of ``x - z`` for all support points ``z`` but one."""

    supports: Sequence[Array]

    @property
    def size(self) -> int:
        return prod(map(len, self.supports))

    def sample(self, sites: Sites) -> Array:
        """Return the Taylor coefficients at ``sites``, divided at each node by the polynomial that is largest there."""
        orders = sites.orders() if sites.has_derivatives else [None] * len(sites.points)
        return reduce(khatri_rao, map(_along, self.supports, sites.points, orders))

    def at(self, point: float | complex) -> Array:
        return np.asarray(1 / (point - self.supports[0]))

    def sample_scaled(self, points: Array) -> tuple[Array, Array]:
        return self.sample(Sites.values_at(points)), np.zeros(points.shape[1], int)

    def expand(self, space: MonomialSpace, rows: Array) -> Array:
        # Horner's scheme over the support points of each variable, from the last variable to the first.
        sums, factor = rows.reshape(-1, 1), space.one[None]
        for variable, supports in reversed(list(enumerate(self.supports))):
            terms = sums.reshape(-1, len(supports), sums.shape[1])
            sums = np.repeat(0 * space.one[None], len(terms), axis=0)
            for index in range(len(supports)):
                point = supports[index : index + 1]
                if variable == len(self.supports) - 1:
                    sums = space.times_factor(sums, variable, point) + terms[:, index] * factor
                    factor = space.times_factor(factor, variable, point)
                else:
                    sums = space.times_factor(sums, variable, point) + terms[:, index]
                    later = terms[:, index + 1 :]
                    later[:] = space.times_factor(later.reshape(-1, later.shape[2]), variable, point).reshape(
                        later.shape
                    )
        return sums

    def terms(self) -> list[Exponents]:
        return list(product(*(range(len(supports)) for supports in self.supports)))

    def representative_points(self) -> Array:
        return self.supports[0]

    def rough_roots(self, coefficients: Array) -> Array:
        """
        Return the roots of a combination in one variable as eigenvalues, which leaves small roots few correct digits.
        """
        supports, largest = self.supports[0], int(abs(coefficients).argmax())
        # In the variable 1/(x - z) for one support point z, the problem is a standard one even with infinite roots.
        moved = 1 / (np.delete(supports, largest) - supports[largest])
        matrix = np.diag(moved) + (np.delete(coefficients, largest) * moved / coefficients[largest])[:, None]
        return np.asarray(supports[largest] + 1 / (np.linalg.eigvals(matrix) + np.finfo(float).eps ** 2 * 1j))

    def common_factor(self, points: Array) -> Array:
        """Return the factor that :meth:`sample` leaves out at points in one variable, in long doubles."""
        gaps = (points - self.supports[0][:, None]).astype(np.result_type(points, np.longdouble))
        gaps[abs(gaps).argmin(axis=0), np.arange(len(points))] = 1
        return np.asarray(gaps.prod(axis=0) if np.iscomplexobj(gaps) else abs(gaps.prod(axis=0)))

    def log_common_factor(self, points: Array) -> Array:
        """Return the logarithm of the size of the common factor that :meth:`sample` leaves out."""
        gaps = (np.sort(abs(coordinates - axis[:, None]), axis=0) for axis, coordinates in zip(self.supports, points))
        return np.asarray(sum(np.log(sizes[1:]).sum(axis=0) for sizes in gaps))

    def common_factor_slope(self, points: Array, variable: int = 0) -> Array:
        gaps = points - self.supports[variable][:, None]
        is_other = np.arange(len(gaps))[:, None] != abs(gaps).argmin(axis=0)
        return np.asarray((is_other / np.where(is_other, gaps, 0 * gaps + 1)).sum(axis=0))

    def conjugation(self) -> tuple[BarycentricBasis, Array] | None:
        places = conjugate_places(self.supports[0][None], self.supports[0][None])
        return None if places is None else (self, places)

    def formulas(self, rows: Array, variables: Sequence[Any], number: Callable[[Any], Any]) -> list[Any]:
        """Return Lagrange's form of each row, which unlike a barycentric sum is defined at the support points."""

        def lagrange(coefficients: Array, variable: int) -> Any:
            if variable == len(self.supports):
                return number(coefficients[0])
            gaps = [variables[variable] - number(point) for point in self.supports[variable]]
            before, after = (list(accumulate(part, mul, initial=1)) for part in (gaps[:-1], gaps[:0:-1]))
            parts = zip(np.split(coefficients, len(gaps)), before, after[::-1])
            return sum(lagrange(part, variable + 1) * (left * right) for part, left, right in parts)

        return [lagrange(row, 0) for row in rows]

    def fields(self) -> Fields:
        return {"supports": [axis.tolist() for axis in self.supports]}

    @classmethod
    def from_fields(cls, fields: Fields, pack: Pack) -> BarycentricBasis:
        return cls(list(map(pack, fields["supports"])))
