"""Neville's scheme on the nearest nodes of a table, as a function."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import counted
from ..._floating.result.call_arguments import call_points, with_masks
from ..._interrupts import stoppable, stoppable_methods
from ..._output.storage import Stored
from ..._progress import reporting
from ..._reading.doubles import DoubleTable
from ..._reading.outputs import Outputs
from ..._recurrence.scalars import Array
from ..._symbolic.writing import comparable
from .in_field import user_pairs
from .scheme import LocalScheme, is_array, read_scheme


def _as_bytes(array: Array) -> tuple[str, tuple[int, ...], bytes]:
    """Return an array in plain terms, since NumPy's own pickles do not load in an older NumPy."""
    return array.dtype.str, array.shape, array.tobytes()


def _from_bytes(dtype: str, shape: tuple[int, ...], entries: bytes) -> Array:
    return np.frombuffer(entries, dtype).reshape(shape).astype(np.dtype(dtype).newbyteorder("="))


@stoppable_methods
class NevilleInterpolator(Stored, kind="interpolator", version=4):
    r"""
    The function whose value at each point is that of Neville's scheme [XZL2011]_ on the nearest nodes of a table.

    It takes tables of millions of nodes, and kinks. It has no formula, and it jumps by about its error where the
    nearest nodes change. See :doc:`large_tables`.

    INPUT:

    - ``data`` -- a dictionary ``{node: value}``, any iterable of such pairs, or the nodes alone. The nodes are real. In
      place of a value, ``{alpha: value}`` gives derivatives and ``infinity`` a pole.
    - ``values`` -- (optional) the values, if ``data`` holds only the nodes. For a grid, ``data`` is a tuple of axes or
      of ``meshgrid`` arrays, and ``values[i, j, ...]`` a table.
    - ``neighbors`` -- (optional) a positive integer, the number of nodes for each value. By default it is 10 in one
      variable, 30 in two and 60 in three, and fewer if there are derivatives.
    - ``xi`` -- integer (default: 0); how much the numerator's degree is to exceed the denominator's
    - ``jets`` -- ``'taylor'`` if derivative data are Taylor coefficients, or ``'derivatives'``; needed from
      the second order on
    - ``vector_valued`` -- boolean (default: ``False``); whether each value is a vector or matrix. In several variables
      that is seen without it.

    A call takes one point, an array with a point in each row, or a number or an array for each variable. At a node it
    gives the datum. A point far outside the nodes gives an :class:`ApproximationWarning`. Exact data give exact values
    at exact points, and doubles at doubles. NumPy's integer arrays count as doubles.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_fitz import NevilleInterpolator
        sage: nodes = np.random.default_rng(1r).random((5000, 2))
        sage: F = NevilleInterpolator(nodes, np.sin(3 * nodes[:, 0] + nodes[:, 1])); F
        Neville interpolator on the 30 nearest of 5000 nodes in 2 variables
        sage: F(0.25, 0.25) - sin(1.0)  # abs tol 1e-12
        0
        sage: F(np.linspace(0, 1, 4)[:, None], np.linspace(0, 1, 3)).shape
        (4, 3)
        sage: TestSuite(F).run()

    Exact data::

        sage: NevilleInterpolator({k: 1/(1 + k^2) for k in [0..99]}, neighbors=5)(1/2)
        4/5

    .. SEEALSO:: :func:`neville_eval` for one call, and :func:`rational_approximation` for one formula
    """

    def __init__(
        self,
        data: Any,
        values: Any = None,
        *,
        neighbors: int | None = None,
        xi: int = 0,
        jets: str | None = None,
        vector_valued: bool = False,
    ) -> None:
        self._scheme = scheme = read_scheme(data, values, neighbors, xi, jets, vector_valued)
        # Bad data are refused now, and not at the first call.
        _ = scheme.in_doubles if scheme.has_doubles else scheme.in_field

    def _at(self, point: tuple[Any, ...], by_name: dict[str, Any], is_error: bool) -> Any:
        scheme = self._scheme
        if by_name:
            names = scheme.columns if set(by_name) & set(scheme.columns) else scheme.names
            if point or set(by_name) != set(names):
                raise ValueError(f"give values for all of {', '.join(names)}, by position or by name")
            point = tuple(by_name[name] for name in names)
        for argument in point:
            scheme.check_columns(argument)
        points, shape = call_points(point, scheme.dimension)
        if shape is None or not any(map(np.ma.is_masked, point)):
            with reporting(False):
                results = scheme.at(points.T, is_error)
        else:
            is_wanted = ~np.ma.getmaskarray(with_masks(np.zeros(shape), point, scheme.dimension)).ravel()
            found = scheme.array(scheme.at(points.T[is_wanted], is_error), (int(is_wanted.sum()),))
            results = np.zeros((len(is_wanted), *scheme.lengths), found.dtype)
            results[is_wanted] = found
        if shape is None:
            return results[0] if scheme.lengths else scheme.elements(results)[0]
        if isinstance(results, list) and len(shape) == 1 and not any(map(is_array, point)):
            return results
        return with_masks(scheme.array(results, shape), point, scheme.dimension)

    @stoppable
    def __call__(self, *point: Any, **by_name: Any) -> Any:
        return self._at(point, by_name, is_error=False)

    def error_estimate(self, *point: Any, **by_name: Any) -> Any:
        r"""
        Return an estimate, not a bound, of the distance to the sampled function at one or many points.

        It is a multiple of the largest change of the value when nodes are left out, as :doc:`large_tables` explains.
        It is 0 at a node, and infinite if there is nothing to compare. In doubles it costs about as much as three
        calls, and for exact data ten or more.

        EXAMPLES::

            sage: from sage_fitz import NevilleInterpolator
            sage: F = NevilleInterpolator({k/8.0: (k/8.0).sin() for k in range(50)})
            sage: abs(F(3.3) - (3.3).sin()) < F.error_estimate(3.3) < 1e-7
            True
        """
        return self._at(point, by_name, is_error=True)

    def _repr_(self) -> str:
        scheme = self._scheme
        nodes = f"{counted(scheme.size, 'node')} in {counted(scheme.dimension, 'variable')}"
        return f"Neville interpolator on the {scheme.count} nearest of {nodes}"

    def _identity(self) -> tuple[Any, ...]:
        scheme, source = self._scheme, self._scheme.source
        summary = scheme.size, scheme.dimension, scheme.count, scheme.options["xi"], scheme.lengths
        if isinstance(source, Outputs):
            return summary, [(part.accuracy, comparable(part, part.pairs())) for part in source.entries]
        return summary, scheme.field, source.accuracy, _as_bytes(source.nodes), _as_bytes(source.entries)

    def _fields(self) -> dict[str, Any]:
        scheme, source = self._scheme, self._scheme.source
        options = {"neighbors": scheme.count, "xi": scheme.options["xi"], "lengths": scheme.lengths}
        options |= {"columns": scheme.columns}
        if isinstance(source, Outputs):
            return {**options, "data": user_pairs(source), "accuracy": [part.accuracy for part in source.entries]}
        arrays = {"nodes": _as_bytes(source.nodes), "values": _as_bytes(source.entries)}
        return {**options, **arrays, "accuracy": source.accuracy, "zero": scheme.field.zero()}

    @classmethod
    def _from_fields(cls, fields: dict[str, Any]) -> NevilleInterpolator:
        count, xi, lengths, accuracy = (fields[name] for name in ("neighbors", "xi", "lengths", "accuracy"))
        loaded = cls.__new__(cls)
        if "data" in fields:
            loaded._scheme = scheme = read_scheme(fields["data"], None, count, xi, "taylor", bool(lengths))
            assert isinstance(scheme.source, Outputs)
            # Values that came in single precision are doubles by now.
            entries = [replace(part, accuracy=bits) for part, bits in zip(scheme.source.entries, accuracy)]
            scheme.source = replace(scheme.source, entries=entries)
        else:
            nodes, values = _from_bytes(*fields["nodes"]), _from_bytes(*fields["values"])
            table = DoubleTable(nodes, [(0,) * nodes.shape[1]], values, lengths, accuracy)
            loaded._scheme = LocalScheme(table, fields["zero"].parent(), count, xi=xi)
        loaded._scheme.columns = list(fields["columns"])
        return loaded
