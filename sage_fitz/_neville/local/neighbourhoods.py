"""The nodes from which a target's value is taken: its nearest, and farther ones where those do not determine it."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from functools import cached_property
from itertools import count as naturals
from typing import Any

import numpy as np

from ..._errors import ApproximationWarning, counted, show, warn_the_user
from ..._interrupts import is_main_thread, signals_deferred
from ..._limits import core_limit
from ..._reading.doubles import DoubleTable
from ..._reading.lower_sets import monomial_count
from ..._recurrence.scalars import Array
from ..._sage import require
from .columns import Columns, Pool, node_columns
from .metric import Metric
from .table import low_terms, run_tables

# Fewer neighbours than this in all are found sooner than threads start.
_NEIGHBOURS_FOR_THREADS = 20_000
# Exact nodes may differ only beyond the digits of a double, but more than so many cannot be put in order.
_TWINS = 2
# Each level keeps at most one in so many of the nodes of the level before it.
_THINNING = 3
# So many nodes show the usual spacing, and so many directions the hull.
_SAMPLE, _DIRECTIONS = 256, 64
# A target is far outside if its distance from the hull is this share of the size of the nearest neighbourhood.
_FAR = 0.5
# So is one that is this many half widths from the middle of the nodes along some axis.
_WIDTHS = 3


def usual_count(dimension: int) -> int:
    """Return the number of conditions that gives type (4, 4) in up to three variables, and about a cubic beyond."""
    return 10 if dimension == 1 else max(4 * dimension, min(30 * (dimension - 1), 300))


def highest_degrees(columns: Columns) -> Array:
    """Return for each target the highest degree whose polynomials have fewer terms than the table has steps."""
    counts, most = [1], columns.steps.max()
    while counts[-1] < most:
        counts.append(monomial_count(columns.points.shape[1], len(counts)))
    return np.searchsorted(counts[1:], columns.steps)


def k_d_tree(places: Array) -> Any:
    """Return SciPy's k-d tree of some places."""
    return require("scipy.spatial", "neighbors", "scipy").cKDTree(places, balanced_tree=False)


def _query(tree: Any, places: Array, count: int) -> tuple[Array, Array]:
    """Return the distances and the indices of the nearest nodes of a tree, with a row for each place."""
    # On a line all norms agree, and this one has no squares that could underflow.
    norm = 1 if tree.m == 1 else 2
    if len(places) * count < _NEIGHBOURS_FOR_THREADS or not is_main_thread():
        distances, indices = tree.query(places, count, p=norm)
    else:
        # SciPy's threads must not outlive an interrupt, nor collect PARI's garbage.
        with signals_deferred():
            was_collecting = gc.isenabled()
            gc.disable()
            try:
                distances, indices = tree.query(places, count, p=norm, workers=core_limit())
            finally:
                if was_collecting:
                    gc.enable()
    return distances.reshape(-1, count), indices.reshape(-1, count)


class Neighbourhoods:
    """The nodes of a table under a metric, with ever thinner subsets of them that are made when they are needed."""

    def __init__(self, table: DoubleTable, metric: Metric) -> None:
        self.table, self.metric = table, metric
        self.tree = k_d_tree(metric.places(table.nodes)[0])
        #: By level, the indices of its nodes, their tree, and the side of the cells of which each has kept one node.
        self._levels: dict[int, tuple[Array, Any, float]] = {}

    def nearest(self, targets: Array, count: int) -> Pool:
        """Return the pool of the ``count`` nearest nodes of each target."""
        places, rulers = self.metric.places(targets)
        distances, indices = _query(self.tree, places, count)
        if self.tree.m == 1 and count > _TWINS and not np.ptp(self.tree.data[indices, 0], axis=1).all():
            raise ValueError("doubles cannot tell these nodes apart, as they span too many decades; use logarithms")
        return Pool(targets, rulers, indices, distances, np.where(distances[:, -1] > 0, distances[:, -1], 1), count)

    def sample(self) -> Array:
        """Return the indices of some nodes from all over the table."""
        return np.random.default_rng(0).permutation(self.tree.n)[:_SAMPLE]

    def _level(self, level: int) -> tuple[Array, Any, float]:
        if not level:
            return np.arange(self.tree.n), self.tree, 0.0
        if level not in self._levels:
            indices, tree, side = self._level(level - 1)
            extent = (tree.maxes - tree.mins).max()
            side = side or float(np.median(tree.query(tree.data[self.sample()], 2)[0][:, 1]))
            # Doubles tell no finer cells apart, which also bounds this loop.
            side, kept = max(side, extent * 2.0**-52, np.finfo(float).tiny), indices
            while len(kept) > max(1, len(indices) // _THINNING):
                side *= 2
                # The shift keeps the lines of a grid off the walls of the cells.
                cells = np.floor((self.tree.data[kept] - tree.mins) / side + 0.25)
                order = np.lexsort(cells.T)
                kept = kept[order[np.append(True, np.diff(cells[order], axis=0).any(axis=1))]]
            self._levels[level] = kept, k_d_tree(self.tree.data[kept]), side
        return self._levels[level]

    def _widened(self, pool: Pool, level: int) -> Pool:
        """
        Return the pool extended by as many nodes again, the nearest in the subset that is thinned ``level`` times.
        """
        kept, tree, _ = self._level(level)
        more = min(pool.count, tree.n)
        indices, distances = np.tile(pool.indices, 2), np.hstack([pool.distances, np.full(pool.indices.shape, np.inf)])
        far, found = _query(tree, self.metric.places(pool.targets)[0], more)
        # On a grid the two radii are the same. Beside a cluster, its close nodes must not count more than the others.
        radii = np.maximum(pool.radii, far[:, -1] / 2)
        far[(kept[found][:, :, None] == pool.indices[:, None, :]).any(axis=2)] = np.inf
        indices[:, pool.count : pool.count + more], distances[:, pool.count : pool.count + more] = kept[found], far
        return Pool(pool.targets, pool.rulers, indices, distances, radii, pool.count)

    def _unresolved(self, columns: Columns, most: int | None) -> Array:
        """
        Return for each target the least degree of the polynomials that its nodes do not determine, or 0 if none.

        Only degrees up to ``most``, and with fewer terms than there are conditions, are tested.
        """
        dimension, degrees = columns.points.shape[1], np.minimum(highest_degrees(columns), most or np.inf)
        size = monomial_count(dimension, int(degrees.max()))
        found = run_tables(low_terms((0,), dimension, size, size), columns).degrees
        return np.where(found <= degrees, np.maximum(found, 0), 0)

    def are_collinear(self, pool: Pool) -> Array:
        """Return the mask of the targets whose nodes do not determine the linear terms."""
        return self._unresolved(node_columns(self.table, pool), 1) > 0

    def resolving(self, pool: Pool, most: int | None = None) -> Iterator[tuple[Array, Pool, Columns, Array]]:
        """
        Yield groups of targets as their indices, their pool of nodes, its columns, and the least undetermined degree.

        A target whose nearest nodes lie on few lines, or in a cluster, also gets nodes from the first thinned subset
        that determines all terms up to the degree ``most``, or else from the one that determines the most.
        """
        columns = node_columns(self.table, pool)
        unresolved = self._unresolved(columns, most)
        levels, rows = np.zeros(len(unresolved), np.int64), np.flatnonzero(unresolved)
        is_left = np.ones(len(levels), bool)
        for level in naturals(1):
            if not len(rows) or self._level(level - 1)[1].n <= pool.count:
                break
            wider = self._widened(pool.select(rows), level)
            found = self._unresolved(wider_columns := node_columns(self.table, wider), most)
            is_better, is_done = found > unresolved[rows], found == 0
            levels[rows[is_better]], unresolved[rows[is_better]] = level, found[is_better]
            if is_done.any():
                yield rows[is_done], wider.select(is_done), wider_columns.select(is_done), found[is_done]
            is_left[rows[is_done]], rows = False, rows[~is_done]
        for level in np.unique(levels[is_left]).tolist():
            rows = np.flatnonzero(is_left & (levels == level))
            part = self._widened(pool.select(rows), level) if level else pool.select(rows)
            yield rows, part, node_columns(self.table, part) if level else columns.select(rows), unresolved[rows]

    @cached_property
    def _hull(self) -> tuple[Array, Array]:
        """
        Half-spaces that enclose the nodes, as unit normals and the largest inner product of each with a node.

        The normals include the axes and, for nodes in a hyperplane, its normal.
        """
        places, dimension = self.tree.data, self.tree.m
        normals = np.linalg.eigh(np.atleast_2d(np.cov(places.T, bias=True)))[1].T
        others = np.random.default_rng(0).standard_normal((_DIRECTIONS // 2, dimension))
        directions = np.vstack([np.eye(dimension), normals, others / np.linalg.norm(others, axis=1)[:, None]])
        ranges = np.array([(along.max(), -along.min()) for along in map(places.dot, directions)])
        return np.vstack([directions, -directions]), ranges.T.ravel()

    def are_far_outside(self, pool: Pool) -> Array:
        """Return the mask of the targets that lie far outside the convex hull of the nodes."""
        # By the triangle inequality no other target can be that far.
        is_far = pool.distances[:, 0] * (1 + _FAR) > _FAR * pool.distances[:, pool.count - 1]
        if is_far.any():
            (directions, ends), usual = self._hull, min(self.tree.n, max(pool.count, usual_count(self.tree.m)))
            beyond = (self.metric.places(pool.targets[is_far])[0] @ directions.T - ends).max(axis=1)
            is_far[is_far] = beyond > 0
            sizes = _query(self.tree, self.tree.data[pool.indices[is_far, 0]], usual)[0][:, -1]
            is_far[is_far] = beyond[beyond > 0] > _FAR * sizes
        # Along an axis in small units, a target can be far outside at no great distance.
        (low, high), places = (self.tree.mins, self.tree.maxes), self.metric.places(pool.targets)[0]
        return np.asarray(is_far | ((abs(2 * places - low - high) > _WIDTHS * (high - low)) & (low < high)).any(axis=1))


def warn_of_outside(targets: Any, is_outside: Array) -> None:
    """Warn of extrapolation if the mask ``is_outside`` marks any of the targets."""
    if is_outside.any():
        first, others = show(list(targets[int(is_outside.argmax())])), int(is_outside.sum()) - 1
        subject = f"the target {first} and {counted(others, 'other')} lie" if others else f"the target {first} lies"
        warn_the_user(
            f"{subject} far outside the nodes, or off the line, curve or surface that holds them; the value there is "
            "an extrapolation, so see error_estimate of a NevilleInterpolator, or add nodes",
            ApproximationWarning,
        )
