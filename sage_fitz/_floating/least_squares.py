"""The fit with given terms whose true errors have the least sum of squares."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._limits import require_memory
from .._reading.lower_sets import within
from .._reading.options import Bound, Exponents
from .._recurrence.scalars import Array
from .candidates import Attempt, Candidate, Task
from .forms import Quotient
from .ladder import fitting_terms, refit
from .measurements import Measurements
from .monomials import MonomialBasis
from .orthogonal import box
from .reweighting import LinearFit, Terms, reweighted, row_weights

_REWEIGHTINGS = 15
_MOST_STEPS = 200
# Operations for all descents together; a large problem gets fewer starts.
_WORK = 2e8


class _Projected:
    """The errors for one denominator, with the best numerators for it."""

    def __init__(self, data: Measurements, rows: Sequence[Array], bottom: Array) -> None:
        self.data, self.bottom_rows, self.bottom = data, rows[1], bottom
        b = bottom @ rows[1]
        self.at_nodes = b[data.sites.first]
        self.weights = data.weights / self.at_nodes
        self.numerators, triangle = np.linalg.qr((rows[0] * self.weights).T)
        targets = data.times_tops(b[None])[:, 0] * self.weights
        self.top = np.linalg.solve(triangle, (targets @ self.numerators.conj()).T).T
        self.errors = targets - self.top @ rows[0] * self.weights
        self.cost = float(np.nan_to_num(np.linalg.norm(self.errors), nan=np.inf))

    def jacobian(self) -> Array:
        """Kaufman's approximation, which has the true stationary points."""
        own = self.bottom_rows[:, self.data.sites.first] / self.at_nodes
        slopes = self.data.times_tops(self.bottom_rows) * self.weights - self.errors[:, None] * own
        slopes = slopes - (slopes @ self.numerators.conj()) @ self.numerators.T
        return np.asarray(slopes.transpose(0, 2, 1).reshape(-1, len(self.bottom)))


def descended(task: Task, start: Candidate) -> Candidate:
    """The nearest minimum, by Levenberg and Marquardt's method on the denominator alone."""
    data = task.data
    if data.is_huge.any() or start.error <= 4 * data.rounding or len(start.form.bottom) == 1:
        return start
    rows = start.form.basis_at(data.sites)
    with suppress(np.linalg.LinAlgError):
        state, damping = _Projected(data, rows, start.form.bottom), 1e-4
        for _ in range(_MOST_STEPS):
            # Each coefficient is measured by its relative effect on the denominator.
            units = np.linalg.inv(np.linalg.qr((rows[1][:, data.sites.first] / state.at_nodes).T, mode="r"))
            left, sizes, right = np.linalg.svd(state.jacobian() @ units, full_matrices=False)
            pull, earlier = state.errors.ravel() @ left.conj(), state
            while state is earlier and damping < 1e6:
                step = units @ (right.conj().T @ (pull * sizes / (sizes**2 + damping * (state.cost**2 / data.size))))
                trial = _Projected(data, rows, state.bottom - step)
                state, damping = (trial, damping / 8) if trial.cost < state.cost else (state, max(damping * 16, 1e-3))
            if not state.cost < earlier.cost * (1 - 1e-11):
                break
        found = task.judge(replace(start.form, top=state.top, bottom=state.bottom), start.unknowns)
        return min(start, found, key=lambda candidate: _squares(task, candidate))
    return start


def _squares(task: Task, candidate: Candidate) -> float:
    residuals = task.data.residuals(*candidate.form.sample(task.data.sites)) * task.data.weights
    return float(np.nan_to_num(np.linalg.norm(residuals / candidate.denominators), nan=np.inf)) ** 2


def _starts(task: Task, terms: Terms | Quotient, unknowns: int) -> Iterator[Candidate]:
    """Reweighting that keeps clear of poles, then the plain kind, whose iterates fall near many minima."""
    data = task.data
    for is_careful in (True, False):
        previous = np.ones(data.size)
        for count in range(_REWEIGHTINGS):
            try:
                if is_careful:
                    candidate = reweighted(task, terms, previous, unknowns)
                else:
                    weights = row_weights(data, previous)
                    form = terms.blank(data, weights) if isinstance(terms, Terms) else terms
                    candidate = task.judge(LinearFit(data, form, weights).solution(previous, 0.0), unknowns)
            except (np.linalg.LinAlgError, ArithmeticError):
                break
            change = abs(candidate.denominators / previous)
            is_settled = not change.max() > 1.01 * change.min()
            if not is_careful or is_settled or count in (1, _REWEIGHTINGS - 1):
                yield candidate
            if is_settled:
                break
            previous = candidate.denominators


def _best(task: Task, starts: Sequence[Candidate]) -> Candidate | None:
    data = task.data
    sound = [start for start in starts if np.isfinite(start.error)]
    if not sound:
        return None
    freedom = max(1, data.size - sound[0].unknowns)

    def cost(candidate: Candidate) -> float:
        # A pole between two nodes can always absorb one error, and must gain more than that.
        squares = max(_squares(task, candidate), data.size * (4 * data.rounding) ** 2)
        return squares * (1 + 20 / freedom if candidate.crosses else 1)

    affordable = max(2, int(_WORK / (20 * data.tops.size * sound[0].unknowns ** 2)))
    return min((descended(task, start) for start in sorted(sound, key=cost)[:affordable]), key=cost)


def _climbed(task: Task, terms: Terms) -> Iterator[Candidate]:
    """From lower degrees upwards, which finds poles one by one where nodes span many decades."""
    previous, highest = np.ones(task.data.size), max(map(sum, terms.bottom))
    for degree in sorted({*range(1, highest, 1 + highest // 24), highest}):
        excess = highest - degree
        top = max(0, max(map(sum, terms.top)) - excess)
        lower = Terms([m for m in terms.top if sum(m) <= top], [m for m in terms.bottom if sum(m) <= degree])
        for _ in range(2):
            try:
                candidate = reweighted(task, lower, previous, terms.unknowns(len(task.data.tops)))
            except (np.linalg.LinAlgError, ArithmeticError):
                return
            previous = candidate.denominators
    yield candidate


def of_degrees(task: Task, degrees: tuple[Bound, Bound]) -> Attempt | None:
    """Terms that the nodes cannot tell from lower ones are left out."""
    data = task.data
    sides = [within(data.dimension, bound, data.size) for bound in degrees]
    sides = [box(np.max(side, axis=0).tolist()) if isinstance(b, tuple) else side for side, b in zip(sides, degrees)]
    require_memory(64 * data.tops.size * min(data.size, max(map(len, sides))), "a fit of these degrees")
    terms, _ = fitting_terms(data, Terms(*sides), np.ones(data.size))
    best = _best(task, [*_climbed(task, terms), *_starts(task, terms, terms.unknowns(len(data.tops)))])
    if best is None:
        return None
    return Attempt(best, lambda nodes: refit(task.without(nodes), terms, best.form), [(best.unknowns, best.error)])


def of_support(task: Task, support: Sequence[Sequence[Exponents]]) -> Attempt | None:
    """The coordinates must not have been shifted, as that would change the monomials."""
    top, bottom = (MonomialBasis(list(side)) for side in support)
    form = Quotient(top, bottom, np.zeros((0, top.size)), np.zeros(bottom.size))
    best = _best(task, list(_starts(task, form, Terms(*support).unknowns(len(task.data.tops)))))

    def without(nodes: Array) -> Quotient:
        data = task.without(nodes)
        return LinearFit(data, form, data.weights).solution(np.ones(data.size), 0.0)

    return None if best is None else Attempt(best, without, [(best.unknowns, best.error)])
