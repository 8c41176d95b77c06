"""
One pass of the Sanathanan--Koerner iteration, stabilised as by Hokanson (arXiv:2009.10803).

The linear residual ``f*b - a``, divided by the previous denominator, is nearly the true error. Many
denominators make it about equally small, and differ by factors that almost cancel. Taking the one
nearest to the previous denominator keeps those factors, and their spurious poles, from appearing.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .._reading.options import Exponents
from .._recurrence.scalars import Array
from .candidates import Candidate, Task
from .forms import Basis, Quotient
from .measurements import Measurements, Sites
from .orthogonal import OrthogonalBasis

# The residual may be about this many times the least, for a denominator nearer to the previous one.
_SLACKS = (1.0, 10.0, 1e2, 1e3, 1e4)
# Beyond these, no row counts for more or less; squares of the weights must fit doubles.
_RANGE_OF_WEIGHTS = 1e140


def _for_denominator(data: Measurements, weights: Array) -> Array:
    return weights if data.denominator_emphasis is None else np.asarray(weights * data.denominator_emphasis)


@dataclass(frozen=True)
class Terms:
    """The monomials of each side, in an order that suits :class:`OrthogonalBasis`."""

    top: Sequence[Exponents]
    bottom: Sequence[Exponents]

    def unknowns(self, outputs: int) -> int:
        """How many rows of data determine a function with these terms."""
        return len(self.top) - (1 - len(self.bottom)) // outputs

    def blank(self, data: Measurements, weights: Array) -> Quotient:
        """A function in bases that suit ``weights``, whose coefficients are yet to be found."""
        shorter, longer = sorted((self.top, self.bottom), key=len)
        if data.denominator_emphasis is None and list(shorter) == list(longer[: len(shorter)]):
            top = bottom = OrthogonalBasis.orthonormal(longer, data.sites, weights)
        else:
            top = OrthogonalBasis.orthonormal(self.top, data.sites, weights)
            bottom = OrthogonalBasis.orthonormal(self.bottom, data.sites, _for_denominator(data, weights))
        return Quotient(top, bottom, np.zeros((0, len(self.top))), np.zeros(len(self.bottom)))


def blank(basis: Basis) -> Quotient:
    """A function that uses a whole basis on both sides, whose coefficients are yet to be found."""
    return Quotient(basis, basis, np.zeros((0, basis.size)), np.zeros(basis.size))


def row_weights(data: Measurements, denominators: Array) -> Array:
    """What turns the linear residual into the true error, for a denominator near this one."""
    sizes = np.nan_to_num(abs(denominators))
    floor = sizes.max() / _RANGE_OF_WEIGHTS or 1
    weights = 1 / np.maximum(sizes, floor)
    return np.asarray(data.weights * weights / weights.max())


def _solved(triangle: Array, sides: Array) -> Array:
    """The least solution, if there are more terms than data or they are dependent."""
    if len(triangle) == triangle.shape[1] and triangle.diagonal().all():
        return np.asarray(np.linalg.solve(triangle, sides))
    return np.asarray(np.linalg.lstsq(triangle, sides, rcond=None)[0])


def _unit_mixes(rows: Array) -> Array:
    """Combinations of rows that are orthonormal; just their scales, if they are too many for that."""
    if len(rows) > rows.shape[1]:
        return np.diag(1 / np.maximum(np.linalg.norm(rows, axis=1), np.finfo(float).tiny))
    return np.asarray(np.linalg.inv(np.linalg.qr(rows.T, mode="r")).T)


class LinearFit:
    """The weighted linear problem for the bases of ``form``, factored once for every choice of denominator."""

    def __init__(self, data: Measurements, form: Quotient, weights: Array) -> None:
        self.data, self.form, self.weights = data, form, weights
        self.top_rows, self.bottom_rows = form.basis_at(data.sites)
        self.numerators, self.triangle = np.linalg.qr((self.top_rows * (weights * data.bottoms)).T)
        self.bottom_weights = _for_denominator(data, weights)
        weighted = self.bottom_rows * self.bottom_weights
        if isinstance(form.bottom_basis, OrthogonalBasis):
            self.from_unit = np.eye(len(weighted)) / np.linalg.norm(weighted[0])
        else:
            self.from_unit = _unit_mixes(weighted)
        unweighted = self.from_unit @ self.bottom_rows
        self.unit_rows, products = unweighted * self.bottom_weights, data.times_tops(unweighted) * weights
        rest = self._beyond_numerators(self._beyond_numerators(products))
        matrix = rest.transpose(0, 2, 1).reshape(-1, len(weighted))
        self.left, self.sizes, self.right = np.linalg.svd(matrix, full_matrices=len(matrix) < len(weighted))
        self.sizes = np.pad(self.sizes, (0, len(weighted) - len(self.sizes)))

    def _beyond_numerators(self, rows: Array) -> Array:
        return np.asarray(rows - (rows @ self.numerators.conj()) @ self.numerators.T)

    def _residuals(self, top: Array, bottom: Array) -> Array:
        return np.asarray(self.data.residuals(top @ self.top_rows, bottom @ self.bottom_rows) * self.weights)

    def _better_top(self, top: Array, bottom: Array) -> Array:
        change = _solved(self.triangle, (self._residuals(top, bottom) @ self.numerators.conj()).T)
        return np.asarray(top + change.T)

    def solution(self, previous: Array, slack: float) -> Quotient:
        """The function whose denominator is near ``previous``, which is given at the sites; with no slack, any."""
        sizes = self.sizes / max(self.sizes[-1], 1e-17 * self.sizes[0], 1e-300)
        kept = (1 + slack**2) / (np.maximum(sizes, 1) ** 2 + slack**2)
        start = self.right @ (self.unit_rows.conj() @ (previous * self.bottom_weights * self.data.sites.is_value))
        if not slack:
            start = np.eye(len(start), dtype=start.dtype)[-1]
        # The nudge serves where symmetry leaves the previous denominator no part in the best one.
        start[-1] += 1e-6 * np.linalg.norm(start) * (-1 if start[-1].real < 0 else 1)
        bottom = (kept * start / np.linalg.norm(kept * start)) @ self.right.conj() @ self.from_unit
        top = self._better_top(np.zeros((len(self.data.tops), len(self.top_rows))), bottom)
        # One step of refinement gains the last digit or two.
        rest = np.zeros_like(start)
        rest[: self.left.shape[1]] = self._residuals(top, bottom).ravel() @ self.left.conj()
        excess = np.where(kept < 1e-6, rest / np.maximum(self.sizes, 1e-300), 0)
        bottom = bottom - excess @ self.right.conj() @ self.from_unit
        top = self._better_top(self._better_top(top, bottom), bottom)
        return Quotient(self.form.top_basis, self.form.bottom_basis, top, bottom)


def _choices(task: Task, fit: LinearFit, previous: Array, unknowns: int) -> Iterator[Candidate]:
    data = task.data
    top_rows, bottom_rows = (fit.top_rows, fit.bottom_rows) if fit.data is data else fit.form.basis_at(data.sites)
    between = fit.form.basis_at(Sites.values_at(task.layout.probes))[1] if data.is_real else bottom_rows[:, :0]
    least = np.inf
    for slack in _SLACKS:
        form = fit.solution(previous, slack)
        a, b = form.top @ top_rows, form.bottom @ bottom_rows
        crosses = task.changes_sign(b, form.bottom @ between)
        candidate = Candidate(form, unknowns, data.errors(a, b), crosses, data.witness(a, b))
        yield candidate
        # More slack only raises the error further, unless there is a pole to be rid of.
        if not crosses and (candidate.error < 8 * data.rounding or candidate.typical_error > 4 * least):
            return
        least = min(least, candidate.priced(candidate.typical_error))


def reweighted(
    task: Task, terms: Terms | Quotient, previous: Array, unknowns: int, rows: Array | None = None
) -> Candidate:
    """The best fit near the denominator ``previous``, found from a mask of ``rows`` and judged on all."""
    data, near = (task.data, previous) if rows is None else (task.data.select(rows), previous[rows])
    weights = row_weights(data, near)
    form = terms.blank(data, weights) if isinstance(terms, Terms) else terms

    def cost(candidate: Candidate) -> float:
        change = abs(candidate.denominators / previous)
        unevenness = float(np.nan_to_num(change.max() / change.min(), nan=np.inf)) ** 0.1
        return candidate.priced(max(candidate.typical_error, data.rounding / 16)) * unevenness

    return min(_choices(task, LinearFit(data, form, weights), near, unknowns), key=cost)
