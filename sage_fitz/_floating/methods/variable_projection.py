"""
Nonlinear least squares by variable projection [GP1973]_, with Kaufman's Jacobian [Kau1975]_.

For a given denominator the best numerators solve a linear problem, so Levenberg and Marquardt's method runs on the
denominator alone. It starts from the iterates of the Sanathanan--Koerner iteration, which fall near many minima.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ..._limits import require_memory
from ..._reading.lower_sets import within
from ..._recurrence.scalars import Array
from ..fit import Fit, Validation, cross_validation
from ..forms.bases.arnoldi import box
from ..forms.bases.monomial import MonomialBasis
from ..forms.form import Pair
from ..forms.quotient import Bases, QuotientForm
from ..numerics.degree_reduction import lowest_arnoldi_type
from ..numerics.levenberg_marquardt import Damping, levenberg_marquardt
from ..numerics.linearised import (
    QuotientFit,
    change_between,
    row_scales,
    sanathanan_koerner,
    sanathanan_koerner_step,
    validate,
)
from ..numerics.monomials import FixedBases, Monomials, denominator_scales
from ..numerics.pursuit import best_poles
from ..problem.problem import FitProblem, Goal, needs_doubles
from .method import Method

# The linearised iteration stops after so many passes, or when its weights change by less than this factor.
_PASSES, _SETTLED = 15, 1.01
# A descent stops after so many steps, or when one gains less than a share of the error. Certified minima need the
# smaller share; a fit on the way to a higher degree needs only the larger.
_MOST_STEPS, _FINAL_GAIN, _ROUGH_GAIN = 200, 1e-11, 1e-2
# In units of the mean squared error.
_DAMPING = Damping(first=1e-4, most=1e6, fall=8, rise=16, restart=1e-3)
# Bases are orthonormal for one denominator, and magnify rounding by the factor by which another differs from it. Past
# this factor a descent or a linearised step is repeated in new bases, at most so often.
_STALE, _MOST_RENEWALS = 1e4, 3
# Rows times squared unknowns for all descents together; a large problem gets fewer starts.
_WORK = 1e7
# A pole between two nodes can absorb the largest error, which noise makes up to so many variances.
_ABSORBED = 20
# Given degrees are reached through about so many lower types.
_TYPES = 24
# Past this degree, and its multiples, a step raises it by one more.
_STRIDE = 12


class Projection:
    """The state of variable projection at one denominator: the least-squares numerators for it, and their errors."""

    def __init__(self, problem: FitProblem, rows: Pair, denominator: Array) -> None:
        self.problem, self.rows, self.denominator = problem, rows, denominator
        b = denominator @ rows[1]
        self.at_nodes = b[problem.sites.first]
        self.scales = problem.weights / self.at_nodes
        self.range, triangle = np.linalg.qr((rows[0] * self.scales).T)
        targets = problem.times_values(b[None])[:, 0] * self.scales
        self.numerators = np.linalg.solve(triangle, (targets @ self.range.conj()).T).T
        self.errors = targets - self.numerators @ rows[0] * self.scales
        self.norm = float(np.nan_to_num(np.linalg.norm(self.errors), nan=np.inf))

    def steps(self, units: Array | None = None) -> Callable[[float], Array]:
        """
        Return a function from the damping to the denominator's coefficients after a Levenberg--Marquardt step.

        One decomposition serves every damping. The columns of ``units`` are the changes that the damping counts alike.
        """
        problem, rows = self.problem, self.rows[1]
        relative = rows[:, problem.sites.first] / self.at_nodes
        slopes = problem.times_values(rows) * self.scales - self.errors[:, None] * relative
        slopes = slopes.transpose(1, 0, 2).reshape(-1, problem.size)
        slopes = (slopes - (slopes @ self.range.conj()) @ self.range.T).reshape(len(rows), -1)
        triangle = np.asarray(np.linalg.qr(np.vstack([slopes, self.errors.ravel()]).T, mode="r"))[: len(rows)]
        if units is None:
            # Each coefficient is measured by its relative effect on the denominator.
            units = np.linalg.inv(np.linalg.qr(relative.T, mode="r"))
        left, sizes, right = np.linalg.svd(triangle[:, :-1] @ units, full_matrices=False)
        directions, parts = units @ right.conj().T, triangle[:, -1] @ left.conj()

        def moved(damping: float) -> Array:
            step = directions @ (parts * sizes / (sizes**2 + damping * self.norm**2 / problem.size))
            return np.asarray(self.denominator - step)

        return moved

    def linearised(self) -> Callable[[float], Projection]:
        """Return the state after the damped Gauss--Newton step as a function of the damping."""
        moved = self.steps()
        return lambda damping: Projection(self.problem, self.rows, moved(damping))


def _sum_of_squares(fit: QuotientFit) -> float:
    return float(np.linalg.norm(fit.residuals)) ** 2


def _is_stale(change: float) -> bool:
    """Return whether bases and row scales no longer suit a denominator that has changed by this factor."""
    return _STALE < change < np.inf


def _linearised_steps(problem: FitProblem, terms: Monomials, previous: Array) -> Iterator[QuotientFit]:
    """Yield Sanathanan--Koerner iterates from the denominator ``previous``, until one needs no new bases."""
    return sanathanan_koerner(partial(sanathanan_koerner_step, problem, terms), previous, 1 + _MOST_RENEWALS, _is_stale)


def _with_denominator(problem: FitProblem, terms: Monomials, b: Array) -> QuotientFit:
    """
    Return the best fit with these terms whose denominator is ``b`` at the sites, in bases that are orthonormal for it.
    """
    scales = row_scales(problem, b[problem.sites.first])
    bases = terms.bases(problem, scales)
    rows, scales = bases.sample(problem.sites), denominator_scales(problem, scales)
    denominator = (rows[1] * scales).conj() @ (b * scales)
    form = QuotientForm(bases, Projection(problem, rows, denominator).numerators, denominator)
    return Fit.of(problem, form, form.unknowns, _validate, form.combine(*rows))


def _minimum_in_same_bases(start: QuotientFit, least_gain: float) -> QuotientFit:
    """Return the nearest minimum of the sum of the squared errors, in the bases of ``start``."""
    problem, bases = start.problem, start.form.bases
    if problem.is_huge.any() or start.error <= problem.aim or bases.denominator_size == 1:
        return start
    rows = bases.sample(problem.sites)
    with suppress(np.linalg.LinAlgError):
        state = Projection(problem, rows, start.form.denominator)
        state = levenberg_marquardt(state, Projection.linearised, _DAMPING, _MOST_STEPS, least_gain)
        form = QuotientForm(bases, state.numerators, state.denominator)
        found = Fit.of(problem, form, start.unknowns, _validate, form.combine(*rows))
        return min(found, replace(start, validate=_validate), key=_sum_of_squares)
    return start


def denominator_variable_projection(start: QuotientFit, least_gain: float = _FINAL_GAIN) -> QuotientFit:
    """Return the nearest minimum of the sum of the squared errors, in bases that suit its denominator."""
    problem, found = start.problem, _minimum_in_same_bases(start, least_gain)
    if problem.support is None:
        with suppress(np.linalg.LinAlgError, ArithmeticError):
            for _ in range(_MOST_RENEWALS):
                if not _is_stale(change_between(found.denominators, start.denominators)):
                    break
                start = _with_denominator(problem, Monomials.of(found.form.bases), found.form.sample(problem.sites)[1])
                found = _minimum_in_same_bases(start, least_gain)
    return found


def _validate(fit: QuotientFit) -> Validation:
    """Return the minima without each fold of noisy data, since a linearised refit would have poles of its own."""

    def refit(left_out: Array) -> QuotientForm:
        start = Fit.of(fit.problem.without(left_out), fit.form, fit.unknowns, validate)
        return denominator_variable_projection(start, _ROUGH_GAIN).form

    is_noisy = fit.error > fit.problem.half_precision and 2 * fit.unknowns < fit.problem.size
    return cross_validation(fit, refit) if is_noisy else validate(fit)


def _cost(fit: QuotientFit) -> float:
    """Return the sum of the squared errors, with a surcharge for a pole among the nodes."""
    problem = fit.problem
    squares = max(_sum_of_squares(fit), problem.size * problem.aim**2)
    return float(squares * (1 + _ABSORBED / max(1, problem.size - fit.unknowns) if fit.has_pole else 1))


def _iterates(problem: FitProblem, terms: Monomials | FixedBases, keeps_near: bool) -> list[QuotientFit]:
    """
    Return the Sanathanan--Koerner iterates from a constant denominator.

    With ``keeps_near``, a Tikhonov filter keeps each denominator near the one before.
    """
    fits: list[QuotientFit] = []
    step = partial(sanathanan_koerner_step, problem, terms)
    with suppress(np.linalg.LinAlgError, ArithmeticError):
        # What was found before a step fails is kept.
        fits.extend(
            sanathanan_koerner(
                step if keeps_near else partial(step, slack=0.0),
                np.ones(problem.size),
                _PASSES,
                lambda change: change > _SETTLED,
            )
        )
    return fits


def _least_minimum(
    problem: FitProblem, terms: Monomials | FixedBases, known: Sequence[QuotientFit]
) -> Iterator[QuotientFit]:
    """
    Yield the best least-squares fit with these terms that variable projection finds, if any start is defined.

    The starts are the ``known`` fits and new Sanathanan--Koerner iterates.
    """
    near = _iterates(problem, terms, keeps_near=True)
    starts = dict.fromkeys([*known, *near[1:2], *near[-1:], *_iterates(problem, terms, keeps_near=False)])
    sound = sorted((start for start in starts if np.isfinite(start.error)), key=_cost)
    if not sound and isinstance(terms, Monomials) and not problem.is_huge.any():
        # The linearised problem can be solved by vanishing on a whole line of nodes, which a polynomial never does.
        sound = [_with_denominator(problem, terms, np.where(problem.sites.is_value, 1, 0 * problem.values[0]))]
    if sound:
        affordable = max(2, int(_WORK / (problem.values.size * sound[0].unknowns ** 2)))
        yield min(map(denominator_variable_projection, sound[:affordable]), key=_cost)


def _continuation(problem: FitProblem, terms: Monomials) -> Iterator[QuotientFit]:
    """
    Yield linearised fits of the types ``(m - k, n - k)`` up to that of ``terms``, each weighted by the one before.
    """
    (m, n), previous = terms.type, np.ones(problem.size)
    with suppress(np.linalg.LinAlgError, ArithmeticError):
        for degree in sorted({*range(0, n, 1 + n // _TYPES), n}):
            lower = terms.up_to(m - n + degree, degree)
            *_, fit = _linearised_steps(problem, lower, sanathanan_koerner_step(problem, lower, previous).denominators)
            yield fit
            previous = fit.denominators


def _with_more_poles(fit: QuotientFit, terms: Monomials) -> QuotientFit:
    """
    Return the fit with these terms whose denominator is that of ``fit`` times the poles that matching pursuit finds.
    """
    problem, sites = fit.problem, fit.problem.sites
    old = Projection(problem, fit.form.bases.sample(sites), fit.form.denominator)
    count = (len(terms.denominator) - fit.form.bases.denominator_size) // (1 + problem.is_real)
    poles = best_poles(problem, old.errors, old.range, count)
    b = (fit.form.denominator @ old.rows[1])[None]
    for pole in np.concatenate([poles, poles.conj()]) if problem.is_real else poles:
        b = sites.times(b, np.zeros(1, int), pole)
    return _with_denominator(problem, terms, b[0].real if problem.is_real else b[0])


def _of_rising_degree(problem: FitProblem) -> Iterator[QuotientFit]:
    """
    Yield local minima of the sum of the squared errors in one variable, for ever more poles.

    Each descent starts from the best of linearised steps, which suit poles far from the nodes, and of matching
    pursuit, which finds a narrow peak or the next crest of a wave.
    """
    fit = sanathanan_koerner_step(
        problem, Monomials.of_type(1, max(problem.xi, 0), max(-problem.xi, 0)), np.ones(problem.size)
    )
    earlier = fit
    while True:
        yield fit
        n = fit.form.bases.denominator_size - 1
        n += 1 + n // _STRIDE
        terms, starts = Monomials.of_type(1, n + problem.xi, n), list[QuotientFit]()
        if terms.unknowns(problem) >= problem.size:
            return
        with suppress(np.linalg.LinAlgError, ArithmeticError):
            starts.extend(_linearised_steps(problem, terms, fit.denominators))
        # Real poles come in pairs, and so may have to be added to the fit before the last.
        is_odd = problem.is_real and (n + 1 - fit.form.bases.denominator_size) % 2
        with suppress(np.linalg.LinAlgError, ArithmeticError):
            starts.append(_with_more_poles(earlier if is_odd else fit, terms))
        if not (starts := [start for start in starts if np.isfinite(start.error)]):
            return
        start = min(starts, key=_priced_error)
        earlier, fit = fit, min(start, denominator_variable_projection(start, _ROUGH_GAIN), key=_priced_error)


def _priced_error(fit: QuotientFit) -> float:
    return float(fit.priced(fit.rms_error))


def terms_within_degrees(problem: FitProblem) -> Monomials:
    """Return the monomials within the user's degrees, up to a degree as high as the number of conditions."""
    assert problem.degrees is not None
    sides = [within(problem.dimension, bound, problem.size) for bound in problem.degrees]
    for index, bound in enumerate(problem.degrees):
        if isinstance(bound, tuple):
            sides[index] = box(np.max(sides[index], axis=0).tolist())
    require_memory(64 * problem.values.size * min(problem.size, max(map(len, sides))), "a fit of these degrees")
    return Monomials(*sides)


def given_terms(problem: FitProblem) -> Monomials:
    """Return the monomials within the user's degrees, without those that the nodes cannot tell from lower ones."""
    terms = Monomials.of(terms_within_degrees(problem).independent_bases(problem, np.ones(problem.size)))
    if problem.divisors.all() or not problem.divisors.any() or problem.dimension == 1:
        return terms
    # A numerator that vanishes at all nodes but the poles could grow at no cost.
    finite = problem.select(problem.divisors > 0)
    numerator = (
        Monomials(terms.numerator, terms.numerator[:1]).independent_bases(finite, np.ones(finite.size)).numerator
    )
    return terms._replace(numerator=numerator.monomials)


def _fits(problem: FitProblem) -> Iterator[QuotientFit]:
    if problem.support is not None:
        yield from _least_minimum(
            problem, FixedBases(Bases.whole(*(MonomialBasis(list(side)) for side in problem.support))), []
        )
    elif problem.degrees is None:
        yield from _of_rising_degree(problem)
    else:
        terms, known = given_terms(problem), []
        for fit in _continuation(problem, terms):
            known = [fit] if Monomials.of(fit.form.bases) == terms else []
            # Only an exact fit may stand in for the one with all terms.
            if fit.has_converged:
                yield fit
        yield from _least_minimum(problem, terms, known)


def _obstacle(problem: FitProblem) -> str | None:
    is_suited = problem.has_terms or (problem.goal is Goal.SMOOTH and problem.dimension == 1)
    return needs_doubles(problem) or (None if is_suited else "needs degrees, or tol='auto' in one variable")


def _lowest_type(fit: QuotientFit) -> QuotientFit:
    """Return the fit without needless leading terms, unless the user chose each term."""
    return lowest_arnoldi_type(fit) if fit.problem.support is None else fit


VARIABLE_PROJECTION = Method("sk", _obstacle, _fits, lowest_type=_lowest_type)
