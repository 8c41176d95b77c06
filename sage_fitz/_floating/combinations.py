"""Combinations of the pivoted recurrence's rows: the candidates for a fit, and its companions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._recurrence.conditions import side_by_side, witnesses
from .._recurrence.scalars import Array
from .pivoted import PivotedRecurrence
from .recorded_function import Fit
from .replay import forwards, slot_count

# Least squares use about this many nodes at most, or four for each row if that is more.
_FITTED_NODES = 4000
_PROBES = 400
_DISTURBED_FITS = 7
_OTHER_ROWS = 100


def combination(run: PivotedRecurrence, on_slots: dict[int, Any], on_pivots: Array | None = None) -> Fit:
    """The fit with these weights on the present rows and on the earlier pivots."""
    scalars, moves = run.table.scalars, list(run.moves)
    weights = scalars.full(len(moves) + slot_count(moves), 0)
    if on_pivots is not None:
        weights[: len(moves)] = on_pivots
    for slot, weight in on_slots.items():
        weights[len(moves) + slot] += weight
    return Fit(scalars, run.data.frame, moves, weights)


def lowest_rows(run: PivotedRecurrence, slot: int) -> Fit:
    """The lowest row or, after rows that vanish at some nodes, their mix whose denominator is nearest to 1."""
    slots, scalars = [*run.partial, slot], run.table.scalars
    if len(slots) == 1:
        return combination(run, {slot: 1})
    rows = run.table.rows[slots, run.size :]
    sizes = abs(run.table.rows[slots]).max(axis=1)
    matrix = (rows / sizes[:, None]).astype(complex).T
    mix = np.linalg.lstsq(matrix if matrix.imag.any() else matrix.real, np.ones(len(matrix)), rcond=1e-6)[0]
    # A nudge keeps each row in the mix, even where symmetry would give it no weight.
    mix = mix + 0.01 / np.sqrt(np.arange(2, len(slots) + 2))
    return combination(run, dict(zip(slots, scalars.pack(list(map(scalars.field, mix.tolist()))) / sizes)))


def _solve(matrix: Array, target: Array) -> Array:
    """Least squares by QR. A cut-off for small singular values would discard the very rows that fit."""
    norms = np.linalg.norm(matrix, axis=0)
    triangle = np.asarray(np.linalg.qr(np.column_stack([matrix / norms, target]), mode="r"))
    size = matrix.shape[1]
    return np.asarray(np.linalg.solve(triangle[:size, :size], triangle[:size, size]) / norms)


def _balanced(residuals: Array, denominators: Array, node_of: Array) -> Array:
    """
    The mix of columns that minimises ``|residual|^2 + |b - 1|^2``.

    Many mixes fit equally well, differing by near-common factors; the second term picks one
    whose denominator stays clear of zero. A second pass weighs by the first denominator.
    """
    goal = previous = np.ones(len(denominators))
    for _ in range(2):
        matrix = np.vstack([residuals / previous[node_of, None], denominators / previous[:, None]])
        mix = _solve(matrix, np.concatenate([np.zeros(len(residuals)), goal]))
        b = denominators @ mix
        previous = np.maximum(abs(b), abs(b).max() * 2.0**-40)
        goal = b / previous
    return mix


def least_squares(run: PivotedRecurrence, slot: int, level: float) -> Fit:
    """The best mix of all pivots and the lowest rows, for residuals of about the size ``level``."""
    weak = run.data.conditions
    heads = weak.heads
    stride = max(1, len(heads) // max(_FITTED_NODES, 4 * len(run.moves)))
    sample = [*np.random.default_rng(0).permutation(heads)[::stride], *(move.step.column for move in run.moves)]
    part, _ = weak.blocks_of(sample)
    importance = run.data.importance[np.isin(weak.first, weak.first[sample]), None]
    slots = [*run.partial, slot]
    *steps, (table, _) = forwards(run.moves, side_by_side(part, witnesses(part)))
    rows = np.array([pivot for _, pivot in steps] + list(map(table.row, slots))).T
    mix = _balanced(rows[: part.size] * importance / level, rows[part.size :], part.block_numbers)
    return combination(run, dict(zip(slots, mix[len(steps) :])), mix[: len(steps)])


def _probes(points: Array) -> Array:
    """Points between random pairs of nodes."""
    random, size = np.random.default_rng(0), points.shape[1]
    left = random.integers(size, size=_PROBES)
    right = (left + random.integers(1, max(2, size), size=_PROBES)) % size
    return np.asarray((points[:, left] * 70 + points[:, right] * 29) / 99)


def other_rows(run: PivotedRecurrence) -> list[Fit]:
    """The lowest rows still in play. Once all conditions are imposed, each is an interpolant."""
    return [combination(run, {slot: 1}) for slot in run.staircase.slots[run.finished :][:_OTHER_ROWS]]


def nearest_to_median(fits: Sequence[Fit], points: Array) -> Fit:
    """The mix of interpolants that follows their median between the nodes, and so avoids the spurious poles of each."""
    probes = _probes(points)
    a, b = np.array([fit.pair(probes) for fit in fits]).transpose(1, 2, 0)
    ratios = a / b
    median = np.median(ratios, axis=1, keepdims=True)
    spread = np.median(abs(ratios - median), axis=1, keepdims=True) + np.finfo(float).eps
    mix = _balanced((a - median * b) / (spread / 10), b, np.arange(len(b)))
    return replace(fits[0], weights=mix @ np.array([fit.weights for fit in fits]))


def disturbed(run: PivotedRecurrence, fit: Fit, points: Array, errors: Sequence[Any]) -> list[Fit]:
    """Fits to data that are off, at each node used, by the last of the ``errors`` along the way."""
    steps, dtype = len(fit.moves), fit.weights.dtype
    columns = [move.step.column for move in fit.moves]
    signs = np.random.default_rng(0).choice([-1, 1], (_DISTURBED_FITS, len(fit.weights))).astype(dtype)
    sizes = abs(fit.pair(points)[1])
    wanted = signs[:, :steps] * sizes[run.node_of[columns]] * np.array([max(errors[-1], run.data.rounding)], dtype)
    changes = fit.scalars.full(signs.shape, 0)
    part, renumbered = run.data.conditions.blocks_of(columns or [0])
    # The pivots' residuals form a triangular matrix on these columns.
    for index, (_, pivot) in enumerate(forwards(fit.moves, part)):
        if pivot is not None:
            later = pivot[renumbered[columns[index:]]]
            changes[:, index] = wanted[:, index] / later[:1]
            wanted[:, index:] -= np.outer(changes[:, index], later)
    # The data cannot tell how much of a row that vanishes on all nodes belongs to the function.
    for slot, found_at in run.void.items():
        if found_at <= steps:
            row = fit.scalars.full(len(fit.weights), 0)
            row[steps + slot] += 1
            between = abs(replace(fit, weights=row).pair(_probes(points))).max()
            if between > run.noise * run.bulk[slot]:
                amount = np.array([sizes.max() * min(1, errors[found_at]) ** 0.5 / between], dtype)
                changes[:, steps + slot] = signs[:, steps + slot] * amount
    return [replace(fit, weights=fit.weights + change) for change in changes]
