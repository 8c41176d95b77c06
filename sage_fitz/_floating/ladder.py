"""Least-squares fits with ever more terms, each starting from the denominator of the one before."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from operator import le

import numpy as np

from .._limits import require_memory
from .._progress import report
from .._reading.lower_sets import monomial_count, shifted, up_to_degree
from .._reading.options import Exponents
from .._recurrence.scalars import Array
from .candidates import SUDDEN, Attempt, Candidate, Task
from .forms import Quotient
from .measurements import Measurements
from .orthogonal import DependentTerm, box
from .reweighting import LinearFit, Terms, reweighted, row_weights

_MOST_UNKNOWNS = 1500
# Operations for one pass, in a climb that only gives a second opinion.
_BRIEF_WORK = 8e7
# Fits use about this many rows, or three for each unknown, and among them those that were fitted worst.
_ROWS = 1500
# While the error is above this, an oscillating function may just need more terms.
_UNRESOLVED = 0.03
_PATIENT_UNKNOWNS = 400


def _independent(terms: Terms, dependent: Iterable[Exponents]) -> Terms:
    """Without the multiples of monomials that the nodes cannot tell from lower ones."""
    lost = list(dependent)
    top, bottom = ([m for m in side if not any(all(map(le, d, m)) for d in lost)] for side in (terms.top, terms.bottom))
    return Terms(top, bottom)


def _beyond_lines(data: Measurements) -> list[Exponents]:
    """Values on so many lines say nothing of that power across them."""
    counts = [] if data.sites.has_derivatives else [len(np.unique(coordinates)) for coordinates in data.nodes]
    return [shifted((0,) * len(counts), variable, count) for variable, count in enumerate(counts)]


def fitting_terms(data: Measurements, terms: Terms, weights: Array) -> tuple[Terms, Quotient]:
    """Those terms that the nodes can tell apart, and a function with their bases."""
    dependent = _beyond_lines(data)
    # Each round loses a term, and the constant cannot be lost.
    while True:
        terms = _independent(terms, dependent)
        try:
            return terms, terms.blank(data, weights)
        except DependentTerm as error:
            dependent.append(error.monomial)


def refit(data: Measurements, terms: Terms, form: Quotient) -> Quotient:
    """A fit to part of the data. Of ``form`` it takes only the weights, so it knows nothing of the other part."""
    if data.size > max(_ROWS, 3 * terms.unknowns(1)):
        data = data.select(np.random.default_rng(0).permutation(data.size) < max(_ROWS, 3 * terms.unknowns(1)))
    weights = row_weights(data, data.witness(*form.sample(data.sites)))
    return LinearFit(data, fitting_terms(data, terms, weights)[1], weights).solution(np.ones(data.size), 3.0)


class Ladder:
    """The state of a climb."""

    def __init__(self, task: Task, is_brief: bool = False) -> None:
        self.task, self.data = task, task.data
        work = _BRIEF_WORK / min(_ROWS, task.data.size) / (1 if task.data.is_real else 3)
        self.most_unknowns = min(_MOST_UNKNOWNS, work**0.5) if is_brief else _MOST_UNKNOWNS
        self.dependent = _beyond_lines(task.data)
        self.rungs: list[tuple[Candidate, Terms]] = []
        self.stalled = False
        self._priority = np.random.default_rng(0).permutation(task.data.size)

    def _rows(self, unknowns: int) -> Array | None:
        wanted = max(_ROWS, 3 * unknowns)
        require_memory(64 * min(wanted, self.data.size) * unknowns * len(self.data.tops), "the least-squares fit")
        return None if self.data.size <= 1.3 * wanted else np.asarray(self._priority < wanted)[self.data.sites.first]

    def fit(self, terms: Terms, previous: Array, passes: int = 2) -> tuple[Candidate, Terms] | None:
        """The best of some passes; ``None`` if the data cannot determine so many terms, or rounding ruins them."""
        found: list[Candidate] = []
        while len(found) < passes:
            terms = _independent(terms, self.dependent)
            unknowns = terms.unknowns(len(self.data.tops))
            if unknowns >= self.data.size or unknowns > self.most_unknowns:
                return None
            try:
                found.append(reweighted(self.task, terms, previous, unknowns, self._rows(unknowns)))
            except DependentTerm as error:
                self.dependent.append(error.monomial)
                continue
            except np.linalg.LinAlgError:
                break
            if self.data.size > _ROWS:
                self._priority[np.argsort(-found[-1].errors)[: 10 + unknowns // 10]] = -1
            change = abs(found[-1].denominators / previous)
            if not np.isfinite(change).all() or change.max() < 3 * change.min():
                break
            previous = found[-1].denominators
        sound = [candidate for candidate in found if np.isfinite(candidate.error)]
        return (min(sound, key=lambda candidate: candidate.expected_error), terms) if sound else None

    @property
    def denominators(self) -> Array:
        """Those to go on from."""
        return self.rungs[-1][0].denominators if self.rungs else np.ones(self.data.size)

    def _best(self) -> int:
        """The first rung that no later one clearly beats."""
        best = 0
        for index, (candidate, _) in enumerate(self.rungs):
            old = self.rungs[best][0]
            is_new = candidate.priced(candidate.error) <= self.task.accepted < old.priced(old.error)
            is_within = candidate.error <= self.task.accepted
            if is_new or (is_within >= (old.error <= self.task.accepted) and _is_better(candidate, old, is_within)):
                best = index
        return best

    def climb(self, rung: tuple[Candidate, Terms]) -> bool:
        """Take one more rung, and say whether the climb is over."""
        self.rungs.append(rung)
        candidate = rung[0]
        report("unknowns", candidate.unknowns)
        best = self._best()
        since = len(self.rungs) - 1 - best
        leader = self.rungs[best][0]
        if leader.error <= self.task.accepted:
            return since >= 2 or (not leader.crosses and leader.error <= self.task.aim)
        levels = np.minimum.accumulate([c.expected_error / c.priced(1) for c, _ in self.rungs])
        patience = 3 if self.data.dimension > 1 else 4 + len(levels) // 4
        # Smoothing is after the last bit of signal, however slowly it comes.
        patience, gain = (patience + 4 * (self.data.dimension == 1), 1.1) if self.task.smooths else (patience, 1.6)
        self.stalled = len(levels) > patience and levels[-1] > levels[-1 - patience] / gain
        return self.stalled and (levels[-1] < _UNRESOLVED or candidate.unknowns > self._patient_unknowns)

    @property
    def _patient_unknowns(self) -> int:
        return min(_PATIENT_UNKNOWNS if self.data.dimension > 1 else 60, self.data.size // 2)

    def _trimmed(self, candidate: Candidate, terms: Terms) -> tuple[Candidate, Terms]:
        """A rational function, without the leading terms that it does not have."""
        sides = []
        for monomials, coefficients in zip(
            (terms.top, terms.bottom), (candidate.form.top, candidate.form.bottom[None])
        ):
            sizes = abs(coefficients).max(axis=0)
            present = [m for m, size in zip(monomials, sizes) if size > self.data.rounding**0.6 * sizes.max()]
            degree = max(map(sum, present), default=0)
            sides.append([m for m in monomials if sum(m) <= degree])
        if list(map(len, sides)) != [len(terms.top), len(terms.bottom)]:
            fewer = self.fit(Terms(*sides), candidate.denominators, 1)
            if fewer is not None and fewer[0].error <= max(4 * candidate.error, 8 * self.data.rounding):
                return replace(fewer[0], unknowns=candidate.unknowns), fewer[1]
        return candidate, terms

    def _through_the_data(self, candidate: Candidate, terms: Terms) -> Candidate:
        """Where the data ran out, the smoothest small change that makes a fit interpolate."""
        data, weights = self.data, row_weights(self.data, candidate.denominators)
        degrees = (max(map(sum, side)) + 3 for side in (terms.top, terms.bottom))
        terms = _independent(of_total_degrees(data.dimension, *degrees), self.dependent)
        if len(data.tops) * terms.unknowns(1) > 2 * self.most_unknowns:
            return candidate
        with suppress(np.linalg.LinAlgError, DependentTerm):
            form = terms.blank(data, weights)
            rows = form.basis_at(data.sites)
            top, bottom = (
                np.linalg.lstsq((basis * weights).T, (side * weights).T, rcond=None)[0].T
                for basis, side in zip(rows, candidate.form.sample(data.sites))
            )
            decay = 0.4 ** np.array(list(map(sum, [*terms.top] * len(top) + [*terms.bottom])))
            numerators = np.kron(np.eye(len(top)), rows[0] * data.bottoms * weights)
            matrix = np.vstack([numerators, np.hstack(list(-data.times_tops(rows[1]) * weights))]) * decay[:, None]
            residual = data.residuals(top @ rows[0], bottom @ rows[1]) * weights
            change = np.linalg.lstsq(matrix.T, residual.ravel(), rcond=1e-17)[0] * decay
            form = replace(form, top=top + change[: top.size].reshape(top.shape), bottom=bottom + change[top.size :])
            through = self.task.judge(form, data.size)
            if through.error < min(candidate.error, data.rounding**0.5) and through.crosses <= candidate.crosses:
                return through
        return candidate

    def attempt(self) -> Attempt | None:
        """The best rung."""
        if not self.rungs:
            return None
        index = self._best()
        candidate, terms = self.rungs[index]
        is_sudden = index > 0 and candidate.error * SUDDEN < self.rungs[index - 1][0].error
        if is_sudden:
            candidate, terms = self._trimmed(candidate, terms)
        elif self._rows(candidate.unknowns) is not None and candidate.error > 2**12 * self.data.rounding:
            # Noise averages out over all the nodes.
            with suppress(np.linalg.LinAlgError, DependentTerm):
                whole = reweighted(self.task, terms, candidate.denominators, candidate.unknowns)
                is_worse = whole.error > self.task.accepted >= candidate.error or whole.crosses > candidate.crosses
                candidate = candidate if is_worse else whole
        elif (
            not (self.stalled or self.task.smooths)
            and self.task.accepted < candidate.error
            and candidate.unknowns > self.data.size / 2
        ):
            candidate = self._through_the_data(candidate, terms)
        history = [(c.unknowns, c.error) for c, _ in self.rungs[:index]] + [(candidate.unknowns, candidate.error)]
        # A validating fit has fewer data, which must still determine its terms.
        fewer = (t for c, t in self.rungs[index::-1] if c.unknowns <= 0.87 * self.data.size)
        tested = terms if is_sudden else next(fewer, terms)
        return Attempt(
            candidate, lambda nodes: refit(self.task.without(nodes), tested, candidate.form), history, self.stalled
        )


def _is_better(new: Candidate, old: Candidate, is_within: bool) -> bool:
    if is_within:
        return old.error > 1e3 * new.priced(new.error) or new.priced(new.error) < old.priced(old.error) / 1.5
    return new.expected_error < old.expected_error / 1.02


def of_total_degrees(dimension: int, top: int, bottom: int) -> Terms:
    """All monomials up to a degree for each side."""
    return Terms(*(up_to_degree(dimension, degree, "degrees") for degree in (top, bottom)))


def by_total_degree(task: Task, is_brief: bool = False) -> Attempt | None:
    """Raise both total degrees, which differ by ``xi`` once they can."""
    ladder, dimension, degree = Ladder(task, is_brief), task.data.dimension, 0
    for _ in range(_MOST_UNKNOWNS):
        top, bottom = max(0, degree + min(task.xi, 0)), max(0, degree - max(task.xi, 0))
        if monomial_count(dimension, degree) > 40 * _MOST_UNKNOWNS:
            break
        rung = ladder.fit(of_total_degrees(dimension, top, bottom), ladder.denominators)
        if rung is None and bottom and ladder.rungs:
            # The last data may still suffice for a higher numerator.
            rung = ladder.fit(of_total_degrees(dimension, top, bottom - 1), ladder.denominators)
            if rung is not None:
                ladder.climb(rung)
            break
        if rung is None or (ladder.rungs and rung[1] == ladder.rungs[-1][1]) or ladder.climb(rung):
            break
        degree += 1 + degree // 24
    return ladder.attempt()


def by_each_degree(task: Task, is_brief: bool = False) -> Attempt | None:
    """Raise the degree of whichever variable gains most for its new terms."""
    ladder, bounds = Ladder(task, is_brief), [0] * task.data.dimension
    counts = task.layout.counts
    for _ in range(_MOST_UNKNOWNS):
        options = []
        for variable, bound in enumerate(bounds):
            # Two steps at once serve functions that are even in the variable.
            raised = [*bounds[:variable], min(bound + 2 + bound // 8, counts[variable] - 2), *bounds[variable + 1 :]]
            if raised[variable] > bound and (rung := ladder.fit(Terms(*[box(raised)] * 2), ladder.denominators)):
                options.append((rung, raised))
        if not options:
            break
        rung, bounds = min(options, key=lambda option: option[0][0].typical_error * option[0][0].unknowns ** 0.5)
        if ladder.climb(rung):
            break
    return ladder.attempt()


def with_known_degrees(task: Task, degrees: tuple[int, int], denominators: Array) -> Attempt | None:
    """One rung, from the denominator that another method found."""
    ladder = Ladder(task)
    rung = ladder.fit(of_total_degrees(task.data.dimension, *degrees), denominators, passes=1)
    ladder.rungs = [] if rung is None else [rung]
    return ladder.attempt()
