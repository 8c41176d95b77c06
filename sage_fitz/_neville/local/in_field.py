"""Values at targets in the data's own field, each by the general scheme on its nearest nodes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._errors import UndefinedValueError
from ..._progress import report
from ..._reading.doubles import WITHOUT_NEIGHBOURS, DoubleTable, real_points
from ..._reading.nodes import Node
from ..._reading.outputs import Outputs
from ..._reading.shapes import Shape, flattened
from ..._recurrence.scalars import Array
from ..._sage import CDF, infinity
from ..._symbolic.writing import in_user_terms
from ..all_nodes import from_all_nodes
from .metric import by_ranks, euclidean
from .neighbourhoods import Neighbourhoods, warn_of_outside

# An estimate is this many times the largest change that it has seen. Exact tables differ more than pivoted ones do.
_SAFETY = 4


def _fewer_nodes(count: int, dimension: int) -> list[int]:
    """Return how many of ``count`` nearest nodes an error estimate leaves out, in turn: one, and a simplex."""
    return sorted({1, min(dimension + 1, max(1, count // 4))})


def user_pairs(outputs: Outputs) -> list[tuple[Node, dict[Any, Any]]]:
    """Return each node with its Taylor coefficients, as the user would type them; a vector or matrix as lists."""
    shape, parts = Shape(outputs.shape.lengths, "list"), [in_user_terms(part, part.jets) for part in outputs.entries]
    return [
        (node, {order: shape.rebuilt([jet[order] for jet in jets], None) for order in jets[0]})
        for node, *jets in zip(in_user_terms(outputs.first, outputs.first.nodes), *parts)
    ]


class FieldScheme:
    """
    Neville's scheme in the data's own field, on the ``count`` nodes nearest to each target, in their given order.

    Doubles serve only to find those nodes.
    """

    def __init__(self, outputs: Outputs, count: int, options: dict[str, Any]) -> None:
        samples = outputs.first
        self._pairs, self._options, self._lengths = user_pairs(outputs), options, outputs.shape.lengths
        self.count = min(count, len(samples.nodes))
        # Nodes may differ only beyond the digits of a double, so they are measured from the first.
        real_points(list(samples.nodes[0]), outputs)
        nodes = real_points([x - c for node in samples.nodes for x, c in zip(node, samples.nodes[0])], outputs)
        table = DoubleTable(nodes, [(0,) * samples.dimension], np.zeros((1, len(nodes), 1)), (), 0)
        self._neighbourhoods = Neighbourhoods(table, by_ranks(nodes) or euclidean(nodes))
        #: The mask of the axes along which the data say nothing: all nodes agree, and none has a derivative.
        self._is_blind = ~nodes.any(axis=0) & ~np.any([alpha for jet in samples.jets for alpha in jet], axis=0)

    def _offsets(self, targets: Sequence[Node]) -> Array:
        try:
            offsets = np.array([[complex(CDF(x - c)) for x, c in zip(target, self._pairs[0][0])] for target in targets])
        except (TypeError, ValueError):
            offsets = np.array([np.nan])
        if offsets.imag.any() or not np.isfinite(offsets).all():
            raise ValueError(f"nearest nodes need real targets in the range of doubles; {WITHOUT_NEIGHBOURS}")
        return np.ascontiguousarray(offsets.real)

    def _nodes_of(self, targets: Sequence[Node]) -> tuple[list[list[int]], Array]:
        """
        Return for each target the indices of its nodes, the nearest first, with further ones if these are collinear.

        Return also the mask of the targets that are far outside the nodes.
        """
        chosen: list[list[int]] = [[]] * len(targets)
        with np.errstate(all="ignore"):
            pool = self._neighbourhoods.nearest(self._offsets(targets), self.count)
            is_outside = self._neighbourhoods.are_far_outside(pool) | pool.targets[:, self._is_blind].any(axis=1)
            for rows, part, _, unresolved in self._neighbourhoods.resolving(pool, most=1):
                is_outside[rows] |= unresolved == 1
                for row, indices, distances in zip(rows, part.indices, part.distances):
                    chosen[row] = indices[np.isfinite(distances)].tolist()
        return chosen, is_outside

    def _wider(self, target: Node, indices: list[int]) -> list[int]:
        """Return the node ``indices`` together with those of twice as many nodes nearest to the target."""
        pool = self._neighbourhoods.nearest(self._offsets([target]), min(2 * len(indices), len(self._pairs)))
        return list({*indices, *pool.indices[0].tolist()})

    def _value(self, target: Node, indices: list[int]) -> Any:
        pairs = [self._pairs[index] for index in sorted(indices)]
        return from_all_nodes(pairs, None, target, bool(self._lengths), jets="taylor", **self._options)

    def _errors(self, target: Node, indices: list[int]) -> Array:
        """Return the error estimate of each entry, from schemes on fewer nodes and on more."""
        entries = flattened(self._value(target, indices))[1]
        changes = np.zeros(len(entries))
        if all(not x - c for x, c in zip(target, self._pairs[indices[0]][0])):
            return changes
        if self._offsets([target])[0, self._is_blind].any():
            return changes + np.inf
        subsets = [indices[:-1], *(indices[start:] for start in _fewer_nodes(len(indices), len(target)))]
        # Only more nodes can show that the lines of a grid are too few, or that equal values are no plateau.
        for fewer in [*subsets, self._wider(target, indices)]:
            try:
                others = flattened(self._value(target, fewer))[1] if fewer else [infinity]
            except UndefinedValueError:
                others = [infinity]
            if any(x is infinity for x in (*entries, *others)):
                return changes + np.inf
            try:
                changes = np.maximum(changes, [float(abs(CDF(x - y))) for x, y in zip(entries, others)])
            except (TypeError, ValueError):
                raise ValueError("error_estimate() needs sizes, and these values have none; give numbers") from None
        return _SAFETY * changes

    def rounded_values(self, targets: Sequence[Node]) -> Array:
        """Return the entries of the value at each target as a row of complex doubles, with no warning."""
        values = (self._value(target, indices) for target, indices in zip(targets, self._nodes_of(targets)[0]))
        return np.array([[complex(CDF(x)) for x in flattened(value)[1]] for value in values])

    def at(self, targets: Sequence[Node], is_error: bool) -> list[Any]:
        """Return the value at each target, or an array of the error estimates of its entries."""
        if not targets:
            return []
        results, (chosen, is_outside) = [], self._nodes_of(targets)
        warn_of_outside(targets, is_outside)
        for target, indices in zip(targets, chosen):
            results.append((self._errors if is_error else self._value)(target, indices))
            report("targets", len(results), len(targets))
        return results
