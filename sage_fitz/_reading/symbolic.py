"""Exact decisions on symbolic constants. Sage's own test for zero looks only at their syntax, or at doubles."""

from __future__ import annotations

from collections.abc import Iterator
from math import prod
from typing import Any

from .._sage import AA, QQ, Element, QQbar, infinity

_PRECISIONS = (128, 1024)
# What Sage raises for an expression that it cannot evaluate, or that divides by zero.
EVALUATION_ERRORS = (TypeError, ValueError, NotImplementedError, AttributeError, ArithmeticError, RuntimeError)


def operation(expression: Any) -> str:
    """The name of the outermost operation: ``'add'``, ``'mul'``, ``'pow'``, a function's, or ``''`` for none."""
    operator = expression.operator()
    if operator is None:
        return ""
    return str(operator.name() if hasattr(operator, "name") else getattr(operator, "__name__", "?")).removesuffix(
        "_vararg"
    )


def has_float(expression: Any) -> bool:
    """Whether a float occurs in an expression."""
    if expression.is_numeric():
        number = expression.pyobject()
        return isinstance(number, (float, complex)) or not (isinstance(number, int) or number.parent().is_exact())
    return any(map(has_float, expression.operands()))


def _algebraic(expression: Any) -> Element:
    kind = operation(expression)
    if kind in ("add", "mul"):
        return (sum if kind == "add" else prod)(list(map(_algebraic, expression.operands())))
    if kind == "pow":
        base, exponent = _algebraic(expression.operands()[0]), QQ(expression.operands()[1])
        if exponent < 0 and base.is_zero():
            raise ZeroDivisionError
        return base**exponent
    return QQbar(expression)


def algebraic_value(expression: Any) -> Element | None:
    """A constant in ``AA`` or ``QQbar``, if it is visibly algebraic; ``ZeroDivisionError`` if it divides by zero."""
    try:
        number = _algebraic(expression)
    except (TypeError, ValueError, NotImplementedError, AttributeError):
        return None
    return AA(number.real()) if number.imag().is_zero() else number


def _enclosures(constant: Any) -> Iterator[tuple[Any, Any]]:
    """Ever better values, each with a bound on its error."""
    from sage.rings.complex_arb import ComplexBallField

    for bits in _PRECISIONS:
        try:
            ball = ComplexBallField(bits)(constant)
            yield ball.mid(), ball.rad() * 2
        except EVALUATION_ERRORS:
            # Not every special function has balls. Noise does not keep its digits when the precision doubles.
            try:
                rough, fine = constant.n(bits), constant.n(2 * bits)
                yield fine, abs(rough - fine) * 2 ** (bits // 2)
            except EVALUATION_ERRORS:
                return


def is_clearly_nonzero(constant: Any) -> bool:
    """Whether a symbolic constant is shown to be finite and not zero."""
    if constant.is_numeric():
        return not constant.is_trivial_zero()
    return any(error < abs(value) < infinity for value, error in _enclosures(constant))


def _is_clearly_finite(constant: Any) -> bool:
    return constant.is_numeric() or any(abs(value) + error < infinity for value, error in _enclosures(constant))


def is_clearly_defined(expression: Any, place: dict[Any, Any] | None = None) -> bool:
    """Whether each divisor is shown to be nonzero and each function finite, with the values of ``place``."""
    kind, parts = operation(expression), expression.operands()
    if not all(is_clearly_defined(part, place) for part in parts):
        return False
    if kind in ("", "add", "mul", "tuple") or (kind == "pow" and parts[1].is_numeric() and parts[1] > 0):
        return True
    try:
        value = (parts[0] if kind == "pow" else expression).subs(place or {})
    except EVALUATION_ERRORS:
        return False
    if value.is_infinity():
        return False
    # What is defined at some values of its parameters is defined as a formula.
    value = value.subs({x: QQ(7 * index + 1009) / 2003 for index, x in enumerate(value.variables())})
    return is_clearly_nonzero(value) if kind == "pow" else _is_clearly_finite(value)
