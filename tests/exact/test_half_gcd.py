"""The half-gcd algorithm in one variable, against the recurrence and against Sage."""

from random import Random

import pytest
from doctest_environment import GF, QQ, ZZ

from sage_fitz import NoInterpolantError, pade_approximant
from sage_fitz import osculatory_rational_interpolation as interpolate
from sage_fitz._exact import half_gcd
from sage_fitz._reading.samples import read_samples
from sage_fitz._sage import namespace as sage


def test_a_long_series_over_the_rationals():
    series = sage.PowerSeriesRing(QQ, "x")([1 / ZZ(k).factorial() for k in range(221)], 221)
    f, expected = pade_approximant(series, (120, 100)), series.pade(120, 100)
    assert f.numerator() * expected.denominator() == f.denominator() * expected.numerator()


def outcome(data, **options):
    try:
        return interpolate(data, jets="taylor", **options)
    except NoInterpolantError as error:
        return str(error)


@pytest.mark.parametrize("prime", [2, 5, 101, 2**61 - 1, 2**127 - 1])
def test_it_agrees_with_the_recurrence(prime, monkeypatch):
    field, random, taken = GF(prime), Random(prime), 0
    monkeypatch.setattr(half_gcd, "_FEW_QUOTIENTS", 2)
    for _ in range(60):
        nodes = {field(random.randrange(min(prime, 200))) for _ in range(random.choice([1, 3, 30]))}
        most, spread = random.choice([1, 4, 60 // len(nodes)]), random.choice([1, 2, prime])
        data = {node: [field(random.randrange(spread)) for _ in range(random.randint(1, most))] for node in nodes}
        size = sum(map(len, data.values()))
        top = random.randrange(size)
        options = random.choice([{"xi": random.randint(-size - 2, size + 2)}, {}, {"degrees": (top, size - 1 - top)}])
        monkeypatch.setattr(half_gcd, "_MANY_NODES", 10**9)
        expected = outcome(data, **options)
        monkeypatch.setattr(half_gcd, "_MANY_NODES", 0)
        assert outcome(data, **options) == expected
        taken += half_gcd.pair_by_half_gcd([read_samples(data, jets="taylor")], 0, None) is not None
    assert taken > 10


@pytest.mark.parametrize("degrees", [(1, 1), (2, 3), (7, 2), (2, 9), (12, 5), (8, 20)], ids=str)
def test_too_few_or_too_many_unknowns_change_nothing(degrees, monkeypatch):
    field, random = GF(2**61 - 1), Random(0)
    data = {field(k): field(random.getrandbits(60)) for k in range(9)}
    expected = outcome(data, degrees=degrees)
    monkeypatch.setattr(half_gcd, "_MANY_NODES", 0)
    assert outcome(data, degrees=degrees) == expected
