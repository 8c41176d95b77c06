"""A fitted rational function, held as a combination of the rows of a recorded recurrence."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._reading.lower_sets import shifted, up_to_degree
from .._reading.options import Exponents
from .._recurrence.scalars import OBJECTS_AT_A_TIME, Array, Scalars
from .frame import Frame
from .replay import ScaledMove, backwards, slot_count

# The multipliers of one batch of points, this many numbers, stay in the second-level cache.
_BATCH_ENTRIES = 2**17


@dataclass(frozen=True)
class Fit:
    """The function ``offset + scale * a(u) / b(u)``, with ``(a, b)`` as in :func:`backwards`."""

    scalars: Scalars
    frame: Frame
    moves: list[ScaledMove]
    weights: Array

    def _in_batches(self, function: Callable[[Array], Array], points: Array) -> Array:
        size = OBJECTS_AT_A_TIME if points.dtype == object else max(256, _BATCH_ENTRIES // slot_count(self.moves))
        starts = range(0, max(1, points.shape[1]), size)
        with np.errstate(all="ignore"):
            return np.concatenate([function(self.frame.inside(points[:, at : at + size])) for at in starts], axis=-1)

    def _ones(self, like: Array) -> Array:
        return self.scalars.full(like.shape, 1).astype(like.dtype)

    def _pair(self, inner: Array) -> Array:
        def times(values: Array, variable: int, centre: Array) -> Array:
            return np.asarray(values * (inner[variable] - centre))

        return np.array(backwards(self.moves, self.weights, self._ones(inner[0]), times))

    def pair(self, points: Array) -> Array:
        """``a`` and ``b`` at points, which are given one to a column in the user's units."""
        return self._in_batches(self._pair, points)

    def ratio(self, pair: Array) -> Array:
        """The value of a pair, in the user's units."""
        with np.errstate(all="ignore"):
            return np.asarray(self.frame.offset + self.frame.scale * (pair[0] / pair[1]))

    def values(self, points: Array) -> Array:
        """The function at points."""
        return self._in_batches(lambda inner: self.ratio(self._pair(inner)), points)

    def jets(self, inner: Array) -> tuple[Array, Array]:
        """``a`` and ``b`` at points in standard units: the values in row 0, then a row for each partial derivative."""
        shape = (len(inner) + 1, inner.shape[1])
        one = self.scalars.full(shape, 0).astype(inner.dtype)
        one[0] = self._ones(inner[0])

        def times(jets: Array, variable: int, centre: Array) -> Array:
            product = jets.reshape(shape) * (inner[variable] - centre)
            product[variable + 1] += jets[: shape[1]]
            return np.asarray(product.ravel())

        a, b = backwards(self.moves, self.weights, one.ravel(), times)
        return a.reshape(shape), b.reshape(shape)

    def gradients(self, points: Array) -> Array:
        """The partial derivatives at points, one variable to a row."""

        def gradient(inner: Array) -> Array:
            a, b = self.jets(inner)
            return np.asarray((a[1:] - a[0] / b[0] * b[1:]) / b[0] * self.frame.scale / self.frame.radius[:, None])

        return self._in_batches(gradient, points)

    @cached_property
    def monomials(self) -> list[Exponents]:
        """Enough monomials, in ascending degree, for every row."""
        depth = [0] * slot_count(self.moves)
        for step, _, _, factors in self.moves:
            degree = depth[step.pivot]
            for slot in np.flatnonzero(factors).tolist():
                depth[slot] = max(depth[slot], degree)
            for _, slot in step.multiples:
                depth[slot] = degree + 1
        return up_to_degree(len(self.frame.centre), max(depth), "expanding the approximant")

    def coefficients(self, in_x: bool = False) -> Array:
        """Numerator and denominator on :attr:`monomials`: in ``u``, or if asked in ``x``."""
        place = {monomial: index for index, monomial in enumerate(self.monomials)}
        dimension = len(self.frame.centre)
        lower = [np.array([place.get(shifted(m, s, -1), -1) for m in self.monomials]) for s in range(dimension)]
        zero = self.scalars.full(1, 0)

        def times(coefficients: Array, variable: int, centre: Array) -> Array:
            product = np.concatenate([coefficients, zero])[lower[variable]]
            if in_x:
                one = slice(variable, variable + 1)
                product = (product - self.frame.centre[one] * coefficients) / self.frame.radius[one]
            return np.asarray(product - centre * coefficients)

        one = np.concatenate([self.scalars.full(1, 1), self.scalars.full(len(place) - 1, 0)])
        return self.frame.outside(backwards(self.moves, self.weights, one, times))
