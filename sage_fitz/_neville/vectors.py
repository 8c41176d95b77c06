"""The values at targets of several functions with one denominator."""

from __future__ import annotations

from typing import Any

from .._errors import UndefinedValueError, show
from .._exact.least import interpolation_solver, least_interpolant
from .._floating.diagnostics import warn
from .._floating.posing import pose
from .._floating.solving import solve
from .._output.polynomials import row_components
from .._reading.nodes import as_nodes, read_targets
from .._reading.options import read_choice, read_integer
from .._reading.projective import read_on_the_line
from .._reading.tables import split_data


def vectors_at(data: Any, values: Any, at: Any, xi: Any, method: Any, ring: Any, jets: Any) -> Any:
    """Those of the least interpolant, or for floats of the fit; as Sage's vectors or matrices."""
    points, given = split_data(data, values, is_vector=True)
    typed, many = read_targets(at, len(as_nodes(points)[0]))
    outputs, targets, chart = read_on_the_line(list(zip(points, given)), None, ring, jets, True, typed)
    if chart is not None:
        outputs, targets = chart.outputs(outputs), list(map(chart.inside, targets))
    samples, xi = outputs.first, read_integer(xi, "xi")
    read_choice(method, "method", ("auto", "minimal" if samples.accuracy is None else "pivoted"))
    if samples.accuracy is None:
        row = least_interpolant(outputs.entries, interpolation_solver(outputs.entries, xi))
        sides = row_components(samples.ring, len(outputs.entries) + 1, [row])[0]
        table = [[samples.field(side(*target)) for side in sides] for target in targets]
    else:
        function, findings = solve(pose(outputs.entries, xi=xi))
        warn(findings)
        a, b = function.scaling.unscaled(*function.pair(function.scalars.pack_points(targets, samples.dimension)))
        table = [list(map(samples.field, [*tops, bottom])) for tops, bottom in zip(a.T.tolist(), b.tolist())]
    found = []
    for target, (*tops, bottom) in zip(typed, table):
        if not bottom:
            raise UndefinedValueError(f"the common denominator is zero at the target {show(target)}; choose another")
        found.append(outputs.shape.rebuilt([top / bottom for top in tops], samples.field))
    return found if many else found[0]
