"""The decimal that was typed for a float."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Context
from fractions import Fraction
from typing import Any

import numpy as np

from .._sage import QQ, Element, Field, RealLiteral, infinity
from .fields import DOUBLE, is_complex_float_field

# A short decimal has at most this share of a float's digits, and arithmetic may have changed so many of the last bits.
# One float in a hundred passes for short by chance.
_SHORT, _LAST_BITS = 3 / 4, 5


def as_typed(number: Any) -> Element:
    """The shortest decimal that rounds to a real float, as a rational number."""
    if isinstance(number, RealLiteral) and number.base == 10:
        text = number.literal
    elif isinstance(number, (float, np.floating)):
        # Unlike str, this ignores NumPy's print options.
        text = np.format_float_scientific(number, unique=True)
    elif number.prec() == DOUBLE and float(number) == number:
        text = str(float(number))
    else:
        text = number.str(digits=max(2, int((number.prec() - 1) * 0.30103)))
        if number.parent()(text) != number:
            text = number.str()
    return QQ(Fraction(text).as_integer_ratio())


def parts_as_typed(number: Any) -> tuple[Element, Element]:
    """The real and imaginary parts of a float, each as the rational value of its shortest decimal."""
    if isinstance(number, (float, complex, np.inexact)):
        return as_typed(number.real), as_typed(number.imag)
    if is_complex_float_field(number.parent()):
        return as_typed(number.real()), as_typed(number.imag())
    return as_typed(number), QQ.zero()


def typed_point(numbers: Iterable[Element], field: Field) -> tuple[Element, ...]:
    """The shortest decimals of floats, in ``field``, whose generator is ``i`` if it is complex. Infinity stays."""

    def convert(number: Element) -> Element:
        real, imaginary = parts_as_typed(number)
        return field(real) + field(imaginary) * field.gen()

    return tuple(number if number is infinity else convert(number) for number in numbers)


def short_decimals(numbers: Iterable[Element], bits: int) -> tuple[Element | None, ...]:
    """The short decimal within rounding of each real float of so many ``bits``, or else ``None``. Infinity stays."""
    context = Context(prec=max(1, round(_SHORT * bits * 0.30103)))

    def convert(number: Element) -> Element | None:
        typed = as_typed(number)
        short = QQ(context.divide(*map(int, typed.as_integer_ratio())).as_integer_ratio())
        return short if abs(short - typed) <= abs(typed) / 2 ** (bits - _LAST_BITS) else None

    return tuple(number if number is infinity else convert(number) for number in numbers)
