"""The integral of a fit in one variable, checked by Gauss's rule on panels that shrink towards the poles."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from math import inf, log2
from typing import Any, cast

import numpy as np

from ..._errors import UndefinedValueError
from ..._reading.fields import is_complex_float_field
from ..._recurrence.scalars import Array, Elements
from ..forms.roots.clusters import Roots
from ..forms.roots.one_variable import OneVariable
from ..problem.scaling import log_sizes, packed
from .diagnostics import BEYOND_THE_ERROR, UNDETERMINED, Finding, Kind, place, short_power
from .function import FittedFunction

# Each panel is so short that the nearest pole is a whole length from its middle, so that a node gains over three bits.
_BITS_PER_NODE = 3


def _gauss_legendre(count: int, scalars: Elements) -> tuple[Array, Array]:
    """Return the nodes and weights of Gauss's rule on [-1, 1]. Beyond doubles, Newton's method refines them."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    if scalars.dtype is not object:
        return nodes, weights
    nodes = abs(scalars.full(1, 1)) * scalars.pack(list(map(scalars.field, nodes)))
    for _ in range(int(scalars.field.prec()).bit_length() - 3):
        previous, current = 0 * nodes + 1, nodes
        for k in range(1, count):
            previous, current = current, ((2 * k + 1) * nodes * current - k * previous) / (k + 1)
        slopes = count * (nodes * current - previous) / (nodes * nodes - 1)
        nodes = nodes - current / slopes
    return nodes, 2 / ((1 - nodes * nodes) * slopes * slopes)


def _rule(parts: OneVariable, poles: Array, a: Any, b: Any, more: int = 0) -> tuple[Array, Array]:
    """
    Return the nodes and weights of a composite Gauss--Legendre rule from ``a`` to ``b``, graded towards ``poles``.

    No pole may lie on the path. Each panel gets ``more`` extra nodes.
    """
    scalars, pending, panels = parts.function.scalars, [(a, b)], []
    while pending:
        low, high = pending.pop()
        middle = (low + high) / 2
        if len(poles) and abs(poles - np.array([middle])).min() < abs(high - low) and low != middle != high:
            pending += [(low, middle), (middle, high)]
        else:
            panels.append((middle, (high - low) / 2))
    count = int(scalars.field.prec()) // _BITS_PER_NODE + max(parts.degrees[0], len(poles)) // 2 + 2 + more
    nodes, weights = _gauss_legendre(count, scalars)
    middles, halves = np.array(panels).T[:, :, None]
    return (middles + halves * nodes).ravel(), (halves * weights).ravel()


def _on_the_path(parts: OneVariable, a: Any, b: Any, level: Array) -> Iterator[str]:
    """
    Yield, as text, the place of each pole that cannot be told from one on the segment from ``a`` to ``b``.

    Moving such a pole, simple or multiple, onto the segment changes no value by ``2**level``.
    """
    roots, (start, end) = parts.wide_poles, parts.to_wide(np.array([a, b]))
    for members in roots.clusters(level):
        centre = roots.centre(members)
        nearest = start + min(1, max(0, ((centre - start) / (end - start)).real())) * (end - start)
        if Roots([centre] * len(members), parts.probes).may_move(range(len(members)), nearest, level):
            yield place(parts.for_the_user([nearest], is_whole=False))


def _off_the_nodes(function: FittedFunction, nodes: Array, weights: Array, values: Array) -> list[Finding]:
    """Return a finding if the cross-validation fits stray from a fit's ``values`` at the nodes of a quadrature."""
    distances = function.validation.distance(values, lambda form: replace(function, form=form).values(nodes[None]))
    distances, sizes, lengths = log_sizes(distances).max(axis=0), log_sizes(values).max(axis=0), log_sizes(weights)
    doubt, size, length = (np.logaddexp2.reduce(x + lengths) for x in (distances, sizes, 0))
    excesses = distances - np.maximum(sizes, size - length)
    own = length + log_sizes([function.error + function.rounding])[0]
    if doubt <= own + log2(BEYOND_THE_ERROR) or not excesses.max() > log2(UNDETERMINED):
        return []
    message = (
        f"the nodes do not determine the function near {place(nodes[[excesses.argmax()]])}, and other fits "
        f"to the data change the integral by up to {short_power(doubt)}; stay among the nodes, or add some"
    )
    return [Finding(Kind.UNDETERMINED, message)]


def _by_quadrature(parts: OneVariable, total: Array, nodes: Array, weights: Array) -> list[Finding]:
    """Return a finding if the quadrature of a fit's own values misses ``total``, or if those values are in doubt."""
    probes, values = parts.probes, parts.function.values(nodes[None])
    gaps = log_sizes(values @ weights - total)
    # Each value may deviate as much as one of its size does at the nearest probe.
    nearest = log_sizes(nodes.astype(complex)[:, None] - probes.points[0].astype(complex)).argmin(axis=1)
    allowed = probes.allowed()[:, nearest] + np.maximum(
        np.nan_to_num(log_sizes(values), posinf=-inf) - probes.sizes[:, nearest], 0
    )
    if not (is_off := gaps > np.logaddexp2.reduce(allowed + log_sizes(weights), axis=1)).any():
        return _off_the_nodes(cast(FittedFunction, parts.function), nodes, weights, values)
    message = (
        f"the integral is uncertain by {short_power(gaps[is_off].max())}, as rounding changes the approximant on "
        "this path; stay among the nodes, or fit again with more bits"
    )
    return [Finding(Kind.CANCELLATION, message)]


@np.errstate(all="ignore")
def integral(parts: OneVariable, a: Any, b: Any) -> tuple[Array, list[Finding]]:
    """
    Return the integral of each output along the straight path from ``a`` to ``b``, and the findings on it.

    The function is integrated in lowest terms and in closed form. On the finite part of the path, the result is
    compared with the quadrature of the fit's own values.
    """
    function, probes, poles = parts.function, parts.probes, parts.poles
    is_real = not is_complex_float_field(function.scalars.field) and all(x == x.conjugate() for x in (a, b))
    if a != a or b != b:
        raise ValueError("an end of the integral is not a number; give two numbers, or an infinity")
    if a == b:
        return function.scalars.full(len(function.scaling.scale), 0), []
    finite = [abs(end) for end in (a, b) if abs(end) < inf]
    far = 2 * max([abs(probes.points).max(), *finite, *abs(poles)])
    start, end = (x if abs(x) < inf else far * int(np.sign(x)) for x in (a, b))
    # The poles of a derivative are those of the fit itself, whose values tell far better where they are.
    base = parts.of_antiderivative()
    for where in _on_the_path(base, start, end, base.probes.indistinct):
        raise UndefinedValueError(f"the approximant has a pole at {where}; integrate beside it")
    if len(finite) < 2 and parts.growth > -2:
        raise UndefinedValueError(
            "the approximant decays too slowly for an infinite range, perhaps only by terms of the size of its error; "
            "give finite ends, or call rational_approximation with degrees=(m, n) for n at least m + 2"
        )
    findings = [
        Finding(
            Kind.POLE, f"within its error, the approximant may have a pole at {where}; if it has, there is no integral"
        )
        for where in islice(_on_the_path(base, start, end, base.probes.doubtful), 1)
    ]

    unit = packed(Elements(parts.wide), function.scaling.radius)
    path = parts.to_wide(np.array([start, end]))
    total = parts.integrals(path[0], path[1], False) * unit
    # A node of one rule can fall on a common root, where the fit is 0/0.
    doubts = _by_quadrature(parts, total, *_rule(parts, poles, start, end))
    doubts = doubts and _by_quadrature(parts, total, *_rule(parts, poles, start, end, 1))
    findings += [doubt for doubt in doubts if not findings or doubt.kind is Kind.CANCELLATION]
    if len(finite) < 2:
        # Beyond these ends, less is left than the rounding of the rest.
        path = [u if abs(x) < inf else u * 4**probes.bits for u, x in zip(path, (a, b))]
        total = parts.integrals(path[0], path[1], True) * unit
    return (
        function.scalars.pack([function.scalars.field(z.real()) for z in total])
        if is_real
        else packed(parts.complex, total)
    ), findings
