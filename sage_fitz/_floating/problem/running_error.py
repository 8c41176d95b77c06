"""
A real formula on arrays of doubles, with a running bound on its rounding [Wil1963]_.

The bound says at which points the doubles can be trusted, so that only the others need ball arithmetic.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ..._recurrence.scalars import Array
from ..._symbolic.expressions.rounding import Evaluator
from ..._symbolic.expressions.syntax import operation, rational_value

#: The rounding unit of doubles.
UNIT = 2.0**-53
#: Values, and bounds on their errors.
Bounded = tuple[Array, Array]
#: From points, one to a column, to the values there.
OnArrays = Callable[[Array], Bounded]

_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_FUNCTIONS: dict[str, Callable[..., Array]] = {
    **{name: getattr(np, name) for name in (*_CIRCULAR, *(f"arc{name}" for name in _CIRCULAR))},
    **{name: getattr(np, name) for name in ("exp", "log", "abs", "floor", "ceil", "arctan2")},
    "pow": np.power,
    "sgn": np.sign,
    "max": lambda *parts: reduce(np.maximum, parts),
    "min": lambda *parts: reduce(np.minimum, parts),
}
# NumPy's functions are right to about so many rounding units. Below the least normal double, an error is absolute.
_OF_A_FUNCTION, _UNDERFLOW = 2, np.finfo(float).tiny * UNIT * 2


def _sum(left: Bounded, right: Bounded) -> Bounded:
    total = left[0] + right[0]
    return total, left[1] + right[1] + UNIT * abs(total)


def _product(left: Bounded, right: Bounded) -> Bounded:
    (a, da), (b, db) = left, right
    return a * b, abs(a) * db + abs(b) * da + da * db + UNIT * abs(a * b) + _UNDERFLOW * ((a != 0) & (b != 0))


def _applied(function: Callable[..., Array], parts: Sequence[Bounded]) -> Bounded:
    """Return a function's values, and bounds on their errors from its own rounding and the errors of its arguments."""
    arguments = [values for values, _ in parts]
    values = function(*arguments)
    errors = _OF_A_FUNCTION * UNIT * abs(values) + _UNDERFLOW
    for index, (centre, error) in enumerate(parts):
        if np.any(error):
            # A step below a few last places would be lost in the rounding of the function itself.
            step = np.maximum(error, abs(centre) * UNIT**0.75)
            moved = (function(*arguments[:index], centre + s * step, *arguments[index + 1 :]) for s in (-1, 1))
            change = np.maximum(*(abs(other - values) for other in moved))
            # After an overflow the bound is NaN, and must stay so.
            errors = errors + np.where(error == 0, 0, change * (error / step))
    return values, errors


def _constant(expression: Any) -> OnArrays | None:
    """Return a function of points that gives a constant's value and rounding error; ``None`` unless it is real."""
    try:
        value = float(Evaluator(expression)({}))
    except (TypeError, ZeroDivisionError):
        return None
    exact = rational_value(expression)
    is_held = expression.is_numeric() if exact is None else exact.as_integer_ratio() == value.as_integer_ratio()
    pair = np.array([value]), np.array([0 if is_held else UNIT * abs(value) + _UNDERFLOW])
    return lambda _: pair


def on_arrays(expression: Any, variables: Sequence[Any]) -> OnArrays | None:
    """
    Return a function from points to an expression's values and error bounds; ``None`` if NumPy lacks an operation.
    """
    if not expression.variables():
        return _constant(expression)
    if expression.is_symbol():
        axis = list(map(str, variables)).index(str(expression))
        return lambda points: (points[axis], np.zeros(1))
    kind, parts = operation(expression), [on_arrays(part, variables) for part in expression.operands()]
    known = [part for part in parts if part is not None]
    if len(known) < len(parts) or kind not in (*_FUNCTIONS, "add", "mul"):
        return None
    if kind in _FUNCTIONS:
        return lambda points: _applied(_FUNCTIONS[kind], [part(points) for part in known])
    return lambda points: reduce(_sum if kind == "add" else _product, [part(points) for part in known])
