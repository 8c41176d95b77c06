"""
Least squares with a denominator that stays positive in a region, by Dikin's affine scaling.

A step of Sanathanan--Koerner or of Gauss--Newton is damped by the relative change of the denominator at points all over
the region, just enough to keep it positive there. So it slides along the constraint, and does not stop at it. The
degrees rise from a polynomial, each type starting from the denominator of the one before.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._interrupts import raise_lost_interrupt
from ..._limits import require_memory
from ..._reading.lower_sets import monomial_count
from ..._reading.options import Exponents
from ..._recurrence.scalars import Array
from ..fit import Fit, Validation, cross_validation
from ..forms.bases.arnoldi import ArnoldiBasis, DependentTerm
from ..forms.quotient import Bases, QuotientForm
from ..numerics.guards import MOST_POINTS, Guards, Heights
from ..numerics.linearised import LinearisedProblem, QuotientFit, enough_rows, row_scales, validate
from ..numerics.monomials import Monomials, powers_beyond_lines
from ..problem.problem import FitProblem, Goal
from ..problem.sites import Sites
from .sanathanan_koerner import MOST_MONOMIALS, MOST_UNKNOWNS
from .variable_projection import Projection, given_terms, terms_within_degrees


class _Effort(NamedTuple):
    """The limits of one descent: its most ``steps``, and the share of the error that each must ``gain``."""

    steps: int
    gain: float


# The effort for a type on the way, for the last one, and for the last one under least squares.
_ROUGH, _LAST, _LEAST_SQUARES = _Effort(12, 0.1), _Effort(12, 0.03), _Effort(80, 1e-4)
# A step may lower the denominator to this share at a point. A dip below the second share is guarded from then on.
_LEAST_RATIO, _KEPT_RATIO = 0.1, 0.3
# The dampings that are tried, as multiples of the least. That of Gauss--Newton is in units of the mean squared error.
_LADDER, _LEAST_DAMPING = 2.0 ** np.arange(70), 1e-6
# A Gauss--Newton step may fail so often, and each time climbs so many rungs.
_FAILURES, _AFTER_A_FAILURE = 5, 6
# A step is chosen anew, at most so often, if the denominator dips too far between the points.
_MOST_DIPS = 4
# A denominator is steep if it varies by more than this factor in the region.
_STEEP = 30
# So many terms of the denominator for each given pole leave it room to stay positive.
_FOR_A_POLE = 4
# Past this degree, and its multiples, a step raises it by one more.
_STRIDE = 12


def _denominator(form: QuotientForm[ArnoldiBasis], points: Array) -> Array:
    return np.asarray(form.denominator @ form.bases.denominator.sample(Sites.values_at(points)))


def _independent(
    monomials: Sequence[Exponents], sites: Sites, scales: Array, dependent: list[Exponents]
) -> ArnoldiBasis:
    """
    Return the Arnoldi basis of the monomials that are independent on the sites; the rest are added to ``dependent``.
    """
    # Each round loses a term, and the constant cannot be lost.
    while True:
        try:
            kept = Monomials(monomials, monomials[:1]).without(dependent).numerator
            return ArnoldiBasis.orthonormal(kept[: int(np.count_nonzero(scales))], sites, scales)
        except DependentTerm as error:
            dependent.append(error.monomial)


class _Step:
    """
    One step of affine scaling from the denominator ``before``.

    A new denominator is held in a basis that is orthonormal for its ratio to ``before``.
    """

    def __init__(self, search: AffineScaling, terms: Monomials, before: Heights, sizes: Array) -> None:
        raise_lost_interrupt()
        problem, self.search, self.before = search.problem, search, before
        self.degrees = np.max(terms.denominator, axis=0).tolist()
        self.points = search.guards.points(self.degrees)
        sites = Sites.values_at(np.hstack([self.points, problem.sites.points[:, ~problem.is_huge]]))
        heights, scales = before(sites.points), row_scales(problem, sizes)
        self.basis = _independent(terms.denominator, sites, 1 / abs(heights), [])
        relative = self.basis.sample(sites) / heights
        self.length = np.linalg.norm(relative[0])
        #: The coefficients of the old denominator, its values at the points, and the basis divided by those.
        self.start = relative.sum(axis=1) / self.length**2
        self.heights, self.rows = heights[: self.points.shape[1]], relative[:, : self.points.shape[1]]
        is_finite, dependent = problem.divisors > 0, list(search.dependent)
        numerator = _independent(terms.numerator, problem.sites, scales * is_finite, dependent)
        if dependent != search.dependent:
            # A steep denominator hides nodes. Later steps lose only the terms that are dependent without it.
            flat = row_scales(problem, np.ones(len(sizes)))
            _independent(terms.numerator, problem.sites, flat * is_finite, search.dependent)
        self.linearised = LinearisedProblem(problem, Bases.whole(numerator, self.basis), scales)

    def _measured(self, denominator: Array) -> tuple[float, QuotientFit]:
        """Return the cost of the best fit with a denominator, and that fit."""
        problem, rows, form = self.search.problem, self.linearised.rows, self.linearised.with_denominator(denominator)
        fit = Fit.of(problem, form, form.unknowns, self.search.validate, form.combine(*rows))
        if fit.error > problem.nearly_exact and not problem.is_huge.any():
            form = replace(form, numerators=Projection(problem, rows, denominator).numerators)
            other = Fit.of(problem, form, form.unknowns, self.search.validate, form.combine(*rows))
            fit = other if other.rms_error < fit.rms_error else fit
        b = (denominator @ self.rows) * self.heights
        # A spike between the nodes could absorb an outlier, so each factor of e in the range costs two variances.
        cost = max(fit.rms_error, problem.rounding) * (b.max() / b.min()) ** (1 / problem.size)
        return float(np.nan_to_num(cost, nan=np.inf)), fit

    def _both(self, denominator: Array, points: Array) -> Array:
        return np.array([denominator @ self.basis.sample(Sites.values_at(points)), self.before(points)])

    def _positive(self, ladder: Array) -> Array:
        """
        Return the rows of ``ladder``, rescaled, from the first that is safely positive in the region; perhaps none.

        Each row holds the coefficients of a denominator, after a step that is more damped than in the row before.
        """
        ladder = ladder * ((self.start @ self.start) / (ladder @ self.start))[:, None]
        if np.isinf(self.search.guards.box).any():
            # The leading coefficient is the value at infinity.
            ladder = ladder[ladder[:, -1] / self.start[-1] >= _LEAST_RATIO]
        for _ in range(_MOST_DIPS):
            ratios = ladder @ self.rows
            first = int(np.append(ratios.min(axis=1) >= _LEAST_RATIO, True).argmax())
            if not len(ladder := ladder[first:]):
                break
            found = self.search.guards.dips(partial(self._both, ladder[0]), self.degrees, self.points, ratios[first])
            more = self.basis.sample(Sites.values_at(found)) / (old := abs(self.before(found)))
            self.search.guards.keep(found[:, ladder[0] @ more < _KEPT_RATIO])
            if (ladder[0] @ more).min() >= _LEAST_RATIO / 2:
                return ladder
            self.points, self.rows = np.hstack([self.points, found]), np.hstack([self.rows, more])
            self.heights = np.append(self.heights, old)
        return ladder[:0]

    def best(self, to_beat: float) -> tuple[float, QuotientFit]:
        """
        Return the cost and the fit after a damped Sanathanan--Koerner step, if that is clearly below ``to_beat``.

        Otherwise the result is the best of that step, a damped Gauss--Newton step, and no step.
        """
        problem, linearised = self.search.problem, self.linearised
        tried = list(map(self._measured, self._positive(linearised.filtered(self.start, _LADDER))[:1]))
        if tried and tried[0][0] < (1 - _ROUGH.gain) * to_beat:
            return tried[0]
        tried.append(unmoved := self._measured(self.start))
        if not problem.is_huge.any() and self.basis.size > 1 and unmoved[1].error > problem.aim:
            step = Projection(problem, linearised.rows, self.start).steps(np.eye(self.basis.size) / self.length)
            ladder = np.array(list(map(step, _LEAST_DAMPING * _LADDER)))
            for _ in range(_FAILURES):
                tried += map(self._measured, (ladder := self._positive(ladder))[:1])
                if tried[-1][0] < unmoved[0] or not len(ladder := ladder[_AFTER_A_FAILURE:]):
                    break
        return min(tried, key=lambda pair: pair[0])


class AffineScaling:
    """The search for fits to a real problem in doubles whose denominators are positive at the points of ``guards``."""

    def __init__(self, problem: FitProblem, guards: Guards) -> None:
        self.problem, self.guards, self.dependent = problem, guards, powers_beyond_lines(problem)
        #: The fit of each type in the latest search, from a polynomial on.
        self.tried: list[QuotientFit] = []

    def _descent(self, terms: Monomials, fit: QuotientFit | None, effort: _Effort) -> QuotientFit:
        """Return the fit with these terms that damped steps reach from the denominator of ``fit``, or from 1."""
        problem, before = self.problem, lambda u: np.ones(u.shape[1])
        require_memory(64 * (problem.values.size + 3 * MOST_POINTS) * max(map(len, terms)), "the fit without poles")
        if fit is not None:
            missing = len(terms.denominator) - fit.form.bases.denominator_size
            before = self.guards.raised(partial(_denominator, fit.form), missing)
        has_poles = fit is not None and problem.is_huge.any()
        sizes = (
            problem.denominators(*fit.form.sample(problem.sites)) if fit and has_poles else before(problem.sites.points)
        )
        # The first step of a new type need only gain, but that of a last descent must beat standing still.
        least, best = _Step(self, terms, before, sizes).best(np.inf if effort is _ROUGH else 0)
        with suppress(np.linalg.LinAlgError):
            for _ in range(effort.steps if best.form.bases.denominator_size > 1 else 0):
                if best.error <= problem.aim:
                    break
                cost, found = _Step(self, terms, partial(_denominator, best.form), best.denominators).best(least)
                best, has_gained = found if cost < least else best, cost < (1 - effort.gain) * least
                if not has_gained:
                    break
                least = cost
        return best

    def validate(self, fit: QuotientFit) -> Validation:
        """
        Return the cross-validation fits; for noisy data with positive denominators, as a free refit would have poles.
        """
        problem, terms = fit.problem, Monomials.of(fit.form.bases)

        def refit(left_out: Array) -> QuotientForm[ArnoldiBasis]:
            part = problem.without(left_out)
            return AffineScaling(part, self.guards)._descent(terms, fit, _ROUGH).form

        is_noisy = fit.error > problem.half_precision and 2 * fit.unknowns < problem.size
        return cross_validation(fit, refit) if is_noisy else validate(fit)

    def _types(self) -> Iterator[Monomials]:
        problem = self.problem
        if problem.degrees is not None:
            # A term that the nodes cannot tell from others may still keep the denominator positive between them.
            terms = given_terms(problem)._replace(denominator=terms_within_degrees(problem).denominator)
            m, n = terms.type
            yield from (terms.up_to(m - n + k, k) for k in sorted({*range(0, n, 1 + n // _STRIDE), n}))
            return
        degree, may_interpolate = (
            0,
            problem.goal is Goal.INTERPOLATE or problem.has_few_nodes or bool(problem.tolerance),
        )
        may_interpolate = may_interpolate and problem.goal is not Goal.SMOOTH
        while monomial_count(problem.dimension, degree) <= MOST_MONOMIALS:
            m, n = problem.type_at(degree)
            whole, lower = (Monomials.of_type(problem.dimension, m, k) for k in (n, max(0, n - 1)))
            if whole.without(self.dependent).unknowns(problem) < min(problem.size, MOST_UNKNOWNS) or not degree:
                yield whole
            elif may_interpolate and len(whole.without(self.dependent).numerator) <= MOST_UNKNOWNS:
                yield from (lower, whole)
            else:
                yield from [lower] if lower.without(self.dependent).unknowns(problem) < problem.size else []
                return
            degree += 1 + degree // (2 * _STRIDE) if may_interpolate else 1 + degree // _STRIDE

    def fits(self) -> Iterator[QuotientFit]:
        """Yield fits of rising type; with given degrees, only those that have converged, and the last."""
        problem, fit, seen, self.tried = self.problem, None, [], []
        with suppress(np.linalg.LinAlgError):
            for terms in self._types():
                if np.isinf(self.guards.box).all():
                    # On the whole line a denominator of odd degree has a zero.
                    terms = terms.up_to(terms.type[0], terms.type[1] // 2 * 2)
                if terms in seen:
                    continue
                seen.append(terms)
                is_underdetermined = (
                    problem.has_few_nodes and problem.degrees is None and terms.unknowns(problem) >= problem.size
                )
                is_underdetermined = (
                    is_underdetermined and not np.isinf(self.guards.box).any() and not problem.is_huge.any()
                )
                fit = self._on_enough_rows(terms, fit)._descent(terms, None if is_underdetermined else fit, _ROUGH)
                # Nothing confirms a steep denominator in an interpolant of few nodes, and more terms give a flat one.
                if is_underdetermined and fit.form.bases.numerator_size < problem.size:
                    heights = _denominator(fit.form, self.guards.points(np.max(terms.denominator, axis=0).tolist()))
                    if heights.max() > _STEEP * heights.min():
                        continue
                fit = fit if fit.problem is problem else Fit.of(problem, fit.form, fit.unknowns, self.validate)
                self.tried.append(fit)
                # A numerator for each finite value, and a term of the denominator for each pole, meet any data.
                poles, bases = int((problem.divisors == 0).sum()), fit.form.bases
                is_full = bases.numerator_size + poles >= problem.size and bases.denominator_size > _FOR_A_POLE * poles
                # An interpolant that has only half its digits would pass for converged.
                has_half_the_digits = (
                    fit.has_converged and fit.error > max(problem.nearly_exact, problem.accepted) and not is_full
                )
                if fit.has_converged if problem.degrees is not None else not has_half_the_digits:
                    yield fit
                if is_full or (fit.interpolates and fit.error <= problem.accepted):
                    break
        if fit is not None and problem.degrees is not None and not fit.has_converged:
            yield fit

    def _on_enough_rows(self, terms: Monomials, fit: QuotientFit | None) -> AffineScaling:
        """Return the search on enough rows of a large problem: a random part, and those that ``fit`` misses most."""
        problem, wanted = self.problem, enough_rows(terms.unknowns(self.problem))
        if problem.size <= wanted or problem.is_least_squares:
            return self
        ranks = np.random.default_rng(0).permutation(problem.size)
        ranks[[] if fit is None else np.argsort(-fit.errors)[: wanted // 10]] = -1
        return AffineScaling(problem.select(ranks < wanted), self.guards)

    def finish(self, fit: QuotientFit) -> QuotientFit:
        """Return the fit after a longer descent on all rows, unless it is as good as was asked."""
        if fit.error <= fit.problem.accepted:
            return fit
        with suppress(np.linalg.LinAlgError):
            effort = _LEAST_SQUARES if fit.problem.is_least_squares else _LAST
            found = self._descent(Monomials.of(fit.form.bases), fit, effort)
            if found.has_converged >= fit.has_converged and found.rms_error < 2 * fit.rms_error:
                return replace(found, history=fit.history)
        return fit
