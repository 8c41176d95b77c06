"""What kind of field the data lie in."""

from __future__ import annotations

from sage.rings.abc import ComplexDoubleField, ComplexField, RealDoubleField, RealField

from .._sage import AA, CDF, Field

DOUBLE = 53


def is_complex_float_field(field: Field) -> bool:
    """Whether ``field`` is ``CDF`` or a ``ComplexField``."""
    return isinstance(field, (ComplexField, ComplexDoubleField))


def is_float_field(field: Field) -> bool:
    """Whether ``field`` holds real or complex floating-point numbers."""
    return isinstance(field, (RealField, RealDoubleField)) or is_complex_float_field(field)


def has_sign(field: Field) -> bool:
    """Whether ``field`` lies in the real numbers, so that its comparisons mean something."""
    if is_float_field(field):
        return not is_complex_float_field(field)
    return not field.characteristic() and bool(AA.has_coerce_map_from(field))


def has_size(field: Field) -> bool:
    """Whether ``field`` lies in the complex numbers."""
    return is_float_field(field) or has_sign(field) or bool(CDF.has_coerce_map_from(field))


def is_small(field: Field, nodes: int) -> bool:
    """Whether ``field`` may have no constant that avoids one bad value for each of so many nodes."""
    return bool(field.is_finite() and field.order() <= nodes)
