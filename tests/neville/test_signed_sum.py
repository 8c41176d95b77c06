"""The signed sum of the paper's Section 4, against a transcription of its pseudo-code in Python's fractions."""

from fractions import Fraction
from random import Random

import pytest

from sage_fitz import NevilleTableau


def divides(one, other):
    return one[1] == other[1] and all(e <= f for e, f in zip(one[2], other[2]))


def signed_sums(data, target, xi, sign_of_zero):
    """The estimate after each node. A row is its leading term, and its residuals followed by a and b at the target."""
    nodes, origin = list(data), (0,) * len(target)
    places = [*nodes, target, target]
    rows = {(0, 0, origin): [Fraction(-1)] * len(nodes) + [1, 0], (xi, 1, origin): [*data.values(), 0, 1]}
    for k, node in enumerate(nodes):
        lead = min(term for term, row in rows.items() if row[k])
        pivot = rows.pop(lead)
        rows = {term: [x - row[k] / pivot[k] * y for x, y in zip(row, pivot)] for term, row in rows.items()}
        for s in range(len(target)):
            term = (lead[0] + 1, lead[1], tuple(e + (i == s) for i, e in enumerate(lead[2])))
            if not any(divides(other, term) for other in rows):
                rows[term] = [(place[s] - node[s]) * y for place, y in zip(places, pivot)]
        signs = [(row[-1] > 0) - (row[-1] < 0) or sign_of_zero for row in rows.values()]
        a, b = (sum(sign * row[index] for sign, row in zip(signs, rows.values())) for index in (-2, -1))
        yield Fraction(a) / b if b else None


@pytest.mark.parametrize("seed", range(12))
def test_every_estimate_is_that_of_the_pseudo_code(seed):
    random, dimension = Random(seed), 1 + seed % 3
    nodes = [tuple(Fraction(random.randint(-4, 4)) for _ in range(dimension)) for _ in range(9)]
    data = {node: Fraction(random.randint(-9, 9), random.randint(1, 3)) for node in nodes}
    target, xi, sign = (Fraction(1, 2),) * dimension, random.randint(-1, 1), random.choice([-1, 1])
    history = NevilleTableau(data, at=target, xi=xi, method="paper", sign_of_zero=sign).history()
    assert list(map(str, history)) == list(map(str, signed_sums(data, target, xi, sign)))
