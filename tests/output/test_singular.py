"""The short cuts into Singular's rings against Sage's own conversion."""

from random import Random

import pytest
from doctest_environment import GF, QQ, PolynomialRing, QuadraticField, Zmod

from sage_fitz import osculatory_rational_interpolation as interpolate
from sage_fitz._output.polynomials import monic_pair, polynomial
from sage_fitz._sage import namespace


def exponents(random, size):
    return {(0, 0, 0), (5000, 0, 1)} | {tuple(random.randrange(9) for _ in range(3)) for _ in range(size)}


@pytest.mark.parametrize("order", ["degrevlex", "lex"])
@pytest.mark.parametrize(
    "field", [*(GF(p) for p in (2**29 + 11, 2**31 - 1, 2**64 - 59, 2**255 - 19, 2**521 - 1)), Zmod(2**61 - 1)], ids=str
)
def test_residues_modulo_large_primes(field, order):
    random, ring, prime = Random(0), PolynomialRing(field, "x,y,z", order=order), int(field.order())
    kinds = [0, 1, -1, 256, prime, field(-2), QQ(2) / 3]
    terms = {e: random.choice([random.randrange(prime), random.choice(kinds)]) for e in exponents(random, 300)}
    assert polynomial(ring, terms).dict() == ring(terms).dict()


@pytest.mark.parametrize("field", [QuadraticField(-7, "a"), namespace.CyclotomicField(20)], ids=str)
def test_fractions_in_number_fields(field):
    def number():
        return field([QQ(random.randint(-99, 99)) / random.randint(1, 30) for _ in range(field.degree())])

    random, ring = Random(0), field["x,y,z"]
    tables = [{e: number() for e in exponents(random, size)} for size in (90, 3)]
    a, b = (polynomial(ring, table) for table in tables)
    assert [a, b] == list(map(ring, tables))
    assert monic_pair(a, b) == (a * ~b.lc(), b * ~b.lc())


def test_roots_of_unity_on_a_grid():
    random, field = Random(0), namespace.CyclotomicField(12)
    z = field.gen()
    data = {(z ** (2 * i), z ** (4 * j)): field(random.randint(-99, 99)) for i in range(6) for j in range(3)}
    f = interpolate(data)
    assert all(f.numerator()(*node) == value * f.denominator()(*node) for node, value in data.items())
    assert f.denominator().lc() == 1 and all(f.denominator()(*node) for node in data)
