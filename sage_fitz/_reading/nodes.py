"""Points, in every shape that people give them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from .._errors import counted, show
from .._sage import Ring, SageElement, SageMatrix, SageVector, loaded_class

Node = tuple[Any, ...]

_SEQUENCES = (tuple, list, range, SageVector)


def is_frame(thing: Any) -> bool:
    """Return whether ``thing`` is a table with named columns, of pandas or of a library with its interface."""
    return hasattr(type(thing), "iloc") and thing.ndim == 2


def is_series(thing: Any) -> bool:
    """Return whether ``thing`` is a column with an index, of pandas or of a library with its interface."""
    return hasattr(type(thing), "iloc") and thing.ndim == 1


def is_index(thing: Any) -> bool:
    """Return whether ``thing`` holds the labels of the rows or columns of a table of pandas."""
    return hasattr(type(thing), "get_loc")


def is_blank(cell: Any) -> bool:
    """Return whether ``cell`` is what a reader of text makes of an empty cell."""
    if isinstance(cell, (str, bytes)):
        return not cell.strip()
    return cell is None or (isinstance(cell, (float, np.floating)) and cell != cell)


def without_blank_columns(frame: Any) -> Any:
    """Return a table of pandas without the columns that have no name and no entry, as trailing separators leave."""

    def is_void(index: int, name: Any) -> bool:
        is_unnamed = isinstance(name, (int, np.integer)) or is_blank(name) or str(name).startswith("Unnamed: ")
        column = frame.iloc[:, index]
        return is_unnamed and len(column) > 0 and (column.isna().all() or all(map(is_blank, column)))

    kept = [index for index, name in enumerate(frame.columns) if not is_void(index, name)]
    return frame.iloc[:, kept] if 0 < len(kept) < frame.shape[1] else frame


def column_names(table: Any, count: int) -> list[str]:
    """Return the first ``count`` coordinate names of a table of pandas or an array of records; else an empty list."""
    names = (table.dtype.names or ()) if isinstance(table, np.ndarray) else ()
    if is_index(table):
        names = table.names
    elif is_series(table) or is_frame(table):
        # A single column has its nodes in the index. A row has its coordinates' names there.
        is_indexed = table.index.nlevels > 1 and (is_series(table) or table.shape[1] == 1)
        names = table.index.names if is_indexed else table.columns if is_frame(table) else table.index
    return list(map(str, names[:count]))


def check_column_order(table: Any, names: Sequence[str]) -> None:
    """Refuse a table whose columns have the names of the variables in another order, as they are read by position."""
    columns = column_names(table, len(names))
    if columns != list(names) and sorted(columns) == sorted(names):
        raise ValueError(f"the columns are {columns} but the variables are {list(names)}; reorder the columns")


def is_sequence(thing: Any) -> bool:
    """Whether ``thing`` holds several numbers. Polynomials are iterable too, but count as numbers."""
    if isinstance(thing, np.ndarray):
        return thing.ndim > 0
    return isinstance(thing, _SEQUENCES) or is_series(thing) or is_index(thing) or _is_pari_vector(thing)


def _is_pari_vector(thing: Any) -> bool:
    return isinstance(thing, loaded_class("cypari2.gen", "Gen")) and thing.type() in ("t_VEC", "t_COL")


def as_list(things: Any, name: str) -> list[Any]:
    """The entries of an iterable, or the rows of a matrix or array."""
    if isinstance(things, SageMatrix):
        return list(things.rows())
    if is_frame(things):
        things = without_blank_columns(things)
        # Column by column, so that integers beside floats stay exact.
        return list(zip(*(as_list(things.iloc[:, index], name) for index in range(things.shape[1]))))
    if type(things).__module__.startswith("pandas") and hasattr(things, "to_numpy"):
        things = things.to_numpy()
    elif not isinstance(things, np.ndarray) and "mat" in type(things).__name__.lower() and hasattr(things, "tolist"):
        # The matrices of mpmath, SymPy, FLINT and others share no class, and iterate over entries and not rows.
        return list(things.tolist())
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
    elif any(
        is_sequence(point) or isinstance(point, np.ndarray) for point in dict(zip(map(type, points), points)).values()
    ):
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
    is_number = isinstance(at, SageElement) or (
        isinstance(at, loaded_class("cypari2.gen", "Gen")) and not is_sequence(at)
    )
    many = isinstance(at, (list, range, SageMatrix)) or (not is_number and isinstance(at, Iterable))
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


def coordinate_of(point: Node) -> Callable[[int], str]:
    """A function that names a coordinate of ``point`` for an error message, whatever its index."""
    return lambda _: f"a coordinate of the point {show(point)}"
