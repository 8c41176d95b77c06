"""The polyharmonic spline with the kernel ``r``, which in one variable is the broken line through the data."""

from __future__ import annotations

import numpy as np

from ..._recurrence.scalars import Array

# So much smoothing keeps the system regular where nodes nearly repeat.
_SMOOTHING = 1e-9


def linear_spline_at_0(places: Array, values: Array) -> Array:
    """Return for each ``t`` the value at the origin of the spline that has ``values[t]`` at ``places[t]``."""
    targets, count, _ = places.shape
    system, right = np.ones((targets, count + 1, count + 1)), np.ones((targets, count + 1, 1))
    squares = sum((axis[:, :, None] - axis[:, None]) ** 2 for axis in np.moveaxis(places, 2, 0))
    system[:, :-1, :-1], system[:, -1, -1] = np.sqrt(squares) - _SMOOTHING * np.eye(count), 0
    right[:, :-1, 0] = np.linalg.norm(places, axis=2)
    return np.asarray((np.linalg.solve(system, right)[:, :-1, 0] * values).sum(axis=1))
