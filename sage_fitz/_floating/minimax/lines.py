"""A real function with its weight on a line, and the checks that a box shares with it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._reading.fields import is_complex_float_field
from ..._recurrence.engine import scalars_of
from ..._recurrence.scalars import Array, Elements
from ..._sage import RDF
from ..numerics.extrema import local_maxima, refined_maxima
from ..problem.callables import SampledFunction
from ..problem.posing import pose_values
from ..problem.problem import FitProblem
from ..problem.scaling import packed
from ..problem.scatter import Sampler, first_steps, usual_scatter
from ..result.diagnostics import place

# The noise of a callable is measured at about so many points of the grid. Its errors reach so many deviations.
_NOISE_POINTS, _DEVIATIONS = 24, 2
# So many of the highest peaks of a function are searched for a pole, each to the last bit.
_PEAKS, _ROUNDS = 16, 30
# A peak is a pole if it falls by this factor within so small a share of its place, or of the grid's spacing.
_FALL, _NEAR = 8, 2.0**-32
# A weight may have a pole just beyond an end, as when relative error is asked up to a zero that was typed short.
_NEAR_AN_END = 2.0**-44
# Beyond this power of 2, products of sizes leave the range of doubles.
_RANGE = 400
# The differences of smaller doubles have no relative accuracy, so they count as 0.
_LEAST_RELATIVE = np.finfo(float).tiny / np.finfo(float).eps


def sampler(f: SampledFunction, weights: SampledFunction | str | None) -> Sampler:
    """
    Return a function from points to the values and weights of ``f``, which must be real and the weights nonnegative.

    For relative error in one variable, the weight at a zero of ``f`` is 0: the points beside it stand for it.
    """

    def real_values(function: SampledFunction, points: Array) -> Array:
        is_finite, values = function(points)
        is_real = values.dtype == float or (
            values.dtype == object and not any(is_complex_float_field(x.parent()) for x in values[0])
        )
        if is_finite.all() and is_real:
            return np.asarray(values[0])
        index = is_finite.argmin() if is_real or not is_finite.all() else abs(values[0].astype(complex).imag).argmax()
        fault = (
            "is not real; pass complex data as nodes and values"
            if is_finite.all()
            else ("has a pole or no value; shrink domain, or define it there")
        )
        raise ValueError(f"at {place(points[:, index])}, {function.name} {fault}") from function.refusal

    def sample(points: Array) -> tuple[Array, Array]:
        values = real_values(f, points)
        if weights is None:
            return values, 0 * values + 1
        if isinstance(weights, str) and values.dtype == float:
            values = np.where(abs(values) < _LEAST_RELATIVE, 0, values)
        sizes = abs(values) if isinstance(weights, str) else real_values(weights, points)
        is_good = sizes > 0 if isinstance(weights, str) and len(points) > 1 else sizes >= 0
        if not is_good.all():
            raise bad_weight(points[:, is_good.argmin()], isinstance(weights, str))
        if isinstance(weights, str):
            sizes = np.where(sizes > 0, 1 / np.where(sizes > 0, sizes, sizes + 1), sizes)
        return values, sizes

    return sample


def bad_weight(point: Array, is_relative: bool) -> ValueError:
    """Return the exception for a point with a negative or infinite weight, or for relative error a zero value."""
    if is_relative:
        return ValueError(f"f is zero at {place(point)}, so it has no relative error; divide that zero out of f")
    return ValueError(f"weights is negative or infinite at {place(point)}; shrink domain, or change weights")


def is_pole(height: Callable[[Array], Array], point: Array, neighbours: Array) -> bool:
    """
    Return whether a height at a point, given as a column, stands far above the heights at very near ``neighbours``.
    """
    return bool(height(point)[0] > _FALL * height(neighbours).max())


@dataclass(frozen=True, eq=False)
class Line:
    """A real function with its weight on an interval, or on the points of ``grid`` alone."""

    sample: Sampler
    scalars: Elements
    #: Ascending points, from one end to the other.
    grid: Array
    is_finite_set: bool = False
    #: Points beyond this size stand for infinity.
    horizon: float = np.inf
    #: On an infinite line: its finite end or 0, and the distance from there over which the function varies.
    origin: float = 0
    unit: float = 1
    #: More points, which only a search of the whole line tries.
    extra: Array | None = None
    #: Whether the values come from a callable, whose noise must be measured.
    may_be_noisy: bool = False

    @staticmethod
    def through(nodes: Array, values: Array, weights: Array, scalars: Elements) -> Line:
        """Return the :class:`Line` that consists of these distinct nodes alone, with their values and weights."""
        order = np.argsort(nodes)

        def sample(points: Array) -> tuple[Array, Array]:
            rows = order[np.searchsorted(nodes[order], points[0])]
            return values[rows], weights[rows]

        return Line(sample, scalars, nodes[order], is_finite_set=True)

    def __call__(self, points: Array) -> tuple[Array, Array]:
        """Return the values and the weights at points."""
        return self.sample(points[None])

    @cached_property
    def rounding(self) -> Any:
        """Return the weighted rounding error of the values, or else the usual noise of a callable if that is more."""
        if not self.may_be_noisy:
            return self.last_place
        points = self.grid[abs(self.grid) < self.horizon][:: len(self.grid) // _NOISE_POINTS]
        steps = first_steps(self.scalars, self.reaches(points))
        return max(self.last_place, _DEVIATIONS * usual_scatter(self.sample, points[None], steps[None]))

    @cached_property
    def last_place(self) -> Any:
        """Return the size of one rounding error in the largest weighted value on the grid."""
        values, weights = self(self.grid)
        return abs(values * weights).max() * self.scalars.epsilon()

    @cached_property
    def search_grid(self) -> Array:
        """Return the grid together with the ``extra`` points, in ascending order."""
        return self.grid if self.extra is None else np.unique(np.concatenate([self.grid, self.extra]))

    def reaches(self, points: Array) -> Array:
        """
        Return for each point a signed step towards the interior, about as long as the function's scale of variation.
        """
        low, high = self.grid[:1], self.grid[-1:]
        half = np.minimum(
            (high - low) / 2, np.maximum(abs(points - self.origin), packed(self.scalars, np.array([self.unit])))
        )
        return np.where(high - points >= points - low, 1, -1) * (half if self.horizon < np.inf else (high - low) / 2)

    def half(self, is_positive: bool) -> Line:
        """Return the part of the line on one side of 0."""
        grid = self.search_grid[(self.search_grid >= 0) if is_positive else (self.search_grid <= 0)]
        return replace(self, grid=grid, extra=None)

    @cached_property
    def problem(self) -> FitProblem:
        """Return the discrete fitting problem of the values and weights on the grid."""
        values, weights = self(self.grid)
        return pose_values(self.grid[None], values[None], weights, self.scalars, self.rounding)

    def in_doubles(self) -> Line:
        """Return this weighted function in double precision, rescaled if need be, for a quick first approximation."""
        if self.scalars.dtype is not object:
            return self
        doubles = scalars_of(RDF)
        assert isinstance(doubles, Elements)
        # Only the places of the peaks are used, so values and weights may be brought into the range of doubles.
        units = [abs(part).max(keepdims=True) for part in self(self.grid)]
        units = [unit if unit[0] and not 2.0**-_RANGE < unit[0] < 2.0**_RANGE else 0 * unit + 1 for unit in units]
        if self.is_finite_set:
            nodes, rows = np.unique(self.grid.astype(float), return_index=True)
            values, weights = ((part[rows] / unit).astype(float) for part, unit in zip(self(self.grid), units))
            return Line.through(nodes, values, weights, doubles)

        def sample(points: Array) -> tuple[Array, Array]:
            values, weights = self(self.inside(points[0]))
            return (values / units[0]).astype(float), (weights / units[1]).astype(float)

        grid, extra = (np.unique(part.astype(float)) for part in (self.grid, self.search_grid))
        return replace(self, sample=sample, scalars=doubles, grid=grid, extra=extra, may_be_noisy=False)

    def inside(self, points: Array) -> Array:
        """
        Return ascending points in this line's numbers and within its ends; on a finite set, moved to distinct nodes.
        """
        points = np.minimum(np.maximum(packed(self.scalars, points), self.grid[:1]), self.grid[-1:])
        if not self.is_finite_set:
            return np.asarray(points)
        steps = np.arange(len(points))
        rows = np.maximum.accumulate(np.searchsorted(self.grid, points) - steps)
        return np.asarray(self.grid[np.minimum(rows, len(self.grid) - len(points)) + steps])

    def require_bounded(self, is_relative: bool) -> None:
        """Raise an error at a pole of the function or of its weight, which no point of the grid need hit."""
        grid = self.search_grid
        for part in (0, 1):

            def height(points: Array, part: int = part) -> Array:
                return np.asarray(abs(self(points.ravel())[part]))

            heights = height(grid)
            peaks = local_maxima(heights)
            peaks = peaks[np.argsort(-heights[peaks])[:_PEAKS]]
            gaps = np.append(np.diff(grid), 0)[peaks] * (peaks > 0)
            for point, gap in zip(refined_maxima(height, grid, peaks, _ROUNDS)[0], gaps):
                share = _NEAR_AN_END if part and point in grid[[0, -1]] else _NEAR
                near = self.inside(point + share * max(abs(point), gap) * np.array([-1, 1]))
                if (near != point).any() and is_pole(height, np.array([point]), near[near != point]):
                    where = np.array([point if abs(point) > _NEAR * gap else 0.0])
                    raise bad_weight(where, is_relative) if part else pole_error(where)
        sizes, is_far = abs(np.multiply(*self(grid))), abs(grid) > self.horizon
        if is_far.any() and sizes[is_far].max() > _FALL * sizes[~is_far].max():
            raise ValueError("f has a pole at infinity; shrink domain, or pass weights='relative'")


def pole_error(point: Array) -> ValueError:
    """Return the exception for a function to be approximated that has a pole at ``point``."""
    return ValueError(f"f has a pole at {place(point)}, so no uniform approximation exists; shrink domain")
