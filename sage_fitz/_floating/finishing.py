"""What follows AAA in one variable: least squares, no spurious poles, and exact degrees."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._recurrence.scalars import Array
from .barycentric import BarycentricBasis
from .candidates import SUDDEN, Attempt, Candidate, Task
from .function import in_standard_units
from .ladder import with_known_degrees
from .reweighting import blank, reweighted

# A pole is a suspect if it changes no value by more than this many times the error.
_FAINT = 100
_ROUNDS = 3


def _basis(candidate: Candidate) -> BarycentricBasis:
    assert isinstance(candidate.form.bottom_basis, BarycentricBasis)
    return candidate.form.bottom_basis


def _is_stray(task: Task, poles: Array) -> Array:
    """Which poles lie on the path between two neighbouring nodes."""
    left, right = task.layout.nodes[0][task.layout.links]
    if not (left.imag.any() or right.imag.any()):
        after = np.clip(np.searchsorted(right.real, poles.real), 0, len(right) - 1)
        left, right = left[after, None], right[after, None]
    place = (poles[:, None] - left) / (right - left)
    return np.asarray(((abs(place.imag) < 0.01) & (place.real > 0) & (place.real < 1)).any(axis=1))


def _without(task: Task, candidate: Candidate, poles: Array) -> Candidate:
    """The fit whose denominator lacks these roots, with one support point less for each."""
    supports, weights = _basis(candidate).supports[0], candidate.form.bottom.astype(complex)
    for pole in poles:
        nearest = int(abs(supports - pole).argmin())
        supports, weights, dropped = np.delete(supports, nearest), np.delete(weights, nearest), supports[nearest]
        weights = weights * (supports - dropped) / (supports - pole)
    basis = BarycentricBasis([supports])
    denominators = (weights.real if task.data.is_real else weights) @ basis.sample(task.data.sites)
    unknowns = candidate.unknowns - len(poles) - len(poles) // len(task.data.tops)
    return reweighted(task, blank(basis), denominators[task.data.sites.first], max(1, unknowns))


def _without_spurious_poles(task: Task, candidate: Candidate) -> Candidate:
    """A pole is spurious if the data are fitted about as well without it."""
    bound = max(4 * candidate.error, task.aim)
    bound = task.accepted if candidate.error <= task.accepted else bound
    for _ in range(_ROUNDS):
        poles, residues = _basis(candidate).poles(candidate.form.top, candidate.form.bottom)
        distances = abs(poles[:, None] - task.layout.nodes[0]).min(axis=1, initial=np.inf)
        effects = abs(residues).max(axis=0) / distances
        faint, stray = effects < _FAINT * max(candidate.error, task.data.rounding), _is_stray(task, poles)
        weakest = stray & (effects <= 10 * effects[stray].min(initial=np.inf))
        choices = {tuple(np.flatnonzero(mask)): None for mask in (faint | stray, faint, weakest) if mask.any()}
        trials = (_without(task, candidate, poles[list(choice)]) for choice in choices)
        better = next((trial for trial in trials if trial.error <= bound), None)
        if better is None:
            break
        candidate = better
    return candidate


def _with_exact_degrees(task: Task, best: Candidate) -> Candidate | None:
    """A rational function whose degrees differ extrapolates well only in a form that has those degrees."""
    degrees = in_standard_units(best.form, task.data).degrees(task.data.rounding**0.6)
    if degrees[0] == degrees[1]:
        return None
    exponents = _basis(best).omitted_logarithm(task.data.sites.points)
    exact = with_known_degrees(task, degrees, best.denominators * np.exp(exponents - exponents.max()))
    if exact is None or exact.best.error > max(4 * best.error, 8 * task.data.rounding):
        return None
    return replace(exact.best, unknowns=best.unknowns)


def _polished(task: Task, best: Candidate) -> Candidate:
    """Least squares give up exactness at the support points, which a huge value needs."""
    if best.unknowns < task.data.size and best.priced(best.error) > task.aim / 2 and not task.data.is_huge.any():
        polished = reweighted(task, blank(_basis(best)), best.denominators, best.unknowns)
        best = min(best, polished, key=lambda candidate: candidate.priced(candidate.error))
    return _without_spurious_poles(task, best) if len(best.form.bottom) > 1 else best


def finished(task: Task, attempt: Attempt) -> Attempt:
    """The result of AAA, improved in each way that the data bear out."""
    best, earlier = attempt.best, attempt.history[:-1]
    if not np.isfinite(best.error):
        return attempt
    is_sudden = bool(earlier) and best.error * SUDDEN**0.5 < earlier[-1][1] and best.error < task.data.rounding**0.75
    with suppress(np.linalg.LinAlgError):
        exact = _with_exact_degrees(task, best) if is_sudden and not task.data.is_huge.any() else None
        best = exact or _polished(task, best)
    history = [entry for entry in earlier if entry[0] < best.unknowns]
    return replace(attempt, best=best, history=[*history, (best.unknowns, best.error)])
