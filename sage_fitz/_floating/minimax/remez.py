"""
The barycentric Remez algorithm [FNTB2018]_ in one real variable, at any precision.

It converges only from a good reference. The starts are Chebyshev's points, the reference of a lower type (degree
continuation), and the peaks of the error of a discrete fit. Lower bounds come from de la Vallée Poussin's theorem.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._progress import report
from ..._recurrence.scalars import Array
from ..forms.bases.arnoldi import DependentTerm
from ..forms.bases.barycentric import BarycentricBasis
from ..forms.form import Pair
from ..forms.quotient import Bases, QuotientForm
from ..numerics.extrema import local_maxima, refined_maxima
from ..numerics.monomials import Monomials
from ..problem.scaling import packed
from .best import NOISE, WIDE_GAP, MinimaxFit
from .differential_correction import DifferentialCorrection
from .horner import quick_pair
from .lawson import lawson
from .levelling import levelled_function
from .lines import Line

# The exchanges end after so many, or once so many in a row have not raised the lower bound.
_MOST_EXCHANGES, _PATIENCE = 40, 4
# A reference that gives no function without a pole is moved halfway back, at most so often.
_MOST_HALVINGS = 3
# The gap between the bounds at which a lower type will do as a start, and that at which the exchanges end.
_ROUGH, _FINE = 0.2, 1e-7
# A search of the whole domain may widen that gap to the first; another candidate is tried only beyond the second.
_FINAL, _GOOD_ENOUGH = 100 * _FINE, WIDE_GAP / 10
# The height of a peak is found to this share of the gap that is aimed at, so that the search does not hide the gap.
_SHARE_OF_THE_GAP = 1 / 4
# An error has one rounding error from the value and one from the fit; the difference of two has twice as many.
_ROUNDINGS, _ROUNDINGS_OF_A_GAP = 2, 4
# Exchanges stop well inside the noise, so that the call knows their result for noise.
_DEEP_IN_THE_NOISE = NOISE / 4
# The points between neighbours of the reference: during the exchanges, and in the last search of the whole domain.
_BETWEEN, _BETWEEN_AT_LAST = 6, 24
# Every search also tries about so many points of the line's own grid, which is graded towards the ends.
_WATCHED = 100
# The last search refines every turn of the error that is not noise, and in any case those above this share of it.
_RIVAL_PEAK = 0.5
# Beyond twice the size of a reference, it refines only so many: more are the rounding of the fit, as a rule.
_SPARE_TURNS = 100
# So many rounds take a peak to the last bit of a double. The whole domain is searched at most so often.
_MOST_ROUNDS, _MOST_SEARCHES = 28, 4
# A discrete fit takes one in so many points of the grid, so many between those of a reference, and so many steps.
_GRID_STRIDE, _BETWEEN_FOR_A_FIT, _LAWSON_STEPS = 4, 8, 30
# With more unknowns, differential correction takes many seconds.
_MOST_FOR_CORRECTION = 40
# The steps in the type that the continuation tries, from nothing and from a solution. Even or odd functions need 2,
# and longer ones pass a block of degenerate types. A reference of so many points can bear a further step of 2.
_FIRST_STEPS, _STEPS, _POINTS_PER_LEAP = (1, 2, 3, 4), (2, 1, 3, 4, 6), 24


class Trial(NamedTuple):
    """
    An iterate of the Remez algorithm, with the alternating extrema of its weighted error.

    Its type is ``(m + level, n + level)``, where ``(m, n)`` is the type that is sought and ``level <= 0``.
    """

    level: int
    form: QuotientForm[Any]
    points: Array
    errors: Array

    @property
    def upper(self) -> Any:
        return abs(self.errors).max()


#: Rough solutions on one line, by their types.
Starts = dict[tuple[int, int], Trial]


def _alternating(errors: Array) -> Array:
    """Return the index of the largest error in each run of one sign."""
    starts = np.flatnonzero(np.diff(errors > 0)) + 1
    return np.array([run[abs(errors[run]).argmax()] for run in np.split(np.arange(len(errors)), starts)])


def highest(errors: Array, count: int) -> list[int]:
    """Return the indices of ``count`` alternating errors that still alternate, leaving out the smallest."""
    kept, sizes = list(range(len(errors))), abs(errors).tolist()
    while len(kept) > count:
        low = min(range(len(kept)), key=lambda place: sizes[kept[place]])
        if low in (0, len(kept) - 1) or len(kept) == count + 1:
            del kept[0 if sizes[kept[0]] < sizes[kept[-1]] else -1]
        else:
            first = low - (sizes[kept[low - 1]] < sizes[kept[low + 1]])
            del kept[first : first + 2]
    return kept


def _least_of(errors: Array, count: int) -> Any:
    """Return the least of the highest ``count`` alternating errors, or 0 if there are fewer."""
    return abs(errors[highest(errors, count)]).min() if len(errors) >= count else 0 * abs(errors[0])


def subdivided(line: Line, points: Array, parts: int) -> Array:
    """Return the ends of the line and these points, with equal steps between them."""
    ends = np.concatenate([line.grid[:1], points, line.grid[-1:]])
    inner = ends[:-1] + (ends[1:] - ends[:-1]) * packed(line.scalars, np.arange(parts)[:, None] / parts)
    return np.append(inner.T.ravel(), ends[-1:])


class Remez:
    """
    Remez's exchanges on a line, for the types ``(m - k, n - k)``, which ``level = -k`` stands for.

    ``starts`` keeps rough solutions from one type to the next. A type that is shown to miss ``enough`` is left rough.
    """

    def __init__(self, line: Line, m: int, n: int, starts: Starts | None = None, enough: Any = None) -> None:
        self.line, self.m, self.n, self.starts, self.enough = line, m, n, {} if starts is None else starts, enough
        # A barycentric form holds unequal degrees only by cancellation, which shows far out.
        self._needs_newton = line.horizon < np.inf and m != n
        #: Points that every search tries, beside those between the reference.
        self.watched = line.grid if line.is_finite_set else line.grid[:: 1 + len(line.grid) // _WATCHED]

    def _size(self, level: int) -> int:
        return self.m + self.n + 2 + 2 * level

    def _pair(self, form: QuotientForm[Any]) -> Callable[[Array], Pair]:
        """Return the evaluator of the numerator and denominator of ``form`` that the search for extrema uses."""
        # Expanded about the middle of an unbounded line, the polynomials would lose all digits at its finite end.
        return form.pair if self.line.horizon < np.inf else quick_pair(form, *self.line.grid[[0, -1]])

    def _errors(self, pair: Callable[[Array], Pair], points: Array) -> Array:
        """
        Return the weighted errors at points, of the function with this ``pair`` of a numerator and a denominator.

        Raise ``ZeroDivisionError`` if the denominator has a zero among them.
        """
        (values, weights), (a, b) = self.line(points), pair(points[None])
        if not ((b > 0).all() or (b < 0).all()):
            raise ZeroDivisionError
        return np.asarray((values - a[0] / b) * weights)

    def _error_peaks(
        self, level: int, form: QuotientForm[Any], reference: Array, gap: float, is_last: bool = False
    ) -> Trial:
        """
        Return ``form`` as a :class:`Trial`, with the alternating extrema of its error.

        They are located closely enough to resolve a relative ``gap`` between the error bounds. With ``is_last``, the
        whole domain is searched on a finer grid.
        """
        grid = line_grid = self.line.search_grid if is_last else self.watched
        if not self.line.is_finite_set:
            between = subdivided(self.line, reference, _BETWEEN_AT_LAST if is_last else _BETWEEN)
            grid = np.unique(np.concatenate([line_grid, between]))
        errors = self._errors(pair := self._pair(form), grid)
        peaks = _alternating(errors)
        signs = 2 * (errors[peaks] > 0) - 1
        if is_last and not self.line.is_finite_set and abs(errors).max() > NOISE * self.line.rounding:
            # A cusp between the samples may show only as a slight dip, even of the other sign.
            turns = [local_maxima(sign * errors) for sign in (1, -1)]
            peaks, signs = np.concatenate(turns), np.repeat([1, -1], list(map(len, turns)))
            drops = [signs * (errors[peaks] - errors[np.clip(peaks + k, 0, len(grid) - 1)]) for k in (-1, 1)]
            is_rival = signs * errors[peaks] > abs(errors).max() * _RIVAL_PEAK
            is_kept = (
                is_rival | (np.maximum(*drops) > NOISE * self.line.rounding) | np.isin(peaks, _alternating(errors))
            )
            sizes = np.where(is_kept, signs * errors[peaks] + np.maximum(*drops), -np.inf)
            rows = np.argsort(-sizes)[: min(is_kept.sum(), 2 * self._size(level) + _SPARE_TURNS)]
            peaks, signs = peaks[rows], signs[rows]
        points, errors = grid[peaks], errors[peaks]
        if not self.line.is_finite_set and abs(errors).max() > self.line.rounding and gap < np.inf:
            spread = _SHARE_OF_THE_GAP * gap * abs(errors).max() + self.line.rounding
            points = np.unique(refined_maxima(partial(self._errors, pair), grid, peaks, _MOST_ROUNDS, spread, signs)[0])
            errors = self._errors(form.pair, points)
        peaks = _alternating(errors)
        return Trial(level, form, points[peaks], errors[peaks])

    def _levelled(self, level: int, reference: Array) -> QuotientForm[Any] | None:
        """Return the function whose weighted error alternates with one size on a reference, if there is one."""
        line = self.line
        return levelled_function(reference, *line(reference), self.n + level, line.scalars, self._needs_newton)

    def _lower_bound(self, trial: Trial) -> Any:
        """Return de la Vallée Poussin's bound. A function of a type that is lower by k needs k alternations less."""
        return _least_of(trial.errors, self._size(0) + trial.level)

    def _shuns_the_ends(self) -> bool:
        """Return whether a reference must start inside the line, as where the weight vanishes at an end."""
        return not self.line(self.line.grid[[0, -1]])[1].all()

    def first_error(self) -> Any:
        """Return the largest error, at a few points, of the function that is levelled at Chebyshev's points."""
        trial = self._trial(0, self.line.inside(self._chebyshev(0)), np.inf)
        return np.inf if trial is None else trial.upper

    def _trial(self, level: int, reference: Array, gap: float) -> Trial | None:
        form = self._levelled(level, reference) if self.line(reference)[1].all() else None
        with suppress(ZeroDivisionError):
            return None if form is None else self._error_peaks(level, form, reference, gap)
        return None

    def _gap(self, trial: Trial) -> float:
        """Return the relative spread in height of the error's extrema on the next reference, less rounding."""
        excess = (
            trial.upper - _least_of(trial.errors, self._size(trial.level)) - _ROUNDINGS_OF_A_GAP * self.line.rounding
        )
        return float(excess / trial.upper) if excess > 0 else 0

    def _remez_exchange(self, level: int, reference: Array, aim: float) -> Trial | None:
        """Return the best trial of Remez's exchanges from a reference, which go on until the gap is down to ``aim``."""
        reference, waited, least = self.line.inside(reference), 0, 0.0
        best = trial = self._trial(level, reference, _ROUGH)
        for exchange in range(_MOST_EXCHANGES):
            if trial is None or best is None or len(trial.points) < len(reference):
                break
            gap, lower = self._gap(trial), _least_of(trial.errors, len(reference))
            waited, least = 0 if lower > least or trial is best else waited + 1, max(least, lower)
            if (gap <= aim and (exchange or aim == _ROUGH)) or waited >= _PATIENCE or self._is_noise(trial):
                return trial if gap <= aim else best
            previous, reference = reference, trial.points[highest(trial.errors, len(reference))]
            for _ in range(_MOST_HALVINGS):
                if (trial := self._trial(level, reference, max(aim, min(gap**2, _ROUGH)))) is not None:
                    break
                reference = self.line.inside((previous + reference) / 2)
            best = trial if trial is not None and trial.upper < best.upper else best
        return best

    def _is_noise(self, trial: Trial) -> bool:
        return bool(trial.upper <= _DEEP_IN_THE_NOISE * self.line.rounding)

    def _is_good(self, trial: Trial | None) -> bool:
        return trial is not None and (self._gap(trial) <= _ROUGH or self._is_noise(trial))

    def _chebyshev(self, level: int) -> Array:
        """
        Return a reference of Chebyshev's points.

        One is left out, since on a symmetric reference an even or odd function may have the error 0.
        """
        low, high, horizon = *self.line.grid[[0, -1]].astype(float), self.line.horizon
        margin = self._shuns_the_ends() * np.pi / (2 * self._size(level) + 2)
        points, unit = -np.cos(np.linspace(margin, np.pi - margin / 2, self._size(level) + 1)), self.line.unit
        if high < horizon and low > -horizon:
            return np.asarray(low + (high - low) * (1 + points[:-1]) / 2)
        if high > horizon and low < -horizon:
            return unit * np.tan(np.pi * np.linspace(-0.5, 0.5, len(points) + 2)[1:-2])
        steps = (1 + points[:-1]) / (1 - points[:-1])
        return np.asarray(low + unit * steps if high > horizon else high - unit * steps[::-1])

    def _stretched(self, points: Array, size: int) -> Array:
        """Return ``size`` points with the distribution of the ascending ``points``, by interpolation in their index."""
        points = points.astype(float)
        is_far = abs(points) > self.line.horizon
        near = points[~is_far] if (~is_far).sum() > 1 else points
        far = [points[is_far & (sign * points > 0)][: near is not points] for sign in (-1, 1)]
        places = np.linspace(0, len(near) - 1, max(0, size - len(far[0]) - len(far[1])))
        return np.concatenate([far[0], np.interp(places, np.arange(len(near)), near), far[1]])

    def _by_discrete_fits(self, level: int, points: Array) -> Iterator[Array]:
        """
        Yield references from Lawson's iteration and differential correction, on a grid that is finer where ``points``
        crowd.
        """
        line = self.line.in_doubles()
        grid = (
            line.grid
            if line.is_finite_set
            else np.union1d(line.grid[::_GRID_STRIDE], subdivided(line, points.astype(float), _BETWEEN_FOR_A_FIT))
        )
        grid = grid[abs(grid) < line.horizon]
        (values, weights), places = line(grid), grid
        if (abs(line.grid[[0, -1]]) > line.horizon).sum() == 1 and self.m <= self.n:
            # A Möbius map makes a half line finite. The excess of the denominator's degree becomes a known factor.
            shrinking = line.unit / (line.unit + abs(grid - line.origin))
            factors = shrinking ** (self.n - self.m)
            places, values, weights = (grid - line.origin) * shrinking, values / factors, weights * factors
        problem = line.problem.at(places[None], values, weights)
        monomials = Monomials.of_type(1, self.m + level, self.n + level)
        methods: list[Callable[[], MinimaxFit]] = [lambda: lawson(problem, monomials, _LAWSON_STEPS)]
        if self._size(level) <= _MOST_FOR_CORRECTION and not line.is_finite_set:
            methods.append(lambda: DifferentialCorrection(problem, monomials).best())
        for method in methods:
            with suppress(DependentTerm, np.linalg.LinAlgError):
                errors = (problem.values - np.divide(*method().form.pair(places[None])))[0] * problem.weights
                if len(peaks := _alternating(errors)) >= self._size(level):
                    yield grid[peaks[highest(errors[peaks], self._size(level))]]

    def _starts(self, level: int, lower: Trial | None) -> Iterator[Array]:
        if lower is not None:
            # A spare peak is a sign of symmetry. Keeping it keeps a point in the middle, where a kink may be.
            spare = int(len(lower.points) > self._size(lower.level))
            yield self._stretched(lower.points, self._size(level) + spare)[spare:]
            yield self._stretched(lower.points[highest(lower.errors, self._size(lower.level))], self._size(level))
        yield self._chebyshev(level)

    def _degree_continuation(self, start: Trial | None) -> list[Trial]:
        """
        Return rough solutions of rising types, each started from the last.

        A type that fails, as a degenerate one does, is skipped.
        """
        lowest, trials = -min(self.m, self.n), [] if start is None else [start]
        failed: set[int] = set()
        while not trials or (trials[-1].level < 0 and not self._is_noise(trials[-1])):
            last = trials[-1] if trials else None
            level = lowest - 1 if last is None else last.level
            steps = _FIRST_STEPS if last is None else (2 * (self._size(level) // _POINTS_PER_LEAP), *_STEPS)
            found = None
            for following in (min(0, level + step) for step in steps if step):
                if following not in failed and not self._is_good(found):
                    failed.add(following)
                    results = (self._remez_exchange(following, x, _ROUGH) for x in self._starts(following, last))
                    found = next(filter(self._is_good, results), None)
            if found is None:
                break
            trials, failed = [*trials, found], set()
            self.starts[self.m + found.level, self.n + found.level] = found
            report("degrees", self.n + found.level, self.n)
        return trials

    def _candidates(self) -> Iterator[Trial | None]:
        """Yield roughly converged Remez iterates, the most promising first, and ``None`` for a start that fails."""
        start, doubles = None, self.line.in_doubles()
        if lower := [n for m, n in self.starts if m - n == self.m - self.n and n <= self.n]:
            start = self.starts[max(lower) + self.m - self.n, max(lower)]._replace(level=max(lower) - self.n)
        elif doubles is not self.line:
            rough = Remez(doubles, self.m, self.n)
            found = [trial for trial in rough._degree_continuation(None) if trial.upper > NOISE * doubles.rounding]
            for trial in found[-1:]:
                start = self._remez_exchange(
                    trial.level, trial.points[highest(trial.errors, self._size(trial.level))], _ROUGH
                )
        elif (direct := self._remez_exchange(0, self._chebyshev(0), _ROUGH)) and not self._is_noise(direct):
            yield direct if self._is_good(direct) else None
        trials = self._degree_continuation(start)
        # If the highest type is degenerate, the one before it is the answer.
        yield from trials[:-3:-1]
        # The linear programs of a discrete fit would only stall on errors so near to rounding.
        if any(trial.upper <= NOISE**2 * doubles.rounding for trial in trials):
            return
        for level in range(0, -min(self.m, self.n, 1) - 1, -1):
            for reference in self._by_discrete_fits(level, trials[-1].points if trials else self._chebyshev(level)):
                yield self._remez_exchange(level, reference, _ROUGH)

    def _as_fit(self, form: QuotientForm[Any], degrees: tuple[int, int], peaks: Trial, lower: Any) -> MinimaxFit:
        """Return a function as a fit, whose extremal points are the ``peaks`` of its error that are nearly highest."""
        sizes = abs(peaks.errors)
        points = peaks.points[sizes >= (1 - WIDE_GAP) * peaks.upper - NOISE * self.line.rounding]
        return MinimaxFit.of_type(self.line.problem, form, degrees, sizes, lower, points[None], "remez")

    def _assured(self, trial: Trial) -> Trial:
        """
        Return the trial with each error reduced by the rounding in evaluating its numerator and denominator.

        A large weight magnifies that rounding.
        """
        form, rows = trial.form, trial.form.rows_at(trial.points[None])
        (p, q), (a, b) = map(abs, rows), map(abs, form.combine(*rows))
        sums = (abs(form.numerators[0]) @ p + a[0] / b * (abs(form.denominator) @ q)) / b
        sizes = abs(trial.errors) - _ROUNDINGS * sums * self.line(trial.points)[1] * self.line.scalars.epsilon()
        return trial._replace(errors=np.where(trial.errors > 0, 1, -1) * np.where(sizes > 0, sizes, 0 * sizes))

    def _final_exchanges(self, trial: Trial) -> MinimaxFit | None:
        """Return the fit after exchanging until a search of the whole domain finds no higher peak."""
        size, best = self._size(trial.level), None
        for _ in range(_MOST_SEARCHES):
            if len(trial.points) >= size and not self._is_noise(trial):
                trial = self._remez_exchange(trial.level, trial.points[highest(trial.errors, size)], _FINE) or trial
            try:
                whole = self._error_peaks(trial.level, trial.form, trial.points, _FINE, is_last=True)
            except ZeroDivisionError:
                self.watched = self.line.search_grid
                continue
            lower = max(0 * whole.upper, self._lower_bound(self._assured(whole)) - _ROUNDINGS * self.line.rounding)
            degrees = self.m + trial.level, self.n + trial.level
            best = self._as_fit(trial.form, degrees, whole, lower).joined(best)
            if whole.upper <= (1 + _FINAL) * trial.upper + _ROUNDINGS_OF_A_GAP * self.line.rounding:
                break
            trial, self.watched = whole, np.unique(np.concatenate([self.line.grid, whole.points]))
        return best

    def zero(self) -> MinimaxFit:
        """Return the function 0 as a fit. It has the defect ``n``, and no reference gives it."""
        basis, one = BarycentricBasis([self.line.grid[:1]]), self.line.scalars.full(1, 1)
        zero = QuotientForm(Bases.whole(basis, basis), 0 * one[None], one)
        whole = self._error_peaks(0, zero, self.line.grid[:1], _FINE / _SHARE_OF_THE_GAP, is_last=True)
        return self._as_fit(zero, (0, 0), whole, _least_of(whole.errors, self.m + 2))

    def best(self) -> MinimaxFit:
        """Return the best fit that is found of at most the type ``(m, n)``, with a lower bound on the minimax error."""
        best: MinimaxFit | None = None
        for trial in filter(None, self._candidates()):
            if (
                self.enough is not None
                and (bound := self._lower_bound(trial)) > self.enough + NOISE * self.line.rounding
            ):
                return self._as_fit(trial.form, (self.m + trial.level, self.n + trial.level), trial, bound)
            # A degenerate type may converge too, with a common factor. Then the next lower type has as small an error.
            if trial.level > -min(self.m, self.n) and len(trial.points) >= self._size(trial.level) - 1:
                size = self._size(trial.level - 1)
                lower = self._trial(trial.level - 1, trial.points[highest(trial.errors, size)], _ROUGH)
                # Both errors are only rough.
                if lower is not None and lower.upper < (1 + 2 * _ROUGH) * trial.upper:
                    best = self._better(best, self._final_exchanges(lower))
            if best is None or not best.is_closed(_FINAL):
                best = self._better(best, self._final_exchanges(trial))
            if best is not None and best.is_closed(_GOOD_ENOUGH):
                return best
        return self.zero().joined(best)

    @staticmethod
    def _better(one: MinimaxFit | None, other: MinimaxFit | None) -> MinimaxFit | None:
        return other if one is None else one.joined(other)
