"""A form in the user's units."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from ..._recurrence.scalars import OBJECTS_AT_A_TIME, Array, Elements
from ..problem.scaling import Scaling
from ..problem.sites import Sites
from .form import Form, Pair

# A batch of points with this many numbers stays in the second-level cache; one of fewer points is all overhead.
_BATCH_ENTRIES, _LEAST_BATCH = 2**17, 256
# Leading coefficients below this many rounding errors do not count for the degree.
_NEGLIGIBLE = 32


@dataclass(frozen=True, eq=False, kw_only=True)
class ScaledForm:
    """The function ``offset + scale * a(u) / b(u)``. Points are given one to a column, and outputs come in rows."""

    scalars: Elements
    scaling: Scaling
    form: Form
    #: The largest weighted error, for which a huge value counts by its reciprocal.
    error: Any
    #: The rounding error of the data.
    rounding: Any
    #: The bits to which the data are known.
    accuracy: int
    #: Whether errors are in proportion to the value. Errors and ``rounding`` are then those of the largest value.
    is_relative: bool = False
    #: Whether small values are known to as many digits as large ones, however the errors are reported.
    has_relative_accuracy: bool = False
    #: The degrees of the numerators and of the denominator, where the method knows them.
    known_degrees: tuple[int, int] | None = None
    #: Whether the coefficients are real by construction, though the data are complex.
    has_real_coefficients: bool = False

    def _in_batches(self, function: Callable[[Array], Array], points: Array) -> Array:
        size = OBJECTS_AT_A_TIME if points.dtype == object else max(_LEAST_BATCH, _BATCH_ENTRIES // self.form.width)
        batches = (points[:, start : start + size] for start in range(0, max(1, points.shape[1]), size))
        with np.errstate(all="ignore"):
            return np.concatenate([function(self.scaling.to_standard(batch)) for batch in batches], axis=-1)

    def pair(self, points: Array) -> Pair:
        """Return the numerators and the denominator at points; their ratios are in standard units."""
        rows = self._in_batches(lambda inner: np.vstack(self.form.pair(inner)), points)
        return rows[:-1], rows[-1]

    def ratio(self, a: Array, b: Array) -> Array:
        """Return the values in the user's units, from the numerators ``a`` and denominator ``b`` in standard units."""
        with np.errstate(all="ignore"):
            return np.asarray(self.scaling.offset[:, None] + self.scaling.scale[:, None] * (a / b))

    def values(self, points: Array) -> Array:
        """Return the values of the function at points."""
        return self._in_batches(lambda inner: self.ratio(*self.form.pair(inner)), points)

    def gradients(self, points: Array) -> Array:
        """Return the partial derivatives, as an array of shape ``(outputs, variables, points)``."""

        def gradient(inner: Array) -> Array:
            a, b = self.form.sample(Sites.gradients_at(inner))
            a, b = a.reshape(len(a), len(inner) + 1, -1), b.reshape(len(inner) + 1, -1)
            slopes = (a[:, 1:] - a[:, :1] / b[0] * b[1:]) / b[0]
            return np.asarray(slopes * self.scaling.scale[:, None, None] / self.scaling.radius[:, None])

        return self._in_batches(gradient, points)

    @cached_property
    def degrees(self) -> list[int]:
        """
        Return the total degree of each numerator and last of the denominator, without leading terms that are rounding.
        """
        if self.known_degrees is not None:
            return [self.known_degrees[0]] * len(self.scaling.scale) + [self.known_degrees[1]]
        return self.form.degrees(self.scalars, self.scaling, _NEGLIGIBLE * self.scalars.epsilon(self.accuracy))

    def antiderivative(self) -> ScaledForm:
        """Return the fitted function of which this one is a derivative, up to a constant."""
        form, orders = self.form.antiderivative(len(self.scaling.centre))
        scaling = replace(self.scaling, scale=self.scaling.scale * prod(map(pow, self.scaling.radius, orders)))
        rounding = scaling.unit * self.scalars.epsilon(self.accuracy)
        # Differentiation has multiplied the error and the rounding by one factor.
        error = rounding * (self.error / self.rounding) if self.rounding else rounding
        return replace(self, form=form, scaling=scaling, known_degrees=None, error=error, rounding=rounding)
