"""The grid on which a function is sampled on an interval, a half line or the whole line."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..._recurrence.scalars import Array, Elements
from ..._sage import RDF
from ..problem.callables import SampledFunction
from ..problem.scaling import log_sizes, packed
from ..problem.scatter import Sampler
from .lines import Line

_GRID_POINTS = 400
# Towards each end the grid is graded by this ratio, down to the precision of doubles.
_GRADED = (2**0.5) ** -np.arange(2, 2 * RDF.prec())
# On an infinite line, the unit of length is sought among these powers of 2.
_UNITS = 2.0 ** np.arange(-100, 101)
# If the function is the same at all those, a narrow bump is sought in these steps.
_FINE_UNITS = 2.0 ** np.arange(-20, 20, 1 / 64)
# The search of an infinite line also takes these multiples of its unit, which are half a percent apart.
_FAR_STEPS = 1.005 ** np.arange(2000)
# From this multiple of the horizon on, a function need have no values.
_FAR_ENOUGH = 4
# Around a landmark of a formula, it takes these shares of the distances at which the function can vary.
_AROUND = np.outer([-1, 1], 2.0 ** -np.arange(1, 50)).ravel()


def _unit(f: SampledFunction, origin: Array, signs: list[int]) -> float:
    """Return the least distance from the origin at which a function has made half of its change, as a power of 2."""
    found = []
    for sign in signs:
        for units in (_UNITS, _FINE_UNITS):
            is_finite, values = f((origin + sign * packed(f.scalars, units))[None])
            if (values != values[:, :1]).any():
                break
        if is_finite.any():
            changes = log_sizes(values[0] - values[0, :1])
            # A function that grows without bound has no such distance.
            if -np.inf < changes.max() < changes[: 3 * len(changes) // 4].max() + 1:
                found.append(2.0 ** np.ceil(np.log2(units[is_finite][(changes > changes.max() - 1).argmax()])))
    return float(max(found, default=abs(origin[0]) or 1))


def line_of(f: SampledFunction, sample: Sampler, low: Any, high: Any) -> Line:
    """
    Return ``f`` on an interval, with a grid that is finer at its ends. ``sample`` gives the values and weights.

    An infinite end is replaced by one so far out that no rational function of moderate size tells them apart.
    """
    scalars, angles = f.scalars, np.linspace(0, np.pi, _GRID_POINTS + 1)
    assert isinstance(scalars, Elements)
    finite = [end for end in (low, high) if abs(end) < np.inf]
    if len(finite) == 2:
        shares = packed(scalars, np.concatenate([_GRADED, (1 - np.cos(angles[: _GRID_POINTS // 2])) / 2, [0.5]]))
        low, high = scalars.pack([low, high])
        line = Line(sample, scalars, np.unique([low + (high - low) * shares, high - (high - low) * shares]))
        extra = line.grid[:0]
    else:
        origin, signs = scalars.pack(finite or [scalars.field.zero()]), [-1] * (low == -np.inf) + [1] * (high == np.inf)
        unit = _unit(f, origin, signs)
        # Far out, it is the distance from 0 that a fit sees.
        size = max(unit, abs(float(origin[0])))
        far = 2.0 ** np.linspace(RDF.prec(), min(900, int(scalars.field.prec()) + 8), 8) * size
        steps = np.concatenate([np.concatenate([_GRADED, 1 / _GRADED, np.tan(angles[:-1] / 2)]) * unit, far])
        grid, extra = (
            np.unique([origin + sign * packed(scalars, part) for sign in signs]) for part in (steps, unit * _FAR_STEPS)
        )
        horizon = size * 2.0 ** (RDF.prec() // 2)
        # Far out, the parts of a bounded function may overflow.
        grid = grid[abs(grid) < abs(grid[~f(grid[None])[0] & (abs(grid) > _FAR_ENOUGH * horizon)]).min(initial=np.inf)]
        line = Line(sample, scalars, grid, False, horizon, float(origin[0]), unit)
    # Cusps lie at 0 more often than anywhere else, and no refinement comes as near to 0 as doubles do.
    marks = packed(scalars, np.zeros(1))
    if f.formula is not None:
        grid = np.unique(np.concatenate([line.grid, extra]).astype(float))
        marks = np.concatenate([marks, found := packed(scalars, f.formula.landmarks(grid))])
        around = found + line.reaches(found) * packed(scalars, _AROUND)[:, None]
        marks = np.concatenate([marks, around.ravel()])
    marks = marks[(line.grid[0] < marks) & (marks < line.grid[-1])]
    extra = np.concatenate([extra, marks[f(marks[None])[0]]])
    return replace(line, extra=extra, may_be_noisy=f.formula is None)
