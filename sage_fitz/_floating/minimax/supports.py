"""
The best fit with chosen monomials in one real variable.

On one side of 0 such a fit has an alternating error as a rule, so Remez's exchanges find it at any precision. Across
0 it need not, and differential correction, which assumes nothing, takes over in doubles.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ..._reading.options import Bound, is_within
from ..._reading.supports import monomial_of, read_sides
from ..._recurrence.scalars import Array, Elements
from ..._sage import QQ, PolynomialRing, RealField, matrix
from ..forms.bases.arnoldi import DependentTerm
from ..forms.bases.monomial import MonomialBasis
from ..forms.form import Pair
from ..forms.loading import FormReader
from ..forms.quotient import Bases, QuotientForm
from ..numerics.monomials import Monomials
from ..problem.scaling import packed
from .best import WIDE_GAP, MinimaxFit
from .differential_correction import DifferentialCorrection
from .lines import Line
from .remez import Remez, Trial, highest

# Monomials lose up to about so many bits for each degree, which the linear systems get beyond twice the fit's.
_BITS_PER_DEGREE = 6
# Newton's iteration on a reference ends after so many steps, or once the level moves by less than this share.
_MOST_STEPS, _SETTLED = 12, 2.0**-30
# Differential correction starts from one in so many points of the grid, and adds the peaks of its error so often.
_GRID_STRIDE, _MOST_ROUNDS = 2, 12


def read_monomials(support: Any, names: list[str], bounds: tuple[Bound, Bound] | None) -> Monomials:
    """Return the monomials of ``support`` within ``bounds``, without a power of the variable that divides them all."""
    sides = read_sides(support)
    own = [str(x) for entry in chain(*sides) for x in getattr(entry, "variables", tuple)()]
    ring, powers = PolynomialRing(QQ, [*names, *own, "x"][0]), []
    for side, bound in zip(sides, bounds or (sys.maxsize, sys.maxsize)):
        found = [monomial_of(entry, ring) for entry in side]
        for entry, exponents in zip(side, found):
            if exponents is None or (exponents == (0,) and not isinstance(entry, (tuple, list)) and entry != 1):
                raise ValueError(f"support has {entry!r}; list powers of the variable, such as 1 and {ring.gen()}^3")
        powers.append(sorted({exponents[0] for exponents in found if exponents and is_within(exponents, bound)}))
    if not all(powers):
        raise ValueError("support needs a monomial for the numerator and one for the denominator, within any degrees")
    common = min(side[0] for side in powers)
    return Monomials(*([(power - common,) for power in side] for side in powers))


class SupportRemez(Remez):
    """
    The Remez algorithm for a quotient with chosen monomials.

    The sign of each error is taken as if the error were divided by the lowest monomial of the numerator.
    """

    def __init__(self, line: Line, monomials: Monomials) -> None:
        super().__init__(line, *monomials.type)
        self.monomials = monomials
        self.wide = Elements(RealField(2 * line.scalars.field.prec() + _BITS_PER_DEGREE * max(monomials.type)))

    def _size(self, level: int) -> int:
        return sum(map(len, self.monomials))

    def _flips(self, points: Array) -> Array:
        return np.where((points < 0) & bool(self.monomials.numerator[0][0] % 2), -1, 1)

    def _pair(self, form: QuotientForm[Any]) -> Callable[[Array], Pair]:
        return form.pair

    def _errors(self, pair: Callable[[Array], Pair], points: Array) -> Array:
        return np.asarray(super()._errors(pair, points) * self._flips(points))

    def _shuns_the_ends(self) -> bool:
        return True

    def _columns(self, reference: Array) -> tuple[Array, Array, Array, Array]:
        """
        Return the two Vandermonde matrices, the values and the alternating reciprocal weights on a reference.

        All are in extended precision, and the numerator's matrix comes first.
        """
        points, values, weights = (packed(self.wide, part) for part in (reference, *self.line(reference)))
        p, q = (np.array([points**power for (power,) in side]).T for side in self.monomials)
        return p, q, values, (-1) ** np.arange(len(points)) * self._flips(reference) / weights

    def _solved(self, rows: Array, right: Array) -> Array:
        field = self.wide.field
        solution = matrix(field, rows.tolist()).solve_right(matrix(field, len(right), 1, list(right)), check=False)
        return self.wide.pack(solution.list())

    def _levelled(self, level: int, reference: Array) -> QuotientForm[Any] | None:
        """Return the function with a levelled error, by Newton's iteration from the lowest denominator."""
        p, q, values, signs = self._columns(reference)
        height, b = 0 * values[0], q[:, 0]
        for _ in range(_MOST_STEPS if q.shape[1] > 1 else 1):
            fitted = values - signs * height
            try:
                rows = np.column_stack([p, -fitted[:, None] * q[:, 1:], signs * b])
                found = self._solved(rows, fitted * q[:, 0] + signs * b * height)
            except (ValueError, ZeroDivisionError):
                return None
            denominator, change = np.append(self.wide.full(1, 1), found[p.shape[1] : -1]), found[-1] - height
            height, b = found[-1], q @ denominator
            if abs(change) <= _SETTLED * abs(height):
                break
        top, bottom = (packed(self.line.scalars, part) for part in (found[: p.shape[1]], denominator))
        return QuotientForm(Bases.whole(*map(MonomialBasis, self.monomials)), top[None], bottom)

    def _lower_bound(self, trial: Trial) -> Any:
        """
        Return the least error on a reference, if Kolmogorov's criterion makes it a bound; else 0.

        A better ``p/q`` than ``r`` would give ``p - r*q`` the signs of the error. So it suffices that a measure with
        those signs annihilates all such differences.
        """
        zero, size = 0 * trial.upper, self._size(0)
        if len(trial.points) < size or not (errors := trial.errors[rows := highest(trial.errors, size)]).all():
            return zero
        p, q, _, signs = self._columns(trial.points[rows])
        a, b = (part @ packed(self.wide, c) for part, c in ((p, trial.form.numerators[0]), (q, trial.form.denominator)))
        with suppress(ValueError, ZeroDivisionError):
            system = np.column_stack([p, (a / b)[:, None] * q[:, 1:], signs * b])
            if (self._solved(system.T, np.eye(size, dtype=object)[-1]) * signs * b > 0).all():
                return abs(errors).min()
        return zero

    def exchanged(self) -> MinimaxFit | None:
        """Return the fit that the exchanges reach from Chebyshev's points, if any."""
        if len(self.line.grid) < self._size(0):
            return None
        trial = self._remez_exchange(0, self._chebyshev(0), WIDE_GAP)
        return None if trial is None else self._final_exchanges(trial)

    def measured(self, fit: MinimaxFit | None) -> MinimaxFit | None:
        """
        Return ``fit`` with its error measured on the whole domain; ``None`` if it is ``None`` or has a pole there.
        """
        with suppress(ZeroDivisionError):
            if fit is not None:
                whole = self._error_peaks(0, fit.form, np.sort(fit.peaks[0]), 0, is_last=True)
                return self._as_fit(fit.form, self.monomials.type, whole, fit.lower)
        return None

    def corrected(self) -> MinimaxFit | None:
        """
        Return the fit by differential correction in doubles, or ``None`` if each attempt has a pole.

        Each round adds the extrema of the error to the finite set of points.
        """
        line, best = self.line, None
        if line.scalars.dtype is object:
            if (found := SupportRemez(line.in_doubles(), self.monomials).corrected()) is None:
                return None
            fields, peaks = found.form.fields(), line.inside(np.sort(found.peaks[0]))[None]
            form = QuotientForm.from_fields(fields, FormReader(fields, line.scalars, 1))
            lower = abs(packed(line.scalars, np.array([found.lower])))[0]
            fit = self.measured(replace(found, form=form, peaks=peaks, lower=lower))
            # The bound is void if the doubles have measured their own rounding, or have other units.
            return (
                fit if fit is None or abs(fit.error - found.error) < WIDE_GAP * found.error else replace(fit, lower=0)
            )
        nodes = line.grid if line.is_finite_set else line.grid[::_GRID_STRIDE]
        for _ in range(1 if line.is_finite_set else _MOST_ROUNDS):
            found = DifferentialCorrection(line.problem.at(nodes[None], *line(nodes)), self.monomials).best()
            if (whole := self.measured(found)) is None:
                a = found.form.pair(line.search_grid[None])[1]
                nodes = np.union1d(nodes, line.search_grid[a * np.median(a) <= 0])
                continue
            if (best := whole.joined(best)).is_closed(WIDE_GAP / 100) or whole.error <= found.error:
                break
            peaks = self._error_peaks(0, found.form, np.sort(found.peaks[0]), 0, is_last=True).points
            nodes = np.union1d(nodes, peaks)
        return best


def best_on_support(line: Line, monomials: Monomials) -> MinimaxFit:
    """Return the best fit with these monomials on an interval or a finite set."""
    (low, high), whole = line.grid[[0, -1]], SupportRemez(line, monomials)
    if line.is_finite_set and len(line.grid) < whole._size(0):
        raise DependentTerm(monomials.numerator[-1])
    if monomials.denominator[0] != (0,) and (not line.grid.all() if line.is_finite_set else low <= 0 <= high):
        raise ValueError("every denominator in support vanishes at 0, which lies in the domain; add 1 to them")
    has_parity = all(len({power % 2 for (power,) in side}) == 1 for side in monomials)
    if has_parity and low < 0 < high:
        # If the function has that parity too, the longer half tells all.
        best = whole.measured(SupportRemez(line.half(high >= -low), monomials).exchanged())
    else:
        best = whole.exchanged()
    if not (best is not None and best.is_closed(WIDE_GAP / 10)):
        with suppress(np.linalg.LinAlgError):
            best = other.joined(best) if (other := whole.corrected()) else best
    if monomials.denominator[1:] and monomials.denominator[0] == (0,) and not (best is not None and best.is_closed()):
        # Its lower bound says nothing of quotients.
        polynomial = best_on_support(line, monomials._replace(denominator=[(0,)]))
        best = replace(polynomial, lower=0 * polynomial.lower).joined(best)
    if best is None:
        raise ValueError("no fit with this support was found without a pole; try other monomials")
    return replace(best, degrees=monomials.type)
