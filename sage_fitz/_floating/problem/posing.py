"""From floating-point samples and the user's options to a :class:`FitProblem`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ..._reading.fields import DOUBLE
from ..._reading.options import Bound, Exponents
from ..._reading.samples import Samples
from ..._recurrence.conditions import Conditions, weak_interpolation
from ..._recurrence.scalars import Array, Elements
from .problem import FitProblem, Goal
from .scaling import Scaling, float_scalars, largest_ordinary, middle_and_radius, node_units, value_units
from .sites import Sites
from .weights import at_distinct_nodes, read_weights

# A few values are huge, and fitted in 1/f, if they stand so many times above all others. A least-squares fit
# of given terms must minimise the errors in f itself, and makes the exception only for a node on a pole.
_HUGE, ON_A_POLE = 100, 1e8
# Arithmetic leaves a coordinate that is meant to be constant within so many rounding errors.
_LAST_BITS = 32
# A weight that stands apart is brought within this factor of the others, which still holds a fit to a heavy node.
_APART = 1e4


def _holds_constants(xi: int, degrees: tuple[Bound, Bound] | None) -> bool:
    """Return whether the type that ``xi`` and ``degrees`` ask for is closed under the addition of a constant."""
    if degrees is None:
        return xi >= 0
    return xi >= 0 and type(degrees[0]) is type(degrees[1]) and bool(np.all(np.greater_equal(*degrees)))


def _row_weights(sizes: Array, orders: Array, is_value: Array, by_row: Array | None, scalars: Elements) -> Array:
    """
    Return the weight of each row of data, by which a derivative's error is relative to the largest of its order.

    The user's weights ``by_row`` are scaled so that the largest weighted value equals the largest unweighted one.
    """
    weights = abs(scalars.full(len(sizes), 1))
    for order in range(1, orders.max() + 1):
        weights[orders == order] /= np.maximum(sizes[orders == order].max(keepdims=True), weights[:1])
    if by_row is None:
        return weights
    factors = by_row / by_row.max()
    if scalars.dtype is object:
        factors = abs(scalars.pack(list(map(scalars.field, factors.tolist()))))
    if not sizes[is_value].any():
        return np.asarray(weights * factors)
    return np.asarray(weights * factors * sizes[is_value].max() / (factors * sizes)[is_value].max())


def _tempered(weights: Array, is_relative: bool) -> Array:
    """
    Return the weights of the nodes, with those cut back that would leave nothing of the others in least squares.

    Relative weights have such outliers where a node lies on a zero or a pole but for rounding.
    """
    weights = np.minimum(weights, largest_ordinary(weights, ON_A_POLE) * _APART)
    return np.maximum(weights, 1 / largest_ordinary(1 / weights, ON_A_POLE) / _APART) if is_relative else weights


def _straightened(rows: Conditions, epsilon: Any) -> Conditions:
    """Return the conditions with each coordinate that varies only by rounding made constant, if no nodes merge."""
    first = rows.points[:, :1]
    is_flat = abs(rows.points - first).max(axis=1) <= _LAST_BITS * epsilon * abs(first[:, 0])
    points = np.where(is_flat[:, None], first, rows.points)
    is_same = (points == rows.points).all()
    return rows if is_same or len(set(zip(*points))) < len(set(zip(*rows.points))) else replace(rows, points=points)


def _tolerance(tol: Any, half_range: Any, scalars: Elements) -> Any:
    """Return the weighted error that ``tol`` stands for, if it was given."""
    return None if tol is None else abs(scalars.pack([scalars.field(tol)]))[0] * half_range


@np.errstate(all="ignore")
def pose(
    outputs: Sequence[Samples],
    *,
    goal: Goal = Goal.APPROXIMATE,
    xi: int = 0,
    tol: Any = None,
    degrees: tuple[Bound, Bound] | None = None,
    support: Sequence[Sequence[Exponents]] | None = None,
    weights: Any = None,
) -> FitProblem:
    """
    Return the problem of fitting the samples of each output with one denominator.

    ``weights`` is as the user gave it.
    """
    has_terms, is_relative = degrees is not None or support is not None, isinstance(weights, str)
    is_least_squares = has_terms or goal is Goal.SMOOTH
    parts, by_node = at_distinct_nodes(outputs, read_weights(weights, outputs), is_least_squares)
    by_node = _tempered(by_node, is_relative) if by_node is not None and is_least_squares else by_node
    scalars = float_scalars(*parts)
    zero, one = scalars.full(1, 0), scalars.full(1, 1)
    epsilon = scalars.epsilon(min(part.accuracy or DOUBLE for part in parts))

    rows = _straightened(weak_interpolation(parts[0], scalars), scalars.epsilon())
    alphas = np.array(list(chain.from_iterable(parts[0].jets)))
    orders = alphas.sum(axis=1)
    is_pole = ~rows.unit_residuals[0].astype(bool) & (orders == 0)
    others = (scalars.pack(list(chain.from_iterable(map(dict.values, part.jets)))) for part in parts[1:])
    entries = np.array([np.where(is_pole, zero, rows.unit_residuals[1]), *others])
    sizes = abs(entries).max(axis=0)
    # A polynomial has no pole that a value could lie on.
    is_polynomial = not np.any(degrees[1] if degrees else support[1] if support else 1)
    is_plain = weights is None or (is_relative and is_least_squares)
    gap = np.inf if is_polynomial or not is_plain else ON_A_POLE if has_terms or is_relative else _HUGE
    is_huge = (sizes > largest_ordinary(sizes[orders == 0], gap))[rows.first]
    is_value = (orders == 0) & ~is_pole & ~is_huge

    # Moving the origin would change the monomials of a support.
    centre, radius = node_units(rows.points, alphas.T, sizes, scalars, may_shift=support is None)
    if orders.any():
        entries = entries * np.prod(radius ** alphas.astype(object if scalars.dtype is object else int), axis=1)
    may_shift = support is None and not is_relative and _holds_constants(xi, degrees)
    # A fit to rounding gives each output its own unit; otherwise their errors must be comparable.
    is_shared = tol is not None or is_least_squares or by_node is not None
    ordinary = np.where(is_huge, zero, entries)
    offset, scale, half_range = value_units(ordinary, orders, is_value, epsilon, scalars, may_shift, is_shared)
    scaling = Scaling(centre, radius, offset, scale)

    entries = np.where(orders == 0, entries - offset[:, None], entries) / scale[:, None]
    sizes = abs(entries).max(axis=0)
    divisors = abs(one) / np.where(is_huge, np.maximum(sizes[rows.first], abs(one)), abs(one))
    half_range = sizes[is_value].max() if is_relative else half_range / scaling.unit
    # A shift uncovers the rounding errors of what it subtracts.
    varies = (rows.points != rows.points[:, :1]).any(axis=1)
    magnification = max(1, abs(offset / scale).max(), *abs(centre / radius)[varies])
    by_row = None if by_node is None else by_node[rows.block_numbers]
    return FitProblem(
        sites=Sites(scaling.to_standard(rows.points), rows.below, rows.first),
        values=np.where(is_pole, one, entries * divisors),
        divisors=np.where(is_pole, abs(zero), divisors),
        weights=_row_weights(sizes * divisors, orders, is_value, by_row, scalars),
        rounding=epsilon * magnification,
        half_range=half_range,
        scalars=scalars,
        scaling=scaling,
        outputs=outputs,
        goal=goal,
        xi=xi,
        tolerance=_tolerance(tol, half_range, scalars),
        degrees=degrees,
        support=support,
        is_weighted=weights is not None,
        is_relative=is_relative,
    )


def pose_values(
    points: Array,
    values: Array,
    weights: Array,
    scalars: Elements,
    rounding: Any,
    *,
    scaling: Scaling | None = None,
    outputs: Sequence[Samples] = (),
    tol: Any = None,
    given_weights: Any = None,
) -> FitProblem:
    """
    Return the problem of fitting finite values that the caller has already put in the units of ``scaling``.

    ``points`` come one to a column, and ``values`` one output to a row. ``weights`` are the numbers that stand for the
    user's ``given_weights``. ``tol`` is a fraction of half the range of the values, times the factor by which the
    weights change the largest value.
    """
    is_relative, sizes = isinstance(given_weights, str), abs(values).max(axis=0)
    half_range: Any = 1
    if sizes.any() and not is_relative:
        half_range = max(middle_and_radius(row, scalars)[1] for row in values) or sizes.max()
        half_range *= (sizes * weights).max() / sizes.max()
    return FitProblem(
        sites=Sites.values_at(points),
        values=values,
        divisors=0 * weights + 1,
        weights=weights,
        rounding=rounding,
        half_range=half_range,
        scalars=scalars,
        scaling=scaling or Scaling.identity(scalars, len(points), len(values)),
        outputs=outputs,
        tolerance=_tolerance(tol, half_range, scalars),
        is_weighted=given_weights is not None,
        is_relative=is_relative,
    )
