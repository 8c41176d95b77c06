"""The conditions at the nodes near each target, scaled for a table in doubles."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._reading.doubles import DoubleTable
from ..._reading.lower_sets import shifted
from ..._recurrence.scalars import Array

#: The first columns hold ``a`` and ``b`` at the target, and the witness: the larger of them at the nearest node.
A, B, WITNESS, CARRIED = range(4)
#: The rounding unit of doubles.
UNIT = 2.0**-53
# A coordinate is taken as known to this share of the neighbourhood at least, since a large one is usually a whole
# number, such as a time.
_MOST_BLUR = 2.0**-40
# A node beyond the pool's radius counts less by this power of its distance, and by one more with each degree.
_RELUCTANCE = 4
# Each column counts this much less than the one before it, so that rounding breaks no tie on a grid.
_TIE_BREAK = 1e-4
# A value counts less once it is this many times the median, as beside a pole, where a pivot would swamp the others.
_OUTLIER = 1e3
# Values within so many rounding units of the largest are level.
_LEVEL = 2**10


@dataclass(frozen=True)
class Pool:
    """For each target, the nodes that it may draw on. The first ``count`` are its nearest, in order."""

    targets: Array
    #: The length of one unit of distance along each axis, at each target.
    rulers: Array
    indices: Array
    #: Infinite for a node that is not to be used.
    distances: Array
    #: The distance within which all nodes count alike.
    radii: Array
    count: int

    @property
    def is_widened(self) -> bool:
        """Whether there are more nodes than the nearest."""
        return self.indices.shape[1] > self.count

    def without_nearest(self, count: int) -> Pool:
        """Return the pool without so many nearest nodes of each target."""
        return replace(
            self, indices=self.indices[:, count:], distances=self.distances[:, count:], count=self.count - count
        )

    def nearer_half(self) -> Pool:
        """
        Return the pool cut to the nearer half of each target's nearest nodes, and the nearer half of any further ones.
        """
        count, width = (self.count + 1) // 2, self.indices.shape[1]
        kept = [*range(count), *range(self.count, (self.count + width + 1) // 2)]
        radii = self.radii if self.is_widened else self.distances[:, count - 1]
        return Pool(self.targets, self.rulers, self.indices[:, kept], self.distances[:, kept], radii, count)

    def select(self, rows: Array) -> Pool:
        """Return the pool of some of the targets."""
        return Pool(**{name: part if name == "count" else part[rows] for name, part in vars(self).items()})


@dataclass(frozen=True)
class Columns:
    """
    The scaled interpolation conditions from which each target's Neville table starts, one to a column.

    The first axis of an array is the target, and the last the column.
    """

    #: ``points[t, s, j]`` is coordinate ``s`` of the node, with the target at 0 and the nearest nodes within 1.
    points: Array
    #: ``below[s, j]`` is the column with one derivative less in variable ``s``, or -1.
    below: Array
    #: ``units[t, p]`` is the row of unit vector ``p``, and ``errors[t, p]`` estimates its rounding.
    units: Array
    errors: Array
    #: The rounding of the points.
    blurs: Array
    #: How much a residual counts in the choice of a pivot: 0 where no datum is. Each degree multiplies by ``decays``.
    weights: Array
    decays: Array
    #: How many conditions to impose, which is how many the nearest nodes have.
    steps: Array

    def are_out_of_reach(self) -> Array:
        """Return the mask of the targets that are farther from the nearest node than all other nodes are."""
        nearest = self.points[:, :, WITNESS, None]
        reach = np.where(self.weights > 0, ((self.points - nearest) ** 2).sum(axis=1), 0)[:, CARRIED:].max(axis=1)
        return np.asarray(reach < (nearest**2).sum(axis=(1, 2)))

    def select(self, rows: Array) -> Columns:
        """Return the columns of some of the targets, given as a mask or as ascending indices."""
        if len(self.steps[rows]) == len(self.steps):
            return self
        return Columns(**{name: part if name == "below" else part[rows] for name, part in vars(self).items()})


@dataclass(frozen=True)
class ValueUnits:
    """For each target, a table's values ``v`` stand for ``centre + scale*v``, and the data lie within ``spread``."""

    centre: Array
    scale: Array
    spread: Array


def node_columns(table: DoubleTable, pool: Pool) -> Columns:
    """Return the input of the Neville tables whose rows are the polynomials that vanish at each target's nodes."""
    (targets, dimension), each = pool.targets.shape, len(table.orders)
    width, radii = CARRIED + each * pool.indices.shape[1], pool.radii[:, None]
    lengths = radii * pool.rulers
    points = np.zeros((targets, dimension, width))
    offsets = np.take(table.nodes, pool.indices, axis=0).transpose(0, 2, 1) - pool.targets[:, :, None]
    for order in range(each):
        np.divide(offsets, lengths[:, :, None], out=points[:, :, CARRIED + order :: each])
    points[:, :, WITNESS] = points[:, :, CARRIED]
    below, column = np.full((dimension, width), -1), {alpha: j for j, alpha in enumerate(table.orders)}
    for alpha, j in column.items():
        for s in np.flatnonzero(alpha).tolist():
            below[s, CARRIED + j :: each] = np.arange(CARRIED + column[shifted(alpha, s, -1)], width, each)
    decays = np.ones((targets, width))
    weights = decays * (1 + _TIE_BREAK) ** -np.arange(width)
    if pool.is_widened:
        decays[:, CARRIED:] = np.repeat(radii / np.maximum(radii, pool.distances), each, axis=1)
        weights *= decays**_RELUCTANCE
    steps = np.full(targets, pool.count)
    if each > 1:
        is_given = ~np.isnan(table.entries[0][pool.indices])
        weights[:, CARRIED:] *= is_given.reshape(targets, -1)
        steps = is_given[:, : pool.count].sum(axis=(1, 2))
    units = np.zeros((targets, 1, width))
    units[:, 0, A], units[:, 0, CARRIED::each] = 1, -1
    blurs = np.minimum(_MOST_BLUR, UNIT * (1 + abs(pool.targets) / lengths).max(axis=1))
    return Columns(points, below, units, np.zeros(units.shape), blurs, weights, decays, steps)


def value_columns(
    table: DoubleTable, pool: Pool, nodes: Columns, output: int, is_centred: bool
) -> tuple[Columns, ValueUnits]:
    """
    Return the input of the Neville tables for the weak interpolants of one output, and the scaling of its values.

    ``nodes`` is the result of :func:`node_columns` for the same pool.
    """
    (targets, _, width), each = nodes.points.shape, len(table.orders)
    rows, data = np.arange(targets), np.take(table.entries[output], pool.indices, axis=0)
    if each > 1:
        lengths = (pool.radii[:, None] * pool.rulers)[:, None, :]
        data = np.where(np.isnan(data), 0, data) * (lengths ** np.array(table.orders)).prod(axis=2)[:, None, :]
    sizes = abs(data)
    # To subtract the least value costs no digit of another.
    centre = data[rows, sizes[:, : pool.count, 0].argmin(axis=1), 0]
    is_pole = np.isinf(sizes[:, :, 0])
    centre = np.where(is_centred & np.isfinite(centre), centre, 0)
    data[:, :, 0] -= centre[:, None]
    if has_poles := is_pole.any():
        data[is_pole] = sizes[is_pole] = 0
    data, sizes = data.reshape(targets, -1), sizes.reshape(targets, -1)
    heights = abs(data)
    ordered = np.sort(heights, axis=1)
    spread, median = ordered[:, -1], ordered[:, ordered.shape[1] // 2]
    if pool.is_widened:
        # The values of a cluster are close only because its nodes are, and make no outliers of the further ones.
        median = np.maximum(median, np.median(heights[:, each * pool.count :], axis=1))
    # Values that are equal but for rounding, as on a level line, make no outliers of others that are of the usual size.
    is_level = (median <= _LEVEL * UNIT * (spread + abs(centre))) & (spread <= _OUTLIER * table.usual_sizes[output])
    scale = np.where((median > 0) & ~is_level, np.minimum(spread, _OUTLIER * median), spread)
    scale = np.where(scale > 0, scale, 1)[:, None]
    units, errors = np.zeros((targets, 2, width), data.dtype), np.zeros((targets, 2, width))
    units[:, 0], units[:, 1, B:CARRIED] = nodes.units[:, 0], 1
    np.divide(data, scale, out=units[:, 1, CARRIED:])
    units[:, 1, WITNESS] = np.maximum(1, heights[:, 0] / scale[:, 0])
    np.multiply(sizes, 2.0 ** (2 - table.accuracy) / scale, out=errors[:, 1, CARRIED:])
    if has_poles:
        units[:, 0, CARRIED::each][is_pole], units[:, 1, CARRIED::each][is_pole] = 0, 1
        units[is_pole[:, 0], :, WITNESS] = 1, 0
    weights = nodes.weights.copy()
    weights[:, CARRIED:] *= scale / np.maximum(scale, heights)
    return replace(nodes, units=units, errors=errors, weights=weights), ValueUnits(centre, scale[:, 0], spread)
