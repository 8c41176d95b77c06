"""
Fitzpatrick's recurrence [Fit1995]_, as Xia, Zhang and Lei extend it to several variables [XZL2011]_, with pivoting.

The next condition is always the one that the lowest row violates most, and that row is the fit. Nothing but
field arithmetic is needed, so it works at any precision; and it ends in the least interpolant.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._recurrence.scalars import Array
from ..._recurrence.schedules import ProgressWatch
from ..fit import Fit, Validation, is_finite, quotients
from ..forms.recurrence import FinalRow, FinalRows, RecurrenceForm, forwards, slot_count
from ..numerics.pivoting import PivotedRecurrence
from ..numerics.spikes import are_lost
from ..problem.geometry import is_even_or_odd
from ..problem.problem import FitProblem
from .method import Method

# A replay costs as much as many steps, so one follows another only after the steps have grown by this share.
_BETWEEN_REPLAYS = 1 / 16
# Rows are mixed by least squares, without the directions that are this much weaker than the strongest.
_WEAK_DIRECTION = 1e-6
# Where symmetry leaves the denominator of a mix below this at a node, each row gets about this much more.
_LEAST_PART = 0.01
# How many functions a fit is compared with: perturbed ones, or for an interpolant other interpolants.
_PERTURBED_FITS, OTHER_INTERPOLANTS = 7, 22
# Interpolants of the next degrees share most of their error, so their distance understates it by about this factor.
SAFETY = 10


def _combination(run: PivotedRecurrence, on_slots: dict[int, Any]) -> RecurrenceForm:
    """
    Return the linear combination of the recurrence's present basis elements; ``on_slots`` maps slots to coefficients.
    """
    scalars, moves = run.problem.scalars, list(run.moves)
    coefficients = scalars.full(len(moves) + slot_count(moves), 0)
    for slot, coefficient in on_slots.items():
        coefficients[len(moves) + slot] += coefficient
    return RecurrenceForm(scalars, run.staircase.dimension, moves, coefficients)


def _lowest_rows(run: PivotedRecurrence, slot: int) -> RecurrenceForm:
    """
    Return the function of the least basis element still in play, which is in ``slot``.

    If lower elements were set aside as 0/0 at some nodes, the result is the combination with them whose denominator is
    nearest to 1.
    """
    slots, scalars = [*run.partial, slot], run.problem.scalars
    if len(slots) == 1:
        return _combination(run, {slot: 1})
    denominators, sizes = run.denominators_and_sizes(slots)
    matrix = (denominators / sizes[:, None]).astype(complex).T
    mix = np.linalg.lstsq(matrix if matrix.imag.any() else matrix.real, np.ones(len(matrix)), rcond=_WEAK_DIRECTION)[0]
    if abs(matrix @ mix).min() < _LEAST_PART:
        mix = mix + _LEAST_PART / np.sqrt(np.arange(2, len(slots) + 2))
    return _combination(run, dict(zip(slots, scalars.pack(list(map(scalars.field, mix.tolist()))) / sizes)))


def _perturbed(run: PivotedRecurrence, fit: Fit[RecurrenceForm]) -> list[RecurrenceForm]:
    """Return fits to data that are off, at each node that was used, by the error of ``fit``."""
    form, problem = fit.form, fit.problem
    steps, dtype = len(form.moves), form.coefficients.dtype
    columns = [move.step.column for move in form.moves]
    signs = np.random.default_rng(0).choice([-1, 1], (_PERTURBED_FITS, len(form.coefficients))).astype(dtype)
    sizes = abs(fit.denominators)
    level = np.array([max(fit.error, problem.rounding)], dtype)
    wanted = signs[:, :steps] * (sizes / problem.weights)[columns] * level
    changes = form.scalars.full(signs.shape, 0)
    part, renumbered = run.conditions.blocks_of(columns or [0])
    # The pivots' residuals form a triangular matrix on these columns.
    for index, (_, pivot) in enumerate(forwards(form.moves, part, run.numbers)):
        if pivot is not None:
            later = run.numbers.outward(pivot[renumbered[columns[index:]]])
            changes[:, index] = wanted[:, index] / later[:1]
            wanted[:, index:] -= np.outer(changes[:, index], later)
    # The data cannot tell how much of a row that vanishes on all nodes belongs to the function.
    for slot, found_at in run.vanishing.items():
        if found_at <= steps:
            row = form.scalars.full(len(form.coefficients), 0)
            row[steps + slot] += 1
            between = abs(np.vstack(replace(form, coefficients=row).pair(problem.test_points))).max()
            if between > run.noise * run.magnitudes[slot]:
                error = min([1, *(step.error for step in fit.history if step.unknowns <= found_at)])
                amount = np.array([sizes.max() * error**0.5 / between], dtype)
                changes[:, steps + slot] = signs[:, steps + slot] * amount
    return [replace(form, coefficients=form.coefficients + change) for change in changes]


def _final_rows(run: PivotedRecurrence, most: int) -> list[FinalRow]:
    """Return, as functions, up to ``most`` of the least basis elements of the recurrence that are still in play."""
    scalars, moves = run.problem.scalars, list(run.moves)
    rows = FinalRows(scalars, moves)
    return [
        FinalRow(scalars, run.problem.dimension, moves, _combination(run, {slot: 1}).coefficients, rows, slot)
        for slot in run.staircase.slots[run.finished :][:most]
    ]


def _validate(run: PivotedRecurrence, fit: Fit[RecurrenceForm]) -> Validation:
    """
    Return the functions whose median distance from ``fit`` estimates its error: other interpolants, or perturbed fits.

    They stand in for cross-validation refits, each of which would cost a whole run of the recurrence.
    """
    problem = fit.problem
    has_one_spare = problem.dimension == 1 and fit.unknowns == problem.size - 1 and not problem.sites.has_derivatives
    needs_all = fit.interpolates or (has_one_spare and is_even_or_odd(problem.nodes[0], problem.values))
    rows = _final_rows(run, OTHER_INTERPOLANTS) if needs_all else []
    others: Sequence[RecurrenceForm] = [row for row in rows if (row.coefficients != fit.form.coefficients).any()]
    others = others or _perturbed(run, fit)
    return Validation(others, len(others) // 2, SAFETY if needs_all else 1)


def _replayed(run: PivotedRecurrence, slot: int) -> Fit[RecurrenceForm]:
    """
    Return the fit of the recurrence's least basis element, with its errors measured by the evaluation that users get.

    The residuals that the recurrence updates drift from those errors.
    """
    unknowns = run.size if run.exhausted else len(run.moves)
    fit = Fit.of(run.problem, _lowest_rows(run, slot), unknowns, partial(_validate, run))
    # Where both sides are rounding errors, they may still have the right ratio by accident.
    sizes = abs(fit.denominators)
    is_lost = ~(sizes > run.noise * sizes.max()) & (run.exhausted and run.problem.dimension > 1)
    if run.problem.has_few_nodes:
        is_lost |= are_lost(run.problem, fit.form)[run.node_of]
    return replace(fit, errors=np.where(is_lost, np.inf, fit.errors))


def _priorities(problem: FitProblem, residuals: Array, errors: Array, is_nearly_exact: bool) -> Array:
    if problem.dimension == 1:
        # As in AAA. In more variables, the true error would lure the pivots to spurious curves of poles.
        return np.asarray(np.where(is_finite(errors), errors, 1) * residuals.astype(bool))
    # Once the residual is small, only nodes where the denominator is small too are still wrong.
    return np.asarray(residuals * (errors > problem.aim)) if is_nearly_exact else residuals


def fits_of(run: PivotedRecurrence) -> Iterator[Fit[RecurrenceForm]]:
    """Yield the fit of the recurrence's least basis element, while imposing one condition after another."""
    problem, watch, next_replay = run.problem, ProgressWatch(run.conditions, run.staircase), 0.0
    # Over many decades a table of doubles may underflow, which ends the search.
    with suppress(ZeroDivisionError):
        while (slot := run.lowest()) is not None:
            watch(steps := len(run.moves))
            residuals, denominators = run.residuals_and_denominators(slot)
            sizes = abs(denominators)
            errors, size, fit = quotients(residuals, sizes), sizes.max(), None
            if not is_finite(size + residuals.max()):
                return
            is_nearly_exact = residuals.max() <= problem.aim * size
            if not (run.exhausted or is_nearly_exact or errors.max() <= problem.accepted):
                yield Fit(problem, _lowest_rows(run, slot), steps, errors, denominators, partial(_validate, run))
            elif run.exhausted or steps >= next_replay:
                yield (fit := _replayed(run, slot))
                if fit.error <= problem.aim or (run.exhausted and fit.has_converged):
                    return
                next_replay = steps * (1 + _BETWEEN_REPLAYS)
            if not run.advance(slot, _priorities(problem, residuals, errors, is_nearly_exact)):
                if fit is None:
                    yield (fit := _replayed(run, slot))
                if fit.has_converged:
                    return
                run.set_aside(slot)


def _finish(fit: Fit[RecurrenceForm]) -> Fit[RecurrenceForm]:
    """
    Return the fit with its errors measured by evaluation, if it has not converged and so has only updated residuals.
    """
    return fit if fit.has_converged else Fit.of(fit.problem, fit.form, fit.unknowns, fit.validate)


def _obstacle(problem: FitProblem) -> str | None:
    if problem.is_least_squares:
        return "chooses its own degrees and passes through its nodes, so it takes neither degrees nor tol='auto'"
    return "takes one output" if len(problem.values) > 1 else None


FITZPATRICK = Method(
    "fitzpatrick",
    _obstacle,
    lambda problem: fits_of(PivotedRecurrence(problem)),
    _finish,
    interpolates=True,
    ends_in_the_interpolant=True,
)
