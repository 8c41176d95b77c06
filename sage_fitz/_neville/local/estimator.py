"""From the tables of targets whose nodes are chosen, to their values and error estimates."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._reading.doubles import DoubleTable
from ..._recurrence.scalars import Array
from .columns import Columns, Pool, node_columns, value_columns
from .neighbourhoods import highest_degrees
from .spline import linear_spline_at_0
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
_CONFIRMS = 4
# Two values lie together if a third is this many times farther off.
_CLOSER = 10
# A smaller change, in the units of a table, is rounding; for a large value, this share of its square.
_STILL = 1e-13
# A table is calm if its unrest is below this share of the data's spread.
_CALM = 0.01
# A value is wild if it has not settled, and lies so many spreads from the nearest datum.
_WILD = 2
# A simpler value is taken to be right within this many times its unrest.
_SAFETY = 2
# A table has let go of the nearest node if it is this much smaller there than at the target. That is asked only where
# the node lies within the second share of the pool's radius, as all rows grow away from the nodes.
_LEAST_HOLD, _AMONG_THE_NODES = 1e-3, 0.8
# It has also if, within this share of the radius, it leaves the datum so many times faster than the data spread.
_BESIDE_A_NODE, _STEEPEST = 1e-3, 10
# A value is that of a plateau if this share of the nearest nodes has it.
_PLATEAU = 0.2
# An error estimate is this many times the largest change that it has seen, and at least so many roundings of the data.
_MARGIN, _ROUNDINGS = 3, 8
# The last steps of a table gain about a digit, so only this share of their change counts as its error.
_SHARE_OF_UNREST = 0.1
# A value whose error is above this share of the spread is compared with a spline on so many nodes for each variable.
_COARSE, _SPLINE_NODES = 1e-4, 10
# A term that the nodes do not determine is taken to be this share of the one of the degree before.
_DECAY_OF_TERMS = 1 / 3


def _unrest(estimates: Array) -> Array:
    """
    Return for each target and step the largest change of the estimate over the last few steps.

    It is infinite for the first steps, and where an estimate is undefined.
    """
    unrest, stages = np.full(estimates.shape, np.inf), estimates.shape[1]
    if stages > _WINDOW:
        changes = [abs(estimates[:, _WINDOW:] - estimates[:, back : back - _WINDOW]) for back in range(_WINDOW)]
        unrest[:, _WINDOW:] = np.max(changes, axis=0)
    return np.where(np.isnan(unrest), np.inf, unrest)


def _settled_steps(outcome: Estimates, spread: Array) -> Array:
    """
    Return for each target the index of the step whose estimate is used.

    It is the last, unless noise, a kink or too few nodes make an earlier estimate far steadier.
    """
    estimates, rows, steps = outcome.estimates, np.arange(len(spread)), np.maximum(0, outcome.counts - 1)
    history, is_early = _unrest(estimates), outcome.degrees >= 0
    calmest, last, unrest = history.argmin(axis=1), estimates[rows, steps], history[rows, steps]
    calmer = np.where(unrest < _UNSETTLED * (spread + abs(last)), _FAR_CALMER, _CALMER)
    # A function of fewer variables pauses between its terms. Such a pause lies far from where the table ends.
    is_pause = abs(estimates[rows, calmest] - last) > _CLOSER * unrest
    steps = np.where((calmer * history[rows, calmest] < unrest) & ~is_early & ~is_pause, calmest, steps)
    # A step at which no row has a denominator gives no value.
    while (is_void := ~np.isfinite(estimates[rows, steps]) & (steps > 0) & ~is_early).any():
        steps[is_void] -= 1
    return steps


def _last_change(estimates: Array, steps: Array, window: int) -> Array:
    """
    Return for each target the largest change of its estimate over the ``window`` of steps up to one of ``steps``.

    Where the estimate has stood still for that long, it is the last change before that.
    """
    rows = np.arange(len(steps))
    values = estimates[rows, steps]
    changes = np.fmax.reduce([abs(values - estimates[rows, np.maximum(0, steps - back - 1)]) for back in range(window)])
    still = _STILL * np.maximum(1, abs(values)) ** 2
    if len(rows := np.flatnonzero(changes < still)):
        gaps = abs(estimates[rows] - values[rows, None])
        is_apart = (gaps > still[rows, None]) & (np.arange(gaps.shape[1]) < steps[rows, None])
        latest = (is_apart * np.arange(gaps.shape[1])).max(axis=1)
        changes[rows] = np.where(is_apart.any(axis=1), gaps[np.arange(len(rows)), latest], changes[rows])
    return np.asarray(changes)


@dataclass(frozen=True)
class _Opinion:
    """The value that one table gives at each target, with the evidence on how well it has settled."""

    values: Array
    #: The value one step before, and the distance from the nearest datum.
    previous: Array
    jumps: Array
    unrest: Array
    spread: Array
    #: As in ``Estimates``.
    degrees: Array
    holds: Array

    def select(self, rows: Array) -> _Opinion:
        """Return a copy in which every array keeps only the targets in ``rows``."""
        return _Opinion(*(part[rows] for part in vars(self).values()))

    def unseen(self, unresolved: Array) -> Array:
        """
        Return for each target the likely size of the terms of degree ``unresolved``, which its nodes do not determine.

        It is 0 where ``unresolved`` is 0.
        """
        return np.where(unresolved > 0, self.spread * _DECAY_OF_TERMS ** (unresolved - 1.0), 0)


@dataclass(frozen=True)
class LocalEstimator:
    """
    The source of values and error estimates from local Neville tables, each on up to so many ``conditions``.

    The methods take the targets' nodes as a :class:`Pool`, its :func:`node_columns`, the index of an output, and for
    each target the least degree that its nodes leave undetermined, or 0.
    """

    table: DoubleTable
    conditions: int
    xi: int

    def terms(self, xi: int) -> LowTerms:
        """Return the lowest module terms that a Neville table can reach, in the term order with the shift ``xi``."""
        pivots = _SPARE_TERMS * (self.conditions + 1)
        return low_terms((0, xi), self.table.nodes.shape[1], 2 * pivots, pivots)

    def _opinion(self, pool: Pool, nodes: Columns, output: int, xi: int) -> _Opinion:
        # For a negative xi, subtracting a constant would raise the numerator's degree.
        columns, units = value_columns(self.table, pool, nodes, output, is_centred=xi >= 0)
        outcome = run_tables(self.terms(xi), columns)
        # In one variable, a single step gains as much as several do in more.
        window = _WINDOW if nodes.points.shape[1] > 1 else 1
        steps = _settled_steps(outcome, units.spread / units.scale)
        values, previous = (outcome.estimates[np.arange(len(steps)), np.maximum(0, steps - back)] for back in (0, 1))
        unrest = np.where(outcome.degrees >= 0, 0, _last_change(outcome.estimates, steps, window)) * units.scale
        nearest = self.table.entries[output, pool.indices[:, 0], 0]
        is_pole, is_void = np.isinf(values), np.isnan(values)
        values = np.where(is_pole, np.inf, np.where(is_void, nearest, units.centre + units.scale * values))
        return _Opinion(
            values,
            units.centre + units.scale * previous,
            abs(values - nearest),
            np.where(is_pole | is_void, np.inf, unrest),
            units.spread,
            outcome.degrees,
            outcome.holds[np.arange(len(steps)), steps],
        )

    def _checked_by_polynomial(self, pool: Pool, nodes: Columns, output: int, unresolved: Array) -> _Opinion:
        """
        Return the rational estimates at the targets, replaced by polynomial ones where those expose a spurious pole.

        If the nodes lie on few lines, a row may meet them all only because it has as many coefficients as there are
        lines. Nothing then keeps poles away, as the signed sum does otherwise.
        """
        first = self._opinion(pool, nodes, output, self.xi)
        if not (pool.is_widened or unresolved.any()):
            return first
        if not len(rows := np.flatnonzero((first.degrees >= 0) | (unresolved > 0))):
            return first
        pool, nodes, unresolved, own = pool.select(rows), nodes.select(rows), unresolved[rows], first.select(rows)
        polynomial = self._opinion(pool, nodes, output, self.conditions)
        gap, lines = (
            abs(own.values - polynomial.values),
            np.where(unresolved > 0, unresolved, highest_degrees(nodes) + 1),
        )
        is_unconfirmed = (own.degrees < 0) | (2 * own.degrees + 1 >= lines)
        # A row with a degree for each line can hold any multiple of their product, and so says nothing between them.
        unseen = np.where(own.degrees >= lines, 0, polynomial.unseen(unresolved))
        is_kept = ~is_unconfirmed | (gap <= _SAFETY * polynomial.unrest + unseen)
        if len(doubted := np.flatnonzero(~is_kept)):
            other = self._opinion(pool.select(doubted), nodes.select(doubted), output, self.xi + _OTHER_TYPE)
            is_kept[doubted] = (_CONFIRMS * abs(own.values[doubted] - other.values) <= gap[doubted]) & (
                gap[doubted] < np.inf
            )
        # A row that is flat, and 0/0 on other lines, leaves a value on which its last step and the polynomial agree.
        is_lone = (
            (own.degrees >= 0) & (_CLOSER * abs(own.previous - polynomial.values) < gap) & (own.jumps <= _CALM * gap)
        )
        is_kept &= ~(is_lone & (polynomial.unrest < _CALM * own.spread))
        # Across very uneven lines, it is the polynomial that swings far beyond the data.
        is_kept |= polynomial.jumps > _WILD * np.fmax(own.spread, own.jumps)
        # A row that had no lines to spare has not shown its error by its steps.
        unrest = np.where(is_unconfirmed & (own.degrees >= 0), gap / _SHARE_OF_UNREST, own.unrest)
        # Nor has a polynomial whose last steps ran along the lines, and so changed nothing across them.
        across = np.fmin(gap, polynomial.unseen(np.where(own.degrees >= 0, np.minimum(own.degrees, lines), lines)))
        polynomial = replace(polynomial, unrest=np.fmax(polynomial.unrest, across / _SHARE_OF_UNREST))
        for name, kept in (vars(own) | {"unrest": unrest}).items():
            getattr(first, name)[rows] = np.where(is_kept, kept, getattr(polynomial, name))
        return first

    def _gaps(self, pool: Pool, output: int, opinion: _Opinion) -> Array:
        """Return the distances from the value at each target to the data at its nearest nodes."""
        return np.asarray(abs(self.table.entries[output, pool.indices[:, : pool.count], 0] - opinion.values[:, None]))

    def _checked_by_fewer_nodes(self, pool: Pool, nodes: Columns, output: int, unresolved: Array) -> _Opinion:
        """
        Return the estimates at the targets, from fewer nodes where all give an unsettled pole or 0/0 at the nearest.

        Beside a kink, the lowest function is the branch that has most nodes, made 0/0 at the others. Beside a jump it
        may have a pole.
        """
        first = self._checked_by_polynomial(pool, nodes, output, unresolved)
        is_wild = (first.jumps > _WILD * first.spread) & (first.unrest > _UNSETTLED * first.jumps) & (first.degrees < 0)
        if pool.is_widened:
            # The last steps may run along dense lines, and so settle on any value between them.
            is_wild |= (first.jumps > _WILD * first.spread) & (first.degrees < 0)
        elif nodes.points.shape[1] > 1:
            # In several variables, a table that stands still has found a true peak.
            is_wild &= abs(first.values - first.previous) > _STILL**0.5 * first.jumps
        # On few lines, only a row that had lines to spare vouches for a value far beyond the data.
        has_spare_lines = (first.degrees >= 0) & (2 * first.degrees + 1 < unresolved)
        is_wild |= (first.jumps > _WILD * first.spread) & (unresolved > 0) & ~has_spare_lines
        # Many nodes may share one value, which a function takes by being nearly 0/0 at all the others.
        sharing = (self._gaps(pool, output, first) <= _CALM * first.jumps[:, None]).mean(axis=1)
        is_wild |= (sharing > _PLATEAU) & (first.jumps > _UNSETTLED * first.spread) & np.isfinite(first.jumps)
        nearness = pool.distances[:, 0] / pool.radii
        is_steep = (first.jumps > _STEEPEST * nearness * first.spread) & (nearness < _BESIDE_A_NODE)
        is_loose = (is_wild | is_steep | ~(first.holds >= _LEAST_HOLD)) & (nearness < _AMONG_THE_NODES)
        if pool.count > 1 and len(rows := np.flatnonzero(is_loose)):
            nearer = pool.select(rows).nearer_half()
            other = self._checked_by_fewer_nodes(nearer, node_columns(self.table, nearer), output, unresolved[rows])
            gap = abs(first.values[rows] - other.values)
            is_replaced = (gap > _SAFETY * other.unrest) | (first.holds[rows] < _LEAST_HOLD**2) | is_wild[rows]
            is_replaced &= np.isfinite(other.values)
            first.values[rows] = np.where(is_replaced, other.values, first.values[rows])
            first.unrest[rows] = np.fmax(first.unrest[rows], gap / _SHARE_OF_UNREST)
        return first

    def _spline(self, pool: Pool, output: int) -> Array:
        """Return the value at each target of a linear spline, which has no degree to choose; NaN beside a pole."""
        most = _SPLINE_NODES * pool.targets.shape[1]
        indices = np.hstack([part[:, :most] for part in np.split(pool.indices, [pool.count], axis=1)])
        places = (self.table.nodes[indices] - pool.targets[:, None]) / (pool.rulers * pool.radii[:, None])[:, None]
        values = linear_spline_at_0(places, self.table.entries[output, indices, 0])
        return np.where(np.isfinite(values), values, np.nan)

    def values(self, pool: Pool, nodes: Columns, output: int, unresolved: Array) -> Array:
        """Return the value at each target."""
        return self._checked_by_fewer_nodes(pool, nodes, output, unresolved).values

    def errors(self, pool: Pool, nodes: Columns, output: int, unresolved: Array) -> Array:
        """Return the error estimate at each target, from tables without the nearest node, one of another type."""
        first = self._checked_by_fewer_nodes(pool, nodes, output, unresolved)
        if pool.count == 1:
            return np.full(len(unresolved), np.inf)
        changes, fewer = first.unrest * _SHARE_OF_UNREST, pool.without_nearest(1)
        columns = node_columns(self.table, fewer)
        for xi in (self.xi, self.xi + _OTHER_TYPE):
            other = replace(self, xi=xi)._checked_by_fewer_nodes(fewer, columns, output, unresolved)
            changes = np.fmax(changes, abs(first.values - other.values))
        # A row of a high degree may have met all nodes only because they lie on few curves, as on a polar grid.
        if len(rows := np.flatnonzero(2 * first.degrees >= highest_degrees(nodes))):
            polynomial = self._opinion(pool.select(rows), nodes.select(rows), output, self.conditions)
            gap = np.fmin(abs(first.values[rows] - polynomial.values), polynomial.unseen(first.degrees[rows]))
            changes[rows] = np.fmax(changes[rows], gap)
        # So may a constant, on level planes of a grid. Then the nodes right around the target tell what is at stake.
        around = self.table.entries[output, pool.indices[:, : min(pool.count, 2 * nodes.points.shape[1] + 1)], 0]
        is_level = self._gaps(pool, output, first).min(axis=1) <= _STILL * (first.spread + abs(first.values))
        changes = np.fmax(changes, np.where(is_level, abs(around - first.values[:, None]).max(axis=1) / _MARGIN, 0))
        # With undetermined terms, nothing vouches for a value beyond the range of the data.
        changes = np.fmax(changes, np.where(unresolved > 0, first.jumps - first.spread, 0))
        # Tables that have not settled can share one fault, as can those that take the value of a level boundary.
        is_coarse = changes + first.unseen(unresolved) > _COARSE * first.spread
        if len(rows := np.flatnonzero((is_coarse | is_level) & (first.spread > 0))):
            spline = self._spline(pool.select(rows), output)
            # A spline errs by less than it moves from the nearest datum, unless that is the value in doubt.
            own = np.where(is_level[rows], 0, abs(spline - around[rows, 0]))
            changes[rows] = np.fmax(changes[rows], (abs(first.values[rows] - spline) - own) / _SAFETY)
        # So few equal values do not show that the function is level.
        changes[(first.spread == 0) & (pool.count <= 2 * nodes.points.shape[1])] = np.inf
        rounding = _ROUNDINGS * 2.0**-self.table.accuracy * (abs(first.values) + first.spread)
        return np.asarray(_MARGIN * changes + first.unseen(unresolved) + rounding)
