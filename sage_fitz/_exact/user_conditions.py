"""Read a user's own conditions, and points with multiplicities."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .._errors import counted, show
from .._limits import require_memory
from .._reading.lower_sets import ENTRY_BYTES, monomial_count, read_multi_index, require_monomials, up_to_degree
from .._reading.nodes import Node, as_list, as_node, as_nodes, coordinate_of, is_sequence
from .._reading.numbers import read_numbers
from .._reading.options import Exponents, read_integer
from .._reading.samples import Samples, read_samples
from .._sage import Ring


def read_condition_list(conditions: Any, ring: Ring) -> list[tuple[Node, Any]]:
    """Each condition as its point in the ring's field, and what is asked there."""
    entries = list(conditions.items()) if isinstance(conditions, Mapping) else as_list(conditions, "conditions")
    for entry in entries:
        if not is_sequence(entry) or len(entry) != 2:
            raise ValueError(f"each of conditions must be a pair (point, weights or function), not {entry!r}")
    points = as_nodes([entry[0] for entry in entries], ring)
    return [
        (tuple(read_numbers(point, ring.base_ring(), coordinate_of(point))[1]), entry[1])
        for point, entry in zip(points, entries)
    ]


def read_multipliers(point: Node, multipliers: Any, ring: Ring, rank: int) -> list[dict[Exponents, Any]]:
    """For each position of the module, the Taylor coefficients of its multiplier at ``point``."""
    by_order = multipliers if isinstance(multipliers, Mapping) else {(0,) * len(point): multipliers}
    for entries in by_order.values():
        if not is_sequence(entries) or len(entries) != rank:
            raise ValueError(f"the condition at {show(point)} has {entries!r}; give {counted(rank, 'weight')}")
    jets = [
        read_samples([(point, {alpha: entries[p] for alpha, entries in by_order.items()})], None, ring, "taylor").jets[
            0
        ]
        for p in range(rank)
    ]
    if any(value.parent() is not ring.base_ring() for jet in jets for value in jet.values()):
        raise ValueError(f"the condition at {show(point)} has an infinite weight; give finite ones")
    return jets


def _read_multiplicity(point: Node, multiplicity: Any) -> list[Exponents] | int:
    """The orders of the derivatives that are to vanish, or the highest total order among them."""
    where = f"point {show(point)}"
    if is_sequence(multiplicity) or isinstance(multiplicity, (set, frozenset, Mapping)):
        return [read_multi_index(alpha, len(point), where) for alpha in multiplicity]
    highest = read_integer(multiplicity, f"the multiplicity of {where}", 1) - 1
    require_monomials(len(point), highest, f"the multiplicity of {where}")
    return highest


def _lower_sets(nodes: Sequence[Node], multiplicities: Sequence[Any]) -> list[list[Exponents]]:
    """The orders of the derivatives that are to vanish at each node."""
    asked = list(zip(map(len, nodes), map(_read_multiplicity, nodes, multiplicities)))
    # A point that recurs counts once.
    whole = {show(node): (len(node), k) for node, (_, k) in zip(nodes, asked) if isinstance(k, int) and k}.values()
    # The ideal has at least as many generators as it needs near any one point, and each is a row of the table.
    rows = max((monomial_count(dimension - 1, k + 1) for dimension, k in whole), default=0)
    size = sum(monomial_count(dimension, k) for dimension, k in whole)
    require_memory((ENTRY_BYTES + 8 * rows) * size, "the table for these multiplicities", "lower them")
    return [up_to_degree(dimension, k, "multiplicities") if isinstance(k, int) else k for dimension, k in asked]


def read_multiple_points(points: Any, multiplicities: Any, ring: Any) -> Samples:
    """Points with multiplicities, as samples whose Taylor coefficients are all zero."""
    if isinstance(points, Mapping):
        if multiplicities is not None:
            raise ValueError("points is a dictionary, which holds the multiplicities already; leave those out")
        points, multiplicities = list(points), list(points.values())
    nodes = list(map(as_node, as_list(points, "points")))
    if multiplicities is None or not (is_sequence(multiplicities) or isinstance(multiplicities, Iterable)):
        multiplicities = [1 if multiplicities is None else multiplicities] * len(nodes)
    orders = as_list(multiplicities, "multiplicities")
    if len(orders) != len(nodes):
        raise ValueError(f"there are {len(nodes)} points but {len(orders)} multiplicities; give one for each point")
    if not nodes:
        raise ValueError("points is empty; give at least one point")
    return read_samples(nodes, [dict.fromkeys(alphas, 0) for alphas in _lower_sets(nodes, orders)], ring, "taylor")
