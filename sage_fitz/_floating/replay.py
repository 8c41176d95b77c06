"""A recorded floating-point recurrence, and its replay. No monomial coefficient takes part."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._recurrence.array_tables import ResidualTable
from .._recurrence.conditions import Conditions
from .._recurrence.scalars import Array
from .._recurrence.staircase import Step
from .._recurrence.tables import ArrayFactors

#: Multiplies an array by ``u_variable - centre``, where ``centre`` is a one-element array.
Times = Callable[[Array, int, Array], Array]


class ScaledMove(NamedTuple):
    """A step whose pivot was first multiplied by ``scale``, a one-element array."""

    step: Step
    scale: Array
    node: Array
    factors: Array


def slot_count(moves: Sequence[ScaledMove]) -> int:
    """How many slots the moves use."""
    return 1 + max([1, *(slot for move in moves for _, slot in move.step.multiples)])


def forwards(moves: Sequence[ScaledMove], conditions: Conditions) -> Iterator[tuple[ResidualTable, Array | None]]:
    """The table on ``conditions`` before each move, with that move's pivot; then the final table."""
    table = ResidualTable.of_units(conditions)
    for move in moves:
        pivot = table.row(move.step.pivot) * move.scale
        yield table, pivot
        table.load(move.step.pivot, pivot)
        table.apply(move.step, ArrayFactors(move.node, move.factors))
    yield table, None


def backwards(moves: Sequence[ScaledMove], weights: Array, one: Array, times: Times) -> tuple[Array, Array]:
    """
    The pair ``(a, b)`` that has ``weights`` on each move's pivot and then on each final slot.

    As in Clenshaw's algorithm, the multipliers of the rows are carried back to the two unit
    vectors. ``one`` and ``times`` say what a polynomial is: values at points, or coefficients.
    """
    multipliers = np.outer(weights[len(moves) :], one)
    for index in reversed(range(len(moves))):
        step, scale, node, factors = moves[index]
        total = factors.dot(multipliers[: len(factors)])
        for variable, slot in step.multiples:
            total += times(multipliers[slot], variable, node[variable : variable + 1])
        if weights[index]:
            total += weights[index : index + 1] * one
        multipliers[step.pivot] = total * scale
    return multipliers[0], multipliers[1]
