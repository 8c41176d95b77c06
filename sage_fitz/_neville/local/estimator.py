"""From the tables of targets whose nodes are chosen, to their values and error estimates."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._reading.doubles import DoubleTable
from ..._recurrence.scalars import Array
from .columns import Columns, Pool, node_columns, value_columns
from .neighbourhoods import highest_degrees
from .table import Estimates, LowTerms, low_terms, run_tables

# Degenerate nodes make a table pass over terms. It may go this many times as far as generic nodes would take it, and
# holds rows up to twice that.
_SPARE_TERMS = 2
# The unrest of a step is the largest change of the value over so many steps up to it.
_WINDOW = 4
# A last value whose unrest is above this share of the data's spread yields to one that is this many times calmer.
_UNSETTLED, _CALMER = 0.05, 4
# Any other yields to one that is this many times calmer: the table had reached the noise, and then divided by it.
_FAR_CALMER = 1e3
# A second opinion moves a degree from the denominator to the numerator, which adds this much to xi.
_OTHER_TYPE = 2
# Two rational values confirm each other if they are this many times closer together than to the polynomial's.
_CLOSER = 10
# A simpler value is taken to be right within this many times its unrest.
_SAFETY = 2
# A table has let go of the nearest node if it is this much smaller there than at the target. That is asked only where
# the node lies within the second share of the pool's radius, as all rows grow away from the nodes.
_LEAST_HOLD, _AMONG_THE_NODES = 1e-3, 0.8
# An error estimate is this many times the largest change that it has seen, and at least so many roundings of the data.
_MARGIN, _ROUNDINGS = 3, 8
# The last steps of a table gain about a digit, so only this share of their change counts as its error.
_SHARE_OF_UNREST = 0.1
# A term that the nodes do not determine is taken to be this share of the one of the degree before.
_DECAY_OF_TERMS = 1 / 3


def _unrest(estimates: Array) -> Array:
    """Return the unrest of each step; it is infinite for the first ones, and where a value is undefined."""
    unrest, stages = np.full(estimates.shape, np.inf), estimates.shape[1]
    if stages > _WINDOW:
        changes = [abs(estimates[:, _WINDOW:] - estimates[:, back : back - _WINDOW]) for back in range(_WINDOW)]
        unrest[:, _WINDOW:] = np.max(changes, axis=0)
    return np.where(np.isnan(unrest), np.inf, unrest)


def _settled(outcome: Estimates, spread: Array, window: int) -> tuple[Array, Array, Array]:
    """
    Return the value that each table settles on, its largest change over a ``window`` of steps, and its hold.

    That is the last value, unless noise, a kink or too few nodes keep it from settling.
    """
    estimates, rows, steps = outcome.estimates, np.arange(len(spread)), np.maximum(0, outcome.counts - 1)

    def before(back: int) -> Array:
        return np.asarray(estimates[rows, np.maximum(0, steps - back)])

    def unrest_of(values: Array, window: int = _WINDOW) -> Array:
        return np.asarray(np.fmax.reduce([abs(values - before(back + 1)) for back in range(window)]))

    last = before(0)
    unrest = unrest_of(last)
    history, is_early = _unrest(estimates), outcome.degrees >= 0
    calmer = np.where(unrest < _UNSETTLED * (spread + abs(last)), _FAR_CALMER, _CALMER)
    is_replaced = (calmer * history.min(axis=1) < history[rows, steps]) & ~is_early
    steps[is_replaced] = history.argmin(axis=1)[is_replaced]
    # A step at which no row has a denominator gives no value.
    while (is_void := ~np.isfinite(before(0)) & (steps > 0) & ~is_early).any():
        steps[is_void] -= 1
    return before(0), np.where(is_early, 0, unrest_of(before(0), window)), outcome.holds[rows, steps]


@dataclass(frozen=True)
class _Opinion:
    """For each target, the value of one table, and its unrest, the spread of its data, and more of ``Estimates``."""

    values: Array
    unrest: Array
    spread: Array
    degrees: Array
    holds: Array

    def unseen(self, unresolved: Array) -> Array:
        """Return the likely size of the terms of the degree that the nodes do not determine."""
        return np.where(unresolved > 0, self.spread * _DECAY_OF_TERMS ** (unresolved - 1.0), 0)


@dataclass(frozen=True)
class LocalEstimator:
    """
    The tables on up to so many ``conditions`` of the data.

    The methods take a pool, its :func:`node_columns`, an output, and the least degree that is undetermined, or 0.
    """

    table: DoubleTable
    conditions: int
    xi: int

    def terms(self, xi: int) -> LowTerms:
        """Return the terms that a table may reach."""
        pivots = _SPARE_TERMS * (self.conditions + 1)
        return low_terms((0, xi), self.table.nodes.shape[1], 2 * pivots, pivots)

    def _opinion(self, pool: Pool, nodes: Columns, output: int, xi: int) -> _Opinion:
        # For a negative xi, subtracting a constant would raise the numerator's degree.
        columns, units = value_columns(self.table, pool, nodes, output, is_centred=xi >= 0)
        outcome = run_tables(self.terms(xi), columns)
        # In one variable, a single step gains as much as several do in more.
        window = _WINDOW if nodes.points.shape[1] > 1 else 1
        values, unrest, holds = _settled(outcome, units.spread / units.scale, window)
        nearest = self.table.entries[output, pool.indices[:, 0], 0]
        is_pole, is_void = np.isinf(values), np.isnan(values)
        values = np.where(is_pole, np.inf, np.where(is_void, nearest, units.centre + units.scale * values))
        unrest = np.where(is_pole | is_void, np.inf, unrest * units.scale)
        return _Opinion(values, unrest, units.spread, outcome.degrees, holds)

    def _checked(self, pool: Pool, nodes: Columns, output: int, unresolved: Array) -> _Opinion:
        """
        Return the opinion of the rational table, with the polynomial's value where that exposes a spurious pole.

        Across few lines, a row may meet all nodes only because it has as many coefficients as there are lines. Nothing
        then keeps poles away, as the signed sum does otherwise.
        """
        first = self._opinion(pool, nodes, output, self.xi)
        if not (pool.is_widened or unresolved.any()):
            return first
        lines, is_early = np.where(unresolved > 0, unresolved, highest_degrees(nodes) + 1), first.degrees >= 0
        rows = np.flatnonzero(np.where(is_early, 2 * first.degrees + 1 >= lines, unresolved > 0))
        if len(rows):
            problem = pool.select(rows), nodes.select(rows), output
            other, polynomial = (self._opinion(*problem, xi) for xi in (self.xi + _OTHER_TYPE, self.conditions))
            gap = abs(first.values[rows] - polynomial.values)
            is_kept = gap <= _SAFETY * polynomial.unrest + polynomial.unseen(unresolved[rows])
            is_kept |= (_CLOSER * abs(first.values[rows] - other.values) <= gap) & (gap < np.inf)
            first.values[rows] = np.where(is_kept, first.values[rows], polynomial.values)
            first.unrest[rows] = np.where(is_kept, first.unrest[rows], polynomial.unrest)
            first.holds[rows] = np.where(is_kept, first.holds[rows], polynomial.holds)
        return first

    def _holding(self, pool: Pool, nodes: Columns, output: int, unresolved: Array) -> _Opinion:
        """
        Return the checked opinion, or that of fewer nodes where it contradicts one that has let go of the nearest.

        Beside a kink, the lowest function is the branch that has most nodes, made 0/0 at the others.
        """
        first = self._checked(pool, nodes, output, unresolved)
        is_loose = ~(first.holds >= _LEAST_HOLD) & (pool.distances[:, 0] < _AMONG_THE_NODES * pool.radii)
        if pool.count > 1 and len(rows := np.flatnonzero(is_loose)):
            nearer = pool.select(rows).nearer_half()
            other = self._holding(nearer, node_columns(self.table, nearer), output, unresolved[rows])
            gap = abs(first.values[rows] - other.values)
            is_replaced = (gap > _SAFETY * other.unrest) | (first.holds[rows] < _LEAST_HOLD**2)
            first.values[rows] = np.where(is_replaced, other.values, first.values[rows])
            first.unrest[rows] = np.fmax(first.unrest[rows], gap / _SHARE_OF_UNREST)
        return first

    def values(self, pool: Pool, nodes: Columns, output: int, unresolved: Array) -> Array:
        """Return the value at each target."""
        return self._holding(pool, nodes, output, unresolved).values

    def errors(self, pool: Pool, nodes: Columns, output: int, unresolved: Array) -> Array:
        """Return the error estimate at each target, from tables without the nearest node, one of another type."""
        first = self._holding(pool, nodes, output, unresolved)
        if pool.count == 1:
            return np.full(len(unresolved), np.inf)
        changes, fewer = first.unrest * _SHARE_OF_UNREST, pool.without_nearest(1)
        columns = node_columns(self.table, fewer)
        for xi in (self.xi, self.xi + _OTHER_TYPE):
            other = replace(self, xi=xi)._holding(fewer, columns, output, unresolved)
            changes = np.fmax(changes, abs(first.values - other.values))
        rounding = _ROUNDINGS * 2.0**-self.table.accuracy * (abs(first.values) + first.spread)
        return np.asarray(_MARGIN * changes + first.unseen(unresolved) + rounding)
