"""Terms of a free module, held so that Python's ``<`` is the shifted order of Definition 2."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from operator import le, mul
from typing import NamedTuple

from .._reading.options import Exponents


class Term(NamedTuple):
    """``X^exponents * e_position``. Its ``degree`` includes the shift of the position."""

    degree: int
    position: int
    exponents: Exponents


def make_term(shifts: Sequence[int], position: int, exponents: Exponents, weights: Sequence[int] = ()) -> Term:
    """The term ``X^exponents * e_position``. Without ``weights``, each variable has degree 1."""
    return Term(sum(map(mul, exponents, weights) if weights else exponents) + shifts[position], position, exponents)


def unit_terms(shifts: Sequence[int], dimension: int) -> list[Term]:
    """The unit vectors, by position."""
    return [Term(shift, position, (0,) * dimension) for position, shift in enumerate(shifts)]


def times_variable(term: Term, variable: int, weights: Sequence[int]) -> Term:
    """``term`` multiplied by one variable."""
    degree, position, (*exponents,) = term
    exponents[variable] += 1
    # Each step makes such terms, and a named tuple's own constructor takes as long as all the rest.
    return tuple.__new__(Term, (degree + (weights[variable] if weights else 1), position, tuple(exponents)))


def divides(divisor: Term, term: Term) -> bool:
    """Whether ``term`` is a monomial multiple of ``divisor``."""
    return divisor.position == term.position and all(map(le, divisor.exponents, term.exponents))


@lru_cache(maxsize=64)
def smallest_terms(shifts: tuple[int, ...], dimension: int, count: int) -> tuple[Term, ...]:
    """Return the ``count`` smallest terms of the free module with these ``shifts``, in ascending order."""
    waiting, found = set(unit_terms(shifts, dimension)), []
    for _ in range(count):
        found.append(term := min(waiting))
        waiting.remove(term)
        waiting.update(times_variable(term, variable, ()) for variable in range(dimension))
    return tuple(found)
