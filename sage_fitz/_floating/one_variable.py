"""Poles, zeros, partial fractions and the limit at infinity of a fit in one variable."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._reading.fields import is_complex_float_field
from .._reading.samples import Samples
from .._recurrence.scalars import Array
from .._sage import infinity
from . import roots
from .layout import conjugate_places
from .outcome import Outcome

# A pole that moves no value by this many rounding errors is an artefact.
_INVISIBLE = 256


def _in_exact_pairs(found: Array) -> Array:
    """The roots of a real polynomial, each made real or the conjugate of its partner; the nearest first."""
    distances, paired = abs(found[:, None] - found.conj()), found.copy()
    for _ in found:
        one, other = np.unravel_index(distances.argmin(), distances.shape)
        if np.isfinite(distances[one, other]):
            paired[one] = (found[one] + found[other].conj()) / 2
            paired[other] = paired[one].conj()
            distances[[one, other]] = distances[:, [one, other]] = np.inf
    return paired


def _in_order(found: Array) -> Array:
    # Rounded keys keep a conjugate pair in one order.
    keys = list(map(complex, found.tolist()))
    return found[sorted(range(len(found)), key=lambda index: (round(keys[index].real, 6), keys[index].imag))]


class OneVariable:
    """All is computed when it is first asked for."""

    def __init__(self, outputs: Sequence[Samples], outcome: Outcome, negligible: Any) -> None:
        """Coefficients below ``negligible`` times the largest do not count for a degree."""
        self.outcome, self.function, self.negligible = outcome, outcome.function, negligible
        self.degrees = self.function.degrees(negligible)
        samples, pack = outputs[0], outcome.function.scalars.pack
        finite = [index for index, value in enumerate(samples.values) if value is not infinity]
        self.nodes = pack([node[0] for node in samples.nodes])
        self.finite_nodes = self.nodes[finite]
        self.values = np.array([pack([part.values[index] for index in finite]) for part in outputs])

    @cached_property
    def _is_real(self) -> bool:
        if self.function.scalars.dtype is not np.complex128:
            return self.function.scalars.dtype is np.float64
        return len(self.finite_nodes) > 0 and conjugate_places(self.finite_nodes[None], self.values) is not None

    def _roots(self, side: int) -> Array:
        found = roots.roots(self.function, side, self.degrees[side])
        return _in_order(_in_exact_pairs(found) if self._is_real else found)

    @cached_property
    def _all_poles(self) -> tuple[Array, Array]:
        """The roots of the denominator, and which of them a zero does not all but cancel."""
        poles, outcome = self._roots(1), self.outcome
        if not len(poles) or not len(self.finite_nodes):
            return poles, np.ones(len(poles), bool)
        sizes = abs(self.values).max(axis=0)
        level = np.array([outcome.ordinary_error / 4 + _INVISIBLE * outcome.rounding], sizes.dtype)
        level = level * sizes / sizes.max(keepdims=True) if outcome.is_relative else level
        residues = abs(roots.residues(self.function, poles)).max(axis=0)
        is_faint = (residues[:, None] < abs(poles[:, None] - self.finite_nodes) * level).all(axis=1)
        return poles, ~is_faint

    @property
    def poles(self) -> Array:
        """Without the spurious ones."""
        poles, are_true = self._all_poles
        return np.asarray(poles[are_true])

    @cached_property
    def zeros(self) -> Array:
        """Without those that cancel spurious poles."""
        zeros, (poles, are_true) = self._roots(0), self._all_poles
        for index in np.flatnonzero(~are_true)[: len(zeros)]:
            zeros = np.delete(zeros, abs(zeros - poles[index : index + 1]).argmin())
        return zeros

    @cached_property
    def residues(self) -> Array:
        """One output to a row."""
        found = roots.residues(self.function, self.poles)
        if len(self.poles) and self.function.scalars.dtype is not object:
            found = self._corrected(found)
        if self._is_real and len(self.poles):
            found = (found + found[:, abs(self.poles[:, None] - self.poles.conj()).argmin(axis=1)].conj()) / 2
        return found

    def _corrected(self, residues: Array) -> Array:
        """Far poles are ill-conditioned. The least change of residues makes up for their errors among the nodes."""
        order = np.argsort(self.nodes)
        points = np.concatenate([self.finite_nodes, self.nodes[order[1:]] * 0.47 + self.nodes[order[:-1]] * 0.53])
        with np.errstate(all="ignore"):
            values, fractions = self.function.values(points[None]), 1 / (points - self.poles[:, None])
            powers = (
                self.function.frame.inside(points[None]) ** np.arange(self.degrees[0] - self.degrees[1] + 1)[:, None]
            )
            sizes = abs(values).max(axis=0)
            weights = np.nan_to_num(
                1 / (sizes if self.outcome.is_relative else np.maximum(sizes, np.median(sizes))), posinf=0
            )
            columns = np.nan_to_num(np.vstack([fractions, powers]) * weights)
            rest = np.nan_to_num((values - residues @ fractions) * weights)
        if len(points) < 2 * len(columns) or not weights.any():
            return residues
        # The polynomial part is large, and is taken out first.
        rest = rest - np.linalg.lstsq(columns[len(fractions) :].T, rest.T, rcond=None)[0].T @ columns[len(fractions) :]
        lengths = np.linalg.norm(columns, axis=1)
        change = np.linalg.lstsq((columns / lengths[:, None]).T, rest.T, rcond=1e-13)[0].T / lengths
        return np.asarray(residues + change[:, : len(fractions)])

    def without_poles(self, points: Array) -> Array:
        """The function less its fractions, one output to a row."""
        with np.errstate(all="ignore"):
            fractions = (self.residues[:, :, None] / (points - self.poles[:, None])).sum(axis=1)
        return np.asarray(self.function.values(points[None]) - fractions)

    def spread_points(self, count: int) -> Array:
        """Points among the nodes that are far from the poles and from each other, as Leja chose them."""
        points = np.concatenate([self.nodes, (self.nodes * 3 + np.roll(self.nodes, 1)) / 4])
        if len(points) < 2 * count + 2:
            points = self.nodes[:1] + self.function.frame.radius * np.arange(1, 2 * count + 3) / (2 * count + 2)
        nodes, chosen = points.astype(complex), list[int]()
        with np.errstate(all="ignore"):
            clearance = np.log(abs(nodes - self.poles.astype(complex)[:, None]).min(axis=0, initial=1e300))
            for _ in range(count):
                chosen.append(int(clearance.argmax()))
                clearance += np.log(abs(nodes - nodes[chosen[-1]]))
        return np.asarray(points[chosen])

    def limits(self, sign: int) -> list[Any]:
        """For each output, at the infinity of this sign, or at the unsigned one for 0."""
        (_, (a, b)), bottom = self.function.coefficients(), self.degrees[1]
        found = []
        for row, top in zip(a, self.function.each_degree(self.negligible)):
            lead = (row[top : top + 1] / b[bottom : bottom + 1]).astype(self.function.scalars.dtype).tolist()[0]
            if top <= bottom or not lead:
                found.append(lead if top == bottom else 0 * lead)
            else:
                is_signed = sign and not is_complex_float_field(self.function.scalars.field)
                found.append(infinity * (1 if not is_signed or (lead > 0) == (sign ** (top - bottom) > 0) else -1))
        return found
