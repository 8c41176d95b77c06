"""Derivatives and slices of a fitted function, neither of which refits it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import comb, inf, prod
from typing import Any

import numpy as np

from ..._errors import LimitError
from ..._limits import require_terms
from ..._reading.fields import is_complex_float_field
from ..._reading.outputs import Outputs
from ..._recurrence.scalars import Array, Elements
from ..._sage import CDF, RDF, ComplexField, PolynomialRing, Ring, infinity
from ..forms.derivative import DerivativeForm
from ..forms.form import Form
from ..forms.loading import with_bits
from ..forms.probes import Probes
from ..forms.slice import SliceForm
from ..problem.scaling import Scaling, log_sizes
from .agreement import Checked
from .diagnostics import Finding, Kind, short
from .function import FittedFunction
from .saving import in_other_numbers

# A slice keeps so many of the nodes as its data, and so many to look for roots from.
_MOST_NODES, _MOST_REPRESENTATIVES = 4000, 64
# So many nodes show whether a derivative needs more bits, and those are doubled at most so often.
_PROBED_NODES, _DOUBLINGS = 8, 7
# In rounding errors: a move that is beyond the uncertainty of a pole, and changes no ordinary value much.
_LEAST_MOVE = 2**16
# A residual is more than rounding if it changes by so many such errors. At an end it is this much steeper than a chord.
_ROUNDINGS, _STEEPEST = 64, 4


def _with_forms(function: FittedFunction, change: Callable[[Form], Form], scaling: Scaling) -> FittedFunction:
    form = change(function.form)
    others = [form if other is function.form else change(other) for other in function.validation.forms]
    validation = function.validation._replace(forms=others)
    return replace(function, form=form, validation=validation, scaling=scaling, known_degrees=None, extremal=None)


def _sampled(outputs: Outputs, function: FittedFunction, ring: Ring, nodes: Array) -> Outputs:
    """
    Return the function's own values as samples, at those ``nodes`` where it is finite.

    Raise ``ZeroDivisionError`` if it is finite at none.
    """
    values, unpack = function.values(nodes), function.scalars.unpack
    is_finite, origin = (abs(values) < np.inf).all(axis=0), (0,) * len(nodes)
    if not is_finite.any():
        raise ZeroDivisionError
    points = list(zip(*map(unpack, nodes[:, is_finite])))
    jets = [[{origin: value} for value in unpack(row[is_finite])] for row in values]
    return replace(outputs, entries=[replace(outputs.first, ring=ring, nodes=points, jets=part) for part in jets])


def _finest_scale(function: FittedFunction, nodes: Array) -> float:
    """Return the least distance, in standard units, from a node to the second nearest point of the function's basis."""
    points = np.unique(np.asarray(function.form.representative_points()).astype(complex))
    if len(points) < 2:
        return inf
    standard = function.scaling.to_standard(nodes[:, :: 1 + nodes.shape[1] // _MOST_NODES])[0].astype(complex)
    return float(np.partition(abs(standard[:, None] - points), 1, axis=1)[:, 1].min())


def _steepness(function: FittedFunction, nodes: Array) -> Any:
    """Return the largest slope of a function of one variable at some of its nodes, over its largest value there."""
    nodes = nodes[:, :: 1 + nodes.shape[1] // _MOST_REPRESENTATIVES]
    slopes, sizes = (abs(part).ravel() for part in (function.gradients(nodes), function.values(nodes)))
    is_finite = (slopes < np.inf) & (sizes < np.inf)
    return slopes[is_finite].max() / sizes[is_finite].max() if sizes[is_finite].any() else 0


def _residual_slope(function: FittedFunction, outputs: Outputs) -> Any:
    """
    Return the largest slope of the residuals between neighbouring nodes in one variable; 0 if they look like noise.

    By the mean value theorem, the error of the first derivative is at least that large somewhere.
    """
    samples, pack = outputs.first, function.scalars.pack
    known = [index for index, value in enumerate(samples.values) if value is not infinity]
    if len(known) < 2:
        return 0
    nodes = pack([samples.nodes[index][0] for index in known])
    places = function.scaling.to_standard(nodes[None])[0].astype(complex)
    order = np.lexsort([places.imag, places.real])
    values = np.array([pack([part.values[index] for index in known]) for part in outputs.entries])
    residuals = (values - function.values(nodes[None]))[:, order]
    changes, gaps = abs(np.diff(residuals)).max(axis=0), abs(np.diff(nodes[order]))
    is_usable = (changes > _ROUNDINGS * function.rounding) & (changes < np.inf) & gaps.astype(bool)
    # White noise changes from node to node by more than its size.
    is_smooth = np.median(changes) < np.median(abs(residuals).max(axis=0))
    return (changes[is_usable] / gaps[is_usable]).max() if is_smooth and is_usable.any() else 0


def _swamped(probes: Probes) -> Iterator[Finding]:
    """Yield a finding if the estimate of the error of a derivative exceeds all its values."""
    if log_sizes([probes.function.error])[0] > probes.sizes.max():
        yield Finding(
            Kind.UNDETERMINED,
            "this is the derivative of the approximant, but of so high an order that it may have no digit of that of "
            f"the sampled function: its error may reach {short(probes.function.error)}; fit again with more bits",
        )


def _with_enough_bits(function: FittedFunction, nodes: Array) -> tuple[FittedFunction, list[Finding]]:
    """
    Return the derivative ``function`` in a precision at which rounding is below its error, and a list of findings.

    A finding says that no precision tried was enough, or that the estimate of the error exceeds all values.
    """
    probes = Probes(function, nodes, count=_PROBED_NODES)
    if not probes.is_noisy:
        return function, []
    for doublings in range(1, _DOUBLINGS):
        wider = replace(function, form=with_bits(function, probes.bits << doublings))
        checked = Checked.of(None, probes, partial(wider.values, probes.points))
        if checked.excess(probes.within_its_error) <= 0:
            return function, list(_swamped(probes)) if doublings > 1 else []
        function, probes = wider, Probes(wider, nodes, count=_PROBED_NODES)
    checked = replace(checked, allowed=checked.probes.within_its_error)
    return function, checked.findings("with twice the bits, the derivative", "take a derivative of lower order")


def derivative(
    outputs: Outputs, function: FittedFunction, orders: Sequence[int]
) -> tuple[Outputs, FittedFunction, list[Finding]]:
    """Return the values of a derivative at the nodes, that derivative, and the findings on it."""

    def differentiated(form: Form) -> Form:
        base, earlier = form.antiderivative(len(orders))
        return DerivativeForm(base, tuple(k + more for k, more in zip(earlier, orders)))

    # Each Taylor coefficient of a quotient takes a product with each one below it.
    total = [k + more for k, more in zip(function.form.antiderivative(len(orders))[1], orders)]
    require_terms(prod(comb(k + 2, 2) for k in total), f"a derivative of order {sum(total)}")
    samples, old = outputs.first, function.scaling
    nodes, done = function.finite_nodes(samples), sum(function.form.antiderivative(len(orders))[1])
    with np.errstate(all="ignore"):
        scaling = replace(old, offset=0 * old.offset, scale=old.scale / prod(map(pow, old.radius, orders)))
    if not np.isfinite(log_sizes(scaling.scale)).all():
        raise ValueError("this derivative lies beyond the range of doubles; change the units, or fit in RealField(100)")
    found = _with_forms(function, differentiated, scaling)
    # By Markov's inequality, an error that oscillates as a polynomial of this degree has so much larger a slope.
    # Where the basis crowds, as towards a branch point, the error oscillates faster still.
    degree = max(1, function.unknowns ** (1 / samples.dimension))
    half_widths = [abs(row - row[:1]).max() / 2 or abs(unit) for row, unit in zip(nodes, old.radius)]
    with np.errstate(over="ignore"):
        growth = prod((degree**2 / width) ** k for width, k in zip(half_widths, orders))
        if len(orders) == 1 and (scale := _finest_scale(function, nodes)) < inf:
            finest = abs(function.scalars.pack([function.scalars.field(scale)]) * old.radius)[0]
            growth = max(growth, finest ** -orders[0])
        # A fit of low degree to noise on wide nodes has an error that is as steep as the fit itself.
        if len(orders) == 1 and not done:
            growth = max(growth, _steepness(function, nodes) ** orders[0])
        # The function may be steeper at an end than any part of the fit, as beside a singularity.
        if len(orders) == 1 and (slope := _residual_slope(function, outputs)):
            growth = max(growth, (_STEEPEST * slope / (function.error + function.rounding)) ** orders[0])
    error, rounding = (function.error + function.rounding) * growth, function.rounding * growth
    found = replace(found, error=error, rounding=rounding, history=[(function.unknowns, error)], is_relative=False)
    if function.known_degrees is not None:
        (m, n), k = function.known_degrees, sum(orders)
        base = n // (1 + done)
        found = replace(
            found, known_degrees=(max(0, m + k * (base - 1) - (0 < m == n and len(orders) == 1)), n + k * base)
        )
    is_finite = np.array([value is not infinity for value in samples.values] or [True] * nodes.shape[1])
    nodes = nodes[:, is_finite | ~is_finite.any()]
    if not log_sizes([error])[0] < inf:
        raise LimitError(
            f"a derivative of order {sum(total)} has an error beyond doubles; lower it, or fit in RealField(100)"
        )
    try:
        found, findings = _with_enough_bits(found, nodes)
    except OverflowError:
        raise LimitError(
            f"a derivative of order {sum(total)} has factorials beyond doubles; lower it, or fit in RealField(100)"
        ) from None
    return _sampled(outputs, found, samples.ring, nodes), found, findings


def fixed(outputs: Outputs, function: FittedFunction, values: dict[int, Array]) -> tuple[Outputs, FittedFunction]:
    """
    Return the samples at the projected nodes, and the function, that remain when some variables are fixed.

    ``values`` maps the index of each fixed variable to a one-element array.
    """
    samples, field = outputs.first, outputs.first.field
    numbers = np.concatenate(list(values.values()))
    if np.iscomplexobj(numbers) or (
        numbers.dtype == object and any(is_complex_float_field(x.parent()) for x in numbers)
    ):
        field = CDF if field in (RDF, CDF) else ComplexField(field.prec())
        function = in_other_numbers(function, Elements(field, object if numbers.dtype == object else np.complex128))
    old, scalars, held = function.scaling, function.scalars, list(values)
    free = [variable for variable in range(samples.dimension) if variable not in values]
    points = list(dict.fromkeys(tuple(field(node[s]) for s in free) for node in samples.nodes))
    nodes = scalars.pack_points(points[:: 1 + len(points) // _MOST_NODES], len(free))
    scaling = replace(old, centre=old.centre[free], radius=old.radius[free])
    inner = dict(zip(held, ((numbers - old.centre[held]) / old.radius[held]).tolist()))
    representatives = scaling.to_standard(nodes)[0, :: 1 + nodes.shape[1] // _MOST_REPRESENTATIVES].astype(complex)
    found = _with_forms(function, lambda form: SliceForm(form, inner, representatives, scalars), scaling)
    # On a line of poles, rounding decides the values, so that the least move from it shrinks them all.
    beside = {s: x + scalars.epsilon() * _LEAST_MOVE * max(1, abs(x)) for s, x in inner.items()}
    forms = (found.form, SliceForm(function.form, beside, representatives, scalars))
    on, off = (log_sizes(replace(found, form=form).values(nodes[:, :_PROBED_NODES])).max(axis=0) for form in forms)
    if (on > np.maximum(off + 1, log_sizes(old.scale).max() + function.accuracy / 2)).all():
        raise ZeroDivisionError
    ring = PolynomialRing(field, [samples.ring.variable_names()[variable] for variable in free])
    return _sampled(outputs, found, ring, nodes), found
