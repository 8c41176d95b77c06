"""Data in standard units, as the fitting methods see them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._recurrence.scalars import Array


@dataclass(frozen=True)
class Sites:
    """Where a polynomial is sampled: one Taylor coefficient at one node in each row, as in ``Conditions``."""

    #: ``points[s, i]`` is coordinate ``s`` of the node of row ``i``.
    points: Array
    #: ``below[s, i]`` is the row with one derivative less in variable ``s``, or -1.
    below: Array
    #: ``first[i]`` is the row of the plain value at the node of row ``i``.
    first: Array

    @staticmethod
    def values_at(points: Array) -> Sites:
        """Plain values."""
        return Sites(points, np.full(points.shape, -1), np.arange(points.shape[1]))

    @staticmethod
    def gradients_at(points: Array) -> Sites:
        """The values at all points, then each partial derivative at all points."""
        dimension, size = points.shape
        below = np.full((dimension, dimension + 1, size), -1)
        below[range(dimension), range(1, dimension + 1)] = np.arange(size)
        first = np.tile(np.arange(size), dimension + 1)
        return Sites(points[:, first], below.reshape(dimension, -1), first)

    @cached_property
    def is_value(self) -> Array:
        """Which rows hold plain values."""
        return np.asarray(self.first == np.arange(len(self.first)))

    @cached_property
    def has_derivatives(self) -> bool:
        """Whether any row does not."""
        return not self.is_value.all()

    def times(self, polynomials: Array, variables: Array, centre: Array | None = None) -> Array:
        """Sampled polynomials, one to a row, each times its variable less ``centre``."""
        product = polynomials * (self.points[variables] if centre is None else self.points[variables] - centre)
        if self.has_derivatives:
            below = self.below[variables]
            product = np.where(below >= 0, product + np.take_along_axis(polynomials, below, axis=1), product)
        return np.asarray(product)

    def products(self) -> Iterator[tuple[Array, Array]]:
        """For Leibniz's rule: the rows of an order ``beta`` and of ``alpha - beta``, or -1, for each row ``alpha``."""
        above = np.full((len(self.below), len(self.first) + 1), -1)
        for variable, below in enumerate(self.below):
            above[variable, below[below >= 0]] = np.flatnonzero(below >= 0)
        pending = [(self.first, np.arange(len(self.first)), 0)]
        while pending:
            factor, rest, lowest = pending.pop()
            yield factor, rest
            for variable in range(lowest, len(self.below)):
                lower = np.where(rest >= 0, self.below[variable, rest], -1)
                if (lower >= 0).any():
                    pending.append((above[variable, factor], lower, variable))

    def select(self, kept: Array) -> Sites:
        """The rows of a mask, which keeps or drops whole nodes."""
        renumbered, below = np.cumsum(kept) - 1, self.below[:, kept]
        return Sites(self.points[:, kept], np.where(below < 0, -1, renumbered[below]), renumbered[self.first[kept]])


@dataclass(frozen=True)
class Measurements:
    """Output ``k`` in row ``i`` is ``tops[k, i] / bottoms[i]``. Only huge values and poles have a bottom below 1."""

    sites: Sites
    tops: Array
    bottoms: Array
    #: What the error of each row is multiplied by.
    weights: Array
    #: The rounding error of the data.
    rounding: Any
    #: Whether nodes and values are real, so that a denominator has a sign.
    is_real: bool

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.bottoms)

    @property
    def dimension(self) -> int:
        """The number of variables."""
        return len(self.sites.points)

    @cached_property
    def nodes(self) -> Array:
        """The nodes, one to a column."""
        return np.asarray(self.sites.points[:, self.sites.is_value])

    @cached_property
    def is_huge(self) -> Array:
        """The rows whose error is measured in ``1/f``."""
        return np.asarray(self.bottoms < 1)

    @cached_property
    def denominator_emphasis(self) -> Array | None:
        """Weights of many decades say that the numerator is small there, and nothing of the denominator."""
        at_nodes = self.weights[self.sites.first]
        return at_nodes.min() / at_nodes if at_nodes.max() > 1e3 * at_nodes.min() else None

    def select(self, kept: Array) -> Measurements:
        """The nodes of a mask on the rows."""
        kept = kept[self.sites.first]
        rows = self.tops[:, kept], self.bottoms[kept], self.weights[kept]
        return Measurements(self.sites.select(kept), *rows, self.rounding, self.is_real)

    def times_tops(self, polynomials: Array) -> Array:
        """Sampled polynomials, one to a row, times each output: an array of shape ``(outputs, polynomials, rows)``."""
        if not self.sites.has_derivatives:
            return np.asarray(self.tops[:, None, :] * polynomials)
        (first, _), *others = self.sites.products()
        total = self.tops[:, None, first] * polynomials
        for factor, rest in others:
            total[:, :, rest >= 0] += self.tops[:, None, factor[rest >= 0]] * polynomials[:, rest[rest >= 0]]
        return np.asarray(total)

    def residuals(self, a: Array, b: Array) -> Array:
        """``f*b - a`` for each output."""
        return np.asarray(self.times_tops(b[None])[:, 0] - self.bottoms * a)

    def witness(self, a: Array, b: Array) -> Array:
        """For each row, what turns a residual into an error: ``b`` at its node, or ``a`` if the value is huge."""
        if self.is_huge.any():
            b = np.where(self.is_huge, np.maximum(abs(a).max(axis=0), abs(b)), b)
        return np.asarray(b[self.sites.first])

    def errors(self, a: Array, b: Array) -> Array:
        """The weighted error in each row, of its worst output; infinite where a pair is undefined."""
        errors = abs(self.residuals(a, b)).max(axis=0) * self.weights / abs(self.witness(a, b))
        return np.where(errors < np.inf, errors, np.inf)
