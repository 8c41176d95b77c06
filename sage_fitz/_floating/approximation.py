"""From floating-point data to a rational approximant."""

from __future__ import annotations

from typing import Any

from .._progress import reporting
from .._reading.fields import has_sign, has_size
from .._reading.options import read_integer
from .._reading.samples import Samples, read_samples
from .._sage import CDF, RDF, RealField, Ring
from .approximant import RationalApproximant
from .search import Purpose, fit_samples


def approximate(samples: Samples, xi: int, tol: Any, purpose: Purpose) -> RationalApproximant:
    """Fit floating-point samples, and warn at the line of the user's call."""
    outcome, doubts = fit_samples(samples, xi, tol, purpose)
    doubts.warn(stacklevel=3)
    return RationalApproximant(samples, outcome)


def _read_tolerance(tol: Any) -> Any:
    try:
        if RealField(53)(tol) > 0 and RealField(53)(tol) < 1:
            return RealField(53)(tol)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"tol must be a number between 0 and 1, such as 1e-10, not {tol!r}")


def rational_approximation(
    data: Any,
    values: Any = None,
    *,
    tol: Any = None,
    xi: int = 0,
    jets: str | None = None,
    ring: Ring | None = None,
    progress: bool = False,
) -> RationalApproximant:
    r"""
    Fit a rational function to scattered floating-point data, choosing its degrees.

    INPUT:

    - ``data``, ``values``, ``xi``, ``jets``, ``ring``, ``progress`` -- as for
      :func:`osculatory_rational_interpolation`. Exact real or complex data are
      rounded to doubles, unless ``ring`` is over a finer field.
    - ``tol`` -- (optional) the largest error allowed on the data, as a fraction of
      half the range of the values. For noisy data, take ten times the noise. By
      default, the fit goes on to the rounding errors of the data.

    OUTPUT:

    A :class:`RationalApproximant`. An :class:`ApproximationWarning` says if the
    tolerance was not reached, if the data look noisy, if the denominator changes
    sign among real nodes, or if the nodes do not determine the function between them.

    ALGORITHM:

    In doubles, AAA in one variable and on grids, and reweighted least squares in an
    orthogonal basis; fits that leave out some nodes choose between them. Beyond 53 bits,
    the paper's recurrence, always taking next the node that the lowest row fits worst.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_fitz import rational_approximation
        sage: nodes = np.random.default_rng(int(0)).uniform(-1, 1, (500, 2))
        sage: r = rational_approximation(nodes, np.exp(nodes[:, 0]**2 + nodes[:, 1]))
        sage: r(0.5, -0.25)  # abs tol 1e-12
        1.0

    At 200 bits::

        sage: F = RealField(200)
        sage: r = rational_approximation({F(k)/60: (F(k)/60).exp() for k in range(61)})
        sage: abs(r(F(1)/7) - (F(1)/7).exp()) < 1e-55
        True
    """
    xi = read_integer(xi, "xi")
    tol = None if tol is None else _read_tolerance(tol)
    samples = read_samples(data, values, ring, jets)
    if samples.accuracy is None:
        if ring is not None or not has_size(samples.field):
            raise ValueError(
                f"rational_approximation works in floating point, not over {samples.field}; "
                "use osculatory_rational_interpolation, or a ring= over RDF"
            )
        floats = samples.ring.change_ring(RDF if has_sign(samples.field) else CDF)
        samples = read_samples(samples.pairs(), None, floats, "taylor")
    with reporting(progress):
        return approximate(samples, xi, tol, Purpose.APPROXIMATE)
