"""
The AAA algorithm of Nakatsukasa, Sète and Trefethen, and on a grid the p-AAA of Rodriguez, Balicki and Gugercin.

The node that is fitted worst becomes a support point, in whichever variable gains most by that.
The function takes the data on the grid of support points, and its denominator makes the linear
residual least on all other nodes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, reduce
from math import prod

import numpy as np

from .._progress import report
from .._recurrence.scalars import Array
from .barycentric import BarycentricBasis, by_columns
from .candidates import SUDDEN, Attempt, Candidate, Task
from .forms import Quotient
from .layout import Layout, conjugate_places, neighbours
from .measurements import Measurements, Sites

#: For each variable, the numbers of its lines that hold support points.
Supports = list[list[int]]

_MOST_SUPPORTS = 600
# Operations for one step, beyond which a grid is left to other methods.
_MOST_WORK = 4e9
# While the error is above this, an oscillating function may just need more support points.
_UNRESOLVED = 0.03
# In rounding errors of the data: past this, each further support point must pay.
_NEAR = 400


def _null_vector(matrix: Array) -> Array:
    """
    A vector that a matrix makes nearly as small as any, with its columns scaled to one length.

    Blending the last singular vectors, as Trefethen and Wilber do, avoids zero entries where the data
    are constant on a part of the nodes.
    """
    triangle = np.asarray(np.linalg.qr(matrix, mode="r"))
    lengths = np.linalg.norm(triangle, axis=0)
    lengths[lengths == 0] = 1
    _, sizes, vectors = np.linalg.svd(triangle / lengths)
    sizes = np.maximum(np.pad(sizes, (0, len(lengths) - len(sizes))), 1e-16)
    mix = (sizes[-1] / sizes) ** 2 @ vectors.conj() / lengths
    return np.asarray(mix / abs(mix).max())


class _Grid:
    """The plain values on a grid, with the last variable running fastest."""

    def __init__(self, data: Measurements, layout: Layout) -> None:
        rows = np.flatnonzero(data.sites.is_value)[np.lexsort(layout.lines[::-1])]
        self.axes, self.shape, self.rows = layout.axes, layout.counts, rows
        self.tops, self.bottoms, self.weights = data.tops[:, rows], data.bottoms[rows], data.weights[rows]
        self.sites = Sites.values_at(data.sites.points[:, rows])
        self.data = replace(data, sites=self.sites, tops=self.tops, bottoms=self.bottoms, weights=self.weights)
        self.mirrors = conjugate_places(self.sites.points, self.tops)
        self.lines = np.indices(self.shape).reshape(len(self.shape), -1)

    @cached_property
    def mixed_tops(self) -> Array:
        """As few combinations of many outputs as span them, which have the same denominator."""
        if len(self.tops) < 3:
            return self.tops
        left, sizes, _ = np.linalg.svd(self.tops * self.weights, full_matrices=False)
        return np.asarray(left[:, sizes >= 1e-15 * sizes[0]].conj().T @ self.tops)

    def _cauchy(self, variable: int, supports: Sequence[int]) -> Array:
        axis, own = self.axes[variable], np.arange(len(supports))
        gaps = axis - axis[supports, None]
        gaps[own, supports] = np.inf
        rows = 1 / gaps
        # A line of support points counts as much as the nearest other line.
        nearest = abs(rows).max(axis=1) if len(self.axes) > 1 else np.ones(len(own))
        rows[:, supports] = 0
        rows[own, supports] = np.where(nearest > 0, nearest, 1)
        return np.asarray(rows[:, self.lines[variable]] if len(self.axes) > 1 else rows)

    def _basis(self, supports: Supports) -> BarycentricBasis:
        return BarycentricBasis([axis[lines] for axis, lines in zip(self.axes, supports)])

    def solve(self, supports: Supports, emphasis: Array | None = None) -> tuple[Quotient, Array]:
        """
        The function on these support points that fits best, with each node's true error times ``emphasis``.

        With it comes its basis at the nodes, up to a factor for each node.
        """
        corners = np.ravel_multi_index(np.ix_(*supports), self.shape).ravel()
        basis = self._basis(supports)
        others = np.ones(len(self.rows), bool) if emphasis is None else emphasis > 0
        others[corners] = False
        if emphasis is None:
            cauchy = reduce(by_columns, map(self._cauchy, range(len(supports)), supports))
        else:
            cauchy = basis.sample(self.sites) * emphasis
        tops, bottoms = self.tops[:, corners], self.bottoms[corners]
        weights = self.weights * others
        mixed = self.mixed_tops
        loewner = bottoms[:, None, None] * (mixed * weights) - mixed.T[corners, :, None] * (self.bottoms * weights)
        loewner *= cauchy[:, None]
        mix = _null_vector(loewner.reshape(len(corners), -1).T)
        if self.mirrors is not None and emphasis is None and set(self.mirrors[corners]) == set(corners):
            # A real function has conjugate weights at conjugate points, up to one common factor.
            mirrored = mix[[supports[0].index(line) for line in self.mirrors[corners]]].conj()
            mix = mix + mirrored * np.exp(1j * np.angle(np.vdot(mirrored, mix)))
        return Quotient(basis, basis, tops * mix, bottoms * mix), cauchy

    def with_mirror(self, line: int) -> list[int]:
        """Conjugate-symmetric data get their support points in pairs."""
        return [line] if self.mirrors is None else sorted({line, int(self.mirrors[line])})

    def most_supports(self, counts: Sequence[int]) -> list[int]:
        """With a support point on every line, nothing would tie the lines together."""
        if len(counts) == 1:
            return [(counts[0] * len(self.tops) + 2) // (len(self.tops) + 1)]
        return [max(1, count - 1) for count in counts]

    def refit(self, supports: Supports, whole: Candidate, left_out: Array) -> Quotient:
        """Without whole lines, whose support points move to the nearest free ones."""
        usable = ~left_out
        kept = [np.unique(lines[usable]) for lines in self.lines]
        moved = []
        for axis, old, lines, most in zip(self.axes, supports, kept, self.most_supports(list(map(len, kept)))):
            free = set(lines.tolist())
            new = [line for line in old if line in free]
            for line in (line for line in old if line not in free):
                spare = np.array(sorted(free - set(new)))
                new += [int(spare[abs(axis[spare] - axis[line]).argmin()])] if len(spare) else []
            moved.append(new[:most])
        # Of the whole fit, only the size of its denominator is used, as a weight.
        before, after = (self._basis(lines).omitted_logarithm(self.sites.points) for lines in (supports, moved))
        sizes = abs(whole.denominators[self.rows]) * np.exp(np.clip(before - after, -200, 200))
        return self.solve(moved, usable / np.maximum(sizes / sizes.max(), 1e-100))[0]


def cautious_supports(counts: Sequence[int]) -> list[int]:
    """For each variable, the most support points that the data on any one line determine."""
    return [(count + 1) // 2 for count in counts]


class _Search:
    def __init__(self, task: Task, is_cautious: bool) -> None:
        self.task, self.grid, self.is_cautious = task, _Grid(task.data, task.layout), is_cautious
        self.most = cautious_supports(self.grid.shape) if is_cautious else self.grid.most_supports(self.grid.shape)
        self.steps: list[tuple[Candidate, Supports]] = []
        self.best = 0
        #: The first step that came near to rounding.
        self.arrival: int | None = None
        self.stalled = False

    def fit(self, supports: Supports) -> Candidate:
        """A candidate whose errors are those of the plain values, in the order of the grid."""
        form, rows = self.grid.solve(supports)
        a, b, data = form.top @ rows, form.bottom @ rows, self.grid.data
        errors, unknowns = data.errors(a, b), len(rows) - (1 - len(rows)) // len(a)
        if errors.max() <= self.task.accepted:
            return replace(self.task.judge(form, unknowns), errors=errors)
        return Candidate(form, unknowns, errors, False, b)

    def _options(self, supports: Supports, errors: Array) -> list[Supports]:
        """For each variable that has room, the supports with the line of its worst node."""
        options = []
        for lines, most, places in zip(supports, self.most, self.grid.lines):
            if len(lines) < most:
                taken = np.bincount(lines, minlength=places[-1] + 1)
                line = int(places[np.where(taken[places], -1, errors).argmax()])
                options.append([[*old, *self.grid.with_mirror(line)] if old is lines else old for old in supports])
        if len(options) > 1 and (self.is_cautious or self._is_groping):
            options = [[max(lines, key=len) for lines in zip(*options)]]
        most = _MOST_SUPPORTS if len(supports) == 1 else min(_MOST_SUPPORTS, (_MOST_WORK / len(errors)) ** 0.5)
        return [option for option in options if prod(map(len, option)) <= most]

    @property
    def _is_groping(self) -> bool:
        """Before the error starts to fall, it cannot tell which variable needs more."""
        return self.steps[-1][0].typical_error > _UNRESOLVED and len(self.steps) % 3 == 0

    def _cost(self, step: tuple[Candidate, Supports]) -> float:
        # Leaving out the worst tenth ignores the spikes of passing poles.
        errors = np.sort(step[0].errors)
        return float(np.linalg.norm(errors[: 1 + len(errors) * 9 // 10])) * step[0].unknowns ** 0.5

    def _rank(self, candidate: Candidate) -> tuple[bool, float]:
        return candidate.error > self.task.accepted, candidate.priced(candidate.error)

    def _is_over(self) -> bool:
        task, last = self.task, len(self.steps) - 1
        (is_out, cost), (was_out, least) = (self._rank(self.steps[index][0]) for index in (last, self.best))
        if (is_out, cost) < (was_out, least / (1 if was_out else 2)):
            self.best = last
        leader = self.steps[self.best][0]
        error = leader.error
        if self.arrival is None and error <= max(task.aim, _NEAR * task.data.rounding):
            self.arrival = last
        if self.arrival is not None:
            if leader.crosses:
                return last >= self.arrival + 3
            is_exact = last > 1 and error * SUDDEN < self.steps[last - 1][0].error
            return is_exact or error <= task.aim or last >= self.arrival + max(1, self.arrival // 10)
        if error <= task.accepted:
            return last >= self.best + 3 + last // 12
        # The median ignores the spikes of passing poles, and the worst node sees a sharp feature.
        patience = 10 + last // 5
        levels = np.minimum.accumulate([self._levels(step) for step, _ in self.steps[:: max(1, last // 60)]])
        back = patience // max(1, last // 60)
        self.stalled = last > patience and bool((levels[-1] > levels[-1 - back] / 2).all())
        return self.stalled and (levels[-1][0] < _UNRESOLVED / 3 or self._is_rough)

    def _levels(self, candidate: Candidate) -> tuple[float, float]:
        return candidate.typical_error, candidate.error

    @cached_property
    def _is_rough(self) -> bool:
        """Whether neighbouring values differ as much as any two, as with noise; smooth data are worth the wait."""
        finest = int(np.argmax(self.grid.shape))
        values = np.moveaxis(self.grid.tops.reshape(-1, *self.grid.shape), 1 + finest, -1)
        left, right = neighbours(self.grid.axes[finest][None], 1)
        steps = values[..., left] - values[..., right]
        steps, bends = abs(steps), abs(np.diff(steps))
        return bool(np.median(bends) > 0.5 * np.median(steps) and np.median(bends) > _UNRESOLVED / 3)

    def run(self) -> None:
        grid = self.grid
        errors = np.where(grid.bottoms < 1, np.inf, abs(grid.tops - grid.tops.mean(axis=1, keepdims=True)).max(axis=0))
        options = [[grid.with_mirror(int(line)) for line in grid.lines[:, (errors * grid.weights).argmax()]]]
        while options:
            steps = [(self.fit(supports), supports) for supports in options]
            candidate, supports = min(steps, key=self._cost) if len(steps) > 1 else steps[0]
            self.steps.append((candidate, supports))
            report("unknowns", candidate.unknowns)
            if self._is_over():
                return
            # A huge value is exact only as a support point.
            options = self._options(supports, candidate.errors / np.maximum(grid.bottoms, 1e-8))

    def pruned(self) -> tuple[Candidate, Supports]:
        """Without the latest support points of a variable that turns out to need fewer."""
        candidate, supports = self.steps[self.best]
        bound = max(4 * candidate.error, self.task.aim)
        bound = min(bound, self.task.accepted) if candidate.error <= self.task.accepted else bound
        for variable in np.argsort(self.grid.shape).tolist() if len(supports) > 1 else []:
            while len(supports[variable]) > 1:
                fewer = [lines[:-1] if s == variable else lines for s, lines in enumerate(supports)]
                trial = self.fit(fewer)
                if not trial.error <= bound:
                    break
                candidate, supports = trial, fewer
        return candidate, supports


def by_support_points(task: Task, is_cautious: bool = False) -> Attempt:
    """For nodes on a grid, or in one variable. A cautious search raises all degrees at once, but not as far."""
    search = _Search(task, is_cautious)
    search.run()
    found, supports = search.pruned()
    candidate = task.judge(found.form, found.unknowns)
    history = [(step.unknowns, step.error) for step, _ in search.steps[: search.best]]
    in_grid_order = np.lexsort(task.layout.lines[::-1])
    return Attempt(
        candidate,
        lambda nodes: search.grid.refit(supports, candidate, nodes[in_grid_order]),
        [*(entry for entry in history if entry[0] < candidate.unknowns), (candidate.unknowns, candidate.error)],
        search.stalled,
    )
