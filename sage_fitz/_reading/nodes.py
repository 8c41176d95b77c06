"""Points, in every shape that people give them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._errors import counted, show
from .._sage import Ring, SageElement, SageMatrix, SageVector

Node = tuple[Any, ...]

_SEQUENCES = (tuple, list, range, SageVector)


def is_sequence(thing: Any) -> bool:
    """Whether ``thing`` holds several numbers. Polynomials are iterable too, but count as numbers."""
    return isinstance(thing, _SEQUENCES) or (isinstance(thing, np.ndarray) and thing.ndim > 0)


def as_list(things: Any, name: str) -> list[Any]:
    """The entries of an iterable, or the rows of a matrix or array."""
    if isinstance(things, SageMatrix):
        return list(things.rows())
    if isinstance(things, np.ndarray) and things.ndim:
        if np.ma.is_masked(things):
            raise ValueError(f"{name} has masked entries; remove those samples first")
        # tolist() would turn other floats into doubles, and hide their precision.
        plain = things.dtype.kind not in "fc" or things.dtype in (np.float64, np.complex128)
        return things.tolist() if plain else list(np.asarray(things))
    is_single = isinstance(things, (SageElement, np.ndarray, str, bytes)) or not isinstance(things, Iterable)
    if is_single and not is_sequence(things):
        raise ValueError(f"{name} must be a list, array or other collection, not {things!r}")
    return list(things)


def as_node(point: Any) -> Node:
    """A point as a tuple; a bare number is a point in one variable."""
    if is_sequence(point):
        return tuple(point)
    return (point[()] if isinstance(point, np.ndarray) else point,)


def as_nodes(points: Sequence[Any], ring: Ring | None = None) -> list[Node]:
    """Points as tuples of one length, which is that of ``ring`` if there is one."""
    types = set(map(type, points))
    if types == {tuple}:
        nodes = list(points)
    elif any(issubclass(kind, (*_SEQUENCES, np.ndarray)) for kind in types):
        nodes = list(map(as_node, points))
    else:
        nodes = list(zip(points))
    if nodes:
        _check_lengths(nodes, ring)
    return nodes


def _check_lengths(nodes: Sequence[Node], ring: Ring | None) -> None:
    dimension = len(nodes[0])
    if len(set(map(len, nodes))) > 1:
        odd = next(node for node in nodes if len(node) != dimension)
        raise ValueError(
            f"node {show(odd)} has {counted(len(odd), 'coordinate')} but node {show(nodes[0])} has {dimension}; "
            "give every node the same dimension"
        )
    if not dimension:
        raise ValueError("node () has no coordinates; give at least one")
    if ring is not None and ring.ngens() != dimension:
        raise ValueError(
            f"node {show(nodes[0])} has {counted(dimension, 'coordinate')} but ring has "
            f"{counted(ring.ngens(), 'variable')}; the ring needs one variable for each coordinate"
        )


def read_targets(at: Any, dimension: int, name: str = "at") -> tuple[list[Node], bool]:
    """The points where values are wanted, and whether the caller gave many rather than one."""
    many = isinstance(at, (list, range, SageMatrix)) or (not isinstance(at, SageElement) and isinstance(at, Iterable))
    if isinstance(at, (tuple, str)) or (isinstance(at, np.ndarray) and not at.ndim):
        many = False
    points = as_list(at, name) if many else [at]
    if many and dimension > 1 and points and not any(map(is_sequence, points)):
        points, many = [points], False
    targets = list(map(as_node, points))
    for target in targets:
        if len(target) != dimension:
            raise ValueError(
                f"the target {show(target)} in {name} has {counted(len(target), 'coordinate')} but the nodes have "
                f"{dimension}; a tuple is one target, and a list of them is many"
            )
    return targets, many
