"""A fit whose denominator is proved to have no zero in a region."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import LimitError
from .._positivity.bernstein import FIRST_BITS
from .._positivity.grids import chebyshev_grid, dips
from .._positivity.region import Region
from .._positivity.zeros import is_shown_free, zero_in
from .._reading.samples import Samples
from .._recurrence.scalars import Array
from .choice.stopping import best_of
from .fit import Fit
from .forms.enclosure import denominator_of
from .forms.form import Form
from .forms.probes import Probes
from .forms.roots.by_form import analysis
from .methods.affine_scaling import AffineScaling
from .methods.sanathanan_koerner import SK
from .numerics.guards import Guards
from .numerics.spikes import lost_nodes
from .problem.problem import FitProblem, Goal
from .problem.scaling import log_sizes, packed
from .result.diagnostics import Finding, Kind, place, short, short_power
from .result.function import FittedFunction
from .result.solving import concluded, solve

# The search is repeated so often with the place of a zero that its points have missed.
_MOST_SEARCHES = 3
# A first look for a change of sign takes so many lines along each axis.
_LOOK = 50
# The data are taken to have a pole if a fit with one is so many times closer to them.
_NEEDS_A_POLE = 100
# A pole is all but in a region if it is within this share of the scale, and the values there are so many bits above
# all data. Rounding splits a double pole by half the digits, or more if it is far from the nodes.
_BESIDE, _PEAK = 2.0**-10, 13
# A zero nearby moves the peak off the pole, so it is sought at these multiples of the pole's distance to each side.
_FLANKS = np.arange(-16, 17) / 8
# In several variables, a peak is sought where the denominator is so many bits below its median at the nodes.
_DIP = 2
# A node counts as in a region if it is within this share of the scale.
_ROOM = 2.0**-20


def _ends(box: Any) -> Array:
    """Return the ends of a box as doubles, with a row for each variable."""
    return np.array([list(map(float, ends)) for ends in box])


def _loses_a_node(problem: FitProblem, form: Form, region: Region) -> bool:
    """Return whether one of the :func:`lost_nodes` of a real fit lies in a region."""
    lost = lost_nodes(problem, form).astype(float)
    low, high = _ends(region.box(FIRST_BITS, is_outer=True)).T[:, :, None]
    room = _ROOM * abs(problem.scaling.radius.astype(float))[:, None]
    return bool(((low - room <= lost) & (lost <= high + room)).all(axis=0).any())


@np.errstate(all="ignore")
def has_no_pole(problem: FitProblem, function: FittedFunction, region: Region) -> bool:
    """Return whether a real fit is proved to have no zero of its denominator in a region, nor a 0/0 at a node there."""
    if _loses_a_node(problem, function.form, region):
        return False
    if function.scalars.dtype is not object and region.is_bounded:
        # A clear change of sign saves the cost of the balls. Where the denominator rounds to 0, a call would fail.
        low, high = _ends(region.box(FIRST_BITS, is_outer=False)).T[:, :, None]
        b = function.pair(low + (high - low) * (1 + chebyshev_grid([_LOOK] * len(low), 1, _LOOK**2)) / 2)[1]
        if not b.all() or min(-b.min(), b.max()) > function.scalars.epsilon() ** 0.5 * abs(b).max():
            return False
    return is_shown_free(denominator_of(function.form, function.scaling, function.scalars), region)


def without_pole_findings(findings: list[Finding]) -> list[Finding]:
    """Return the findings without those on poles, which lie outside a region that the user has chosen."""
    return [finding for finding in findings if finding.kind is not Kind.POLE]


def _beside_poles(probes: Probes, ends: Array) -> Array:
    """Return, as a row, points of an interval around each pole of a fit that is all but in it."""
    poles = analysis(probes, True).poles.astype(complex)
    places = np.clip(poles.real, *ends[0])
    gaps = abs(poles - places)
    is_beside = gaps < _BESIDE * (abs(places) + float(abs(probes.function.scaling.radius[0])))
    return np.asarray(np.clip(places[is_beside] + np.outer(_FLANKS, gaps[is_beside]), *ends[0]).reshape(1, -1))


def _on_peaks(probes: Probes, ends: Array) -> Array:
    """Return, as columns, the points of a box where a fit is locally largest, and its denominator below the usual."""
    function, (low, high) = probes.function, ends.T[:, :, None]

    def inside(points: Array) -> Array:
        return np.asarray(low + (high - low) * (1 + points) / 2)

    def depths(points: Array) -> Array:
        return np.asarray(-log_sizes(function.values(inside(points))).max(axis=0))

    nodes = np.nan_to_num(np.clip(2 * (probes.points.astype(float) - low) / (high - low) - 1, -1, 1))
    starts = np.hstack([nodes, chebyshev_grid([_LOOK] * len(low), 1, _LOOK**2)])
    found = inside(dips(depths, starts, depths(starts), 0))
    own, usual = (log_sizes(function.pair(points)[1]) for points in (found, probes.points))
    return np.asarray(found[:, own < np.median(usual) - _DIP])


@np.errstate(all="ignore")
def peak_findings(function: FittedFunction, samples: Samples, region: Region | None) -> list[Finding]:
    """Return a finding if a fit only just has no pole in a region, and a huge peak there."""
    # Beyond doubles, a search of a box would take far longer than the fit.
    if region is None or (samples.dimension > 1 and function.scalars.dtype is object):
        return []
    probes, ends = Probes(function, function.finite_nodes(samples)), _ends(region.box(FIRST_BITS, is_outer=False))
    if not (places := (_beside_poles if samples.dimension == 1 else _on_peaks)(probes, ends)).size:
        return []
    heights = log_sizes(function.values(packed(function.scalars, places))).max(axis=0)
    if heights.max() < log_sizes(function.values(probes.data_nodes)).max() + _PEAK:
        return []
    message = (
        f"the result only just has no pole in {region.text}, and reaches {short_power(heights.max())} at "
        f"{place(places[:, heights.argmax()])}; if the function has a pole there, narrow the region, or else widen it"
    )
    return [Finding(Kind.MISSED_POLE, message)]


def _proved_fit(problem: FitProblem, guarded: Region, region: Region) -> Fit[Any] | None:
    """
    Return a fit that is proved to have no pole in ``region``, or ``None`` if none is found.

    The search keeps the denominator positive at points of ``guarded``.
    """
    box = problem.scaling.to_standard(_ends(guarded.box(FIRST_BITS, is_outer=True)))
    search = AffineScaling(problem, Guards(problem, box))
    persists = problem.goal is Goal.INTERPOLATE or problem.has_few_nodes
    for attempt in range(_MOST_SEARCHES):
        if (kept := best_of(search.fits(), False, may_give_up=not persists)) is None:
            break
        candidates = [search.finish(kept), kept]
        if attempt == _MOST_SEARCHES - 1:
            # More terms let a denominator be flat where the least type meets the data only by a spike.
            candidates += [fit for fit in search.tried if fit.unknowns > kept.unknowns and fit.has_converged]
            # These end in a polynomial. In several variables a proof is dear, so they thin out towards the middle.
            earlier = [fit for fit in search.tried if fit.unknowns < kept.unknowns]
            candidates += [
                fit
                for back, fit in enumerate(earlier[::-1], 1)
                if problem.dimension == 1 or min(back, len(earlier) - back).bit_count() <= 1
            ]
        for fit in (fit for fit in dict.fromkeys(candidates) if not _loses_a_node(problem, fit.form, region)):
            with suppress(LimitError):
                if (zero := zero_in(denominator_of(fit.form, problem.scaling, problem.scalars), region)) is None:
                    return replace(fit, method=SK.name)
                search.guards.keep(problem.scaling.to_standard(_ends(zero))[:, :1])
    return None


@np.errstate(all="ignore")
def positive_fit(problem: FitProblem, region: Region) -> Fit[Any] | None:
    """Return the best fit that is found without a pole in a region, for a real problem in doubles."""

    def rank(fit: Fit[Any]) -> tuple[bool, Any]:
        return not fit.has_converged, fit.unknowns if fit.has_converged else fit.information

    guarded = filter(None, (region, region.with_far_ends_open(problem.outputs[0].nodes)))
    return min(filter(None, (_proved_fit(problem, part, region) for part in guarded)), key=rank, default=None)


def solve_without_poles(
    problem: FitProblem, method: str, region: Region | None
) -> tuple[FittedFunction, list[Finding]]:
    """Return the fit of :func:`solve` if it has no pole in a region, and else the best found that has none."""
    unconstrained, findings = solve(problem, method)
    if region is None:
        return unconstrained, findings
    if has_no_pole(problem, unconstrained, region):
        return unconstrained, without_pole_findings(findings)
    if not problem.in_doubles:
        raise ValueError(
            f"the fit has a pole in {region.text}, and the search for one without works in doubles; pass a ring= over "
            "RDF, or call osculatory_rational_interpolation with pole_free"
        )
    if (fit := positive_fit(problem, region)) is None:
        raise LimitError(f"no fit without a pole in {region.text} was found; lower the degrees, or narrow the region")
    function, findings = concluded(fit, [fit])
    # Within a tolerance, a fit may be closer than another by luck, but not to rounding.
    is_exact = (
        unconstrained.error < problem.nearly_exact * problem.scaling.unit and 2 * unconstrained.unknowns <= problem.size
    )
    is_telling = is_exact or not fit.has_converged
    if is_telling and fit.error > problem.nearly_exact and function.error > _NEEDS_A_POLE * unconstrained.error:
        message = (
            f"the best fit found without a pole in {region.text} misses the data by {short(function.max_error)}, and "
            f"one with a pole by {short(unconstrained.max_error)}; if the function has a pole there, narrow the region"
        )
        findings = [Finding(Kind.MISSED_POLE, message)]
    return function, without_pole_findings(findings)
