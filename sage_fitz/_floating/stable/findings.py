"""The doubts about a stable fit: its points, its errors and their likely cause, and its gain."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..result.diagnostics import Finding, Kind, place, short
from .gain import Gain
from .guard import FAR_BETTER, MOST_GAIN, QUICK_STEPS, StableFit, penalised_fit
from .orders import EXACT, FINE, imitates_unstable_poles, of_order, unstable_rival
from .response import Response

# Data count as unfit if this share of them is left.
_POOR = 0.25
# Points are on the unit circle if they are this near to it, as those of a file with six digits are.
_ON_THE_CIRCLE = 1e-4
# Measured data are passive up to the first gain. The second multiple of theirs is far above it.
_PASSIVE, _FAR_ABOVE = 1.02, 3


def _reached(best: StableFit) -> str:
    error = "relative error" if best.problem.is_relative else "error"
    return f"the rms {error} is {_in_units(best, best.rms_error)}, and the largest {_in_units(best, best.error)}"


def _in_units(best: StableFit, error: float) -> str:
    return short(error * (1 if best.problem.is_relative else best.problem.scaling.unit))


def of_points(response: Response) -> Iterator[Finding]:
    """Yield a finding if the points lie off the unit circle in discrete time, or on it in continuous time."""
    points = response.problem.scaling.from_standard(response.problem.nodes)
    gaps = abs(abs(points[0]) - 1)
    if response.is_discrete and gaps.max() > _ON_THE_CIRCLE:
        message = f"the point {place(points[:, gaps.argmax()])} is not on the unit circle, as discrete=True expects"
        yield Finding(Kind.UNDETERMINED, f"{message}; pass exp(2j*pi*f/rate), or for 2j*pi*f leave out discrete")
    elif not response.is_discrete and gaps.max() <= _ON_THE_CIRCLE < abs(points.real).max() and len(gaps) > 2:
        message = "the points lie on the unit circle, but the poles are stable in continuous time; pass discrete=True"
        yield Finding(Kind.UNDETERMINED, message)


def of_errors(response: Response, best: StableFit) -> Iterator[Finding]:
    """Yield the finding on a fit that is poor, with its likely cause."""
    allowed, reached = best.problem.tolerance, _reached(best)
    is_fine = best.rms_error <= FINE * response.size if allowed is None else best.error <= allowed
    is_missed = best.rms_error > max(EXACT, best.problem.rounding) if allowed is None else not is_fine
    if is_missed and best.error < FAR_BETTER * best.cancellation:
        yield Finding(
            Kind.CANCELLATION,
            f"a stable fit is a sum of fractions, which cancel beyond what doubles hold for these data: {reached}; "
            "leave out the smallest values, or use rational_approximation",
        )
    elif not is_fine and (rival := unstable_rival(response, best)) is not None:
        mirrored = replace(response, values=response.values.conj())
        is_mirrored = FAR_BETTER * of_order(mirrored, rival.order).rms_error < best.rms_error
        sign = "check the sign of s, or " * bool(is_mirrored)
        message = f"no stable system fits these data as unstable poles do, to {_in_units(best, rival.rms_error)}"
        yield Finding(Kind.TOLERANCE, f"{message}: {reached}; {sign}use rational_approximation")
    elif allowed is not None and not is_fine:
        yield Finding(Kind.TOLERANCE, f"no stable fit met tol: {reached}; raise tol")
    elif allowed is None and best.rms_error > _POOR * response.size:
        message = (
            f"no stable fit of order {best.order} explains these data, unless {_POOR:.0%} or more of them is noise"
        )
        yield Finding(Kind.TOLERANCE, f"{message}: {reached}; see plot_residuals()")


def of_free_gain(gain: Gain, best: StableFit) -> Iterator[Finding]:
    """Yield a finding if a fit made without ``max_gain`` has a gain far above the data's, which they do not force."""
    response, unit = gain.response, best.problem.scaling.unit
    if best.is_suspect or (best.peak > MOST_GAIN and _imitates_a_slope(response, best)):
        message = f"away from the samples, the gain rises to {short(best.peak)} times theirs, which they do not confirm"
        mend = "; pass max_gain, or for data that rise as s does, degrees=(n + 1, n)"
        yield Finding(Kind.UNDETERMINED, message + ("; try other degrees" if response.has_slope else mend))
    elif best.peak > MOST_GAIN and imitates_unstable_poles(response, best):
        message = (
            f"the data come from unstable poles, which the fit imitates by a gain of {short(best.peak)} times theirs"
        )
        yield Finding(Kind.UNDETERMINED, f"{message} between the samples; use rational_approximation")
    elif not response.has_slope and (own := unit * gain.of_values(response.values).max()) <= _PASSIVE:
        highest = unit * gain.of_values(gain.values(best.linear, gain.grid(best.linear.poles))).max()
        if highest > max(_PASSIVE, _FAR_ABOVE * own) and not _forces_its_gain(response, best):
            message = f"the data are passive, but away from them the gain rises to {highest:.3g}"
            yield Finding(Kind.UNDETERMINED, f"{message}; for a passive fit, pass max_gain=1")


def _imitates_a_slope(response: Response, best: StableFit) -> bool:
    """Return whether a term in ``s`` can replace a fit's poles above the sampled band, with a far lower peak gain."""
    poles = best.linear.poles
    is_far = abs(poles) > _FAR_ABOVE * response.frequencies[-1]
    if response.is_discrete or response.has_slope or not is_far.any():
        return False
    sloped = replace(response, zero=None, has_slope=True)
    other = penalised_fit(sloped, poles[~is_far], np.inf, QUICK_STEPS)
    return _FAR_ABOVE * other.peak < best.peak and (other.is_as_good_as(best) or other.rms_error <= EXACT)


def _forces_its_gain(response: Response, best: StableFit) -> bool:
    """
    Return whether the data require the peak gain of a fit.

    They do if it leaves only rounding, or only noise while a fit with half the gain leaves more.
    """
    if best.is_exact or not best.is_determined:
        return best.is_determined
    return not penalised_fit(response, best.linear.poles, best.peak / 2, QUICK_STEPS).is_as_good_as(best)


def of_bound(gain: Gain, best: StableFit, free: StableFit, bound: float) -> Iterator[Finding]:
    """
    Yield the finding on a fit ``best`` with a ``bound`` on its gain, given the unconstrained fit ``free``.

    It says that the data exceed the bound, or that the bound spoils the fit, or else why the fit is poor, if it is.
    """
    response, allowed = gain.response, best.problem.tolerance
    gains, scaling = gain.of_values(response.values), best.problem.scaling
    is_spoilt = best.rms_error > max(FAR_BETTER * free.rms_error, FINE * response.size)
    if gains.max() > bound * (1 + max(EXACT, FAR_BETTER * best.problem.rounding)):
        where = place(scaling.from_standard(best.problem.nodes)[:, gains.argmax()])
        message = f"at {where}, the data have the gain {scaling.unit * gains.max():.7g}, which is above max_gain"
        yield Finding(Kind.TOLERANCE, f"{message}; the fit keeps the bound, and {_reached(best)}")
    elif is_spoilt if allowed is None else free.error <= allowed < best.error:
        message = f"within max_gain {_reached(best)}, but without it the rms is {_in_units(best, free.rms_error)}"
        yield Finding(Kind.TOLERANCE, f"{message}; raise max_gain, or {'degrees' if allowed is None else 'tol'}")
    else:
        yield from of_errors(response, best)
