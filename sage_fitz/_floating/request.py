"""What the user asks of a fit, and the data with repeats and weights worked in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np

from .._errors import show, shown
from .._reading.nodes import Node, as_list
from .._reading.numbers import read_numbers
from .._reading.options import Bound, Exponents
from .._reading.samples import Samples
from .._reading.shapes import flattened
from .._recurrence.scalars import Array
from .._sage import RDF, RealField, infinity
from .frame import Scaling


class Purpose(Enum):
    """What to do with data that no simple function explains."""

    APPROXIMATE = auto()
    INTERPOLATE = auto()
    #: Take them for noisy, as under ``tol='auto'``.
    SMOOTH = auto()


@dataclass(frozen=True)
class Request:
    """With ``degrees`` or ``support``, the terms are given; otherwise they are sought."""

    xi: int = 0
    tol: Any = None
    purpose: Purpose = Purpose.APPROXIMATE
    degrees: tuple[Bound, Bound] | None = None
    support: Sequence[Sequence[Exponents]] | None = None
    #: One for each node, as it was given.
    weights: Array | None = None
    is_relative: bool = False

    @property
    def has_terms(self) -> bool:
        """Whether the user chose the terms."""
        return self.degrees is not None or self.support is not None

    @property
    def is_least_squares(self) -> bool:
        """Whether it is the sum of the squared errors that counts, and not the largest."""
        return self.has_terms or self.purpose is Purpose.SMOOTH

    def scaling(self, weights: Array | None) -> Scaling:
        """For these weights of the distinct nodes."""
        may_shift = self.xi >= 0 and self.support is None and not self.is_relative
        if self.degrees is not None:
            top, bottom = self.degrees
            may_shift = may_shift and type(top) is type(bottom) and bool(np.all(np.greater_equal(top, bottom)))
        is_by_output = self.tol is None and not self.is_least_squares and weights is None
        huge = np.inf if self.weights is not None else 1e8 if self.has_terms else Scaling.huge
        return Scaling(may_shift, is_by_output, huge, weights, self.is_relative, self.support is None)


def read_tolerance(tol: Any) -> tuple[Any, Purpose]:
    """The bound, if any, and what it is for."""
    if tol is None or (isinstance(tol, str) and tol == "auto"):
        return None, Purpose.APPROXIMATE if tol is None else Purpose.SMOOTH
    try:
        if 0 < RealField(53)(tol) < 1:
            return RealField(53)(tol), Purpose.APPROXIMATE
    except (TypeError, ValueError):
        pass
    raise ValueError(f"tol must be a number between 0 and 1, such as 1e-10, or 'auto'; not {tol!r}")


def _relative_weights(outputs: Sequence[Samples]) -> Array:
    nodes = outputs[0].nodes
    sizes = np.array([[np.inf if x is infinity else float(abs(x)) for x in part.values] for part in outputs]).max(
        axis=0
    )
    for node, size in zip(nodes, sizes.tolist()):
        if not 0 < size < np.inf:
            raise ValueError(f"the value at node {show(node)} is {size}, so it has no relative error; give weights")
    return np.asarray(sizes.min() / sizes)


def with_weights(request: Request, weights: Any, outputs: Sequence[Samples]) -> Request:
    """The request with the user's ``weights``; a table of them may have the shape of a grid."""
    nodes = outputs[0].nodes
    if weights is None:
        return request
    if isinstance(weights, str):
        if weights != "relative":
            raise ValueError(f"weights must be 'relative' or one number for each node, not {weights!r}")
        return replace(request, weights=_relative_weights(outputs), is_relative=True)
    listed = flattened(as_list(weights, "weights"))[1]
    if len(listed) != len(nodes):
        raise ValueError(f"there are {len(nodes)} nodes but {len(listed)} weights; give one for each node")
    numbers = np.array(read_numbers(listed, RDF, lambda index: f"the weight of node {show(nodes[index])}")[1], float)
    if numbers.min() < 0 or not numbers.any():
        index = int(numbers.argmin())
        raise ValueError(f"the weight of node {show(nodes[index])} is {shown(listed[index])}; give positive weights")
    return replace(request, weights=numbers)


def distinct(outputs: Sequence[Samples], request: Request) -> tuple[list[Samples], Array | None]:
    """Without weightless nodes, and with one mean for each repeated node, which leaves a least-squares fit the same."""
    nodes, weights = outputs[0].nodes, request.weights
    if len(set(nodes)) == len(nodes) and (weights is None or weights.all()):
        return list(outputs), weights
    sizes = np.ones(len(nodes)) if weights is None else weights / weights.max()
    places: dict[Node, list[int]] = {}
    for index in np.flatnonzero(sizes).tolist():
        places.setdefault(nodes[index], []).append(index)

    def mean(part: Samples, indices: list[int]) -> Any:
        if len(indices) == 1:
            return part.jets[indices[0]]
        shares = list(map(part.field, ((sizes[indices] / sizes[indices].max()) ** 2).tolist()))
        return {(0,) * part.dimension: sum(w * part.values[i] for w, i in zip(shares, indices)) / sum(shares)}

    merged = [
        replace(part, nodes=list(places), jets=[mean(part, found) for found in places.values()]) for part in outputs
    ]
    if request.is_least_squares:
        return merged, np.array([np.hypot.reduce(sizes[indices]) for indices in places.values()])
    return merged, None if weights is None else np.array([sizes[indices].max() for indices in places.values()])
