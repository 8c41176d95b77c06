"""
The rational function whose weighted error has one size and alternating signs on a reference.

As in [FNTB2018]_, that is a symmetric eigenproblem. Polynomials ``p`` and ``q`` of degrees ``m`` and ``n`` are
orthogonal under the divided difference on ``m + n + 2`` points, which eliminates ``p``.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from sage.libs.pari import pari

from ..._recurrence.scalars import Array, Elements
from ..forms.bases.arnoldi import ArnoldiBasis
from ..forms.bases.barycentric import BarycentricBasis
from ..forms.quotient import Bases, QuotientForm
from ..problem.geometry import leja_sequence
from ..problem.scaling import log_sizes, packed


def _eigenvectors(basis: Array, diagonal: Array, scalars: Elements) -> tuple[Array, Array]:
    """
    Return the eigenvalues of a diagonal matrix projected on the span of some columns, and the vectors in that span.
    """
    if scalars.dtype is not object:
        orthonormal = np.linalg.qr((basis / abs(basis).max(axis=0)).astype(float))[0]
        levels, vectors = np.linalg.eigh(orthonormal.T @ (diagonal[:, None] * orthonormal))
        return levels, orthonormal @ vectors
    columns: list[Array] = []
    for column in basis.T:
        for earlier in columns:
            column = column - earlier * column.dot(earlier)
        columns.append(column / column.dot(column).sqrt())
    orthonormal = np.array(columns).T
    span, scaled = (
        pari.matrix(*basis.shape, list(part.flat)) for part in (orthonormal, diagonal[:, None] * orthonormal)
    )
    levels, vectors = (span.mattranspose() * scaled).qfjacobi(precision=int(scalars.field.prec()))
    columns = [scalars.pack(list(map(scalars.field, column))) for column in span * vectors]
    return scalars.pack(list(map(scalars.field, levels))), np.array(columns).T


def _in_newton_form(points: Array, values: Array, sizes: Array, count: int, scalars: Elements) -> tuple[Any, Array]:
    """
    Return Newton's basis on ``count`` Leja points, and in it the polynomial that has these ``values`` there.

    Errors are measured relative to ``sizes``.
    """
    chosen = leja_sequence(points, -log_sizes(sizes), count)[0]
    nodes, rest, sizes = points[chosen], values[chosen], sizes[chosen]
    recurrence, coefficients, column = 0 * np.outer(nodes, nodes), 0 * rest, 0 * nodes + 1
    recurrence[0, 0] += 1
    for k in range(count):
        if k:
            column = column * (nodes - nodes[k - 1])
            recurrence[k, k - 1 : k + 1] = nodes[k - 1], column[k] / sizes[k] * sizes[0]
            column = column / recurrence[k, k : k + 1]
        coefficients[k] = rest[k] / column[k]
        rest = rest - column * coefficients[k : k + 1]
    return ArnoldiBasis([(k,) for k in range(count)], recurrence.astype(scalars.dtype)), coefficients


def levelled_function(
    reference: Array, values: Array, weights: Array, n: int, scalars: Elements, in_newton_form: bool
) -> QuotientForm[Any] | None:
    """
    Return the rational function whose weighted error equioscillates on a Remez reference, or ``None``.

    Its denominator has the degree ``n`` and must keep its sign on the reference. It is in barycentric form, or
    ``in_newton_form``.
    """
    # Long doubles hold products of many gaps.
    points = reference if scalars.dtype is object else reference.astype(np.longdouble)
    gaps = points[:, None] - points
    if gaps.astype(bool).sum() < len(points) * (len(points) - 1):
        return None
    gaps = np.where(gaps.astype(bool), gaps, gaps + 1)
    scales = 1 / (abs(gaps.prod(axis=1)) * weights) ** packed(scalars, np.array([0.5]))
    nodes = leja_sequence(points, log_sizes(scales), n + 1)[0]
    lagrange = gaps[:, nodes].prod(axis=1)[:, None] / gaps[:, nodes]
    lagrange[nodes] *= np.eye(n + 1, dtype=int)
    signs = (-1) ** np.arange(len(points))
    levels, vectors = _eigenvectors(lagrange * scales[:, None], signs * weights * values, scalars)
    for level, vector in zip(levels, vectors.T):
        if (vector > 0).all() or (vector < 0).all():
            q, m = abs(vector) / scales, len(points) - n - 2
            if in_newton_form:
                p = q * (values - signs / weights * level)
                top, a = _in_newton_form(points, p, q / weights, m + 1, scalars)
                bottom, b = _in_newton_form(points, q, q, n + 1, scalars)
                a, b = ((part / abs(b).max()).astype(scalars.dtype) for part in (a, b))
                return QuotientForm(Bases.whole(top, bottom), a[None], b)
            support = leja_sequence(points, -log_sizes(q), max(m, n) + 1)[0]
            denominator = q[support] / gaps[np.ix_(support, support)].prod(axis=1)
            denominator = (denominator / abs(denominator).max()).astype(scalars.dtype)
            numerator = denominator * (values - signs / weights * level)[support]
            basis = BarycentricBasis([reference[support]])
            return QuotientForm(Bases.whole(basis, basis), numerator[None], denominator)
    return None
