"""Best approximation on a box, by adding the worst points to a finite set until the bounds meet."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from ..._progress import report
from ..._recurrence.scalars import Array, Elements
from ..._sage import RDF
from ..forms.quotient import QuotientForm
from ..numerics.monomials import Monomials
from ..problem.posing import pose_values
from .best import WIDE_GAP, MinimaxFit
from .differential_correction import DifferentialCorrection
from .lines import Sampler, bad_weight, is_pole, pole_error

_SEARCH_POINTS, _MOST_PEAKS, _MOST_ROUNDS = 20000, 150, 20
# The halvings of a pattern search: for a peak of the error, and for a pole.
_HALVINGS, _HALVINGS_FOR_A_POLE = 10, 50
_NEAR = 2.0**-30


def _grid(dimension: int, count: int) -> Array:
    """Return the grid of so many Chebyshev points in each variable, one point to a column."""
    axis = np.sin(np.linspace(-np.pi / 2, np.pi / 2, count))
    return np.array(np.meshgrid(*[axis] * dimension, indexing="ij")).reshape(dimension, -1)


def search_size(dimension: int) -> int:
    """Return the number of points in each variable of the grid on which the error is searched."""
    return max(3, int(_SEARCH_POINTS ** (1 / dimension))) | 1


def first_size(dimension: int, highest: int) -> int:
    """Return the number of points in each variable of the first finite set, for powers up to ``highest``."""
    return max(highest + 2, min(2 * highest + 3, int((_SEARCH_POINTS / 20) ** (1 / dimension))))


class Box:
    """A function with its weight on ``[-1, 1]`` in each variable."""

    def __init__(self, sample: Sampler, dimension: int) -> None:
        self.sample, self.dimension = sample, dimension
        self.count = search_size(dimension)
        self.grid = _grid(dimension, self.count)
        self.values, self.weights = sample(self.grid)
        rounding = abs(self.values * self.weights).max() * np.finfo(float).eps
        #: The problem on the grid.
        self.problem = pose_values(self.grid, self.values[None], self.weights, Elements(RDF, np.float64), rounding)
        self.moves = np.hstack([np.zeros((dimension, 1)), np.eye(dimension), -np.eye(dimension)])
        if dimension <= 3:
            self.moves = np.array(list(product((0, 1, -1), repeat=dimension))).T

    def _peaks(self, height: Callable[[Array], Array], on_grid: Array, starts: Array, halvings: int) -> Array:
        """
        Return the highest local maxima of the grid and some more ``starts``, each moved uphill by a pattern search.
        """
        table = on_grid.reshape([self.count] * self.dimension)
        is_peak = np.ones(table.shape, bool)
        for axis in range(self.dimension):
            heights, marks = np.moveaxis(table, axis, 0), np.moveaxis(is_peak, axis, 0)
            marks[1:] &= heights[1:] >= heights[:-1]
            marks[:-1] &= heights[:-1] >= heights[1:]
        peaks = np.flatnonzero(is_peak)
        most = _MOST_PEAKS * _HALVINGS // halvings
        points = np.hstack([self.grid[:, peaks[np.argsort(-on_grid[peaks])[:most]]], starts[:, :most]])
        for halving in range(halvings):
            tried = np.clip(points[:, None] + self.moves[:, :, None] * (2 / self.count / 2**halving), -1, 1)
            best = height(tried.reshape(self.dimension, -1)).reshape(tried.shape[1:]).argmax(axis=0)
            points = tried[:, best, np.arange(len(best))]
        return points

    def require_bounded(self, outside: Callable[[Array], Array], is_relative: bool) -> None:
        """Raise an error at a pole of the function or of its weight. ``outside`` gives a point in the user's units."""
        for part, on_grid in enumerate((self.values, self.weights)):

            def height(points: Array, part: int = part) -> Array:
                return np.asarray(abs(self.sample(points)[part]))

            for point in self._peaks(height, abs(on_grid), self.grid[:, :0], _HALVINGS_FOR_A_POLE).T[:, :, None]:
                # Poles lie on surfaces, so one direction off that surface is enough.
                for near in np.clip(point + _NEAR * self.moves[:, 1:], -1, 1).T[:, :, None]:
                    if is_pole(height, point, near):
                        where = outside(point)[:, 0]
                        raise bad_weight(where, is_relative) if part else pole_error(where)

    def _errors(
        self, form: QuotientForm[Any], sign: float, points: Array, known: tuple[Array, Array] | None = None
    ) -> Array:
        """
        Return the sizes of the weighted errors at points.

        Where the denominator has the wrong sign, the size is above every error, and rises as the denominator falls.
        """
        (values, weights), (a, b) = known or self.sample(points), form.pair(points)
        wall = np.finfo(float).max ** 0.5
        return np.where(sign * b > 0, abs(values - a[0] / b) * weights, wall * (1 - sign * b))

    def best(self, monomials: Monomials) -> MinimaxFit:
        """
        Return the best fit on the box.

        The lower bound is that of a finite set, and the upper one comes from a search.
        """
        highest = max(max(map(max, part)) for part in monomials)
        nodes = _grid(self.dimension, first_size(self.dimension, highest))
        best, form, lower = None, None, 0.0
        for number in range(_MOST_ROUNDS):
            found = DifferentialCorrection(self.problem.at(nodes, *self.sample(nodes)), monomials).best(form)
            form, lower = found.form, max(lower, found.lower)
            errors = partial(self._errors, form, np.sign(form.pair(nodes[:, :1])[1][0]))
            peaks = self._peaks(errors, errors(self.grid, (self.values, self.weights)), found.peaks, _HALVINGS)
            peaks = peaks[:, np.unique(peaks.round(3), axis=1, return_index=True)[1]]
            heights = errors(peaks)
            upper = max(heights.max(), found.error)
            points = peaks[:, heights >= (1 - WIDE_GAP) * heights.max()]
            best = replace(found, errors=np.append(heights, found.error), lower=lower, peaks=points).joined(best)
            if best.is_closed(WIDE_GAP / 5) or upper <= (1 + WIDE_GAP / 10) * found.error:
                break
            nodes = np.hstack([nodes, peaks[:, heights > found.error]])
            report("rounds", number)
        assert best is not None
        return best
