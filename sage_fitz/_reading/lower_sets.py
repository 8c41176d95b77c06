"""Multi-indices of derivatives, and the lower sets that they form."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from itertools import product
from math import comb, factorial, prod
from typing import Any

from .._errors import counted
from .._limits import require_terms
from .nodes import is_sequence
from .options import Bound, Exponents, read_integer


def monomial_count(dimension: int, degree: int) -> int:
    """The number of monomials of total degree at most ``degree``."""
    return comb(degree + dimension, dimension) if degree >= 0 else 0


def shifted(exponents: Exponents, variable: int, by: int) -> Exponents:
    """``exponents`` with ``by`` added in one place."""
    return (*exponents[:variable], exponents[variable] + by, *exponents[variable + 1 :])


def multi_factorial(alpha: Exponents) -> int:
    """The product of the factorials of ``alpha``."""
    return prod(map(factorial, alpha))


def in_paper_order(alphas: Iterable[Exponents]) -> list[Exponents]:
    """By total order, first variable first. Every prefix of a lower set is then a lower set."""
    return sorted(alphas, key=lambda alpha: (sum(alpha), [-entry for entry in alpha]))


def up_to_degree(dimension: int, degree: int, what: str) -> list[Exponents]:
    """All exponents of total degree at most ``degree``, which the argument ``what`` asked for."""
    require_terms(monomial_count(dimension, degree), what)
    if dimension == 1:
        return list(zip(range(degree + 1)))
    heads: list[Exponents] = [()]
    for _ in range(dimension):
        heads = [(*head, last) for head in heads for last in range(degree - sum(head) + 1)]
    return in_paper_order(heads)


def within(dimension: int, bound: Bound, most: int) -> list[Exponents]:
    """The exponents that meet a bound, taken as no more than ``most`` in each variable or in all."""
    if not isinstance(bound, tuple):
        return up_to_degree(dimension, min(bound, most), "degrees")
    sizes = [min(degree, most) + 1 for degree in bound]
    require_terms(prod(sizes), "degrees")
    return in_paper_order(product(*map(range, sizes)))


def read_multi_index(alpha: Any, dimension: int, where: str) -> Exponents:
    """One derivative order, given at ``where``."""
    entries = tuple(alpha) if is_sequence(alpha) or hasattr(alpha, "nonzero_positions") else (alpha,)
    if len(entries) != dimension:
        raise ValueError(
            f"the derivative order {alpha!r} at {where} must be a tuple of {counted(dimension, 'integer')}"
        )
    return tuple(read_integer(entry, f"each derivative order at {where}", 0) for entry in entries)


def check_lower_set(alphas: Collection[Exponents], where: str) -> None:
    """Refuse an empty set, or one with a gap."""
    if not alphas:
        raise ValueError(f"{where} has no value; give one, or leave the node out")
    for alpha in alphas:
        for variable, entry in enumerate(alpha):
            if entry and shifted(alpha, variable, -1) not in alphas:
                raise ValueError(
                    f"the derivative orders at {where} are no lower set: {alpha} is given but "
                    f"{shifted(alpha, variable, -1)} is missing; add it, or drop {alpha}"
                )
