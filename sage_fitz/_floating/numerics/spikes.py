"""Unattainable nodes in floating point: where numerator and denominator both vanish but for rounding."""

from __future__ import annotations

import numpy as np

from ..._recurrence.scalars import Array
from ..forms.form import Form
from ..problem.geometry import nearest_neighbours
from ..problem.problem import FitProblem
from ..problem.scaling import packed

# A polynomial has a root on a node if a step of the first share of the way to the next node multiplies it by the
# inverse of the second share. Both shares are these powers of the rounding error: in doubles, about 1e-6 and 1e-3.
_STEP, _DIP = 0.4, 0.2
# Data with fewer digits than singles would make a spike of every steep function.
_COARSEST = 2.0**-23


@np.errstate(all="ignore")
def are_lost(problem: FitProblem, form: Form) -> Array:
    """Return the mask of the nodes at which a fit is 0/0 but for rounding, and so takes its datum only by a spike."""
    nodes, rounding = problem.nodes, min(float(problem.rounding), _COARSEST)
    places = nodes.astype(complex).T.copy().view(float)
    if len(places) < 2:
        return np.zeros(len(places), bool)
    gaps = np.linalg.norm(places - places[nearest_neighbours(places, places, 2)[:, 1]], axis=1)
    # Unequal slopes keep the steps off any line of zeros.
    steps = rounding**_STEP * gaps / np.sqrt(np.arange(1, 1 + len(nodes)))[:, None]
    # At a pole, it is the numerator that must not vanish.
    pairs, is_huge = (
        map(form.pair, (nodes, nodes + packed(problem.scalars, steps))),
        problem.is_huge[problem.sites.is_value],
    )
    at, beside = (np.where(is_huge, abs(a).max(axis=0), abs(b)) for a, b in pairs)
    return np.asarray(at < rounding**_DIP * beside, bool)


def lost_nodes(problem: FitProblem, form: Form) -> Array:
    """Return, in the user's units and one to a column, the nodes that :func:`are_lost`."""
    return problem.scaling.from_standard(problem.nodes[:, are_lost(problem, form)])
