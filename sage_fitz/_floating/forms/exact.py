"""Polynomials with rational coefficients, as a form that holds them to rounding."""

from __future__ import annotations

from collections.abc import Sequence
from math import cos, pi, prod

import numpy as np

from ..._positivity.region import exact_real
from ..._reading.options import terms_of
from ..._recurrence.scalars import Array
from ..._sage import QQ, Polynomial
from ..problem.geometry import leja_sequence
from ..problem.problem import FitProblem
from ..problem.scaling import log_sizes
from .bases.barycentric import BarycentricBasis
from .bases.monomial import MonomialBasis
from .quotient import Bases, QuotientForm


def form_of(entries: Sequence[Polynomial], problem: FitProblem) -> QuotientForm:
    """Return the form, in the units of a real problem, of numerators and last a denominator in the user's units."""
    scalars, ring = problem.scalars, entries[0].parent()
    centre, radius, offset, scale = (
        list(map(exact_real, scalars.unpack(part))) for part in vars(problem.scaling).values()
    )
    *numerators, b = (ring(part(*(c + r * u for c, r, u in zip(centre, radius, ring.gens())))) for part in entries)
    parts = [*((a - shift * b) / unit for a, shift, unit in zip(numerators, offset, scale)), b]

    def rounded(table: list[list[Polynomial]], size: Polynomial) -> Array:
        return np.array([scalars.pack([scalars.field(x / size) for x in row]) for row in table])

    if problem.dimension > 1:
        sides = [list(map(terms_of, side)) for side in (parts[:-1], parts[-1:])]
        monomials = [sorted({(0,) * problem.dimension}.union(*side)) for side in sides]
        size = max(map(abs, sides[1][0].values()))
        top, bottom = (rounded([[f.get(e, 0) for e in own] for f in side], size) for side, own in zip(sides, monomials))
        return QuotientForm(Bases.whole(*map(MonomialBasis, monomials)), top, bottom[0])
    # In one variable the degrees are too high for monomials. Weighted Leja points crowd where the denominator is small.
    count, nodes = 1 + max(part.degree() for part in parts), problem.nodes[0].astype(float)
    middle, half = (nodes.max() + nodes.min()) / 2, np.ptp(nodes) / 2 or 1
    points = np.unique([*nodes, *(middle + half * cos(pi * (k + 0.5) / (2 * count)) for k in range(2 * count))])
    exact = [QQ(x.as_integer_ratio()) for x in points.tolist()]
    values = [[part(x) for x in exact] for part in parts]
    sizes = log_sizes([max(map(abs, column)).n() for column in zip(*values)])
    chosen = leja_sequence(points, -sizes, count)[0]
    gaps = [prod(exact[i] - exact[j] for j in chosen if j != i) for i in chosen]
    table = [[row[i] / gap for i, gap in zip(chosen, gaps)] for row in values]
    rows = rounded(table, max(map(abs, table[-1])))
    basis = BarycentricBasis([scalars.pack(list(map(scalars.field, points[chosen].tolist())))])
    return QuotientForm(Bases.whole(basis, basis), rows[:-1], rows[-1])
