"""Division of a sparse vector by others, under a shifted order."""

from __future__ import annotations

from bisect import insort
from collections.abc import Mapping
from operator import add, sub
from typing import Any

from .terms import Term, divides

Sparse = dict[Term, Any]


def remainder(vector: Sparse, divisors: Mapping[Term, Sparse]) -> Sparse:
    """Reduce every term of ``vector`` by monic ``divisors``, which are keyed by leading term."""
    rest = dict(vector)
    queue = sorted(rest)
    result = {}
    while queue:
        term = queue.pop()
        coefficient = rest.pop(term)
        if not coefficient:
            continue
        lead = next((lead for lead in divisors if divides(lead, term)), None)
        if lead is None:
            result[term] = coefficient
            continue
        monomial = tuple(map(sub, term.exponents, lead.exponents))
        for other, value in divisors[lead].items():
            if other != lead:
                product = Term(
                    other.degree + term.degree - lead.degree, other.position, tuple(map(add, other.exponents, monomial))
                )
                if product in rest:
                    rest[product] = rest[product] - coefficient * value
                else:
                    rest[product] = -coefficient * value
                    insort(queue, product)
    return result
