"""A quicker evaluation of a barycentric quotient in long floats: as Sage's polynomials, with bits to spare."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._recurrence.scalars import Array, object_array
from ..._sage import PolynomialRing, RealField
from ..forms.bases.barycentric import BarycentricBasis
from ..forms.form import Pair
from ..forms.quotient import QuotientForm
from ..problem.scaling import log_sizes

# Beyond so many more bits, Horner's scheme is no quicker than the barycentric sums.
_MOST_SPARE_BITS = 2000


def quick_pair(form: QuotientForm[BarycentricBasis], low: Any, high: Any) -> Callable[[Array], Pair]:
    """
    Return a fast evaluator of the numerator and denominator of ``form`` at points from ``low`` to ``high``.

    Both may differ from ``form.pair`` by a common nonzero factor.
    """
    basis = form.bases.numerator
    if form.denominator.dtype != object or basis.size < 2:
        return form.pair
    supports, field = basis.supports[0], low.parent()
    # Each factor of a term can be as large as the line where the term itself is as small as the least gap.
    spare = basis.size * (2 + log_sizes([high - low])[0] - log_sizes(np.diff(np.sort(supports))).min())
    if not spare <= _MOST_SPARE_BITS:
        return form.pair
    wide = RealField(field.prec() + int(spare))
    ring, centre = PolynomialRing(wide, "t"), wide(low + high) / 2
    a, b, product = ring.zero(), ring.zero(), ring.one()
    for support, top, bottom in zip(supports, form.numerators[0], form.denominator):
        factor = ring([centre - wide(support), 1])
        a, b, product = a * factor + wide(top) * product, b * factor + wide(bottom) * product, product * factor

    def pair(points: Array) -> Pair:
        shifted = [wide(x) - centre for x in points[0]]
        return object_array([field(a(t)) for t in shifted])[None], object_array([field(b(t)) for t in shifted])

    return pair
