"""
The option ``--perturb SEED``: floating-point input moves by up to three units in the last place.

Processors and libraries round differently, and so hand the package other nodes and values for the same test. With this
option one machine stands for many, and a test or a result that turns on rounding fails there.

The last two bits of a number are drawn from the seed and its other bits. So equal numbers stay equal, and grids,
repeats and conjugate pairs remain. Short numbers such as 0.25 or 0.3 are left, as every machine reads them alike.
"""

from dataclasses import replace

import numpy as np
from doctest_environment import RealField, infinity

from sage_fitz._floating.problem.callables import SampledFunction
from sage_fitz._reading import samples
from sage_fitz._reading.fields import is_complex_float_field

#: The bits that are drawn.
BITS = 2
# A number is short if it fills no more than this share of its bits, as a binary or as a decimal fraction.
SHORT = 0.6


def _moved_real(number, bits, seed):
    field = RealField(bits)
    rounded = field(number)
    # Sage compares floats in the lower precision, and a number with more bits is the package's own copy of its input.
    if (
        not rounded
        or rounded.is_NaN()
        or rounded.is_infinity()
        or RealField(8 * bits)(number) - RealField(8 * bits)(rounded)
    ):
        return number
    sign, mantissa, exponent = rounded.sign_mantissa_exponent()
    is_short = mantissa.odd_part().nbits() <= SHORT * bits or rounded == field(
        rounded.str(digits=int(SHORT * bits * 0.3))
    )
    if is_short:
        return number
    kept = mantissa >> BITS
    return sign * field((kept << BITS) + (hash((seed, int(kept), int(exponent))) >> 7) % 2**BITS) * field(2) ** exponent


def moved(number, bits, seed):
    """A real or complex float of Sage's or Python's that is known to so many bits, with other last bits."""
    if isinstance(number, float):
        return float(_moved_real(number, bits, seed))
    if isinstance(number, complex):
        return complex(moved(number.real, bits, seed), moved(number.imag, bits, seed))
    if number is infinity:
        return number
    field = number.parent()
    parts = (number.real(), number.imag()) if is_complex_float_field(field) else (number,)
    return field(*(_moved_real(part, bits, seed) for part in parts))


def install(patch, seed):
    """Move NumPy's ranges of nodes, the values that the reader returns, and those of a function on a domain."""

    def after(function, change):
        return lambda *arguments, **options: change(function(*arguments, **options), arguments)

    def of_range(nodes, _):
        return np.reshape([moved(x, 53, seed) for x in nodes.ravel().tolist()], nodes.shape).astype(nodes.dtype)

    def of_data(data, _):
        if data.accuracy is None:
            return data
        jets = [{alpha: moved(value, data.accuracy, seed) for alpha, value in jet.items()} for jet in data.jets]
        return replace(data, jets=jets)

    def of_values(entries, arguments):
        function = arguments[0]
        return entries and [moved(entry, function.bits or function.field.prec(), seed) for entry in entries]

    for name in ("linspace", "logspace", "geomspace"):
        patch.setattr(np, name, after(getattr(np, name), of_range))
    patch.setattr(samples, "Samples", after(samples.Samples, of_data))
    patch.setattr(SampledFunction, "_entries", after(SampledFunction._entries, of_values))
