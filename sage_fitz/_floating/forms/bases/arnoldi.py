"""
Polynomials that are orthonormal on the nodes: Vandermonde with Arnoldi [BNT2021]_, in several variables [Hok2020]_.

Only the recurrence is kept, so the basis can be evaluated anywhere without monomial coefficients.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, product
from math import prod
from operator import itemgetter

import numpy as np

from ...._reading.lower_sets import require_monomials, shifted, up_to_degree
from ...._reading.options import Exponents
from ...._recurrence.scalars import Array, object_array
from ...._sage import loaded_class, matrix, require
from ...problem.sites import Sites
from .basis import Fields, Pack, PolynomialBasis
from .monomial_space import MonomialSpace

# A polynomial vanishes on the nodes if orthogonalising leaves less of it than this.
_DEPENDENT = 1e-11
_REAL_BALLS = "sage.rings.real_arb"


class DependentTerm(ArithmeticError):
    """On the nodes, a monomial is a combination of earlier ones."""

    def __init__(self, monomial: Exponents) -> None:
        self.monomial = monomial


def _by_degree(bounds: Sequence[int]) -> list[int]:
    """Return the indices of the variables, by falling bound on their degree."""
    return sorted(range(len(bounds)), key=lambda variable: -bounds[variable])


def _in_box_order(monomials: Sequence[Exponents]) -> list[Exponents]:
    """Return a lower set in an order in which Arnoldi's process keeps within its degree in each variable."""
    preferred = _by_degree(np.max(monomials, axis=0).tolist())
    return sorted(monomials, key=itemgetter(*preferred))


def box(bounds: Sequence[int]) -> list[Exponents]:
    """Return the monomials within a bound for each variable, in an order in which Arnoldi's process stays there."""
    require_monomials(len(bounds), tuple(bounds), "degrees")
    return _in_box_order(list(product(*(range(bound + 1) for bound in bounds))))


def part_of(monomials: Sequence[Exponents], is_kept: Sequence[bool] | Array) -> list[Exponents]:
    """Return a lower subset of some monomials, in an order that keeps Arnoldi's process within the same degrees."""
    kept = list(compress(monomials, is_kept))
    # The order of a box depends on which of its degrees is highest.
    return _in_box_order(kept) if len(kept) < len(monomials) and list(monomials) == _in_box_order(monomials) else kept


def _layers(monomials: Sequence[Exponents]) -> Iterator[tuple[slice, Array, Array]]:
    """
    Yield slices of monomials that are each a variable times a monomial before the slice.

    With each slice come the indices of the variables and of the earlier monomials.
    """
    place = {monomial: index for index, monomial in enumerate(monomials)}
    # Multiplying by the variable of highest degree keeps the others within their bounds.
    preferred = _by_degree(np.max(monomials, axis=0).tolist())
    variables = np.array([next((s for s in preferred if m[s]), 0) for m in monomials])
    parents = np.array([place.get(shifted(m, s, -1), -1) for m, s in zip(monomials, variables.tolist())])
    start = 1
    for end in range(2, len(monomials) + 1):
        if end == len(monomials) or parents[end] >= start:
            yield slice(start, end), variables[start:end], parents[start:end]
            start = end


def _reached(monomials: Sequence[Exponents]) -> list[Exponents]:
    """Return the monomials that Arnoldi's process can make. They exceed the leading ones if those skip a term."""
    found, ends, done = [monomials[0]], [1], [0] * len(monomials[0])
    known = set(found)
    for _, variables, parents in _layers(monomials):
        for variable, parent in zip(variables.tolist(), parents.tolist()):
            # A polynomial may hold every term of those before it, and all of these are multiplied.
            products = (shifted(m, variable, 1) for m in found[done[variable] : ends[parent]])
            found += (new := [m for m in products if m not in known])
            known.update(new)
            done[variable] = max(done[variable], ends[parent])
            ends.append(len(found))
    return found


def _factored(columns: Array) -> tuple[Array, Array]:
    """Return a QR factorisation, without its overhead for the single columns of one variable."""
    if columns.shape[1] > 1:
        return np.linalg.qr(columns)
    length = np.linalg.norm(columns, axis=0)[None]
    return columns / length, length


def _inverse(block: Array) -> Array:
    """Return the inverse of a lower triangular matrix of doubles, or of Sage's floats."""
    if len(block) == 1:
        return 1 / block
    inverse = np.linalg.inv(block) if block.dtype != object else object_array((~matrix(block.tolist())).list())
    # Rounding above the diagonal would give a polynomial terms beyond its own.
    return np.asarray(inverse.reshape(block.shape) * np.tri(len(block), dtype=int))


def _product(left: Array, right: Array) -> Array:
    """Return a product of matrices; that of real balls by Arb, on the columns that are not yet all zero."""
    if left.dtype != object or len(left) == 1 or not isinstance(left[0, 0], loaded_class(_REAL_BALLS, "RealBall")):
        return np.asarray(left @ right)
    field, found = left[0, 0].parent().complex_field(), np.repeat(0 * left[:, :1], right.shape[1], axis=1)
    used = [j for j, column in enumerate(right.T) if not all(ball.is_zero() for ball in column[::-1])]
    if used:
        factors = (matrix(field, *part.shape, list(map(field, part.flat))) for part in (left, right[:, used]))
        found[:, used] = object_array([z.real() for z in (next(factors) * next(factors)).list()]).reshape(len(left), -1)
    return found


@dataclass(frozen=True, eq=False)
class ArnoldiBasis(PolynomialBasis):
    """
    A polynomial basis given by Arnoldi's recurrence, in which polynomial ``k`` leads with ``monomials[k]``.

    Polynomial 0 is 1. Row ``k`` of ``recurrence`` expands a variable times an earlier polynomial in the polynomials up
    to ``k``.
    """

    monomials: Sequence[Exponents]
    recurrence: Array

    @staticmethod
    def orthonormal(monomials: Sequence[Exponents], sites: Sites, row_scales: Array) -> ArnoldiBasis:
        """Return the basis whose samples times ``row_scales`` are orthogonal and of one length."""
        size = len(monomials)
        if size > len(row_scales):
            raise DependentTerm(monomials[len(row_scales)])
        rows = np.zeros((size, len(row_scales)), sites.points.dtype)
        recurrence = np.eye(size, dtype=rows.dtype)
        rows[0] = row_scales * sites.is_value
        rows[0] /= np.linalg.norm(rows[0])
        for layer, variables, parents in _layers(monomials):
            block, earlier = sites.times(rows[parents], variables), rows[: layer.start]
            before = np.linalg.norm(block, axis=1)
            mix = np.eye(len(block))
            # The second pass restores the orthogonality that cancellation costs the first.
            for _ in range(2):
                overlap = (block.conj() @ earlier.T).conj()
                orthonormal, triangle = _factored((block - overlap @ earlier).T)
                recurrence[layer, : layer.start] += mix @ overlap
                block, mix = orthonormal.T, mix @ triangle.T
            lost = np.flatnonzero(~(abs(mix.diagonal()) > _DEPENDENT * before))
            if len(lost):
                raise DependentTerm(monomials[layer.start + lost[0]])
            rows[layer], recurrence[layer, layer] = block, mix
        return ArnoldiBasis(monomials, recurrence)

    @property
    def size(self) -> int:
        return len(self.monomials)

    @cached_property
    def _steps(self) -> list[tuple[slice, Array, Array, Array]]:
        blocks = ((step, self.recurrence[step[0], step[0]]) for step in _layers(self.monomials))
        return [(*step, _inverse(block)) for step, block in blocks]

    def _build(self, one: Array, times: Callable[[Array, Array], Array], exponents: Array | None = None) -> Array:
        rows = np.empty((self.size, len(one)), np.result_type(one, self.recurrence))
        rows[0] = one
        for layer, variables, parents, inverse in self._steps:
            earlier = _product(self.recurrence[layer, : layer.start], rows[: layer.start])
            rows[layer] = _product(inverse, times(rows[parents], variables) - earlier)
            if exponents is not None:
                excess = np.frexp(np.maximum(abs(rows[layer]).max(axis=0), 0.5))[1]
                rows[: layer.stop] *= 0.5**excess
                exponents += excess
        return rows

    def sample(self, sites: Sites) -> Array:
        return self._build(sites.is_value.astype(sites.points.dtype), sites.times)

    @cached_property
    def _triangular_solvers(self) -> dict[bool, Callable[..., Array]]:
        blas = require("scipy.linalg.blas", "a call of this approximant", "scipy")
        return {False: blas.dtrsv, True: blas.ztrsv}

    def at(self, point: float | complex) -> Array:
        # The recurrence is a triangular system, whose first equation sets polynomial 0 to 1.
        system, right = self.recurrence.astype(np.result_type(self.recurrence, type(point)), "C"), np.zeros(self.size)
        system.ravel()[self.size :: self.size + 1] -= point
        right[0] = 1
        return self._triangular_solvers[system.dtype.kind == "c"](system.T, right, trans=1)

    def sample_scaled(self, points: Array) -> tuple[Array, Array]:
        exponents = np.zeros(points.shape[1], int)
        return self._build(np.ones_like(points[0]), Sites.values_at(points).times, exponents), exponents

    def expand(self, space: MonomialSpace, rows: Array) -> Array:
        return np.asarray(rows @ self._build(space.one, space.times)[: rows.shape[1]])

    def terms(self) -> list[Exponents]:
        bounds = np.max(self.monomials, axis=0).tolist()
        terms = list(self.monomials)
        if self.size != prod(bound + 1 for bound in bounds):
            terms = up_to_degree(len(bounds), max(map(sum, self.monomials)), "expanding the approximant")
        return list(dict.fromkeys([*terms, *_reached(self.monomials)]))

    def representative_points(self) -> Array:
        """Return the roots of the last polynomial, which are spread as the nodes are."""
        steps = self.recurrence[1:, :-1]
        return np.linalg.eigvals(steps.astype(complex) if steps.dtype == object else steps)

    def conjugation(self) -> tuple[ArnoldiBasis, Array]:
        return replace(self, recurrence=self.recurrence.real + 0j), np.arange(self.size)

    def orthonormalising(self, rows: Array) -> Array:
        # The basis was made for these weights.
        return np.asarray(np.eye(len(rows)) / np.linalg.norm(rows[0]))

    def fields(self) -> Fields:
        rows = [row[: index + 1] for index, row in enumerate(self.recurrence.tolist())]
        return {"monomials": list(self.monomials), "recurrence": rows}

    @classmethod
    def from_fields(cls, fields: Fields, pack: Pack) -> ArnoldiBasis:
        size = len(fields["monomials"])
        return cls(
            fields["monomials"], np.array([pack([*row, *[0] * (size - len(row))]) for row in fields["recurrence"]])
        )
