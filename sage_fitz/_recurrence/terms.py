"""Terms of a free module, held so that Python's ``<`` is the shifted order of Definition 2."""

from __future__ import annotations

from collections.abc import Sequence
from operator import le

from .._reading.options import Exponents

#: ``(total degree + shift of the position, position, exponents)``
Term = tuple[int, int, Exponents]


def make_term(shifts: Sequence[int], position: int, exponents: Exponents) -> Term:
    """The term ``X^exponents * e_position``."""
    return sum(exponents) + shifts[position], position, exponents


def unit_terms(shifts: Sequence[int], dimension: int) -> list[Term]:
    """The unit vectors, by position."""
    return [(shift, position, (0,) * dimension) for position, shift in enumerate(shifts)]


def times_variable(term: Term, variable: int) -> Term:
    """``term`` multiplied by one variable."""
    exponents = list(term[2])
    exponents[variable] += 1
    return term[0] + 1, term[1], tuple(exponents)


def divides(divisor: Term, term: Term) -> bool:
    """Whether ``term`` is a monomial multiple of ``divisor``."""
    return divisor[1] == term[1] and all(map(le, divisor[2], term[2]))
