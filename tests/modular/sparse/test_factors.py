"""Factors from the first line, bounds on degrees and early lifting: the answer, and what it costs."""

from concurrent.futures import ThreadPoolExecutor
from math import prod
from random import Random
from types import SimpleNamespace

import boxes
import pytest
from doctest_environment import GF, QQ, ZZ, PolynomialRing

from sage_fitz import LimitError, limits, reconstruct_rational_function
from sage_fitz._modular.quotients import Quotient
from sage_fitz._modular.sparse.factors import FactorSearch

RING = PolynomialRing(QQ, "a,b,c")
a, b, c = RING.gens()


def recovered(function, ring=RING, **options):
    calls = []
    result = reconstruct_rational_function(
        lambda *point: calls.append(point) or function(*point), ring, modular=ring.base_ring() is QQ, **options
    )
    return result, len(calls)


def product(a, b, c):
    return 7 * (a - 2 * b) ** 9 * (a * c + 3) ** 4 / ((a + b + c - 1) ** 8 * (b * b - 5 * c) ** 3 * c)


def test_a_product_costs_one_line():
    found, calls = recovered(product, factored=True)
    assert found.value() == product(a, b, c) and calls < 50
    assert sorted(power for _, power in found) == [-8, -3, -1, 4, 9] and abs(found.unit()) == 7


def test_large_prime_field():
    ring = PolynomialRing(GF(2**61 - 1), "a,b,c")
    found, calls = recovered(product, ring, factored=True)
    point = list(map(ring.base_ring(), (3, 5, 8)))
    assert found.unit() * prod(f(*point) ** k for f, k in found) == product(*point) and calls < 300


def test_several_outputs_with_a_zero():
    found, _ = recovered(lambda *v: [product(*v), 0 * v[0], (v[0] ** 2 - v[1] ** 2) / 3], factored=True)
    assert [f.value() for f in found] == [product(a, b, c), 0, (a * a - b * b) / 3] and len(found[2]) == 2


def test_too_large_to_expand(monkeypatch):
    monkeypatch.setattr(limits, "terms", 1000)
    with pytest.raises(LimitError, match="factored=True") as caught:
        recovered(boxes.cauchy, boxes.ring_in(10))
    found, calls = recovered(boxes.cauchy, boxes.ring_in(10), factored=True, samples=caught.value.samples)
    assert len(found) == 45 and calls <= 2


def test_a_wrong_factor_costs_only_calls(monkeypatch):
    def deceived(self, side):
        for piece, _ in side.factor():
            if piece.degree() == 1 and not self.found:
                self.found.append((a + 11 * b, piece))

    monkeypatch.setattr(FactorSearch, "search", deceived)
    assert recovered(lambda a, b, c: b / (a + c))[0] == b / (a + c)


def test_a_sparse_function_stays_cheap():
    def sparse(a, b, c):
        return (a**24 - 1) * (b**24 - 1) * (c**24 - 1)

    found, calls = recovered(sparse)
    assert found == sparse(a, b, c) and calls < 600


def test_later_primes_cost_only_the_long_coefficients():
    def short(a, b, c):
        return (a + 2 * b - c + 1) ** 9 + a * b

    def long(a, b, c):
        return short(a, b, c) + ZZ(3) ** 300 * b * c

    found, calls = recovered(long)
    assert found == long(a, b, c) and calls < recovered(short)[1] + 400


def test_asking_ahead_changes_no_result_and_adds_few_calls():
    ring = boxes.ring_in(6)
    alone, calls = recovered(boxes.toeplitz_entry, ring)
    with ThreadPoolExecutor(8) as pool:
        together, more = recovered(boxes.toeplitz_entry, ring, executor=pool)
    assert together == alone and calls <= more < 1.2 * calls


def test_the_limit_counts_the_terms_of_the_product(monkeypatch):
    power = Quotient(RING.one(), RING.one(), [(a + b + c + 1, 6)])
    monkeypatch.setattr(limits, "terms", 84)
    assert power.expanded() == (a + b + c + 1) ** 6
    monkeypatch.setattr(limits, "terms", 83)
    with pytest.raises(LimitError, match="factored=True"):
        power.expanded()


def test_a_hopeless_product_is_not_begun():
    huge = SimpleNamespace(number_of_terms=lambda: limits.terms)
    with pytest.raises(LimitError, match="factored=True"):
        Quotient(huge, RING.one(), [(huge, 1)]).expanded()


def test_a_short_relation_counts_only_if_it_divides():
    random, ring = Random(0), GF(2**61 - 1)["t"]
    line = [ring([random.getrandbits(60), random.getrandbits(60)]) for _ in range(3)]
    search, piece = FactorSearch(RING, line), line[0] + 2 * line[1]
    assert search._factor(piece, 1, piece * line[2] + 1, 1) is None and not search.found
    assert search._factor(piece, 1, piece * line[2], 1) in (piece, -piece)


def test_small_factors_under_a_prime_beyond_the_range_of_squared_doubles():
    ring = boxes.ring_in(3, GF(2**521 - 1))

    def function(a, b, c):
        return (a - 3 * b + 1) ** 9 * (a * b - 7 * c) * (b**2 + c - 2) / (a**2 * c + b - 9)

    found, _ = recovered(function, ring, factored=True)
    assert sorted(power for _, power in found) == [-1, 1, 1, 9] and found.value() == function(*ring.gens())
