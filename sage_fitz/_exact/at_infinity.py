"""Interpolants in one variable with a value at infinity."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .._errors import NoInterpolantError
from .._output.cancelling import cancelled
from .._output.polynomials import monic_fraction
from .._reading.options import Bound
from .._reading.outputs import Outputs
from .._reading.projective import Chart
from .._reading.shapes import flattened
from .._sage import infinity
from .interpolants import exact_interpolant


def outside(chart: Chart, outputs: Outputs, found: Any) -> Any:
    """Fractions in the chart's variable, as fractions in the user's."""
    entries = (chart.outside([f.numerator(), f.denominator()]) for f in flattened(found)[1])
    fractions = [monic_fraction(*cancelled(*pair)) for pair in entries]
    return outputs.shape.rebuilt(fractions, outputs.first.ring.fraction_field())


def _with_unequal_degrees(outputs: Outputs, place: int, xi: int, degrees: tuple[int, int]) -> Any:
    """The degrees alone may make the function vanish at infinity, or have a pole there."""
    others = [index for index in range(len(outputs.first.nodes)) if index != place]
    found = exact_interpolant(
        replace(outputs, entries=[part.select(others) for part in outputs.entries]), xi, degrees, None
    )
    excess = [f.numerator().degree() - f.denominator().degree() for f in flattened(found)[1]]
    if (max(excess) >= 0) if degrees[0] < degrees[1] else (min(excess) <= 0):
        raise NoInterpolantError(f"the interpolant of type {degrees} misses the value at infinity; change the degrees")
    return found


def interpolant_with_infinity(outputs: Outputs, chart: Chart, xi: int, degrees: tuple[Bound, Bound] | None) -> Any:
    """The chart keeps the larger of the two degrees, so it is that one which is least."""
    if degrees is None:
        return outside(chart, outputs, exact_interpolant(chart.outputs(outputs), xi, None, None))
    (m, n), place = degrees, next(i for i, node in enumerate(outputs.first.nodes) if node[0] is infinity)
    assert isinstance(m, int) and isinstance(n, int)
    values = [part.values[place] for part in outputs.entries]
    is_pole, is_zero = values[0] is infinity, not any(values)
    degree = min(m + is_zero, n + is_pole)
    try:
        return outside(chart, outputs, exact_interpolant(chart.outputs(outputs), xi, (degree, degree), None))
    except NoInterpolantError:
        has_room = (is_zero and n > degree) or (is_pole and m > degree)
        if not has_room or len(outputs.first.jets[place]) > 1:
            raise NoInterpolantError(
                f"no interpolant of type {degrees} takes these data and the value at infinity; allow more terms"
            ) from None
    return _with_unequal_degrees(outputs, place, xi, (m, n))
