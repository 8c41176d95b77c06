"""From exact data to the fractions that the user asked for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._output.cancelling import cancelled
from .._output.polynomials import interpolant_of, monic_fraction, row_components
from .._reading.options import Bound, Exponents
from .._reading.outputs import Outputs
from .._recurrence.coefficients import Row
from .few_nodes import pair_by_echelon_form
from .half_gcd import pair_by_half_gcd
from .least import least_interpolant
from .prescribed import with_degrees, with_support
from .solver_choice import interpolation_solver


def functions_of(outputs: Outputs, row: Row, is_least: bool = True) -> Any:
    """The fraction of a pair; or of a longer row, the vector or matrix with each entry in lowest terms."""
    if not outputs.shape.lengths:
        return interpolant_of(outputs.first, row, is_least)
    ring = outputs.first.ring
    *numerators, denominator = row_components(ring, len(outputs.entries) + 1, [row])[0]
    return outputs.shape.rebuilt(
        [monic_fraction(*cancelled(numerator, denominator)) for numerator in numerators], ring.fraction_field()
    )


def exact_interpolant(
    outputs: Outputs, xi: int, degrees: tuple[Bound, Bound] | None, support: Sequence[Sequence[Exponents]] | None
) -> Any:
    """The least interpolant, or one within a support or else within degrees."""
    entries = outputs.entries
    if support is not None:
        return functions_of(outputs, with_support(entries, xi, support), is_least=False)
    if not outputs.shape.lengths and (pair := pair_by_half_gcd(entries, xi, degrees)):
        return monic_fraction(*pair)
    if degrees is not None:
        return functions_of(outputs, with_degrees(entries, xi, degrees))
    if not outputs.shape.lengths and (pair := pair_by_echelon_form(entries, xi)):
        return monic_fraction(*pair)
    return functions_of(outputs, least_interpolant(entries, interpolation_solver(entries, xi)))
