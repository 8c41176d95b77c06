"""How the elements of a field are held in NumPy arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._reading.fields import DOUBLE, is_complex_float_field, is_float_field
from .._sage import Element, Field

Array = NDArray[Any]

WORD_PRIME_LIMIT = 2**63
# More new Sage objects at once would set off Python's garbage collector, which then takes most of the time.
OBJECTS_AT_A_TIME = 200


def object_array(elements: Sequence[Any]) -> Array:
    """An array of the very objects. ``np.array`` would unpack polynomials and convert integers."""
    array = np.empty(len(elements), dtype=object)
    for index, element in enumerate(elements):
        array[index] = element
    return array


@dataclass(frozen=True)
class Scalars:
    """Residues modulo ``modulus`` as ``int64``, doubles as themselves, anything else as Sage objects."""

    #: ``None`` for a prime that only serves to solve a problem over the rationals.
    field: Field | None
    modulus: int = 0
    dtype: Any = object
    #: A difference counts as zero if it is this much smaller than its terms. Only for floats.
    noise: float = 0.0

    @staticmethod
    def modulo(prime: int, field: Field | None = None) -> Scalars:
        """Machine residues."""
        return Scalars(field, prime, np.int64)

    @staticmethod
    def of(field: Field) -> Scalars:
        """The fastest way to hold ``field``."""
        if is_float_field(field) and field.prec() <= DOUBLE:
            return Scalars(field, dtype=np.complex128 if is_complex_float_field(field) else np.float64)
        if field.is_finite() and field.order() == field.characteristic() < WORD_PRIME_LIMIT:
            return Scalars.modulo(int(field.order()), field)
        return Scalars(field)

    def pack(self, elements: Sequence[Element]) -> Array:
        """An array of field elements."""
        if self.dtype is object:
            return object_array(elements)
        convert = {np.int64: int, np.float64: float, np.complex128: complex}[self.dtype]
        return np.fromiter(map(convert, elements), self.dtype, len(elements))

    def pack_points(self, points: Sequence[Sequence[Element]], dimension: int) -> Array:
        """An array with one point in each column."""
        return self.pack(list(chain.from_iterable(points))).reshape(len(points), dimension).T

    def unpack(self, array: Array) -> list[Element]:
        """The field elements of an array."""
        assert self.field is not None
        zero = self.field.zero()
        if self.modulus:
            return [zero + entry for entry in array.tolist()]
        return list(map(self.field, array.tolist()))

    def full(self, shape: int | tuple[int, ...], integer: int) -> Array:
        """An array of one small integer."""
        array = np.empty(shape, self.dtype)
        if self.modulus:
            array[...] = integer % self.modulus
        else:
            assert self.field is not None
            array[...] = self.pack([self.field(integer)])
        return array
