"""Points at which a floating-point function is called."""

from __future__ import annotations

from cmath import isfinite
from collections.abc import Callable, Sequence
from math import hypot
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import counted, warn_the_user
from ..._limits import require_memory
from ..._reading.fields import DOUBLE, is_complex_float_field
from ..._reading.nodes import is_frame, is_sequence, is_series
from ..._reading.numbers import read_numbers
from ..._reading.tables import check_indices
from ..._sage import CDF, RDF, ComplexField, Expression, Field, RealField, RealLiteral, SageMatrix, SageVector
from ..forms.scaled import ScaledForm

# The points of a call are held as given, and in the numbers of the function.
_COPIES_OF_THE_POINTS = 2


def _as_array(thing: Any) -> NDArray[Any]:
    """Return an array of doubles if ``thing`` holds just those, and otherwise of the numbers untouched."""
    if is_frame(thing) or is_series(thing):
        thing = thing.to_numpy()
    if isinstance(thing, np.ndarray):
        return np.asarray(thing if thing.dtype.kind not in "US" else thing.astype(object))
    if is_sequence(thing) or isinstance(thing, SageMatrix):
        if len(list(thing)) and all(type(entry) is float for entry in thing):
            return np.array(thing)
        parts = list(map(_as_array, thing))
        if len({part.shape for part in parts}) > 1:
            raise ValueError("the points have unequal numbers of coordinates; give one point to a row")
        return np.stack(parts) if parts else np.zeros(0)
    array = np.empty((), float if type(thing) is float else object)
    array[()] = thing
    return array


def _in_field(array: NDArray[Any], field: Field) -> tuple[list[Any], Field]:
    numbers = array.ravel().tolist()
    if any(isinstance(number, Expression) and number.variables() for number in numbers):
        raise ValueError("an array of points takes numbers only; for a formula, give one symbol for each variable")

    def describe(index: int) -> str:
        return "a coordinate of the point"

    try:
        return read_numbers(numbers, field, describe)[1], field
    except ValueError:
        wider = CDF if field.prec() <= DOUBLE else ComplexField(field.prec())
        return read_numbers(numbers, wider, describe)[1], wider


def _points(arrays: Sequence[NDArray[Any]], dimension: int) -> NDArray[Any]:
    """Return the points of a call, with the coordinates along the first axis."""
    if len(arrays) == 1 and arrays[0].shape[-1:] == (dimension,) and (dimension > 1 or arrays[0].ndim == 2):
        return np.moveaxis(arrays[0], -1, 0)
    if len(arrays) == 1 and dimension > 1 and arrays[0].shape == (0,):
        return np.zeros((dimension, 0))
    if len(arrays) == dimension:
        spread = np.broadcast_arrays(*arrays)
        # A column against a row is small as given, but stands for a whole grid.
        if spread[0].size > max(array.size for array in arrays):
            size = sum(array.nbytes for array in spread) * _COPIES_OF_THE_POINTS
            require_memory(size, f"a call on a grid of shape {spread[0].shape}", "call it on parts of the grid")
        return np.stack(spread)
    raise ValueError(
        f"this function has {counted(dimension, 'variable')}; pass that many coordinates, "
        f"or one array with {counted(dimension, 'column')}"
    )


def with_masks(result: NDArray[Any], arguments: Sequence[Any], dimension: int) -> NDArray[Any]:
    """Return the result of a call, masked at each point that has a masked coordinate."""
    if not any(map(np.ma.isMaskedArray, arguments)):
        return result
    masks = [np.ma.getmaskarray(x if np.ma.isMaskedArray(x) else _as_array(x)) for x in arguments]
    mask = _points(masks, dimension).any(axis=0)
    return np.ma.array(
        result, mask=np.broadcast_to(mask.reshape(mask.shape + (1,) * (result.ndim - mask.ndim)), result.shape)
    )


def _holds_arrays(argument: Any, points: NDArray[Any]) -> bool:
    """Return whether an argument is a tuple of arrays, or a list of tables, and so no plain list of ``points``."""
    is_bundle = type(argument) is tuple or (type(argument) is list and points.ndim > 2)
    return is_bundle and not isinstance(argument[0], (tuple, SageVector))


def call_points(arguments: Sequence[Any], dimension: int) -> tuple[NDArray[Any], Any]:
    """
    Return the points of a call as given, one to a column, and the shape of its result: ``None`` for one number.

    The arguments are one array with a point in each row, or a coordinate or array for each variable.
    """
    for other in arguments[1:]:
        check_indices(arguments[0], other, "two coordinates")
    points = _points(list(map(_as_array, arguments)), dimension)
    # One array for each variable, as from meshgrid, can also be read as arrays of points.
    if len(arguments) == 1 < dimension and points.shape[1:2] == (dimension,) and _holds_arrays(arguments[0], points):
        warn_the_user(
            "these arrays were read as holding a point in each row; stack them into one array if that is meant, or "
            "pass separate arguments if each is one coordinate"
        )
    one_tuple = dimension == 1 and points.shape == (1, 1) and isinstance(arguments[0], (tuple, SageVector))
    return points.reshape(dimension, -1), None if points.ndim == 1 or one_tuple else points.shape[1:]


def read_call(arguments: Sequence[Any], dimension: int, field: Field, doubles: bool) -> tuple[NDArray[Any], Any]:
    """Return the :func:`call_points` in ``field`` or as doubles, and the shape of the result."""
    points, shape = call_points(arguments, dimension)
    if doubles and points.dtype != object:
        return points.astype(complex if points.dtype.kind == "c" or is_complex_float_field(field) else float), shape
    numbers, field = _in_field(points, field)
    kind = object if not doubles else complex if is_complex_float_field(field) else float
    packed = np.empty(len(numbers), kind)
    for index, number in enumerate(numbers):
        packed[index] = number
    return packed.reshape(points.shape), shape


def quick_call(function: ScaledForm, field: Field, horizon: float) -> Callable[[Any], Any] | None:
    """
    Return a fast evaluator at one float for a function in doubles with one variable and one output; else ``None``.

    Plots, root finders and quadrature call the evaluator thousands of times. It gives ``None`` for any other argument,
    beyond the modulus ``horizon``, and where the value is not finite, all of which the general call deals with.
    """
    scaling, at = function.scaling, function.form.at
    if function.scalars.dtype is object or len(scaling.centre) > 1:
        return None
    centre, radius, offset, scale = (part.tolist()[0] for part in vars(scaling).values())
    reals, complexes = (RDF, CDF) if field in (RDF, CDF) else (RealField(field.prec()), ComplexField(field.prec()))
    kinds: dict[type, Any] = dict.fromkeys([float, np.float64, type(RDF(0))], float)
    kinds |= dict.fromkeys([complex, np.complex128, type(CDF(0))], complex)
    if field.prec() == DOUBLE:
        kinds |= dict.fromkeys([RealLiteral, type(RealField()(0))], float)

    def call(point: Any) -> Any:
        if (kind := kinds.get(type(point))) is None:
            return None
        z = kind(point)
        if hypot(z.real, z.imag) > horizon or not isfinite(u := (z - centre) / radius):
            return None
        with np.errstate(all="ignore"):
            value = offset + scale * at(u).tolist()[0]
        return None if not isfinite(value) else reals(value) if type(value) is float else complexes(value)

    return call
