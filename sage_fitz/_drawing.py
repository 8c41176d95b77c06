"""Draw an interpolant."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._floating.result.approximant import RationalApproximant
from ._interrupts import stoppable
from ._output import plots
from ._output.polynomials import pair_of
from ._reading.fields import has_sign
from ._reading.nodes import as_list, as_nodes
from ._reading.options import terms_of
from ._reading.sizes import require_shift
from ._recurrence.scalars import Array
from ._sage import CDF, QQ, RDF
from ._series.expansions import read_function
from ._symbolic.writing import for_drawing


@stoppable
def plot_interpolant(f: Any, nodes: Any, *ranges: Any) -> Any:
    r"""
    Return a picture of a real rational function with its nodes and its poles.

    In one variable it is a curve, with a dashed line at each pole. In two it is a
    contour map, with the zero curve of the denominator in red.

    INPUT:

    - ``f`` -- a fraction of polynomials, or a :class:`RationalApproximant`
    - ``nodes`` -- a list of nodes, or the dictionary of data
    - ``ranges`` -- (optional) a pair ``(low, high)`` for each variable; by default, just around the nodes

    EXAMPLES::

        sage: from sage_fitz import osculatory_rational_interpolation, plot_interpolant
        sage: data = {0: 1, 1: 2, 2: 5, 4: -7}
        sage: plot_interpolant(osculatory_rational_interpolation(data), data)  # optional - plot
        Graphics object consisting of ... graphics primitives
    """
    given = list(nodes) if isinstance(nodes, Mapping) else as_list(nodes, "nodes")
    if not given:
        raise ValueError("nodes is empty; give at least one")
    if isinstance(f, RationalApproximant):
        points = as_nodes(given, f.ring())
        return f._picture(points, ranges or plots.box_around(points))
    f = for_drawing(f)
    function = read_function(f)
    if function is None or function.ring is None or not has_sign(function.ring.base_ring().fraction_field()):
        raise ValueError(f"f must be a fraction of polynomials with real coefficients, or an approximant, not {f!r}")
    points, ring = as_nodes(given, function.ring), function.ring
    # Powers of a variable that is far from 0 would cancel in doubles.
    middle = [QQ((low + high) / 2) for low, high in plots.box_around(points)]
    for side in pair_of(f):
        require_shift(side, middle, "f")
    sides = [side(*(x + c for x, c in zip(ring.gens(), middle))) + 0 * ring.gen() for side in pair_of(f)]

    def pair(at: Array) -> list[Array]:
        # Exact coefficients may be far beyond the range of doubles, but their ratios are not.
        scale = max(map(abs, sides[1].coefficients()))
        terms = [[(float(c / scale), np.array(e)[:, None]) for e, c in terms_of(side).items()] for side in sides]
        at = at - np.array(middle, float)[:, None]
        return [sum((c * np.prod(at**e, axis=0) for c, e in side), 0 * at[0]) for side in terms]

    def poles() -> list[Any]:
        denominator = sides[1].base_ring()["x"]({e: c for (e,), c in terms_of(sides[1]).items()})
        if denominator.base_ring().is_exact() and denominator.degree():
            denominator = denominator.radical()
        monic = (denominator / denominator.leading_coefficient()).change_ring(RDF)
        return [root + middle[0] for root in monic.roots(CDF, multiplicities=False)]

    return plots.function(pair, poles, function.names, points, ranges or plots.box_around(points))
