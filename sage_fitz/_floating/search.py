"""
From floating-point samples to a fit and the doubts about it.

Doubles go to the methods of ``portfolio.py``. The paper's recurrence, with pivoting, serves for more
than 53 bits, and where few nodes call for the least interpolant.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import NoInterpolantError
from .._reading.samples import Samples
from .._recurrence.scalars import Array
from .._sage import infinity
from .candidates import Task
from .fit_warnings import Doubts
from .forms import Form
from .frame import Frame, Scaling, float_scalars, standardise
from .function import FittedFunction
from .layout import Layout
from .least_squares import of_degrees, of_support
from .outcome import Companions, Outcome
from .pivoted_search import PivotedFit, PivotedSearch
from .portfolio import Validated, best_fit
from .request import Purpose, Request, distinct
from .tolerances import Tolerances

#: An interpolant through no more nodes than this is always the least one, whatever its poles.
FEW_NODES = 30
# The recurrence is not asked to interpolate more noisy conditions than this.
_MOST_INTERPOLATED = 2000


class _Search:
    def __init__(self, outputs: Sequence[Samples], request: Request) -> None:
        self.given, self.request, self.xi, self.purpose = outputs, request, request.xi, request.purpose
        merged, weights = distinct(outputs, request)
        self.samples = merged[0]
        #: What the paper's recurrence can do.
        self.is_plain = len(outputs) == 1 and request.weights is None and not request.is_least_squares
        if float_scalars(*outputs).dtype is object and not self.is_plain:
            names = ",".join(self.samples.ring.variable_names())
            raise ValueError(
                "degrees, support, weights, vector_valued and tol='auto' work in doubles, which cannot hold these "
                f"data in {self.samples.field}; pass ring=RDF['{names}'] or ring=CDF['{names}'], or rescale the data"
            )
        self.standardised = standardise(merged, request.scaling(weights))
        self.data, self.scalars = self.standardised.data, self.standardised.scalars
        self.tolerances = Tolerances.of(self.standardised, request.tol)
        self.is_few = len(self.samples.nodes) <= FEW_NODES
        #: The least error of a fit that left data to spare, if more terms had stopped helping.
        self.plateau: float | None = None

    def _true_error(self, function: FittedFunction) -> Any:
        """The largest error of the values that users get, with room for another order of summation."""
        samples = self.given[0]
        known = [index for index, value in enumerate(samples.values) if value is not infinity]
        if not known:
            return 0
        points = self.scalars.pack_points(samples.nodes, samples.dimension)[:, known]
        values = np.array([self.scalars.pack([part.values[index] for index in known]) for part in self.given])
        errors = abs(function.values(points) - values)
        room = abs(self.scalars.full(1, 2))[0] ** (2 - self.scalars.field.prec()) * abs(values).max()
        return np.where(errors < np.inf, errors, np.inf).max() + (room if errors.any() else 0)

    def _outcome(self, form: Form, companions: Companions, history: list[tuple[int, Any]], ran_out: bool) -> Outcome:
        function = FittedFunction(self.scalars, self.standardised.frame, form)
        unit, (used, error) = abs(function.frame.scale).max(), history[-1]
        allowed = self.tolerances.of_interpolants if ran_out else self.tolerances.accepted
        worst = self._true_error(function)
        worst = worst if self.request.weights is not None else max(worst, unit * error)
        return Outcome(
            function,
            companions,
            [*((step, unit * old) for step, old in history[:-1]), (used, worst)],
            unit * error,
            unit * allowed,
            unit * self.data.rounding,
            "stalled" if error > allowed else "interpolated" if ran_out else "converged",
            self.request.is_relative,
        )

    def _of_recurrence(self, fit: PivotedFit) -> Outcome:
        return self._outcome(fit.form, fit.companions, list(enumerate(fit.errors)), fit.interpolates)

    def _of_portfolio(self, found: Validated) -> Outcome:
        best, forms = found.attempt.best, found.companions or [found.attempt.best.form]
        history = [*found.attempt.history[:-1], (min(best.unknowns, self.data.size), best.error)]
        ran_out = best.unknowns >= self.data.size or (
            best.error > self.tolerances.accepted and not found.attempt.stalled and 2 * best.unknowns > self.data.size
        )
        # A refit of plentiful noisy data may have a stray pole of its own, which says nothing about this fit.
        is_smoothed = self.purpose is Purpose.SMOOTH and 10 * best.unknowns <= self.data.size
        # Nor does one that was left too few lines, if the whole grid has some to spare in every variable.
        layout = found.task.layout
        is_confirmed = (
            layout.is_grid
            and self.data.dimension > 1
            and best.error <= 16 * self.data.rounding
            and min(layout.counts) > 2 * max(map(sum, best.form.terms())) + 1
        )
        place = (len(forms) - 1) // 2 if is_smoothed or is_confirmed else len(forms) - 1
        return self._outcome(best.form, Companions(forms, place), history, ran_out)

    def _by_recurrence(self) -> Outcome | None:
        fit = PivotedSearch(self.standardised, self.xi, self.tolerances).result() if self.is_plain else None
        return None if fit is None else self._of_recurrence(fit)

    def _with_terms(self, task: Task) -> Outcome:
        request = self.request
        attempt = (
            of_support(task, request.support)
            if request.support
            else request.degrees and of_degrees(task, request.degrees)
        )
        if attempt is None:
            raise NoInterpolantError("every function with these terms is undefined at some node; allow more terms")
        # Given terms may suit the data badly without their having run out.
        return self._of_portfolio(Validated(task, replace(attempt, stalled=True)))

    def _in_doubles(self, task: Task) -> Outcome | None:
        if self.request.has_terms:
            return self._with_terms(task)
        found, tried = best_fit(task, self.tolerances.is_given)
        if found is None:
            return self._by_recurrence()
        outcome = self._of_portfolio(found)
        if outcome.ending == "converged" and found.doubt < (self.data.rounding**0.25 if self.is_few else np.inf):
            return outcome
        self.plateau = min((entry.attempt.best.error for entry in tried if entry.leaves_noise), default=None)
        must_interpolate = self.purpose is Purpose.INTERPOLATE and self.data.size <= _MOST_INTERPOLATED
        is_off = outcome.ordinary_error > abs(outcome.function.frame.scale).max() * self.data.rounding**0.5
        is_smoothing = self.tolerances.is_given and outcome.ending == "converged"
        if (self.is_few and not is_smoothing) or (must_interpolate and is_off):
            least = self._by_recurrence()
            if least is not None and least.ending != "stalled":
                return least if least.ending == "interpolated" else replace(least, companions=outcome.companions)
        return outcome

    def run(self) -> tuple[Outcome, Doubts]:
        with np.errstate(all="ignore"):
            if self.scalars.dtype is object:
                outcome, layout = self._by_recurrence(), Layout(_as_doubles(self.data.nodes, self.data.is_real))
            else:
                least_size = float(abs(self.data.tops).max(axis=0).min()) if self.request.is_relative else 1.0
                limits = self.tolerances.aim, self.tolerances.accepted
                task = Task(self.data, self.xi, *limits, self.purpose is Purpose.SMOOTH, least_size)
                outcome, layout = self._in_doubles(task), task.layout
            if outcome is None:
                raise ValueError(
                    "the data span too wide a range for doubles; pass a ring= over RealField(200) or ComplexField(200)"
                )
            # Few nodes are asked for their interpolant, and not for the function behind them.
            is_bare = self.samples.size <= self.samples.dimension + 2 or (
                self.is_few and self.purpose is Purpose.INTERPOLATE
            )
            is_bare = is_bare or self.request.has_terms
            accepts = self.request.is_least_squares and not self.tolerances.is_given
            return outcome, Doubts(
                self.standardised, layout, outcome, self.tolerances, self.plateau, not is_bare, accepts
            )


def _as_doubles(numbers: Array, is_real: bool) -> Array:
    return numbers.astype(float if is_real else complex)


def fit_samples(outputs: Sequence[Samples], request: Request) -> tuple[Outcome, Doubts]:
    """Fit the floating-point samples of each output, with one denominator."""
    return _Search(outputs, request).run()


def pivoted_search(samples: Samples, xi: int) -> tuple[PivotedSearch, Frame]:
    """The paper's recurrence with pivoting, run until the data are fitted to rounding."""
    standardised = standardise([samples], Scaling(may_shift=xi >= 0))
    search = PivotedSearch(standardised, xi, Tolerances.of(standardised, None))
    return search, standardised.frame
