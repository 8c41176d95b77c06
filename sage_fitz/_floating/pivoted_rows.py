"""Combinations of the pivoted recurrence's rows: the candidates for a fit, and its companions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._recurrence.scalars import Array
from .pivoted import PivotedRecurrence
from .recorded import Recorded, forwards, slot_count

_PROBES = 400
_DISTURBED_FITS = 7
_OTHER_ROWS = 22


def combination(run: PivotedRecurrence, on_slots: dict[int, Any]) -> Recorded:
    """The fit with these weights on the present rows."""
    scalars, moves = run.table.scalars, list(run.moves)
    weights = scalars.full(len(moves) + slot_count(moves), 0)
    for slot, weight in on_slots.items():
        weights[len(moves) + slot] += weight
    return Recorded(scalars, run.staircase.dimension, moves, weights)


def lowest_rows(run: PivotedRecurrence, slot: int) -> Recorded:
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


def _probes(points: Array) -> Array:
    """Points between random pairs of nodes."""
    random, size = np.random.default_rng(0), points.shape[1]
    left = random.integers(size, size=_PROBES)
    right = (left + random.integers(1, max(2, size), size=_PROBES)) % size
    return np.asarray((points[:, left] * 70 + points[:, right] * 29) / 99)


def other_rows(run: PivotedRecurrence) -> list[Recorded]:
    """The lowest rows still in play. Once all conditions are imposed, each is an interpolant."""
    return [combination(run, {slot: 1}) for slot in run.staircase.slots[run.finished :][:_OTHER_ROWS]]


def disturbed(run: PivotedRecurrence, fit: Recorded, errors: Sequence[Any]) -> list[Recorded]:
    """Fits to data that are off, at each node used, by the last of the ``errors`` along the way."""
    steps, dtype = len(fit.moves), fit.weights.dtype
    points = run.data.nodes
    columns = [move.step.column for move in fit.moves]
    signs = np.random.default_rng(0).choice([-1, 1], (_DISTURBED_FITS, len(fit.weights))).astype(dtype)
    sizes = abs(fit.pair(points)[1])
    wanted = signs[:, :steps] * sizes[run.node_of[columns]] * np.array([max(errors[-1], run.data.rounding)], dtype)
    changes = fit.scalars.full(signs.shape, 0)
    part, renumbered = run.conditions.blocks_of(columns or [0])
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
            between = abs(np.vstack(replace(fit, weights=row).pair(_probes(points)))).max()
            if between > run.noise * run.bulk[slot]:
                amount = np.array([sizes.max() * min(1, errors[found_at]) ** 0.5 / between], dtype)
                changes[:, steps + slot] = signs[:, steps + slot] * amount
    return [replace(fit, weights=fit.weights + change) for change in changes]
