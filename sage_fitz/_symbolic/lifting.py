"""
From a symbolic expression to an element of a field of constants. Every identity that splits a constant is here.

Algebraic factors come off powers and angles. What is left shares atoms with earlier constants as ``sharing.py``
allows, and anything else is an atom as a whole. Balls then compare the element with the expression as it was given.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from math import comb
from typing import Any

from .._errors import shown
from .._reading.numbers import Describe, checked_numbers
from .._reading.sizes import require_power, whole_power
from .._sage import QQ, ZZ, Element, Expression, QQbar
from .atoms import Atom
from .constants import Constants, FieldGrew, Undecidable, require_symbols
from .conversion import exact_expression
from .expressions.algebraic import algebraic_value
from .expressions.balls import are_apart, is_clearly_defined
from .expressions.linear import MOST_TERMS, rational_multiples, terms_of_power
from .expressions.substitution import principal_power
from .expressions.syntax import (
    ExpressionKey,
    has_float,
    has_undefined_function,
    is_rational_function,
    operation,
    plain,
    rational_value,
    symbols_of,
)
from .number_field import MOST_FIELD_DEGREE
from .sharing import MOST_POWER

#: Each function as a numerator and a denominator, in terms of the cosine and the sine.
TRIGONOMETRIC = {
    "sin": lambda c, s: (s, c.parent().one()),
    "cos": lambda c, s: (c, c.parent().one()),
    "tan": lambda c, s: (s, c),
    "cot": lambda c, s: (c, s),
    "sec": lambda c, s: (c.parent().one(), c),
    "csc": lambda c, s: (c.parent().one(), s),
}
HYPERBOLIC = {f"{name}h": quotient for name, quotient in TRIGONOMETRIC.items()}
# The functional equation of gamma brings one factor for each step.
_MOST_STEPS = 32


def _require_defined(expression: Any) -> None:
    if not is_clearly_defined(expression):
        raise Undecidable(1 / expression)


def _whole(constants: Constants, expression: Any) -> Element:
    """Return the field's generator for ``expression`` as an opaque constant, to which no identity is applied."""
    _require_defined(expression)
    return constants.power(Atom("whole", constants.symbolic.one(), typed=expression))


def _power_of_atom(constants: Constants, base: Any, exponent: Element) -> Element:
    """Return ``base^exponent``, for a rational exponent, in atoms that are powers of the base as a whole."""
    _require_defined(base)
    power = constants.power(Atom("power", constants.symbolic(abs(exponent)), base))
    return power if exponent > 0 else _quotient(constants, constants.field.one(), power)


def _quotient(constants: Constants, numerator: Element, denominator: Element) -> Element:
    """Return ``numerator / denominator``, once the denominator is shown to be truly nonzero."""
    if constants.is_zero(denominator):
        raise ZeroDivisionError
    return numerator / denominator


def _is_cheap_power(constants: Constants, value: Element, exponent: Element) -> bool:
    """Return whether a whole power of an element has a small degree and few terms."""
    parts = list(map(constants.terms, constants.pair(value)))
    degree = max(max(powers, default=0) for terms in parts for powers in terms) * abs(exponent)
    return abs(exponent) == 1 or (degree <= MOST_POWER and terms_of_power(max(map(len, parts)), exponent) <= MOST_TERMS)


def _rational_power(constants: Constants, base: Any, exponent: Element) -> Element:
    """Return ``base^exponent`` in the field, for a rational exponent."""
    if exponent in ZZ:
        value = _split(constants, base)
        # Powers of symbols stay in the field of parameters.
        if not (is_rational_function(base) or _is_cheap_power(constants, value, exponent)):
            return _power_of_atom(constants, base, exponent)
        require_power(value, exponent, "the data")
        power = whole_power(value, abs(ZZ(exponent)), "the data")
        return power if exponent >= 0 else _quotient(constants, constants.field.one(), power)
    number = None if base.variables() or exponent.denominator() > MOST_FIELD_DEGREE else algebraic_value(base)
    if number is not None:
        whole, rest = exponent.floor(), exponent - exponent.floor()
        root = constants.algebraic(QQbar(number) ** rest, principal_power(base, rest))
        if root is not None:
            return root * _rational_power(constants, base, whole)
    return _power_of_atom(constants, base, exponent)


def _factor_and_rest(constants: Constants, base: Any, exponent: Any) -> tuple[Element, Any]:
    """
    Return an element ``c`` and an expression ``r`` with ``base^exponent = c * base^r``. No base stands for ``e``.

    The element takes the rational powers, such as ``2^(1/2)`` of ``2^(a + 1/2)``.
    """
    total, rest, ring = constants.field.one(), constants.symbolic.zero(), constants.symbolic
    half_turn = ring.pi() * ring(-1).sqrt()
    for key, ratio in rational_multiples(exponent).items():
        term = key.expression
        if base is not None and term.is_trivially_equal(ring.one()):
            total *= _rational_power(constants, base, ratio)
        elif base is None and (operation(term) == "log" or term.is_trivially_equal(half_turn)):
            total *= _rational_power(constants, term.operands()[0] if operation(term) == "log" else ring(-1), ratio)
        else:
            turns = term / half_turn if base is None else term if rational_value(base) == -1 else None
            is_sign = turns is not None and turns.is_integer() and ratio in ZZ
            rest += (ZZ(ratio) % 2 if is_sign else ratio) * term
    return total, rest


def _exponential(constants: Constants, base: Any, exponent: Any) -> Element:
    """Return ``base^exponent``, or without a base ``exp(exponent)``, in the field."""
    factor, rest = _factor_and_rest(constants, base, exponent)
    return factor if rest.is_trivial_zero() else factor * constants.power(Atom("power", rest, base))


def _hyperbolic(constants: Constants, expression: Any) -> Element:
    """Return the value of a hyperbolic function in the field."""
    growth, rest = _factor_and_rest(constants, None, expression.operands()[0])
    for atom, times in [] if rest.is_trivial_zero() else constants.multiples(Atom("power", rest, typed=expression)):
        if atom.typed is not None:
            return constants.generators[atom]
        growth *= constants.generators[atom] ** int(times)
    inverse = _quotient(constants, constants.field.one(), growth)
    return _quotient(constants, *HYPERBOLIC[operation(expression)]((growth + inverse) / 2, (growth - inverse) / 2))


def _multiple_angle(tangent: Element, times: int) -> tuple[Element, Element]:
    """Return the cosine and the sine of a multiple of the angle whose half has this ``tangent``, by de Moivre."""
    t, count = tangent.numerator(), 2 * abs(times)
    cosine, sine = (
        sum(((-1) ** (k // 2) * comb(count, k) * t**k for k in range(first, count + 1, 2)), t.parent().zero())
        for first in (0, 1)
    )
    divisor = tangent.parent()(1 + t**2) ** abs(times)
    return cosine / divisor, (sine if times > 0 else -sine) / divisor


def _circular(constants: Constants, expression: Any) -> Element:
    """Return the value of a circular function in the field, by the addition theorems."""
    angle, pi = expression.operands()[0], constants.symbolic.pi()
    cosine, sine, turns = (
        constants.field.one(),
        constants.field.zero(),
        rational_multiples(angle).get(ExpressionKey(pi)),
    )
    if turns and turns.denominator() <= MOST_FIELD_DEGREE:
        point = QQbar.zeta(2 * turns.denominator()) ** turns.numerator()
        c = constants.algebraic(point.real(), (turns * pi).cos())
        s = None if c is None else constants.algebraic(point.imag(), (turns * pi).sin())
        if s is not None:
            cosine, sine, angle = c, s, angle - turns * pi
    wanted = Atom("angle", angle, typed=expression)
    for atom, times in constants.multiples(wanted) if wanted.vector else []:
        if atom.typed is not None:
            return constants.generators[atom]
        c, s = _multiple_angle(constants.generators[atom], int(times))
        cosine, sine = cosine * c - sine * s, sine * c + cosine * s
    return _quotient(constants, *TRIGONOMETRIC[operation(expression)](cosine, sine))


def _gamma(constants: Constants, expression: Any) -> Element:
    """Return a gamma value or a factorial in the field, by the functional equation if an atom is a few steps away."""
    argument = expression.operands()[0] + int(operation(expression) == "factorial")
    for known in (atom.base for atom in constants.atoms if atom.kind == "power" and atom.base is not None):
        if operation(known) == operation(expression) and len(known.operands()) == 1:
            steps = rational_value(expression.operands()[0] - known.operands()[0])
            if steps and steps in ZZ and abs(steps) <= _MOST_STEPS:
                value, z = _power_of_atom(constants, known, QQ.one()), _split(constants, argument)
                rising = constants.field.prod([z - k for k in range(1, ZZ(steps) + 1)])
                falling = constants.field.prod([z + k for k in range(-ZZ(steps))])
                return _quotient(constants, value * rising, falling)
    return _power_of_atom(constants, expression, QQ.one())


def _logarithm(constants: Constants, argument: Any) -> Element | None:
    """
    Return the logarithm of a constant product or rational power by the laws of logarithms; else ``None``.

    The result can lie on a branch other than the principal one.
    """
    kind, parts = operation(argument), argument.operands()
    if kind == "pow" and (exponent := rational_value(parts[1])) is not None:
        return exponent * _split(constants, parts[0].log())
    return constants.field.sum([_split(constants, part.log()) for part in parts]) if kind == "mul" else None


def _is_leaf(expression: Any) -> bool:
    """Return whether the outermost operation is not a sum, a product or an integer power."""
    kind = operation(expression)
    return kind not in ("add", "mul") and not (kind == "pow" and rational_value(expression.operands()[1]) in ZZ)


def _leaf(constants: Constants, expression: Any) -> Element:
    """Return a symbol, an irrational number, a function value or a power that is not whole, in the field."""
    kind, parts = operation(expression), expression.operands()
    if expression.is_infinity() or expression.is_trivially_equal(constants.not_a_number):
        raise ZeroDivisionError
    for symbol, direction in zip(constants.direction_symbols, constants.directions):
        if expression.is_trivially_equal(symbol):
            return direction
    if kind == "pow" and (exponent := rational_value(parts[1])) is not None:
        return _rational_power(constants, parts[0], exponent)
    _require_defined(expression)
    if kind in ("pow", "exp"):
        return _exponential(constants, parts[0] if kind == "pow" else None, parts[-1])
    if kind == "log" and (rational_value(parts[0]) or 0) > 0:
        multiples = constants.multiples(Atom("logarithm", constants.symbolic.one(), parts[0], expression))
        return constants.field.sum(times * constants.generators[atom] for atom, times in multiples)
    if kind == "log" and not expression.variables() and (found := _logarithm(constants, parts[0])) is not None:
        return found
    if not expression.variables() and (number := algebraic_value(expression)) is not None:
        found = constants.algebraic(QQbar(number), expression)
        if found is not None:
            return found
    if kind in TRIGONOMETRIC or kind in HYPERBOLIC:
        return (_circular if kind in TRIGONOMETRIC else _hyperbolic)(constants, expression)
    if kind in ("gamma", "factorial") and len(parts) == 1:
        return _gamma(constants, expression)
    return _power_of_atom(constants, expression, QQ.one())


def _split(constants: Constants, expression: Any) -> Element:
    """Return ``expression`` as an element of the field, checking each identity that is used in ball arithmetic."""
    field, kind, parts = constants.field, operation(expression), expression.operands()
    if expression.is_numeric() and isinstance(expression.pyobject(), Expression):
        # Sage wraps the modulus of a Gaussian rational as if it were a number.
        return _split(constants, expression.pyobject())
    if expression.is_numeric() and has_float(expression):
        # Some of Sage's derivatives have 0.5 for a half. A float that is not exact fails the later check.
        real, imaginary = (QQ(part.pyobject()) for part in (expression.real(), expression.imag()))
        return _split(constants, real + constants.symbolic(-1).sqrt() * imaginary)
    if (number := rational_value(expression)) is not None:
        return field(number)
    if kind in ("add", "mul"):
        return (field.sum if kind == "add" else field.prod)([_split(constants, part) for part in parts])
    if not _is_leaf(expression):
        return _rational_power(constants, parts[0], rational_value(parts[1]))
    key = ExpressionKey(expression)
    if key not in constants.lifted and has_undefined_function(expression):
        first = constants.by_text.setdefault(str(expression), expression)
        if not first.is_trivially_equal(expression) and symbols_of(first) == symbols_of(expression):
            return _split(constants, first)
    if key not in constants.lifted:
        if key not in constants.kept_whole:
            # An atom's meaning may have changed since the last time, so each new field repeats the check.
            element = field(_leaf(constants, expression))
            is_atom = any(x == element and ExpressionKey(atom.value) == key for atom, x in constants.generators.items())
            balls = [] if is_atom else constants.balls_beside(element, expression)
            if any(are_apart(*pair) for pair in balls):
                constants.kept_whole.add(key)
        constants.lifted[key] = _whole(constants, expression) if key in constants.kept_whole else element
    return constants.lifted[key]


def lift(constants: Constants, expression: Any) -> Element:
    """
    Return ``expression`` as an element of the field of ``constants``.

    Raise :class:`FieldGrew` if it has a new constant, and ``ZeroDivisionError`` if it is infinite or undefined.
    """
    return _split(constants, plain(constants.symbolic(expression)))


def _leaves(expression: Any) -> Iterator[Any]:
    """Yield the parts, other than rationals, of which sums, products and integer powers make ``expression``."""
    if _is_leaf(expression):
        yield from [expression] * (rational_value(expression) is None)
    else:
        for part in expression.operands():
            yield from _leaves(part)


def _grown(compute: Callable[[], Element]) -> Element:
    """Return the result of ``compute``, which is run again whenever it meets a new constant and extends the field."""
    while True:
        with suppress(FieldGrew):
            return compute()


def lift_all(constants: Constants, expressions: Sequence[Any], describe: Describe) -> list[Element]:
    """Return exact ``expressions`` in the field of ``constants``, which grows to hold them all."""
    require_symbols(len({x for expression in expressions for x in symbols_of(expression)}), "the data")
    # Short leaves come first, so that sin(2) is written in sin(1), and not the other way.
    leaves = {ExpressionKey(leaf): str(leaf) for expression in expressions for leaf in _leaves(expression)}
    for key in sorted(leaves, key=lambda key: (len(leaves[key]), leaves[key])):
        with suppress(ZeroDivisionError, Undecidable):
            _grown(partial(lift, constants, key.expression))

    def lifted(index: int) -> Element:
        try:
            return constants.field(lift(constants, expressions[index]))
        except ZeroDivisionError:
            fault = "divides by zero; for a pole, pass infinity"
            raise ValueError(f"{describe(index)} is {shown(expressions[index])}, which {fault}") from None

    return list(_grown(lambda: list(map(lifted, range(len(expressions))))))


def _as_expression(number: Element, index: int, describe: Describe) -> Any:
    """Return the user's ``number`` as an exact expression. An error names the place of the number."""
    if number.parent().characteristic():
        raise ValueError(
            f"{describe(index)} lies in {number.parent()}, which holds no symbolic constant; "
            "give the parameters as elements of a fraction field over it"
        )
    try:
        return exact_expression(number)
    except TypeError:
        fault = "is no symbolic expression; convert it to one"
        raise ValueError(f"{describe(index)} is {shown(number)}, which {fault}") from None


def lift_numbers(constants: Constants, numbers: Sequence[Any], describe: Describe) -> list[Element]:
    """Return the user's ``numbers`` as elements of the field of ``constants``, which grows to hold them all."""
    # An algebraic number keeps the form in which it was written.
    checked = checked_numbers(numbers, describe)
    elements = [given if isinstance(given, Expression) else x for given, x in zip(numbers, checked)]
    return lift_all(constants, [_as_expression(x, index, describe) for index, x in enumerate(elements)], describe)
