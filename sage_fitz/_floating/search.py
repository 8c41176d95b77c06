"""Run the pivoted recurrence until a combination of its rows fits the data."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._reading.fields import is_complex_float_field
from .._reading.samples import Samples
from .._recurrence.scalars import Array
from .._recurrence.schedules import Watch
from .combinations import disturbed, least_squares, lowest_rows, nearest_to_median, other_rows
from .frame import standardise
from .pivoted import PivotedRecurrence
from .recorded_function import Fit
from .replay import forwards

# By default, in rounding errors of the data: where fitting starts, where it stops, and what needs no warning.
_NEAR, _AIM, _ACCEPTED = 64, 8, 2**12
_MOST_FITTED_ROWS = 1500
_MOST_COMPANIONS = 21
# Give up when n times the steps (in n variables), and this many more, gained no digit; but not before this much work.
_PATIENT_STEPS = 150
_PATIENT_WORK = 10**8
# A denominator that changes sign among the nodes must buy this factor of accuracy.
_PRICE_OF_A_POLE = 100
# An interpolant through no more nodes than this is always the least one, whatever its poles.
FEW_NODES = 30


@dataclass(frozen=True)
class Outcome:
    """A fit, and what is known of its quality. Errors are in the user's units."""

    fit: Fit
    #: The weights of functions that fit about as well; their spread estimates the error.
    companions: list[Array]
    #: For each move, the index of its node.
    used: list[int]
    #: The largest error on the data: of the lowest row before each move, and last of the fit.
    errors: list[Any]
    tolerance: Any
    rounding: Any
    #: ``'converged'``, ``'interpolated'`` if the conditions ran out first, or ``'stalled'``.
    ending: str

    def error_estimates(self, points: Array) -> Array:
        """An estimate of the distance to the sampled function, at points given one to a column."""
        values = self.fit.values(points)
        with np.errstate(invalid="ignore"):
            gaps = [abs(replace(self.fit, weights=weights).values(points) - values) for weights in self.companions]
        typical = np.sort(np.array(gaps), axis=0)[len(gaps) // 2]
        floor = np.array([self.errors[-1] + self.rounding], typical.dtype)
        return np.asarray(floor + typical * (10 if self.ending == "interpolated" else 1))


class _Candidate(NamedTuple):
    rank: tuple[bool, Any]
    error: Any
    crosses: bool
    fit: Fit


def _quotients(residuals: Array, denominators: Array) -> Array:
    """True errors; as large as the values themselves where a denominator is zero."""
    defined = denominators.astype(bool)
    return np.where(defined, residuals / np.where(defined, denominators, 1), 1)


class _Search:
    """Works in standard units throughout."""

    def __init__(self, samples: Samples, xi: int, tol: Any) -> None:
        self.data = standardise(samples, xi)
        self.run = PivotedRecurrence(self.data, xi)
        self.scalars, rounding = self.data.conditions.scalars, self.data.rounding
        self.explicit = tol is not None
        if self.explicit:
            self.near = self.aim = self.accepted = abs(self.scalars.pack([samples.field(tol)]))[0]
        else:
            self.near, self.aim = _NEAR * rounding, _AIM * rounding
            self.accepted = max(self.near, min(_ACCEPTED * rounding, rounding**0.5))
        # An interpolant through all nodes may have a small denominator at one, which magnifies rounding.
        self.accepted_of_interpolants = max(self.accepted, rounding**0.5)
        self.is_real = not is_complex_float_field(samples.field)
        self.heads = self.data.conditions.heads
        self.points = self.scalars.pack_points(samples.nodes, samples.dimension)
        self.errors: list[Any] = []
        self.best: _Candidate | None = None
        #: The lowest median error so far, in steps of ten, and when it was reached.
        self.record: tuple[Any, int] = (10, 0)

    def _derivative_residuals(self, fit: Fit) -> Array:
        total = self.scalars.full(self.run.size, 0)
        for index, (table, pivot) in enumerate(forwards(fit.moves, self.data.conditions)):
            weights = fit.weights[index:]
            total = total + (weights.dot(table.rows[: len(weights)]) if pivot is None else pivot * weights[:1])
        return np.asarray(abs(total) * self.data.importance)

    def _judge(self, fit: Fit) -> _Candidate:
        """The error is measured through the replay that users get, and not in the table."""
        a, b = fit.pair(self.points)
        minus_one, values = self.data.conditions.weights[:, self.heads]
        witness = abs(np.where(minus_one.astype(bool), b, a))
        if self.run.exhausted and self.data.conditions.dimension > 1:
            # Where both sides are rounding errors, they may still have the right ratio by accident.
            witness = witness * (witness > self.run.noise * witness.max())
        error = _quotients(abs(a * minus_one + b * values), witness).max()
        if self.run.has_derivatives:
            error = max(error, _quotients(self._derivative_residuals(fit), witness[self.run.node_of]).max())
        crosses = self.is_real and bool(b.min() < 0 < b.max())
        return _Candidate((error > self.accepted, error * (_PRICE_OF_A_POLE if crosses else 1)), error, crosses, fit)

    def _consider(self, fit: Fit) -> _Candidate:
        candidate = self._judge(fit)
        if self.best is None or candidate.rank < self.best.rank:
            self.best = candidate
        return candidate

    def _try(self, slot: int, level: Any) -> None:
        self._consider(lowest_rows(self.run, slot))
        if self.scalars.dtype is object or self.run.exhausted or not 0 < len(self.run.moves) <= _MOST_FITTED_ROWS:
            return
        level = max(level / 16, self.data.rounding / 4)
        for _ in range(3):
            with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
                fit = least_squares(self.run, slot, level)
                if np.isfinite(fit.weights).all() and not self._consider(fit).crosses:
                    return
            level *= 16

    def is_within(self, bound: Any) -> bool:
        return self.best is not None and bool(self.best.error <= bound)

    def _has_stalled(self, errors: Array) -> bool:
        run, steps = self.run, len(self.run.moves)
        pending = np.sort(errors[~run.table.closed[: run.size]][:: 1 + run.size // 500])
        if len(pending) and pending[len(pending) // 2] < self.record[0] / 10:
            self.record = (pending[len(pending) // 2], steps)
        work = steps * (len(run.staircase.slots) + 10) * run.size * (20 if self.scalars.dtype is object else 1)
        growth = max(2, self.data.conditions.dimension)
        return steps > growth * self.record[1] + _PATIENT_STEPS and work > _PATIENT_WORK

    def _suffices(self, slot: int, level: Any) -> bool:
        earlier = self.best
        self._try(slot, level)
        if self.run.exhausted:
            return self.is_within(self.accepted_of_interpolants)
        # At the level of rounding, more steps only fit noise.
        settled = earlier is not None and not self.is_within(earlier.error / 2)
        return self.is_within(self.accepted if settled else self.aim)

    def _priorities(self, residuals: Array, errors: Array, linearised: Any) -> Array:
        if self.data.conditions.dimension == 1:
            # As in AAA. In more variables, the true error would lure the pivots to spurious curves of poles.
            return np.asarray(errors * residuals.astype(bool))
        # Once the residual is small, only nodes where the denominator is small too are still wrong.
        return np.asarray(residuals * (errors > self.aim)) if linearised <= self.aim else residuals

    def search(self) -> None:
        run = self.run
        watch = Watch(self.data.conditions, run.staircase)
        next_try = tries = 0
        while (slot := run.lowest()) is not None:
            steps = len(run.moves)
            watch(steps)
            residuals, denominators = run.misfit(run.table.rows[slot])
            size = denominators.max()
            linearised = residuals.max() / size if size else 1
            errors = _quotients(residuals, denominators)
            self.errors[steps:] = [errors.max()]
            if self._has_stalled(errors):
                self._try(slot, 16 * self.record[0])
                return
            tried = run.exhausted or (linearised <= self.near and steps >= next_try)
            if tried:
                if self._suffices(slot, linearised):
                    return
                tries += 1
                next_try = steps + 1 + steps * max(1, tries - 2) // 16
            if not run.advance(slot, self._priorities(residuals, errors, linearised)):
                if not tried:
                    self._try(slot, linearised)
                if self.is_within(self.accepted):
                    return
                run.set_aside(slot)

    def outcome(self) -> Outcome:
        run, best = self.run, self.best
        if best is None:
            raise ArithmeticError("the recurrence lost all accuracy; use a RealField of higher precision")
        interpolated = run.exhausted and len(best.fit.moves) == len(run.moves)
        allowed = self.accepted_of_interpolants if interpolated and not self.explicit else self.accepted
        rivals = other_rows(run) if interpolated else []
        if best.crosses and len(self.heads) > FEW_NODES and len(rivals) > 2 and self.scalars.dtype is not object:
            with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
                typical = self._judge(nearest_to_median(rivals, self.points))
                best = typical if typical.error <= allowed else best
        fit = best.fit
        errors = [*self.errors[: len(fit.moves)], best.error]
        companions = [rival for rival in rivals if (rival.weights != fit.weights).any()][:_MOST_COMPANIONS]
        unit = abs(self.data.frame.scale)[0]
        return Outcome(
            fit,
            [companion.weights for companion in companions or disturbed(run, fit, self.points, errors)],
            [int(run.node_of[move.step.column]) for move in fit.moves],
            [unit * error for error in errors],
            unit * allowed,
            unit * self.data.rounding,
            "stalled" if best.error > allowed else "interpolated" if interpolated else "converged",
        )


def fit_samples(samples: Samples, xi: int, tol: Any) -> Outcome:
    """Fit floating-point samples to ``tol`` times half the range of their values; by default, to rounding."""
    search = _Search(samples, xi, tol)
    search.search()
    return search.outcome()


def fits_with_surplus(samples: Samples, xi: int) -> bool:
    """Whether the very lowest row fits all floating-point samples to rounding, without having used them all."""
    search = _Search(samples, xi, None)
    search.search()
    return not (search.run.finished or search.run.exhausted) and search.is_within(search.accepted)
