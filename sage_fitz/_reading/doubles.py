"""Large tables of doubles, held in arrays with no Sage object for each number."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import show
from .._limits import require_memory, require_variables
from .._sage import CDF, infinity
from .fields import DOUBLE, is_complex_float_field
from .lower_sets import in_paper_order
from .nodes import is_frame, is_index, is_series, without_blank_columns
from .options import Exponents
from .outputs import Outputs
from .tables import check_indices, full_mesh, grid_shape

Array = NDArray[Any]
#: The mend for data that have no nearest nodes.
WITHOUT_NEIGHBOURS = "give real numbers, or call neville_eval without neighbors"


@dataclass(frozen=True)
class DoubleTable:
    """Real nodes, one to a row, with real or complex Taylor coefficients."""

    nodes: Array
    #: Every order of derivative that some node has, the value first.
    orders: list[Exponents]
    #: ``entries[e, i, j]`` is coefficient ``j`` of output ``e`` at node ``i``: NaN if not given, infinite at a pole.
    entries: Array
    #: The shape of one value.
    lengths: tuple[int, ...]
    #: The bits to which the values are known.
    accuracy: int

    @cached_property
    def usual_sizes(self) -> Array:
        """
        For each output, the 90th percentile of the distinct finite absolute values, at up to a thousand nodes.

        Most values may be zeros with rounding errors, and many may be one huge value that fills gaps.
        """
        sizes = abs(self.entries[:, :: 1 + len(self.nodes) // 1000, 0])
        distinct = (np.unique(np.append(row[row < np.inf], 0)) for row in sizes)
        return np.array([row[9 * (len(row) - 1) // 10] for row in distinct])

    def without_repeats(self) -> DoubleTable:
        """Return the table with each node once, in lexicographic order. Refuse a repeat with another value."""
        order = np.lexsort(self.nodes.T[::-1])
        nodes, entries = self.nodes[order], self.entries[:, order]
        is_first = np.concatenate([[True], (nodes[1:] != nodes[:-1]).any(axis=1)])
        if not is_first.all():
            # This maximum passes over the derivatives that a repeat lacks.
            merged, owners = np.fmax.reduceat(entries, np.flatnonzero(is_first), axis=1), np.cumsum(is_first) - 1
            for output, index, column in np.argwhere((merged[:, owners] != entries) & ~np.isnan(entries))[:1]:
                raise ValueError(
                    f"node {show(nodes[index].tolist())} is repeated with conflicting values, "
                    f"{entries[output, index, column]} and {merged[output, owners[index], column]}; "
                    "keep one, or their mean"
                )
            nodes, entries = nodes[is_first], merged
        return replace(self, nodes=nodes, entries=np.ascontiguousarray(entries))


def machine_array(thing: Any) -> Array | None:
    """Return an array or a table of pandas as an array, if doubles hold its numbers, and else ``None``."""
    if is_frame(thing) or is_series(thing) or is_index(thing):
        thing = (without_blank_columns(thing) if is_frame(thing) else thing).to_numpy()
    if not isinstance(thing, np.ndarray) or thing.dtype.kind not in "iufc" or np.ma.is_masked(thing):
        return None
    if thing.dtype.kind in "iu":
        return np.asarray(thing) if max(int(thing.max(initial=0)), -int(thing.min(initial=0))) <= 2**DOUBLE else None
    return np.asarray(thing) if _bits(thing) <= DOUBLE else None


def _bits(array: Array) -> int:
    return int(np.finfo(array.dtype).nmant) + 1 if array.dtype.kind in "fc" else DOUBLE


def _nodes_and_values(data: Any, values: Any, is_vector: bool) -> tuple[Array, Array] | None:
    if values is None:
        table = machine_array(data)
        is_indexed = is_frame(data) and not hasattr(data.index, "step") and any(data.index.names)
        if table is None or is_indexed or table.ndim != 2 or not 2 <= table.shape[1] <= len(table):
            return None
        if is_frame(data):
            # One array would give the values the precision of the finest column.
            return table[:, :-1], without_blank_columns(data).iloc[:, -1].to_numpy()
        return table[:, :-1], table[:, -1]
    if (table := machine_array(values)) is None or not table.ndim:
        return None
    if (nodes := machine_array(data := full_mesh(data))) is not None:
        check_indices(data, values)
        return (nodes[:, None] if nodes.ndim == 1 else nodes, table) if nodes.ndim in (1, 2) else None
    axes = [machine_array(axis) for axis in data] if isinstance(data, (tuple, list)) else [None]
    arrays = [axis for axis in axes if axis is not None]
    if len(arrays) < len(axes) or (grid := grid_shape(data, values, is_vector)) is None:
        return None
    shape, is_mesh = grid
    nodes = np.stack(arrays if is_mesh else np.meshgrid(*arrays, indexing="ij"), axis=-1)
    return nodes.reshape(-1, len(axes)), table.reshape(-1, *table.shape[len(shape) :])


def plain_arrays(data: Any, values: Any, is_vector: bool) -> tuple[Array, Array] | None:
    """
    Return real nodes, one to a row, and their values, if both are arrays of finite machine numbers.

    Return ``None`` for any other data, which the general reader then reads or refuses.
    """
    if (parts := _nodes_and_values(data, values, is_vector)) is None:
        return None
    nodes, table = parts
    if table.shape[1:] == (1,) and not is_vector:
        table = table[:, 0]
    # In one variable, the columns of values are derivatives unless the user says otherwise.
    has_shape = table.ndim > 1 if is_vector else table.ndim == 1 or nodes.shape[1] > 1
    if not (has_shape and nodes.size and table.size and len(nodes) == len(table)) or table.dtype.kind not in "iufc":
        return None
    if (np.iscomplexobj(nodes) and nodes.imag.any()) or not (np.isfinite(nodes).all() and np.isfinite(table).all()):
        return None
    require_variables(nodes.shape[1], "the nodes")
    return nodes.real, table


def table_of_arrays(nodes: Array, values: Array) -> DoubleTable:
    """Return the table of an array of real nodes, one to a row, and an array of values. Both are copied."""
    entries = values.reshape(len(values), -1).T[:, :, None].astype(complex if np.iscomplexobj(values) else float)
    origin = (0,) * nodes.shape[1]
    return DoubleTable(nodes.astype(float), [origin], entries, values.shape[1:], _bits(values))


def in_doubles(numbers: list[Any], outputs: Outputs, what: str) -> Array:
    """Return numbers of the field of ``outputs`` as complex doubles. An error says ``what`` they are."""
    samples, true_values = outputs.first, outputs.first.true_values

    def rounded(number: Any) -> Any:
        if true_values is None:
            return number if samples.accuracy is not None else CDF(number)
        # A symbol would be rounded at some value of its own.
        return true_values.rounded(number) if true_values.has_sizes else CDF(true_values.for_the_user(number))

    try:
        if samples.field.characteristic():
            raise TypeError
        return np.array([np.inf if x is infinity else complex(rounded(x)) for x in numbers])
    except (TypeError, ValueError):
        owner = f"numbers in {samples.field}" if true_values is None else "symbols"
        raise ValueError(f"{what}, which {owner} lack; {WITHOUT_NEIGHBOURS}") from None


def real_points(coordinates: list[Any], outputs: Outputs) -> Array:
    """Return points of the field of ``outputs``, given by all their coordinates in turn, as rows of real doubles."""
    points = in_doubles(coordinates, outputs, "nearest nodes need distances").reshape(-1, outputs.first.dimension)
    if points.imag.any() or not np.isfinite(points).all():
        raise ValueError(f"nearest nodes need real nodes and targets in the range of doubles; {WITHOUT_NEIGHBOURS}")
    return np.ascontiguousarray(points.real)


def table_of_outputs(outputs: Outputs) -> DoubleTable:
    """Return the nodes and Taylor coefficients of ``outputs`` as a table of doubles."""
    samples = outputs.first
    orders = in_paper_order({order for jet in samples.jets for order in jet})
    shape = len(outputs.entries), len(samples.nodes), len(orders)
    require_memory(16 * int(np.prod(shape)), f"a table of {len(orders)} derivatives at each node")
    entries, column = np.full(shape, np.nan, complex), {order: index for index, order in enumerate(orders)}
    rows, columns = zip(*((index, column[order]) for index, jet in enumerate(samples.jets) for order in jet))
    for part, output in zip(outputs.entries, entries):
        numbers = [number for jet in part.jets for number in jet.values()]
        output[rows, columns] = doubles = in_doubles(numbers, outputs, "a value at a float needs sizes")
        if any(numbers[index] is not infinity for index in np.flatnonzero(~np.isfinite(doubles))):
            raise ValueError("a value is beyond the range of doubles; scale the values, or give exact targets")
    nodes = real_points([x for node in samples.nodes for x in node], outputs)
    accuracy = min(DOUBLE, *(part.accuracy or DOUBLE for part in outputs.entries))
    is_complex = entries.imag.any() or is_complex_float_field(samples.field)
    return DoubleTable(nodes, orders, entries if is_complex else entries.real, outputs.shape.lengths, accuracy)
