"""Symbolic constants that are visibly algebraic, such as nested radicals."""

from __future__ import annotations

from math import prod
from typing import Any

from ..._sage import AA, QQ, ZZ, Element, QQbar
from .syntax import ExpressionKey, operation, rational_value, rebuilt, subexpressions, wraps_algebraic

#: Exact arithmetic on algebraic numbers takes seconds from about this degree on.
MOST_DEGREE = 64
# Squares of primes up to this one come out of a square root. Larger ones would need a factorisation.
_LARGEST_SQUARE = 2**16


def _degree_of(part: Any) -> int:
    """Return a bound on the degree of a part of an algebraic constant, over the field of its operands."""
    kind, parts = operation(part), part.operands()
    if kind in ("add", "mul"):
        return 1
    if kind == "pow":
        return int(QQ(parts[1]).denominator())
    if not kind:
        return 1 if rational_value(part) is not None else 2
    # Sage's algebraic values of functions are those of circular ones, at rational multiples of pi.
    ring = part.parent()
    turns = (rational_value(parts[0] / ring.pi() / unit) for unit in (1, ring(-1).sqrt()))
    return int(next((2 * ratio.denominator() for ratio in turns if ratio), 1))


def _in_qqbar(expression: Any) -> Element:
    """Return a constant in ``QQbar``, with an exact test of each divisor."""
    kind = operation(expression)
    if kind in ("add", "mul"):
        return (sum if kind == "add" else prod)(list(map(_in_qqbar, expression.operands())))
    if kind == "pow":
        base, exponent = _in_qqbar(expression.operands()[0]), QQ(expression.operands()[1].pyobject())
        if exponent < 0 and base.is_zero():
            raise ZeroDivisionError
        return base ** (ZZ(exponent) if exponent in ZZ else exponent)
    return QQbar(expression.pyobject() if expression.is_numeric() else expression)


def algebraic_value(expression: Any) -> Element | None:
    """
    Return a constant in ``AA`` or ``QQbar``, or ``None`` unless it is visibly algebraic and of a moderate degree.

    Raise ``ZeroDivisionError`` if it divides by zero.
    """
    try:
        parts = {ExpressionKey(part) for part in subexpressions(expression)}
        if max(_degree_of(key.expression) for key in parts) > MOST_DEGREE:
            return None
        number = _in_qqbar(expression)
    except (TypeError, ValueError, NotImplementedError, AttributeError, IndexError):
        return None
    return AA(number.real()) if number.imag().is_zero() else number


def in_radicals(number: Element, ring: Any) -> Any:
    """Return an element of ``AA`` or ``QQbar`` in the symbolic ``ring``: by a radical if it is quadratic or a root."""
    constant, *middle, _ = number.minpoly().list()
    if not middle:
        return ring(-constant)
    if len(middle) == 1:
        half, square = middle[0] / 2, middle[0] ** 2 / 4 - constant
        core = (square.numerator() * square.denominator()).squarefree_part(_LARGEST_SQUARE)
        candidates = [sign * (square / core).sqrt() * ring(core).sqrt() - half for sign in (1, -1)]
    else:
        candidates = [sign * ring(abs(constant)) ** (1 / QQ(len(middle) + 1)) for sign in (1, -1) if not any(middle)]
    # Sage cannot multiply an element of AA by its own I.
    return next((formula for formula in candidates if _in_qqbar(formula) == number), ring(QQbar(number)))


def with_radicals(expression: Any) -> Any:
    """Return ``expression`` with radicals for its elements of ``AA`` and ``QQbar``, which crash Sage's simplifier."""
    if wraps_algebraic(expression):
        return in_radicals(expression.pyobject(), expression.parent())
    if any(map(wraps_algebraic, subexpressions(expression))):
        return rebuilt(expression, list(map(with_radicals, expression.operands())))
    return expression
