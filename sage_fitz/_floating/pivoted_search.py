"""Run the pivoted recurrence until a combination of its rows fits the data."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._recurrence.scalars import Array
from .._recurrence.schedules import Watch
from .frame import Standardised
from .outcome import Companions
from .pivoted import PivotedRecurrence
from .pivoted_rows import disturbed, lowest_rows, other_rows
from .recorded import Recorded
from .tolerances import Tolerances

# Give up when n times the steps (in n variables), and this many more, gained no digit; but not before this much work.
_PATIENT_STEPS = 150
_PATIENT_WORK = 10**8
# A denominator that changes sign among the nodes must buy this factor of accuracy.
_PRICE_OF_A_POLE = 100


@dataclass(frozen=True)
class PivotedFit:
    """The result of the recurrence, in standard units."""

    form: Recorded
    companions: Companions
    #: The largest error on the data: of the lowest row before each move, and last of the fit.
    errors: list[Any]
    interpolates: bool


class _Candidate(NamedTuple):
    rank: tuple[bool, Any]
    error: Any
    form: Recorded


def _quotients(residuals: Array, denominators: Array) -> Array:
    """True errors; as large as the values themselves where a denominator is zero."""
    defined = denominators.astype(bool)
    return np.where(defined, residuals / np.where(defined, denominators, 1), 1)


class PivotedSearch:
    """Works in standard units throughout."""

    def __init__(self, standardised: Standardised, xi: int, tolerances: Tolerances) -> None:
        self.data, self.scalars = standardised.data, standardised.scalars
        self.run = PivotedRecurrence(standardised, xi)
        self.aim, self.accepted = tolerances.aim, tolerances.accepted
        self.near = min(self.accepted, 8 * self.aim)
        self.accepted_of_interpolants = max(self.accepted, tolerances.of_interpolants)
        self.errors: list[Any] = []
        self.best: _Candidate | None = None
        #: The lowest median error so far, in steps of ten, and when it was reached.
        self.record: tuple[Any, int] = (10, 0)
        # Over many decades a table of doubles may underflow, which ends the search.
        with np.errstate(all="ignore"), suppress(ZeroDivisionError):
            self._search()

    def _try(self, slot: int) -> None:
        """The error is measured through the replay that users get, and not in the table."""
        form = lowest_rows(self.run, slot)
        a, b = form.sample(self.data.sites)
        witness = abs(self.data.witness(a, b))
        if self.run.exhausted and self.data.dimension > 1:
            # Where both sides are rounding errors, they may still have the right ratio by accident.
            witness = witness * (witness > self.run.noise * witness.max())
        error = _quotients(abs(self.data.residuals(a, b)[0]) * self.data.weights, witness).max()
        at_nodes = b[self.data.sites.is_value]
        crosses = self.data.is_real and bool(at_nodes.min() < 0 < at_nodes.max())
        candidate = _Candidate((error > self.accepted, error * (_PRICE_OF_A_POLE if crosses else 1)), error, form)
        if error < np.inf and (self.best is None or candidate.rank < self.best.rank):
            self.best = candidate

    def is_within(self, bound: Any) -> bool:
        return self.best is not None and bool(self.best.error <= bound)

    def _has_stalled(self, errors: Array) -> bool:
        run, steps = self.run, len(self.run.moves)
        pending = np.sort(errors[~run.table.closed[: run.size]][:: 1 + run.size // 500])
        if len(pending) and pending[len(pending) // 2] < self.record[0] / 10:
            self.record = (pending[len(pending) // 2], steps)
        work = steps * (len(run.staircase.slots) + 10) * run.size * (20 if self.scalars.dtype is object else 1)
        growth = max(2, self.data.dimension)
        return steps > growth * self.record[1] + _PATIENT_STEPS and work > _PATIENT_WORK

    def _suffices(self, slot: int) -> bool:
        earlier = self.best
        self._try(slot)
        if self.run.exhausted:
            return self.is_within(self.accepted_of_interpolants)
        # At the level of rounding, more steps only fit noise.
        settled = earlier is not None and not self.is_within(earlier.error / 2)
        return self.is_within(self.accepted if settled else self.aim)

    def _priorities(self, residuals: Array, errors: Array, linearised: Any) -> Array:
        if self.data.dimension == 1:
            # As in AAA. In more variables, the true error would lure the pivots to spurious curves of poles.
            return np.asarray(errors * residuals.astype(bool))
        # Once the residual is small, only nodes where the denominator is small too are still wrong.
        return np.asarray(residuals * (errors > self.aim)) if linearised <= self.aim else residuals

    def _search(self) -> None:
        run = self.run
        watch = Watch(run.conditions, run.staircase)
        next_try = tries = 0
        while (slot := run.lowest()) is not None:
            steps = len(run.moves)
            watch(steps)
            residuals, denominators = run.misfit(run.table.rows[slot])
            size = denominators.max()
            if not size + residuals.max() < np.inf:
                return
            linearised = residuals.max() / size if size else 1
            errors = _quotients(residuals, denominators)
            self.errors[steps:] = [errors.max()]
            if self._has_stalled(errors):
                self._try(slot)
                return
            tried = run.exhausted or (linearised <= self.near and steps >= next_try)
            if tried:
                if self._suffices(slot):
                    return
                tries += 1
                next_try = steps + 1 + steps * max(1, tries - 2) // 16
            if not run.advance(slot, self._priorities(residuals, errors, linearised)):
                if not tried:
                    self._try(slot)
                if self.is_within(self.accepted):
                    return
                run.set_aside(slot)

    def result(self) -> PivotedFit | None:
        """The best fit; ``None`` if the table overflowed before there was any."""
        run, best = self.run, self.best
        if best is None:
            return None
        form = best.form
        interpolates = run.exhausted and len(form.moves) == len(run.moves)
        errors = [*self.errors[: len(form.moves)], best.error]
        rivals = [rival for rival in other_rows(run) if (rival.weights != form.weights).any()] if interpolates else []
        with np.errstate(all="ignore"):
            others = rivals or disturbed(run, form, errors)
        return PivotedFit(form, Companions(others, len(others) // 2, 10 if interpolates else 1), errors, interpolates)

    @property
    def has_surplus(self) -> bool:
        """Whether the very lowest row fits all the data, without having used them all."""
        return not (self.run.finished or self.run.exhausted) and self.is_within(self.accepted)
