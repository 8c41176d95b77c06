"""Euclid's algorithm on polynomials in one variable, step by step. Sage's own gives only the last remainder."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from .._sage import Element, Polynomial


class Division(NamedTuple):
    """One step: ``remainder = scale * (a - quotient * b)`` for the last two remainders ``a`` and ``b``."""

    remainder: Polynomial
    quotient: Polynomial
    scale: Element

    def applied_to(self, earlier: Polynomial, later: Polynomial) -> tuple[Polynomial, Polynomial]:
        """The next two cofactors of the extended algorithm, from the last two."""
        following = earlier - self.quotient * later
        return later, following if self.scale == 1 else following * self.scale


def divisions(a: Polynomial, b: Polynomial) -> Iterator[Division]:
    """The steps up to the remainder 0. Over an infinite field the remainders are monic, or else they would swell."""
    field = a.base_ring()
    one, swells = field.one(), not field.is_finite()
    while b:
        quotient, rest = a.quo_rem(b)
        scale = ~rest.leading_coefficient() if swells and rest else one
        a, b = b, rest * scale if swells else rest
        yield Division(b, quotient, scale)
