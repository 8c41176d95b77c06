"""Nodes that lie in one line or plane but for rounding, which a table would take for a further dimension."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._recurrence.scalars import Array
from .columns import UNIT
from .neighbourhoods import k_d_tree

# Nodes lie in a flat within so many roundings of their coordinates. Those of a text file may be off by more, up to
# this share of the table's extent. Either must be below the last share of the gaps between nine tenths of the nodes.
_ROUNDINGS, _THIN, _BELOW_THE_GAPS = 2**10, 2.0**-14, 0.1
# A target may be off by this many times as much as the nodes are.
_ROOM = 4


@dataclass(frozen=True)
class Flat:
    """An affine subspace, whose points are known by their coordinates on some ``axes``."""

    centre: Array
    extents: Array
    #: Orthonormal rows across the flat, in units of the ``extents``.
    normals: Array
    thickness: float
    axes: list[int]

    def coordinates(self, points: Array) -> tuple[Array, Array]:
        """Return the coordinates of the nearest points in the flat, and the mask of the points that lie off it."""
        heights = (points - self.centre) / self.extents @ self.normals.T
        is_off = ~(abs(heights).max(axis=1) <= self.thickness)
        moved = points - (heights @ self.normals * self.extents) * is_off[:, None]
        return np.ascontiguousarray(moved[:, self.axes]), is_off


def flat_of(nodes: Array, values: Array) -> Flat | None:
    """
    Return the least affine subspace that holds the nodes but for rounding; ``None`` for a point or all space.

    ``nodes`` has a row for each node, and ``values`` a row for each output.
    """
    if min(nodes.shape) < 2:
        return None
    extents = np.ptp(nodes, axis=0)
    centre = nodes.min(axis=0) + extents / 2
    # A constant coordinate has its own unit, which that of no other axis tells.
    units = np.where(extents > 0, extents, np.where(centre, abs(centre), extents[extents > 0].min(initial=1)))
    rounding = _ROUNDINGS * UNIT * (1 + abs(centre) / units)[extents > 0].sum()
    scaled = (nodes - centre) / units
    centre, scaled = centre + scaled.mean(axis=0) * units, scaled - scaled.mean(axis=0)
    directions = np.linalg.svd(np.linalg.qr(scaled, mode="r"))[2]
    heights = abs(scaled @ directions.T).max(axis=0)
    is_normal = heights <= _THIN + rounding
    if is_normal.any() and not is_normal.all():
        places = scaled @ directions[~is_normal].T
        gaps, nearest = (part[:, 1] for part in k_d_tree(places).query(places, 2))
        # Beside one far node, all the others would seem to lie in a line.
        is_normal &= heights < _BELOW_THE_GAPS * np.quantile(gaps, 0.1) * gaps.all()
        # In a band that is thin by design, the values vary across it.
        changes = [
            np.median(abs(values - other), axis=1)
            for other in (values[:, nearest], np.roll(values, len(nodes) // 2, 1))
        ]
        is_normal &= (heights <= rounding) | (changes[0] <= _BELOW_THE_GAPS * changes[1]).all()
    if is_normal.all() or not is_normal.any():
        return None
    # Column pivoting finds axes onto which the flat projects with little distortion.
    along, axes = directions[~is_normal], []
    for _ in range(len(along)):
        axes.append(int(np.linalg.norm(along, axis=0).round(6).argmax()))
        column = along[:, axes[-1]] / np.linalg.norm(along[:, axes[-1]])
        along = along - np.outer(column, column @ along)
    return Flat(centre, units, directions[is_normal], _ROOM * max(rounding, *heights[is_normal]), sorted(axes))
