"""Floating-point interpolants that are found in exact arithmetic, on the decimals that the floats stand for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ._exact.least import least_interpolant
from ._exact.solver_choice import interpolation_solver
from ._floating.choice.selection import select
from ._floating.fit import Fit, Validation
from ._floating.forms.exact import form_of
from ._floating.methods.fitzpatrick import FITZPATRICK, OTHER_INTERPOLANTS, SAFETY
from ._floating.numerics.spikes import are_lost
from ._floating.problem.problem import FEW_NODES, FitProblem
from ._output.polynomials import row_components
from ._reading.samples import Samples
from ._sage import Polynomial


@np.errstate(all="ignore")
def rounded_interpolant(problem: FitProblem, typed: Sequence[Samples], entries: Sequence[Polynomial]) -> Fit[Any]:
    """Return the fit of a real problem whose numerators and denominator, ``entries``, interpolate ``typed`` exactly."""

    def validate(_: Fit[Any]) -> Validation:
        rows = interpolation_solver(typed, problem.xi).basis().rows[:OTHER_INTERPOLANTS]
        others = [form_of(pair, problem) for pair in row_components(typed[0].ring, len(entries), rows) if pair[-1]]
        return Validation(others, len(others) // 2, SAFETY)

    types = max(0, *(part.degree() for part in entries[:-1])), entries[-1].degree()
    fit = Fit.of(problem, form_of(entries, problem), problem.size, validate)
    return replace(fit, method=FITZPATRICK.name, degrees=(int(types[0]), int(types[1])))


@np.errstate(all="ignore")
def select_as_if_exact(problem: FitProblem) -> tuple[Fit[Any], list[Fit[Any]]]:
    """
    Return the best fit to a problem, and the fits among which it was chosen.

    If several interpolants are least and the data are a few short decimals, it is the one that exact data give.
    """
    fit, tried = select(problem)
    # The recurrence mixes several rows only if the lowest is 0/0 at a node.
    is_tied = fit.method == FITZPATRICK.name and np.count_nonzero(fit.form.coefficients) > 1
    if is_tied and problem.is_real and problem.size <= FEW_NODES and (typed := problem.outputs[0].as_short_decimals()):
        row = least_interpolant(typed, interpolation_solver(typed, problem.xi))
        exact = rounded_interpolant(problem, [typed], row_components(typed.ring, 2, [row])[0])
        # Data that tie only to rounding have an exact interpolant that is 0/0 at a node but for that rounding.
        if exact.error <= problem.nearly_exact and not are_lost(problem, exact.form).any():
            return replace(exact, history=fit.history), tried
    return fit, tried
