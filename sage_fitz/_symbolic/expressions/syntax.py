"""What an expression is made of, read from its tree. Nothing is evaluated, and Maxima is never asked."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..._sage import AA, QQ, ZZ, Element, Expression, QQbar, SageElement, loaded_class

#: Operations that bind a variable, so that their operands have no values of their own.
BINDING = {"integrate", "sum", "product", "limit"}


@dataclass(frozen=True)
class ExpressionKey:
    """An expression as the key of a dictionary. An expression's own ``==`` may ask Maxima."""

    expression: Any

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ExpressionKey) and _are_written_alike(self.expression, other.expression)


def _are_written_alike(left: Any, right: Any) -> bool:
    """Return whether two trees are equal. Sage would compare algebraic numbers where PARI corrupts its stack."""
    if left is right or not any(map(wraps_algebraic, subexpressions(left))):
        return left is right or bool(left.is_trivially_equal(right))
    if left.is_numeric():
        return wraps_algebraic(right) and bool(left.pyobject() == right.pyobject())
    is_alike = left.operator() == right.operator() and left.number_of_operands() == right.number_of_operands()
    return is_alike and all(map(_are_written_alike, left.operands(), right.operands()))


def wraps_algebraic(expression: Any) -> bool:
    """Return whether an expression is just an element of ``AA`` or ``QQbar``."""
    number = expression.pyobject() if expression.is_numeric() else None
    return isinstance(number, SageElement) and number.parent() in (AA, QQbar)


def operation(expression: Any) -> str:
    """
    Return the name of the outermost operation: ``'add'``, ``'mul'``, ``'pow'``, a function's, or ``''`` for none.

    A function that the user has defined is ``'?'``, even if it has the name of one of Sage's.
    """
    operator = expression.operator()
    if operator is None:
        return ""
    if isinstance(operator, loaded_class("sage.symbolic.function", "SymbolicFunction")):
        return "?"
    name = operator.name() if hasattr(operator, "name") else getattr(operator, "__name__", "?")
    return str(name).removesuffix("_vararg")


def subexpressions(expression: Any) -> Iterator[Any]:
    """Yield ``expression`` and, from the outside in, each part of it that is not under a bound variable."""
    stack = [expression]
    while stack:
        yield (part := stack.pop())
        if operation(part) not in BINDING:
            stack += part.operands()


def symbols_of(expression: Any) -> set[Any]:
    """Return the free symbols of ``expression``. The variable of a definite integral or of a sum is not one."""
    symbols = set(expression.variables())
    if not symbols or len(free := expression.free_variables()) == len(symbols):
        return symbols
    # Sage also takes the argument of a formal derivative for bound.
    return set(free) if operation(expression) in BINDING else set().union(*map(symbols_of, expression.operands()))


def plain(expression: Any) -> Any:
    """Return an expression of a subclass, as the package's results are, in Sage's own class."""
    kind = loaded_class("sage.symbolic.expression", "Expression")
    return expression if type(expression) is kind else kind(expression.parent(), expression)


def rebuilt(expression: Any, parts: list[Any]) -> Any:
    """Return the outermost operation of ``expression``, applied to other operands."""
    kind, ring = operation(expression), expression.parent()
    if kind == "pow":
        return power_of(*map(ring, parts))
    return tuple(parts) if kind == "tuple" else expression.operator()(*parts)


def power_of(base: Any, exponent: Any) -> Any:
    """Return ``base^exponent``, but ``exp(-i*pi*a)`` for ``(-1)^(-a)``, which Sage takes for ``(-1)^a``."""
    power, ring = base**exponent, base.parent()
    is_flipped = operation(power) == "pow" and power.operands()[1].is_trivially_equal(-exponent)
    return (ring(-1).sqrt() * ring.pi() * exponent).exp() if is_flipped and rational_value(base) == -1 else power


def rational_value(expression: Any) -> Element | None:
    """Return the rational number that ``expression`` is, or ``None``. Sage's own ``in QQ`` may ask Maxima."""
    if not expression.is_numeric():
        return None
    number = expression.pyobject()
    return rational_value(number) if isinstance(number, Expression) else QQ(number) if number in QQ else None


def is_rational_function(expression: Any) -> bool:
    """Return whether ``expression`` is made of symbols and numbers by sums, products and whole powers."""
    kind, parts = operation(expression), expression.operands()
    if not kind:
        return bool(expression.is_symbol() or expression.is_numeric())
    is_rational = kind in ("add", "mul") or (kind == "pow" and rational_value(parts[1]) in ZZ)
    return is_rational and all(map(is_rational_function, parts))


def has_float(expression: Any) -> bool:
    """Return whether a floating-point number occurs in ``expression``."""
    if expression.is_numeric():
        number = expression.pyobject()
        if isinstance(number, Expression):
            return has_float(number)
        return isinstance(number, (float, complex)) or not (isinstance(number, int) or number.parent().is_exact())
    return any(map(has_float, expression.operands()))


def _is_formal_derivative(operator: Any) -> bool:
    return isinstance(operator, loaded_class("sage.symbolic.operators", "FDerivativeOperator"))


def is_undefined_function(expression: Any) -> bool:
    """Return whether the outermost operation is a function without values, as ``function('f')``, or its derivative."""
    operator = expression.operator()
    function = operator.function() if _is_formal_derivative(operator) else operator
    is_user_defined = isinstance(function, loaded_class("sage.symbolic.function", "SymbolicFunction"))
    return is_user_defined and not hasattr(function, "_evalf_")


def has_undefined_function(expression: Any) -> bool:
    """Return whether a function without values, as ``function('f')``, or its derivative occurs in ``expression``."""
    return is_undefined_function(expression) or any(map(has_undefined_function, expression.operands()))


def has_formal_derivative(expression: Any) -> bool:
    """Return whether a derivative such as ``D[0](floor)(x)`` occurs, which Sage writes when it knows no formula."""
    is_formal = _is_formal_derivative(expression.operator())
    return is_formal or any(map(has_formal_derivative, expression.operands()))
