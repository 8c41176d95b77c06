"""The data of a scheme on nearest nodes, and for each call the choice between doubles and the data's own field."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from math import ceil
from typing import Any

import numpy as np

from ..._errors import UndefinedValueError, show
from ..._reading.doubles import (
    WITHOUT_NEIGHBOURS,
    DoubleTable,
    machine_array,
    plain_arrays,
    table_of_arrays,
    table_of_outputs,
)
from ..._reading.fields import DOUBLE, is_complex_float_field, is_float_field
from ..._reading.nodes import Node, as_node, check_column_order, column_names, is_frame, is_series, read_targets
from ..._reading.numbers import checked_numbers, is_infinite, precision_of, read_numbers
from ..._reading.options import default_ring, read_choice, read_integer, read_ring
from ..._reading.outputs import Outputs, read_outputs
from ..._reading.shapes import Shape, flattened
from ..._reading.tables import split_data
from ..._recurrence.scalars import Array, object_array
from ..._sage import CDF, RDF, Element, Expression, Field, Ring, infinity
from ..._symbolic.reading import SymbolicReader
from ..methods import METHODS
from .in_doubles import DoubleScheme
from .in_field import FieldScheme
from .neighbourhoods import usual_count, warn_of_outside

# An exact value is in doubt if it is off that in doubles by so many times the estimate of their error.
_CLEARLY = 100


def is_array(thing: Any) -> bool:
    """Return whether ``thing`` is an array or a table of pandas, for which an array is returned."""
    return isinstance(thing, np.ndarray) or is_frame(thing) or is_series(thing)


class LocalScheme:
    """
    Neville's scheme on the ``count`` nearest nodes of the data ``source``, in doubles or in the data's ``field``.

    The ``options`` are ``xi`` and any others of the scheme on all nodes. Without a ``count``, the dimension gives one.
    """

    def __init__(self, source: DoubleTable | Outputs, field: Field, count: int | None, **options: Any) -> None:
        self.source, self.field, self.options = source, field, options
        if isinstance(source, DoubleTable):
            (self.size, self.dimension), self.lengths = source.nodes.shape, source.lengths
            conditions = int((~np.isnan(source.entries[0])).sum())
        else:
            self.size, self.dimension = len(source.first.nodes), source.first.dimension
            self.lengths, conditions = source.shape.lengths, source.first.size
        usual = max(self.dimension + 2, ceil(usual_count(self.dimension) * self.size / conditions))
        self.count, self._usual = min(self.size, count or usual), min(self.size, usual)
        self.names = (options.get("ring") or default_ring(RDF, self.dimension)).variable_names()
        #: The names of the columns of the nodes, if those came in a table of pandas.
        self.columns: list[str] = []
        #: Whether the data are doubles, so that the targets do not matter.
        self.has_doubles = is_float_field(field) and field.prec() <= DOUBLE and options.get("method", "auto") == "auto"

    @property
    def _table(self) -> DoubleTable:
        return self.source if isinstance(self.source, DoubleTable) else table_of_outputs(self.source)

    @cached_property
    def in_doubles(self) -> DoubleScheme:
        """The scheme for the data rounded to doubles."""
        return DoubleScheme(self._table, self.count, self.options["xi"])

    @cached_property
    def _as_usual(self) -> DoubleScheme:
        """The scheme in doubles with at least the default number of nodes, and the default ``xi``."""
        if self.count >= self._usual and not self.options["xi"]:
            return self.in_doubles
        return DoubleScheme(self._table, max(self.count, self._usual), 0)

    @cached_property
    def in_field(self) -> FieldScheme:
        """The scheme for the data as they are."""
        assert isinstance(self.source, Outputs)
        return FieldScheme(self.source, self.count, self.options)

    def _read_points(self, points: Array) -> tuple[Array, bool]:
        """Return the points, as real doubles or as Sage's numbers, and whether they are doubles."""

        def describe(index: int) -> str:
            return f"a coordinate of the target {show(points[index // self.dimension].tolist())}"

        may_round = self.options.get("ring") is None and self.options.get("method", "auto") == "auto"
        may_round = may_round and not is_float_field(self.field)
        is_plain = machine_array(points) is not None and np.isfinite(points).all()
        if is_plain and (self.has_doubles or (may_round and points.dtype.kind in "fc")):
            doubles = points
        else:
            typed = points.ravel().tolist()
            for index in (i for i, x in enumerate(typed) if is_infinite(x)):
                raise ValueError(f"{describe(index)} is infinite, and has no nearest nodes; {WITHOUT_NEIGHBOURS}")
            bits = set(map(precision_of, numbers := checked_numbers(typed, describe))) - {None}
            for index in (i for i, x in enumerate(numbers) if isinstance(x, Expression) and x.variables()):
                raise ValueError(f"{describe(index)} has a symbol, but nearest nodes give no formula; pass numbers")
            if not (self.has_doubles or (may_round and bits and max(bit or 0 for bit in bits) <= DOUBLE)):
                return object_array(numbers).reshape(points.shape), False
            doubles = np.array(list(map(complex, read_numbers(typed, CDF, describe)[1]))).reshape(points.shape)
        for index in np.flatnonzero(doubles.imag)[:1] if np.iscomplexobj(doubles) else []:
            raise ValueError(f"{describe(index)} is not real; nearest nodes need real targets; {WITHOUT_NEIGHBOURS}")
        return np.ascontiguousarray(doubles.real, float), True

    def at(self, points: Array, is_error: bool = False, refuses_poles: bool = False) -> Array | list[Any]:
        """
        Return the value or the error estimate at each of the points, which are rows.

        Doubles come as an array whose first axis is the point. Values in the data's own field come as a list.
        """
        points, are_doubles = self._read_points(points)
        if not are_doubles:
            found = self.in_field.at(targets := list(map(tuple, points.tolist())), is_error)
            return self._with_doubles(targets, found).reshape(len(points), *self.lengths) if is_error else found
        results, is_node, is_outside = self.in_doubles.at(points, is_error)
        if is_error and self._as_usual is not self.in_doubles:
            # Few nodes, or a high numerator, can meet all data on a few lines of a grid, and so seem exact.
            with np.errstate(invalid="ignore"):
                gaps = abs(np.subtract(*(part.at(points, False)[0] for part in (self.in_doubles, self._as_usual))))
            results = np.fmax(results, 2 * gaps)
        for index in np.flatnonzero(np.isnan(results).any(axis=0))[:1]:
            raise ValueError(f"doubles overflow near the target {show(points[index].tolist())}; scale the data")
        for index in np.flatnonzero(np.isinf(results).any(axis=0) & ~is_node)[:1] if refuses_poles else []:
            raise UndefinedValueError(
                f"the target {show(points[index].tolist())} is a pole of the interpolant; choose another target"
            )
        warn_of_outside(points, is_outside)
        return results.T.reshape(len(points), *self.lengths)

    def _with_doubles(self, targets: list[Node], errors: list[Any]) -> Array:
        """
        Return the ``errors`` in the data's own field, raised to the distance from the value in doubles.

        All tables on the nearest nodes may lie on the same few lines of a grid, and that in doubles takes more. A
        distance within the error of doubles does not count.
        """
        own = np.array(errors, float).reshape(len(targets), Shape(self.lengths, "sage").size)
        with suppress(ValueError, TypeError):
            points = np.array([[complex(CDF(x)).real for x in target] for target in targets]).reshape(
                -1, self.dimension
            )
            values, doubts = (self._as_usual.at(points, is_error)[0].T for is_error in (False, True))
            with np.errstate(invalid="ignore"):
                gaps = abs(self.in_field.rounded_values(targets) - values)
                return np.where(gaps > _CLEARLY * doubts, np.fmax(own, 2 * gaps), own)
        return own

    def number_field(self, results: Array) -> Field:
        """Return the field for single entries of an array of doubles."""
        is_own = self.has_doubles and np.iscomplexobj(results) == np.iscomplexobj(self.in_doubles.table.entries)
        return self.field if is_own else CDF if np.iscomplexobj(results) else RDF

    def elements(self, results: Array | list[Any]) -> list[Element]:
        """Return the results of :meth:`at` as Sage's numbers, vectors or matrices."""
        if isinstance(results, list):
            return results
        field, shape = self.number_field(results), Shape(self.lengths, "sage")
        if not self.lengths:
            return [infinity if abs(x) == np.inf else field(x) for x in results.tolist()]
        return [shape.rebuilt(list(map(field, row)), field) for row in results.reshape(-1, shape.size).tolist()]

    def array(self, results: Array | list[Any], shape: tuple[int, ...]) -> Array:
        """Return the results of :meth:`at` as an array, for points in an array of this ``shape``."""
        if isinstance(results, list):
            results = object_array([entry for value in results for entry in flattened(value)[1]])
            if is_float_field(self.field) and self.field.prec() <= DOUBLE:
                results = np.array([np.inf if x is infinity else complex(x) for x in results])
                results = results if is_complex_float_field(self.field) else results.real
        return results.reshape((*shape, *self.lengths))

    def check_columns(self, targets: Any) -> None:
        """Refuse a table of targets whose columns have the names of the variables, or of the data, in another order."""
        for names in (self.names, self.columns):
            check_column_order(targets, names)

    def values_at(self, at: Any) -> Any:
        """Return the values at the targets of :func:`neville_eval`."""
        self.check_columns(at)
        points = machine_array(at)
        if points is not None and points.ndim > 1 and points.shape[-1] == self.dimension:
            shape, many = points.shape[:-1], True
        elif points is not None and points.ndim and self.dimension == 1:
            shape, many = points.shape, True
        else:
            targets, many = read_targets(list(at) if isinstance(at, Iterator) else at, self.dimension)
            points, shape = object_array([x for target in targets for x in target]), (len(targets),)
        results = self.at(points.reshape(-1, self.dimension), refuses_poles=True)
        if many and is_array(at):
            return self.array(results, shape)
        return self.elements(results) if many else self.elements(results)[0]


def _has_vectors(node: Any, given: Any) -> bool:
    """Return whether nodes in several variables have lists for values, which there cannot be derivatives."""
    value = next(iter(given.values()), 0) if isinstance(given, Mapping) else given
    return len(as_node(node)) > 1 and flattened(value)[0].size > 1


def read_scheme(
    data: Any,
    values: Any,
    neighbors: Any,
    xi: Any,
    jets: Any,
    vector_valued: Any,
    ring: Ring | None = None,
    **options: Any,
) -> LocalScheme:
    """Return the :class:`LocalScheme` for the arguments of :func:`neville_eval` or :class:`NevilleInterpolator`."""
    if isinstance(neighbors, (bool, np.bool_)):
        raise ValueError(f"neighbors must be an integer, not {neighbors}")
    count, xi = None if neighbors is None else read_integer(neighbors, "neighbors", 1), read_integer(xi, "xi")
    read_choice(jets, "jets", (None, "taylor", "derivatives"))
    read_choice(vector_valued, "vector_valued", (False, True))
    read_choice(options.get("sign_of_zero", -1), "sign_of_zero", (-1, 1))
    is_plain = read_choice(options.get("method", "auto"), "method", METHODS) == "auto" and ring is None
    if is_plain and (arrays := plain_arrays(data, values, vector_valued)) is not None:
        table = table_of_arrays(*arrays)
        scheme = LocalScheme(table, CDF if np.iscomplexobj(table.entries) else RDF, count, xi=xi, **options)
    else:
        pairs, reader = list(zip(*split_data(data, values, vector_valued))), SymbolicReader(hides_variables=True)
        if isinstance(values, np.ndarray) or is_frame(values):
            # The reader asks what the columns of an array are meant to be.
            pairs = [(node, np.array(value) if isinstance(value, (list, tuple)) else value) for node, value in pairs]
        outputs = read_outputs(pairs, None, ring, jets, vector_valued or _has_vectors(*pairs[0]), reader=reader)[0]
        ring = None if ring is None else read_ring(ring)
        scheme = LocalScheme(outputs, outputs.first.field, count, xi=xi, ring=ring, **options)
    check_column_order(data, scheme.names)
    scheme.columns = column_names(data, scheme.dimension)
    return scheme
