"""Warnings about a floating-point fit."""

from __future__ import annotations

import warnings

import numpy as np

from .._errors import ApproximationWarning, show
from .._reading.fields import is_complex_float_field
from .._reading.nodes import Node
from .._reading.samples import Samples
from .._sage import infinity
from .recorded_function import Fit
from .search import Outcome


def _sign_change(samples: Samples, fit: Fit) -> tuple[Node, Node] | None:
    """Two near nodes where the denominator has opposite signs."""
    nodes = [node for node, value in zip(samples.nodes, samples.values) if value is not infinity]
    if is_complex_float_field(samples.field) or not nodes:
        return None
    points = fit.scalars.pack_points(nodes, samples.dimension)
    positive, inner = fit.pair(points)[1] > 0, fit.frame.inside(points).astype(float)
    if positive.all() or not positive.any():
        return None
    one = other = 0
    for _ in range(3):
        distances = ((inner - inner[:, one : one + 1]) ** 2).sum(axis=0)
        one, other = int(np.where(positive != positive[one], distances, np.inf).argmin()), one
    return min(nodes[one], nodes[other]), max(nodes[one], nodes[other])


def warn_about(samples: Samples, outcome: Outcome, has_tolerance: bool, stacklevel: int) -> None:
    """Tell the user what is doubtful in a fit."""
    messages = []
    if outcome.ending == "stalled":
        messages.append(
            f"the tolerance was not reached: the largest error on the data is {float(outcome.errors[-1]):.1e}, "
            f"not {float(outcome.tolerance):.1e}; if the data are noisy or not smooth, raise tol in "
            "rational_approximation"
        )
    elif outcome.ending == "interpolated" and has_tolerance:
        messages.append(
            f"the tolerance was not reached before the data ran out: the result interpolates all {samples.size} "
            "conditions, and none is left to confirm it; add nodes, or raise tol"
        )
    nodes = _sign_change(samples, outcome.fit)
    if nodes is not None:
        left, right = (show([float(f"{float(x):.6g}") for x in node]) for node in nodes)
        messages.append(
            f"the denominator changes sign between the nodes {left} and {right}, so the result has a pole there; "
            "if the function has none, add nodes or raise tol"
        )
    for message in messages:
        warnings.warn(message, ApproximationWarning, stacklevel=stacklevel + 1)
