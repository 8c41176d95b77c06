"""The errors that a fit aims at and settles for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .frame import Standardised

# By default, in rounding errors of the data: where fitting stops, and what counts as converged.
_AIM, _ACCEPTED = 4, 2**12


@dataclass(frozen=True)
class Tolerances:
    """In standard units. A search stops at ``aim``, or at ``accepted`` once the error no longer falls."""

    aim: Any
    accepted: Any
    #: An interpolant through all nodes may have a small denominator at one, which magnifies rounding.
    of_interpolants: Any
    #: Whether the user chose them.
    is_given: bool

    @staticmethod
    def of(standardised: Standardised, tol: Any) -> Tolerances:
        """For ``tol`` times half the range of the values; by default, for rounding."""
        scalars, rounding = standardised.scalars, standardised.data.rounding
        if tol is not None:
            bound = abs(scalars.pack([scalars.field(tol)]))[0] * standardised.spread
            return Tolerances(bound, bound, bound, True)
        accepted = max(64 * rounding, min(_ACCEPTED * rounding, rounding**0.5))
        return Tolerances(_AIM * rounding, accepted, max(accepted, rounding**0.5), False)
