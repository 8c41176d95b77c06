"""A fit with some of its variables fixed, as a fit of its own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._reading.lower_sets import monomial_count
from .._reading.outputs import Outputs, read_outputs
from .._recurrence.scalars import Array
from .._sage import PolynomialRing
from .function import FittedFunction
from .geometry import Geometry
from .posing import pose
from .solving import solve

_MOST_POINTS = 4000


def _ample_nodes(nodes: Array, wanted: int) -> Array:
    """The distinct nodes, with points between them until there are enough."""
    nodes = np.array(list(dict.fromkeys(map(tuple, nodes.T.tolist()))), nodes.dtype).T
    for _ in range(12):
        if nodes.shape[1] >= wanted or nodes.shape[1] == 1:
            break
        left, right = Geometry(nodes.astype(complex)).links
        between = (nodes[:, left] * 47 + nodes[:, right] * 53) / 100
        nodes = np.array(list(dict.fromkeys(map(tuple, np.hstack([nodes, between]).T.tolist()))), nodes.dtype).T
    return nodes[:, :: 1 + nodes.shape[1] // max(_MOST_POINTS, wanted)]


def fixed(
    outputs: Outputs, function: FittedFunction, degree: int, values: dict[int, Array]
) -> tuple[Outputs, FittedFunction]:
    """
    With ``values`` for the variables of those indices.

    The slice is fitted anew, to rounding. That gives it a form for its own variables, without the
    factors that cancel on it.
    """
    samples = outputs.first
    free = [variable for variable in range(samples.dimension) if variable not in values]
    wanted = min(_MOST_POINTS, 40 + 5 * monomial_count(len(free), degree))
    nodes = _ample_nodes(function.scalars.pack_points(samples.nodes, samples.dimension)[free], wanted)
    rows = dict(zip(free, nodes)) | {variable: np.repeat(value, nodes.shape[1]) for variable, value in values.items()}
    points = np.array([rows[variable] for variable in range(samples.dimension)])
    table = function.values(points)
    finite = (abs(table) < np.inf).all(axis=0)
    if not finite.any():
        raise ZeroDivisionError
    given = nodes.T[finite].tolist(), table.T[finite].reshape(-1, *outputs.shape.lengths).tolist()
    field = read_outputs(*given, None, None, bool(outputs.shape.lengths))[0].first.field
    ring = PolynomialRing(field, [samples.ring.variable_names()[variable] for variable in free])
    sliced, _ = read_outputs(*given, ring, None, bool(outputs.shape.lengths))
    found, _ = solve(pose(sliced.entries))
    inherited = function.error_estimates(points[:, finite][:, :: 1 + nodes.shape[1] // 50]).max()
    return sliced, replace(found, inherited_error=max(inherited, function.inherited_error))
