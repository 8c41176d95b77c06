"""Padé problems that are singular, just determined or unsolvable."""

import pytest
from doctest_environment import GF, QQ, PowerSeriesRing, QuadraticField

from sage_fitz import NoInterpolantError, pade_approximant

x = QQ["x"].gen()
X, Y = QQ["x,y"].gens()


def series(coefficients, precision, field=QQ):
    return PowerSeriesRing(field, "x")(coefficients, precision)


def test_pade_of_an_even_function():
    cosine = series([1, 0, QQ(-1) / 2, 0, QQ(1) / 24, 0, QQ(-1) / 720], 7)
    assert pade_approximant(cosine, (2, 4)) == (600 - 244 * x**2) / (600 + 56 * x**2 + 3 * x**4)


def test_pade_with_just_enough_terms():
    assert pade_approximant(series([1, 1], 2), (0, 1)) == 1 / (1 - x)


def test_pade_with_a_singular_system():
    assert pade_approximant(series([1, 1], 5), (2, 2)) == 1 + x


def test_pade_that_does_not_exist():
    sine = series([0, 1, 0, QQ(-1) / 6, 0, QQ(1) / 120], 7)
    with pytest.raises(NoInterpolantError, match="highest order that can be matched is 5") as caught:
        pade_approximant(sine, (2, 3))
    assert pade_approximant(sine, (2, 3), order=caught.value.highest_order) == 6 * x / (6 + x**2)


def test_pade_with_a_bound_of_zero():
    z = GF(7)["x"].gen()
    assert pade_approximant(series([1, 1, QQ(1) / 2], 3, GF(7)), (0, 2)) == 1 / (4 * z**2 + 6 * z + 1)


def test_pade_in_two_variables():
    u, v = PowerSeriesRing(QQ, "x,y").gens()
    f, expected = (u + v) / ((1 - u) * (1 - u * v)), (X + Y) / ((1 - X) * (1 - X * Y))
    assert pade_approximant(f.add_bigoh(5), (1, 3)) == expected
    assert pade_approximant(f.add_bigoh(5)) == (X + Y) * (1 + X) / (1 - X**2 - X * Y)
    assert pade_approximant(f.add_bigoh(6)) != pade_approximant(f.add_bigoh(5))
    assert pade_approximant(f.add_bigoh(8)) == expected


def test_pade_over_the_complex_numbers():
    field = QuadraticField(-1, "i")
    z, i = field["z"].gen(), field.gen()
    assert pade_approximant(1 + i * z, (0, 1)) == 1 / (1 - i * z)
    assert pade_approximant([1, 1j], (0, 1))(2) == pytest.approx(1 / (1 - 2j))
