"""From a frequency response to a stable rational function with real coefficients."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import show
from ..._interrupts import stoppable
from ..._limits import require_memory
from ..._progress import reporting
from ..._reading.fields import DOUBLE
from ..._reading.nodes import is_sequence
from ..._reading.options import read_choice, read_degrees, read_integer
from ..._reading.outputs import Outputs, read_outputs
from ..._recurrence.scalars import Elements
from ..._sage import CDF, infinity
from ..approximation import in_floats, read_tolerance
from ..problem.posing import pose_values
from ..problem.problem import FitProblem
from ..problem.scaling import Scaling
from ..problem.weights import read_weights
from ..result.approximant import RationalApproximant
from ..result.diagnostics import Finding, Kind, short, warn
from ..result.function import FittedFunction
from .guard import MOST_GAIN, StableFit
from .orders import EXACT, OpenOrder, of_order
from .response import Response
from .vector_fitting import starting_poles, step_bytes, vector_fitting

# Data count as unfit if this share of them is left, or if unstable poles do better by this factor, above rounding.
_POOR, _FAR_BETTER, _ROUNDING = 0.25, 30, 1e-9
# The highest order, and the steps, of the fit that may have unstable poles.
_FREE_ORDER, _FREE_STEPS = 20, 8


def _read(s: Any, values: Any, vector_valued: Any, is_discrete: bool) -> Outputs:
    outputs = in_floats(read_outputs(s, values, None, None, vector_valued, (), True)[0], False)
    samples = outputs.first
    if samples.dimension > 1:
        raise ValueError(f"a stable fit has one variable, and s has {samples.dimension}; give one number for each node")
    for node, jet in zip(samples.nodes, samples.jets):
        if len(jet) > 1 or jet[0,] is infinity:
            raise ValueError(
                f"node {show(node)} has a pole or several numbers; for several ports pass vector_valued=True"
            )
    points = np.array([complex(node[0]) for node in samples.nodes])
    if not points.imag.any():
        meant = "exp(2j*pi*f/rate)" if is_discrete else "2j*pi*f"
        raise ValueError(f"s is real, but must hold the points of the complex plane; for frequencies f, pass {meant}")
    return outputs if samples.field is CDF else outputs.over(samples.ring.change_ring(CDF))


def _read_order(degrees: Any) -> tuple[int, int]:
    m, n = map(np.sum, read_degrees(degrees, 1)) if is_sequence(degrees) else [read_integer(degrees, "degrees", 0)] * 2
    if m not in (n, n - 1):
        raise ValueError(f"a stable fit has the type (n, n), or (n - 1, n) if it is strictly proper; not {degrees}")
    return int(m), int(n)


def _pose(outputs: Outputs, weights: Any, tol: Any, is_discrete: bool) -> FitProblem:
    """Return the problem at the nodes that have a weight, in units of the highest frequency and the largest value."""
    scalars, accuracy = Elements(CDF, np.complex128), outputs.first.accuracy or DOUBLE
    points = scalars.pack_points(outputs.first.nodes, 1)
    table = np.array([scalars.pack(part.values) for part in outputs.entries])
    sizes, unit = read_weights(weights, outputs.entries), abs(table).max() or 1
    sizes = np.ones(table.shape[1]) if sizes is None else sizes / ((sizes * abs(table).max(axis=0)).max() / unit or 1)
    radius = 1 if is_discrete else abs(points).max()
    scaling = Scaling(*(np.array(part, complex) for part in ([0], [radius], [0] * len(table), [unit] * len(table))))
    options = {"scaling": scaling, "outputs": outputs.entries, "tol": tol, "given_weights": weights}
    rounding = table.any() * 2.0 ** (1 - accuracy)
    return pose_values(points / radius, table / unit, sizes, scalars, rounding, **options).select(sizes > 0)


def _findings(response: Response, best: StableFit) -> Iterator[Finding]:
    """Yield the finding on a fit that is poor, with its likely cause, and that on a high gain."""
    problem, allowed = best.problem, best.problem.tolerance
    unit, error = (1, "relative error") if problem.is_relative else (problem.scaling.unit, "error")
    reached = f"the rms {error} is {short(unit * best.rms_error)}, and the largest {short(unit * best.error)}"
    size = np.sqrt((abs(response.values * response.weights[:, None]) ** 2).mean())
    order, free = min(max(2, best.order), _FREE_ORDER, response.most_poles // 2), None
    if best.rms_error > _ROUNDING * size and order:
        poles = vector_fitting(response, starting_poles(response, order).astype(complex), _FREE_STEPS, is_stable=False)
        free = StableFit.measured(response, response.fitted(poles))
    if (allowed or EXACT) < best.error < _FAR_BETTER * response.rounding(best.linear):
        yield Finding(
            Kind.CANCELLATION,
            f"a stable fit is a sum of fractions, which cancel beyond what doubles hold for these data: {reached}; "
            "leave out the smallest values, or use rational_approximation",
        )
    elif free is not None and _FAR_BETTER * free.rms_error < best.rms_error and (free.linear.poles.real > 0).any():
        theirs = short(unit * free.rms_error)
        message = f"no stable system with a bounded gain fits these data as unstable poles do, to {theirs}"
        yield Finding(Kind.TOLERANCE, f"{message}: {reached}; check the sign of s, or use rational_approximation")
    elif allowed is not None and best.error > allowed:
        yield Finding(Kind.TOLERANCE, f"no stable fit met tol: {reached}; raise tol")
    elif allowed is None and best.rms_error > _POOR * size:
        yield Finding(Kind.TOLERANCE, f"no stable fit of order {best.order} explains these data: {reached}")
    if best.peak > MOST_GAIN:
        yield Finding(
            Kind.UNDETERMINED,
            f"away from the samples, the gain rises to {short(best.peak)} times theirs; lower degrees",
        )


@stoppable
def stable_approximation(
    s: Any,
    values: Any = None,
    *,
    degrees: Any = None,
    tol: Any = None,
    weights: Any = None,
    discrete: bool = False,
    vector_valued: bool = False,
    progress: bool = False,
) -> RationalApproximant:
    r"""
    Return a least-squares fit of a frequency response with real coefficients and only stable poles.

    INPUT:

    - ``s`` -- the complex points, such as ``2j*pi*f`` in any unit; or a table ``{point: value}``. The conjugate points
      are implied.
    - ``values`` -- (optional) the values, if ``s`` holds only the points
    - ``degrees`` -- (optional) `(n, n)`, or `(n - 1, n)` for a strictly proper fit
    - ``tol`` -- (optional) the largest error allowed, as a fraction of half the range of the values. With neither
      this nor ``degrees``, the order grows until the error stops falling.
    - ``weights`` -- (optional) ``'relative'``, or one number for each point
    - ``discrete`` -- boolean (default: ``False``); whether the points lie on the unit circle, and stable poles in it
    - ``vector_valued`` -- boolean (default: ``False``); whether each value is a vector or matrix, whose
      entries are to share one denominator
    - ``progress`` -- boolean (default: ``False``); whether to show a bar

    OUTPUT:

    A :class:`RationalApproximant` in doubles, for :meth:`~RationalApproximant.state_space`. An
    :class:`ApproximationWarning` says if no stable system fits the data, or if the gain anywhere exceeds 30 times
    theirs. Passivity is not enforced.

    ALGORITHM:

    Relaxed vector fitting [Gus2006]_, then variable projection [GP1973]_. Discrete time goes through the bilinear map.

    EXAMPLES::

        sage: from sage_fitz import stable_approximation
        sage: s = [CDF(0, k/4) for k in [1..40]]
        sage: stable_approximation(s, [1/(z^2 + z + 4.25) for z in s]).poles()  # abs tol 1e-9
        [-0.5 - 2.0*I, -0.5 + 2.0*I]
    """
    is_discrete, (tol, _) = bool(read_choice(discrete, "discrete", (False, True))), read_tolerance(tol)
    if degrees is not None and tol is not None:
        raise ValueError("tol chooses the degrees; leave out one of tol and degrees")
    outputs, asked = _read(s, values, vector_valued, is_discrete), None if degrees is None else _read_order(degrees)
    is_strictly_proper = asked is not None and asked[0] < asked[1]
    response = Response.of(_pose(outputs, weights, tol, is_discrete), is_discrete, is_strictly_proper)
    if asked is not None and asked[1] > response.most_poles:
        raise ValueError(f"these samples determine at most {response.most_poles} poles; add samples, or lower degrees")
    if asked is not None:
        require_memory(step_bytes(response, asked[1]), f"a stable fit with degrees={degrees}", "lower degrees")
    with reporting(progress), np.errstate(all="ignore"):
        best = OpenOrder(response).best() if asked is None else of_order(response, asked[1])
        assert best is not None
        # The errors of the function as users get it, since its form adds rounding of its own.
        best = replace(best, errors=abs(best.residuals).ravel())
        function, findings = FittedFunction.of(best), list(_findings(response, best))
    warn(findings)
    # A stable fit reports its largest plain error, whatever the weights.
    function = replace(function, error=function.max_error, is_relative=False, has_real_coefficients=True)
    return RationalApproximant(outputs, function)
