"""A fitted function in the user's units."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._reading.options import Exponents
from .._recurrence.engine import scalars_of
from .._recurrence.scalars import OBJECTS_AT_A_TIME, Array, Scalars
from .._sage import CDF, RDF
from .forms import Form, Pair
from .frame import Frame
from .measurements import Measurements, Sites
from .monomials import MonomialSpace

# A batch of points with this many numbers stays in the second-level cache.
_BATCH_ENTRIES = 2**17


@dataclass(frozen=True)
class FittedFunction:
    """The function ``offset + scale * a(u) / b(u)``. Points are given one to a column, and outputs come in rows."""

    scalars: Scalars
    frame: Frame
    form: Form

    def _in_batches(self, function: Callable[[Array], Array], points: Array) -> Array:
        size = OBJECTS_AT_A_TIME if points.dtype == object else max(256, _BATCH_ENTRIES // self.form.width)
        starts = range(0, max(1, points.shape[1]), size)
        with np.errstate(all="ignore"):
            return np.concatenate([function(self.frame.inside(points[:, at : at + size])) for at in starts], axis=-1)

    def pair(self, points: Array) -> Pair:
        """``a`` and ``b``, whose ratio is in standard units."""
        rows = self._in_batches(lambda inner: np.vstack(self.form.pair(inner)), points)
        return rows[:-1], rows[-1]

    def ratio(self, a: Array, b: Array) -> Array:
        """The value of a pair."""
        with np.errstate(all="ignore"):
            return np.asarray(self.frame.offset[:, None] + self.frame.scale[:, None] * (a / b))

    def values(self, points: Array) -> Array:
        """The function at points."""
        return self._in_batches(lambda inner: self.ratio(*self.form.pair(inner)), points)

    def gradients(self, points: Array) -> Array:
        """The partial derivatives, as an array of shape ``(outputs, variables, points)``."""

        def gradient(inner: Array) -> Array:
            a, b = self.form.sample(Sites.gradients_at(inner))
            a, b = a.reshape(len(a), len(inner) + 1, -1), b.reshape(len(inner) + 1, -1)
            slopes = (a[:, 1:] - a[:, :1] / b[0] * b[1:]) / b[0]
            return np.asarray(slopes * self.frame.scale[:, None, None] / self.frame.radius[:, None])

        return self._in_batches(gradient, points)

    def _expanded(self, centre: Array, radius: Array) -> tuple[list[Exponents], Pair]:
        space = MonomialSpace(self.form.terms(), self.scalars, centre, radius)
        with np.errstate(all="ignore"):
            return space.monomials, self.frame.outside(*self.form.expand(space))

    def coefficients(self) -> tuple[list[Exponents], Pair]:
        """Monomials in the user's variables, and the coefficients of both sides on them."""
        return self._expanded(self.frame.centre, self.frame.radius)

    def each_degree(self, epsilon: Any) -> list[int]:
        """
        The total degree of each numerator, and last of the denominator.

        Leading coefficients below ``epsilon`` times the largest, in standard units, do not count.
        """
        dimension = len(self.frame.centre)
        monomials, pair = self._expanded(self.scalars.full(dimension, 0), self.scalars.full(dimension, 1))
        degrees = np.array(list(map(sum, monomials)))
        return [int(degrees[sizes > epsilon * sizes.max()].max(initial=0)) for sizes in abs(np.vstack(pair))]

    def degrees(self, epsilon: Any) -> tuple[int, int]:
        """The highest degree of a numerator, and that of the denominator."""
        *tops, bottom = self.each_degree(epsilon)
        return max(tops), bottom


def in_standard_units(form: Form, data: Measurements) -> FittedFunction:
    """A form in doubles, as a function of the coordinates of ``data``."""
    scalars = scalars_of(RDF if data.is_real else CDF)
    units = [scalars.full(size, number) for size in (data.dimension, len(data.tops)) for number in (0, 1)]
    return FittedFunction(scalars, Frame(*units), form)
