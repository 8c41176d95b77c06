"""
Relative error through the zeros of a function.

A fit must share those zeros. So it is their product times the best fit to the quotient, which has none.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._recurrence.scalars import Array
from ..forms.bases.factored import FactoredBasis
from ..numerics.extrema import local_maxima, refined_maxima
from ..problem.scaling import log_sizes, packed
from ..result.diagnostics import place
from .best import MinimaxFit
from .lines import Line

# So many of the lowest minima of the function's size are tried, each to the last bit of a double.
_MOST_MINIMA, _ROUNDS = 64, 30
# A zero can hide beside another until that is divided out, which is done at most so often.
_MOST_PASSES = 4
# The order of a zero shows at this share of the line, and at half of that. It must be this near to a whole number.
_DISTANCE, _WHOLE = 2.0**-14, 0.05
# At a zero, the function is below this share of its size at that distance.
_VANISHES = 2.0**-10
# There, it vanishes but for rounding if it is within so many last places of its size on the line.
_ROUNDINGS = 4
# A secant step from a distance d misses a zero by d squared times a curvature, which is granted to be this.
_CURVATURE = 2**16
# From two last places beside a zero to four, a root of the function grows by at least this factor.
_GROWTH = 1.2


@dataclass(frozen=True)
class Zeros:
    """The zeros of a function, repeated by multiplicity: floats ``roots``, and corrections ``offsets`` below an ulp."""

    roots: Array
    offsets: Array

    def product(self, points: Array) -> Array:
        """Return the monic polynomial with these zeros, at points."""
        return np.asarray((points - self.roots[:, None] - self.offsets[:, None]).prod(axis=0))

    def divided(self, line: Line) -> Line:
        """
        Return ``line`` with its function divided by the monic polynomial with these zeros.

        The weights are multiplied by the polynomial's modulus, which keeps the size of each weighted error.
        """

        def sample(points: Array) -> tuple[Array, Array]:
            (values, weights), factors = line.sample(points), self.product(points[0])
            return values / np.where(factors.astype(bool), factors, factors + 1), weights * abs(factors)

        return replace(line, sample=sample) if len(self.roots) else line

    def restored(self, fit: MinimaxFit) -> MinimaxFit:
        """Return ``fit`` with its numerator multiplied by the monic polynomial with these zeros."""
        if not len(self.roots) or fit.degrees is None:
            return fit
        bases = replace(fit.form.bases, numerator=FactoredBasis(fit.form.bases.numerator, self.roots, self.offsets))
        degrees = fit.degrees[0] + len(self.roots), fit.degrees[1]
        return replace(fit, form=replace(fit.form, bases=bases), degrees=degrees)


def _lowest_points(line: Line) -> Array:
    """
    Return the points of the lowest local minima of ``|f|``.

    An interval on which ``f`` underflows to 0 gives one point: the origin if it holds that, and else its middle.
    """
    doubles = line.in_doubles()
    grid = doubles.search_grid[abs(doubles.search_grid) < line.horizon]

    def depth(points: Array) -> Array:
        return np.asarray(-abs(doubles(points)[0]))

    depths = depth(grid)
    minima = local_maxima(depths)
    minima = minima[np.argsort(-depths[minima])[:_MOST_MINIMA]]
    points = refined_maxima(depth, grid, minima, _ROUNDS)[0]
    for index, first in enumerate(minima.tolist()):
        if not depths[first]:
            stretch = grid[first : first + np.append(depths[first:], 1).astype(bool).argmax()]
            points[index] = 0 if stretch[0] <= 0 <= stretch[-1] else stretch[len(stretch) // 2]
    return line.inside(points)


def _secant_root(line: Line, root: Array, order: int, reach: Array) -> tuple[Array, Array] | None:
    """Return a zero near ``root`` as a float and an offset; ``None`` if the function only comes very near to 0."""
    epsilon, size = line.scalars.epsilon(), min(abs(root[0]), abs(reach[0]))
    least, exponent = 2 * epsilon * abs(root[0]), packed(line.scalars, np.ones(1)) / order
    distance = max(least, size * packed(line.scalars, np.array([2.0**-40]))[0])
    # The digits double with each step.
    while size and line(root)[0][0]:
        near, far = (root + (1 if reach[0] > 0 else -1) * times * distance for times in (1, 2))
        low, high = abs(line(np.concatenate([near, far]))[0]) ** exponent
        if not high > _GROWTH * low:
            return None
        offset = (near - root) - (far - near) * low / (high - low)
        moved = line.inside(root + offset)
        if distance <= least:
            return moved, offset - (moved - root)
        root, distance = moved, max(least, distance * distance / size * _CURVATURE)
    return None if line(root)[0][0] else (root, 0 * root)


def zeros_of(line: Line) -> Zeros:
    """Return the zeros of the function on a line. Raise an error for one that no rational function has."""
    roots, offsets = [line.grid[:0]], [line.grid[:0]]
    for _ in range(_MOST_PASSES):
        known = Zeros(*map(np.concatenate, (roots, offsets)))
        for root, offset in _more_zeros(known.divided(line), known.roots):
            roots.append(root)
            offsets.append(offset)
        if sum(map(len, roots)) == len(known.roots):
            break
    return Zeros(*map(np.concatenate, (roots, offsets)))


def _more_zeros(line: Line, known: Array) -> Iterator[tuple[Array, Array]]:
    """Yield the roots and offsets of the zeros that are not ``known``."""
    for root in _lowest_points(line)[:, None]:
        reach = line.reaches(root)
        step = reach * packed(line.scalars, np.array([_DISTANCE]))
        sizes = abs(line(np.concatenate([root, root + step / 2, root + step]))[0])
        if sizes[0] > _VANISHES * sizes[2] or (abs(known - root) < abs(step)).any():
            continue
        order = float(np.diff(log_sizes(sizes[1:]))[0])
        # A kink has a whole order too, but not the signs of that power.
        sides = line(line.inside(np.concatenate([root - step, root + step])))[0]
        is_inner = line.grid[0] <= root[0] - abs(step[0]) and root[0] + abs(step[0]) <= line.grid[-1]
        is_kink = is_inner and ((sides[0] > 0) != (sides[1] > 0)) != (np.rint(order) % 2 == 1)
        if is_kink or not (order > 1 - _WHOLE and abs(order - np.rint(order)) < _WHOLE):
            if not sizes[0]:
                raise ValueError(
                    f"f is zero at {place(root)}, and not as a whole power, so no fit has a small relative error "
                    "there; shrink domain, divide that zero out of f, or for an underflow pass a ring= with more bits"
                )
            continue
        # An end within rounding of 0, such as the least double, stands for 0.
        is_beside_0 = root[0] in line.grid[[0, -1]] and abs(root[0]) < line.scalars.epsilon() * abs(reach[0])
        is_beside_0 = is_beside_0 and sizes[0] * _DISTANCE <= _ROUNDINGS * line.scalars.epsilon() * sizes[2]
        if found := (0 * root, 0 * root) if is_beside_0 else _secant_root(line, root, round(order), reach):
            known = np.append(known, found[0])
            yield np.repeat(found[0], round(order)), np.repeat(found[1], round(order))
