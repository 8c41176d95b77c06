"""The function with the fewest of some given terms that meets the data, where spare terms leave a whole family."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..._reading.options import Exponents
from ..._recurrence.scalars import Array
from ..fit import Fit
from ..forms.bases.monomial import MonomialBasis
from ..methods.variable_projection import VARIABLE_PROJECTION, terms_within_degrees
from ..numerics.monomials import Monomials
from ..numerics.spikes import are_lost
from ..problem.problem import FitProblem
from .selection import run


def allowed_terms(problem: FitProblem) -> Monomials:
    """Return the monomials of a problem's support, or else those within its degrees."""
    return Monomials(*problem.support) if problem.support else terms_within_degrees(problem)


def _extends(orthonormal: list[Array], column: Array, share: Any) -> bool:
    """Return whether more than a ``share`` of a column is orthogonal to a list, which then gets that part."""
    rest = column
    for earlier in 2 * orthonormal:
        rest = rest - earlier * np.vdot(earlier, rest)
    if is_new := bool(np.linalg.norm(rest) > share * np.linalg.norm(column)):
        orthonormal.append(rest / np.linalg.norm(rest))
    return is_new


@np.errstate(all="ignore")
def confirmed_on_fewest_terms(problem: FitProblem) -> Fit[Any] | None:
    """
    Return the fit on the lowest of a problem's terms that meets its one output with data to spare, or ``None``.

    The terms are taken in the order of the module, until the linearised problem has a solution.
    """
    sides = allowed_terms(problem)
    terms = sorted((sum(e) + side * problem.xi, side, e) for side in (0, 1) for e in sides[side])
    kept: list[list[Exponents]] = [[], []]
    own: list[list[Array]] = [[], []]
    both: list[Array] = []
    for _, side, exponents in terms:
        row = MonomialBasis([exponents]).sample(problem.sites)
        if len(both) >= problem.size:
            break
        # A polynomial that vanishes on the nodes solves the linearised problem, but is no function.
        if _extends(own[side], row[0], problem.nearly_exact):
            kept[side].append(exponents)
            column = problem.times_values(row)[0, 0] if side else problem.divisors * row[0]
            if not _extends(both, column * problem.weights, problem.nearly_exact) and all(kept):
                fit = run(VARIABLE_PROJECTION, replace(problem, degrees=None, support=kept))
                return fit if fit and fit.is_confirmed and not are_lost(problem, fit.form).any() else None
    return None
