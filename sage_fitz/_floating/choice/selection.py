"""Which methods are tried on which nodes, and which of their fits is returned."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from ..._errors import NoInterpolantError
from ..._reading.options import read_choice
from ..fit import Fit
from ..methods.aaa import AAA
from ..methods.fitzpatrick import FITZPATRICK
from ..methods.method import Method
from ..methods.p_aaa import P_AAA, P_AAA_UNIFORM
from ..methods.sanathanan_koerner import SK, SK_BY_VARIABLE
from ..methods.variable_projection import VARIABLE_PROJECTION, denominator_variable_projection
from ..numerics.real_coefficients import with_real_coefficients
from ..numerics.spikes import are_lost
from ..problem.problem import FitProblem, Goal
from .noise import leaves_noise
from .stopping import UNRESOLVED, best_of


class Plan(NamedTuple):
    """
    The methods that ``'auto'`` tries in turn, if the first can take the problem.

    A problem with more than ``most_rows`` rows of data is left to another plan.
    """

    methods: tuple[Method, ...]
    most_rows: float = np.inf


#: The one method that reaches an interpolant of any data, at any precision.
LAST_RESORT = FITZPATRICK
#: For each kind of problem, its plan. The first that applies is followed.
PLANS = {
    "given terms, or noise in one variable": Plan((VARIABLE_PROJECTION,)),
    "one variable": Plan((AAA, SK)),
    # On a larger grid p-AAA is too slow: it needs all nodes at every step, and Sanathanan--Koerner only part of them.
    "a grid": Plan((P_AAA, P_AAA_UNIFORM, SK), most_rows=20_000),
    "any other nodes": Plan((SK, SK_BY_VARIABLE)),
    "more bits than a double has": Plan((LAST_RESORT,)),
}
#: All methods. Of those with one name, the most general comes last.
METHODS = (VARIABLE_PROJECTION, AAA, P_AAA, P_AAA_UNIFORM, SK, SK_BY_VARIABLE, FITZPATRICK)
NAMES = tuple(sorted({method.name for method in METHODS}))

# No other method is tried once the cross-validation score is within this many times the accepted error.
_GOOD_ENOUGH = 30
# A later method is given up at so many unknowns, unless its error is by then below the best score so far.
_SECOND_OPINION = 250
# The recurrence is not asked to interpolate more noisy conditions than this.
_MOST_INTERPOLATED = 2000


def read_method(name: Any) -> str:
    """Return the argument ``method``, which must be ``'auto'`` or the name of a method."""
    return str(read_choice(name, "method", ("auto", *NAMES)))


def _methods(problem: FitProblem, name: str) -> list[Method]:
    """Return the methods to try on a problem under ``method=name``, or raise an error that says why none can run."""
    able = [method for method in METHODS if method.obstacle(problem) is None]
    if name == "auto":
        plans = (plan for plan in PLANS.values() if plan.methods[0] in able and problem.size <= plan.most_rows)
        chosen = next(([method for method in plan.methods if method in able] for plan in plans), [])
    else:
        chosen = [method for method in able if method.name == name]
    if chosen:
        return chosen
    # Of the variants of a name, the most general comes last, and knows best what is in the way.
    named = [method for method in METHODS if method.name == name]
    others = sorted({repr(method.name) for method in able})
    if others:
        raise ValueError(f"method={name!r} {named[-1].obstacle(problem)}; for these data choose {' or '.join(others)}")
    names = ",".join(problem.outputs[0].ring.variable_names())
    raise ValueError(
        "degrees, support, vector_valued and tol='auto' work in doubles, which cannot hold these data in "
        f"{problem.scalars.field}; pass ring=RDF['{names}'] or ring=CDF['{names}'], or rescale the data"
    )


def _must_interpolate(problem: FitProblem) -> bool:
    return problem.goal is Goal.INTERPOLATE and problem.size <= _MOST_INTERPOLATED


def run(method: Method, problem: FitProblem, rivals: Sequence[Fit[Any]] = ()) -> Fit[Any] | None:
    """Return the finished fit of one method; ``None`` if none of its fits is defined at all nodes."""
    to_beat = min((rival.score for rival in rivals), default=np.inf)
    fits = takewhile(lambda fit: fit.unknowns <= _SECOND_OPINION or fit.error <= to_beat, method.fits(problem))
    persists = method.ends_in_the_interpolant and (problem.has_few_nodes or _must_interpolate(problem))
    kept = best_of(fits, method.interpolates, may_give_up=not persists)
    if kept is None:
        return None

    def with_history(fit: Fit[Any]) -> Fit[Any]:
        return replace(fit, method=method.name, history=[step for step in kept.history if step.unknowns < fit.unknowns])

    fit = method.lowest_type(kept)
    if fit is kept:
        fit = method.finish(kept)
        # A spare pole, which finishing removes, hides the type.
        fit = method.lowest_type(with_history(fit)) if fit.unknowns < kept.unknowns else fit
    if problem.goal is Goal.SMOOTH and (descended := denominator_variable_projection(fit)).has_pole <= fit.has_pole:
        fit = descended
    return with_history(with_real_coefficients(fit) or fit)


def _is_final(fit: Fit[Any]) -> bool:
    """Return whether a fit is so good that no other method need be tried."""
    problem = fit.problem
    if fit.has_pole:
        return False
    if problem.goal is Goal.SMOOTH and leaves_noise(fit):
        return True
    has_run_out = problem.tolerance is None and 2 * fit.unknowns > problem.size and fit.error <= problem.half_precision
    is_close = fit.is_confirmed or has_run_out
    return bool(is_close and fit.score <= max(_GOOD_ENOUGH * problem.accepted, problem.trusted))


def _rank(fit: Fit[Any]) -> tuple[bool, float]:
    """Return a key that is least for the best fit. One that meets the user's tolerance beats any other."""
    misses = fit.problem.tolerance is not None and not fit.is_confirmed
    return misses, fit.priced(fit.information if fit.problem.goal is Goal.SMOOTH else fit.score)


def _hides_the_poles_of(fit: Fit[Any], other: Fit[Any]) -> bool:
    """
    Return whether ``other`` is exact and has a pole, and ``fit`` has at least twice as many unknowns.

    The spare terms of ``fit`` are then a common factor, which can move the denominator's changes of sign, or square
    them away.
    """
    is_simpler = other.is_confirmed and 2 * other.unknowns <= fit.unknowns and other.problem.tolerance is None
    return is_simpler and other.error <= other.problem.nearly_exact and other.has_pole


def _is_no_rival_of(fit: Fit[Any], other: Fit[Any]) -> bool:
    """
    Return whether ``other``, even if it has a pole, rules ``fit`` out.

    It does if it has converged with data to spare, and ``fit`` either is far from the data or hides its poles.
    """
    is_unresolved = other.is_confirmed and not fit.is_confirmed and fit.error > max(UNRESOLVED, other.score)
    return is_unresolved or _hides_the_poles_of(fit, other)


def _wants_interpolant(problem: FitProblem, best: Fit[Any] | None) -> bool:
    if best is None:
        return True
    if problem.has_few_nodes:
        is_trusted = best.is_confirmed and (problem.tolerance is not None or best.score < problem.trusted)
        return not is_trusted or bool(are_lost(problem, best.form).any())
    return _must_interpolate(problem) and best.error > problem.half_precision


def select(problem: FitProblem, name: str = "auto") -> tuple[Fit[Any], list[Fit[Any]]]:
    """Return the best fit by the methods that ``name`` stands for, and the fits among which it was chosen."""
    methods, tried = _methods(problem, name), list[Fit[Any]]()
    for method in methods:
        if fit := run(method, problem, tried):
            tried.append(fit)
            if method is not methods[-1] and _is_final(fit):
                break
    candidates = [fit for fit in tried if not any(_is_no_rival_of(fit, other) for other in tried)]
    best = tried[0] if len(tried) == 1 else min(candidates, key=_rank, default=None)
    may_interpolate = name == "auto" and LAST_RESORT not in methods and LAST_RESORT.obstacle(problem) is None
    if may_interpolate and _wants_interpolant(problem, best):
        least = run(LAST_RESORT, problem)
        if best is None or (least is not None and least.interpolates and least.has_converged):
            best = least
        elif least is not None and least.has_converged:
            # Only a refit without some nodes shows what the data leave open; the recurrence has none of its own.
            validation = best.validation
            best = replace(least, validate=lambda _: validation)
    if best is not None:
        return best, tried
    if problem.has_terms:
        raise NoInterpolantError("every function with these terms is undefined at some node; allow more terms")
    raise ValueError(
        f"method={name!r} found no function that is defined at all nodes; if the data span too wide a range for "
        "doubles, pass a ring= over RealField(200) or ComplexField(200)"
    )
