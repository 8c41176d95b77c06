"""What is doubtful in a fit, as findings. Only a public call turns them into warnings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import Enum, auto
from math import floor, inf, log10
from typing import Any, NamedTuple

import numpy as np

from ..._errors import ApproximationWarning, show, warn_the_user
from ..._recurrence.scalars import Array
from ..choice.noise import is_correlated, leaves_noise
from ..fit import Fit
from ..numerics.spikes import lost_nodes
from ..problem.problem import Goal
from ..problem.scaling import log_sizes
from ..problem.scatter import Noise
from .function import FittedFunction

# The nodes do not determine a fit whose cross-validation fits stray by this share of the values, and by this many
# times its error.
UNDETERMINED, BEYOND_THE_ERROR = 3e-4, 10
# Without a tolerance, errors pass in silence up to half the digits; noise only up to this power of the rounding error.
_SILENT_NOISE = 0.65

#: Takes a point of a fit's own variables to the point that the user knows.
Locate = Callable[[Array], Array]


class Kind(Enum):
    """What a finding is about."""

    TOLERANCE = auto()
    POLE = auto()
    MISSED_POLE = auto()
    UNDETERMINED = auto()
    MISSING_VALUES = auto()
    MULTIPLE_POLE = auto()
    CANCELLATION = auto()


class Finding(NamedTuple):
    """A doubt about a fit, to be issued as a warning: its kind, and a message that says what the user can do."""

    kind: Kind
    message: str


def warn(findings: Iterable[Finding]) -> None:
    """Issue each finding as a warning, at the line of the user's call."""
    for finding in findings:
        warn_the_user(finding.message, ApproximationWarning)


def short_power(exponent: float) -> str:
    """Return ``2**exponent`` as text, to two digits, also beyond the range of doubles."""
    if abs(exponent) == inf:
        return "inf" if exponent > 0 else f"{0:.1e}"
    decades = floor(exponent * log10(2))
    digits, _, carry = f"{10 ** (exponent * log10(2) - decades):.1e}".partition("e")
    return f"{digits}e{decades + int(carry):+03d}"


def short(number: Any) -> str:
    """Return a size as text, to two digits."""
    return short_power(log_sizes([number])[0])


def place(point: Array) -> str:
    """Return a point as text, to six digits."""
    return show([f"{z:.6g}" if z.imag else float(f"{z.real:.6g}") for z in map(complex, point)])


def noise_advice(noise: Noise) -> str:
    """Return the clause of a warning that says where a callable is noisy, and what the user can do about it."""
    return (
        f"f is noisy near {place(noise.point)}, where its values scatter by {short(noise.level)}; pass it as a "
        "symbolic expression, or compute it without cancellation"
    )


def _of_errors(fit: Fit[Any], tried: Sequence[Fit[Any]]) -> Iterator[str]:
    problem, unit = fit.problem, fit.problem.scaling.unit
    if problem.tolerance is not None:
        if fit.error > problem.tolerance:
            yield (
                f"the tolerance was not reached: the largest error on the data is {short(unit * fit.error)}, not "
                f"{short(unit * problem.tolerance)}; if the data are noisy or not smooth, raise tol in "
                "rational_approximation"
            )
        elif fit.interpolates:
            yield (
                f"the tolerance was not reached before the data ran out: the result interpolates all {problem.size} "
                "conditions, and none is left to confirm it; add nodes, or raise tol"
            )
    elif problem.goal is Goal.SMOOTH:
        if fit.error > problem.half_precision and is_correlated(fit):
            yield (
                f"the residuals, of up to {short(unit * fit.error)}, are correlated at neighbouring nodes, so they are "
                "not white noise and the fit may miss part of the signal; look at plot_residuals(), or pass degrees"
            )
    elif _claims_the_function(fit) or not (problem.has_terms or fit.error <= problem.half_precision):
        # An interpolant has no error, but a smooth fit that it replaced may have shown the noise.
        smooth = min(tried, key=lambda other: other.score) if fit.interpolates and tried else fit
        if fit.error > problem.half_precision or (
            smooth.error > problem.rounding**_SILENT_NOISE and leaves_noise(smooth)
        ):
            error = max(fit.error, smooth.error)
            smoothing = "tol='auto' or " if problem.in_doubles else ""
            yield (
                "the tolerance was not reached: the data look noisy, or not smooth enough for these nodes, as the "
                f"error stops falling at {short(unit * error)}; to accept that, call rational_approximation "
                f"with {smoothing}tol={short(min(0.5, 2 * error / problem.half_range))}"
            )


def _of_given_poles(fit: Fit[Any], function: FittedFunction, locate: Locate) -> Iterator[str]:
    """Yield a message if a fit is finite where the data have a pole, by more than its tolerance allows."""
    problem = fit.problem
    reciprocals = np.where(problem.divisors.astype(bool), 0, fit.errors / problem.weights)
    if reciprocals.max() > max(problem.half_precision, problem.tolerance or 0):
        node = function.scaling.from_standard(problem.sites.points[:, [reciprocals.argmax()]])
        yield (
            f"the data have a pole at {place(locate(node[:, 0]))}, but the fit has the size "
            f"{short(abs(function.values(node)).max())} there, as a pole counts as one more datum; "
            "give that node a larger weight, or allow higher degrees"
        )


def spike_findings(fit: Fit[Any], locate: Locate = np.asarray) -> list[Finding]:
    """Return a finding if a fit is 0/0 at a node but for rounding."""
    if not (lost := lost_nodes(fit.problem, fit.form)).size:
        return []
    message = (
        f"the fit is 0/0 at the node {place(locate(lost[:, 0]))} but for rounding, so it meets that datum only by a "
        "spike, which a call there may miss; if the datum is an outlier, drop it, or else fit with lower degrees"
    )
    return [Finding(Kind.UNDETERMINED, message)]


def _claims_the_function(fit: Fit[Any]) -> bool:
    """
    Return whether a fit is meant to approximate the sampled function between the nodes too.

    A fit with given terms is not, nor is an interpolant of few nodes or a fit to hardly any data.
    """
    problem = fit.problem
    is_bare = problem.size <= problem.dimension + 2 or (problem.has_few_nodes and problem.goal is Goal.INTERPOLATE)
    return not (is_bare or problem.has_terms)


def sign_changes(
    function: FittedFunction, nodes: Array, between: Array, locate: Locate = np.asarray
) -> Iterator[Finding]:
    """
    Yield a finding if the denominator of a real function changes sign among ``nodes`` and the points ``between`` them.
    """
    points = np.hstack([nodes, between])
    positive = function.pair(points)[1] > 0
    if not nodes.size or positive.all() or not positive.any():
        return
    at_nodes = positive[: nodes.shape[1]]
    if at_nodes.all() or not at_nodes.any():
        where = f"between the nodes, near {place(locate(points[:, (positive != positive[0]).argmax()]))}"
    else:
        # Going back and forth to the nearest node of the other sign ends at a close pair.
        one = other = 0
        units = function.scaling.to_standard(nodes).astype(float)
        for _ in range(3):
            distances = ((units - units[:, one : one + 1]) ** 2).sum(axis=0)
            one, other = int(np.where(at_nodes != at_nodes[one], distances, np.inf).argmin()), one
        left, right = sorted((one, other), key=lambda index: units[:, index].tolist())
        where = f"between the nodes {place(locate(nodes[:, left]))} and {place(locate(nodes[:, right]))}"
    message = f"the denominator changes sign {where}, so the result has a pole there; "
    yield Finding(
        Kind.POLE,
        message + "if the function has none, add nodes, or give rational_approximation a larger tol or pole_free=True",
    )


def _between_the_nodes(fit: Fit[Any], function: FittedFunction, locate: Locate) -> Iterator[str]:
    problem, scaling = fit.problem, function.scaling
    points = scaling.from_standard(problem.test_points)
    distances = function.validation_distances(points)
    sizes = problem.sizes_of(np.divide(*fit.form.pair(problem.test_points)))
    shares = np.nan_to_num((distances / abs(scaling.scale)[:, None] / sizes).astype(float), nan=np.inf).max(axis=0)
    worst = int(shares.argmax())
    if shares[worst] > max(UNDETERMINED, BEYOND_THE_ERROR * float(max(fit.error, problem.accepted))):
        yield (
            f"the nodes do not determine the function between them: near {place(locate(points[:, worst]))}, other "
            f"fits to the data differ by {short(distances[:, worst].max())}; add nodes there (on a grid, whole "
            "lines), pass tol if the data are noisy, or use the result only where error_estimate() is small"
        )


def diagnose(
    fit: Fit[Any], tried: Sequence[Fit[Any]], function: FittedFunction, locate: Locate = np.asarray
) -> list[Finding]:
    """Return the findings on the fit that was chosen among those ``tried``."""
    problem = fit.problem
    findings = [Finding(Kind.TOLERANCE, message) for message in _of_errors(fit, tried)]
    # A single node has nothing between; and a fit that misses the data has been doubted enough.
    is_overdetermined = problem.has_terms and 2 * fit.unknowns <= problem.size
    looks_between = not findings and (_claims_the_function(fit) or is_overdetermined) and problem.nodes.shape[1] > 1
    if not findings:
        findings += [Finding(Kind.MISSED_POLE, message) for message in _of_given_poles(fit, function, locate)]
    findings = findings or spike_findings(fit, locate)
    if problem.is_real:
        nodes = problem.nodes[:, ~problem.is_huge[problem.sites.is_value]]
        nodes, between = map(function.scaling.from_standard, (nodes, problem.test_points))
        findings += sign_changes(function, nodes, between, locate)
    if looks_between:
        findings += [Finding(Kind.UNDETERMINED, message) for message in _between_the_nodes(fit, function, locate)]
    return findings
