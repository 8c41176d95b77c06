"""Try the methods that suit the nodes, and keep the fit that best predicts data that it did not see."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .aaa import by_support_points, cautious_supports
from .barycentric import BarycentricBasis
from .candidates import Attempt, Candidate, Task
from .finishing import finished
from .forms import Quotient
from .ladder import by_each_degree, by_total_degree
from .least_squares import descended, of_degrees

# No other method is tried once the validated error is within this many times the accepted one.
_GOOD_ENOUGH = 30
# Larger grids are first treated as scattered nodes, of which a part suffices.
_LARGEST_GRID = 20_000
# A smoothing fit of at most so many values is compared with least-squares fits of lower degrees, up to this one.
_MOST_REFITTED, _HIGHEST_REFITTED = 5000, 12


@dataclass(frozen=True)
class Validated:
    """An attempt with the fits that each left out some nodes."""

    task: Task
    attempt: Attempt
    #: Another attempt that predicts better and agrees with this one, and so lends it its companions.
    sponsor: Validated | None = None

    @cached_property
    def companions(self) -> list[Quotient]:
        """The fits without each fold."""
        if self.sponsor is not None:
            return [self.sponsor.attempt.best.form, *self.sponsor.companions]
        found = []
        for fold in self.task.folds:
            with suppress(np.linalg.LinAlgError):
                found.append(self.attempt.refit(fold))
        return found

    def distance_to(self, forms: Sequence[Quotient]) -> float:
        """How far other functions stray from this one, at all but a twentieth of the probes."""
        probes = self.task.layout.probes
        values = np.divide(*self.attempt.best.form.pair(probes))
        gaps = [
            abs(np.divide(*form.pair(probes)) - values) / np.maximum(self.task.least_size, abs(values).max(axis=0))
            for form in forms
        ]
        worst = np.nan_to_num(np.max([0 * abs(values), *gaps], axis=(0, 1)), nan=np.inf)
        return float(np.sort(worst)[len(worst) * 19 // 20])

    @cached_property
    def doubt(self) -> float:
        """The error on the data, and the distance to the companions."""
        return self.attempt.best.error + self.distance_to(self.companions)

    @cached_property
    def leaves_noise(self) -> bool:
        """Whether the residuals are of one size everywhere, and unrelated at neighbouring nodes."""
        best, data = self.attempt.best, self.task.data
        if not self.attempt.stalled or best.unknowns > 0.6 * data.size:
            return False
        residuals = data.residuals(*best.form.sample(data.sites)) * data.weights / best.denominators
        left, right = (residuals[:, data.sites.is_value][:, side] for side in self.task.layout.links)
        is_white = np.linalg.norm(left - right) > 0.7 * np.linalg.norm([left, right])
        return bool(is_white and np.median(best.errors) > best.typical_error / 4)

    @property
    def is_good(self) -> bool:
        """Whether to look no further."""
        best, task = self.attempt.best, self.task
        if not best.error <= task.accepted or best.unknowns >= task.data.size:
            return False
        if task.layout.is_grid and task.data.dimension > 1:
            return not best.crosses and self.doubt <= _GOOD_ENOUGH * task.accepted
        is_clear = not best.crosses and best.unknowns < 0.8 * task.data.size
        return self.doubt <= (max(1e-4, _GOOD_ENOUGH * task.accepted) if is_clear else task.data.rounding**0.5)


def _on_a_grid(task: Task) -> Iterator[Attempt | None]:
    counts = task.layout.counts
    is_even = task.layout.is_even or task.data.size > _LARGEST_GRID or task.data.sites.has_derivatives
    if is_even:
        yield by_total_degree(task)
    if min(counts) > 2:
        free = by_support_points(task)
        yield free
        basis = free.best.form.bottom_basis
        assert isinstance(basis, BarycentricBasis)
        if free.stalled or any(len(axis) > most for axis, most in zip(basis.supports, cautious_supports(counts))):
            yield by_support_points(task, is_cautious=True)
    if not is_even:
        yield by_each_degree(task, is_brief=True)
        yield by_total_degree(task, is_brief=min(counts) > 2)


def _attempts(task: Task) -> Iterator[Attempt | None]:
    if task.xi:
        yield by_total_degree(task)
    if task.data.dimension == 1:
        greedy = finished(task, by_support_points(task))
        yield greedy
        if not task.xi and not task.accepted < greedy.best.error < min(_GOOD_ENOUGH * task.accepted, 1e-10):
            yield by_total_degree(task)
    elif task.layout.is_grid:
        yield from _on_a_grid(task)
    else:
        balanced = None if task.xi else by_total_degree(task)
        yield balanced
        # Nodes or functions that differ much between the variables need a degree for each.
        if balanced is None or balanced.best.crosses or balanced.best.error > task.data.rounding**0.5:
            yield by_each_degree(task, is_brief=True)


def _with_least_squares(entry: Validated) -> Validated:
    best = descended(entry.task, entry.attempt.best)
    is_sound = best.crosses <= entry.attempt.best.crosses
    return Validated(entry.task, replace(entry.attempt, best=best)) if is_sound else entry


def _of_lower_degree(entry: Validated) -> Validated:
    """In one variable. A search may find a weak pole only after spending others on noise, which a descent need not."""
    task, outputs = entry.task, len(entry.task.data.tops)
    if task.data.dimension > 1 or task.xi or task.data.tops.size > _MOST_REFITTED:
        return entry

    def score(fit: Candidate) -> float:
        # Schwarz's criterion: a pole that is free to move absorbs more noise than a linear term.
        return float(fit.priced(fit.typical_error) * task.data.size ** (fit.unknowns / (2 * task.data.size)))

    best = first = entry.attempt
    for degree in range(1, min(_HIGHEST_REFITTED + 1, first.best.unknowns // (outputs + 1))):
        attempt = of_degrees(task, (degree, degree))
        if attempt is not None and score(attempt.best) < score(best.best):
            best = attempt
        elif best is not first:
            break
    if best is first:
        return entry
    history = [step for step in first.history if step[0] < best.best.unknowns] + best.history
    return Validated(task, replace(best, history=history, stalled=True))


def best_fit(task: Task, is_strict: bool) -> tuple[Validated | None, list[Validated]]:
    """The best attempt, and all that were made. If strict, one within the tolerance beats any other."""
    tried: list[Validated] = []
    for attempt in _attempts(task):
        if attempt is not None and np.isfinite(attempt.best.error):
            tried.append(Validated(task, attempt))
            if tried[-1].is_good:
                return tried[-1], tried

    if task.smooths:
        spare = [entry for entry in tried if entry.attempt.best.unknowns < task.data.size]
        chosen = min(spare or tried, key=lambda entry: entry.attempt.best.expected_error, default=None)
        return chosen and _of_lower_degree(_with_least_squares(chosen)), tried

    def rank(entry: Validated) -> tuple[bool, bool, float]:
        best = entry.attempt.best
        is_within = best.error <= task.accepted and best.unknowns < task.data.size
        is_smoothing = entry.leaves_noise and not any(e.doubt < entry.doubt / 10 for e in tried)
        # A fit that misses the data must predict clearly better to be preferred.
        return is_strict and not is_within, not is_smoothing, best.priced(entry.doubt) * (1 if is_within else 3)

    leader = min(tried, key=rank, default=None)
    if leader is None or leader.leaves_noise or leader.attempt.best.error <= task.accepted:
        return leader, tried
    # Holding out a line is hard on a fit that needs them all. One that is closer to the data is then better, if near.
    for entry in sorted(tried, key=lambda entry: entry.doubt):
        best = entry.attempt.best
        is_closer = best.priced(best.error) * 30 < leader.attempt.best.error
        if is_closer and entry.distance_to([leader.attempt.best.form]) < 4 * leader.doubt:
            return Validated(task, entry.attempt, leader), tried
    return leader, tried
