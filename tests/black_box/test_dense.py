"""Black boxes with few coefficients."""

import random as python_random
from random import Random

import pytest
from boxes import Counted
from doctest_environment import GF, QQ, ZZ, matrix, set_random_seed
from oracles import exponents, over_fields, random_polynomial, ring_of

from sage_fitz import NotEnoughDataError, reconstruct_rational_function
from sage_fitz._black_box import box as black_box

RING = QQ["x,y"]


def box(x, y):
    return (x**2 - 3 * y) / (x * y + 7)


@over_fields("QQ", "GF(32003)", "GF(2^61-1)", "QQ(sqrt2)")
@pytest.mark.parametrize(("dimension", "top", "bottom"), [(1, 12, 3), (2, 5, 0), (2, 1, 4), (3, 2, 2)])
def test_little_more_than_one_sample_a_coefficient(field, dimension, top, bottom):
    random, ring = Random(top), ring_of(field, dimension)
    a, b = random_polynomial(ring, top, random), random_polynomial(ring, bottom, random)
    counted = Counted(lambda *point: a(*point) / b(*point))
    f = reconstruct_rational_function(counted, ring)
    assert f.numerator() * b == f.denominator() * a
    assert len(set(counted.points)) == len(counted.points)
    assert len(counted.points) <= len(exponents(dimension, top)) + len(exponents(dimension, bottom)) + 12


@pytest.mark.parametrize(
    "field", [GF(7), GF(13), GF(4, "a"), QQ["t"].fraction_field(), GF(3)["t"].fraction_field()], ids=str
)
def test_small_fields_and_parameters(field):
    x, y, z = field["x,y,z"].gens()
    f = (x + field.gen() * y) / (z + 1)
    assert reconstruct_rational_function(lambda u, v, w: (u + field.gen() * v) / (w + 1), x.parent()) == f


def test_zero_and_constants():
    assert reconstruct_rational_function(lambda x, y: 0, RING) == 0
    assert reconstruct_rational_function(lambda x: 5, ZZ["x"]) == 5


def test_divisions_by_zero_are_skipped():
    assert reconstruct_rational_function(lambda x, y: box(x, y) + 0 / (x.numerator() % 3), RING) == box(*RING.gens())
    with pytest.raises(NotEnoughDataError, match="divides by zero"):
        reconstruct_rational_function(lambda x, y: x / 0, RING)


@pytest.mark.parametrize("function", [abs, lambda x: x.floor(), lambda x: ZZ(x.numerator()).popcount() if x > 0 else 7])
def test_a_box_that_is_not_rational(function):
    counted = Counted(function)
    with pytest.raises(NotEnoughDataError, match="max_samples=60") as caught:
        reconstruct_rational_function(counted, QQ["x"], max_samples=60)
    assert caught.value.samples == {point: function(*point) for point in counted.points}
    assert len(counted.points) <= 60


def test_paid_samples_survive_an_interrupt_and_are_reused():
    def tiring(x, y):
        if len(first.points) > 9:
            raise KeyboardInterrupt
        return box(x, y)

    first, second, whole = Counted(tiring), Counted(box), Counted(box)
    with pytest.raises(KeyboardInterrupt) as caught:
        reconstruct_rational_function(first, RING)
    paid = caught.value.samples
    assert reconstruct_rational_function(second, RING, samples=paid) == reconstruct_rational_function(whole, RING)
    assert len(paid) == 9 == len(whole.points) - len(second.points)


def test_floats_are_refused():
    with pytest.raises(ValueError, match="is the float"):
        reconstruct_rational_function(lambda x, y: float(x), RING)


def test_the_users_random_state_is_left_alone():
    def draws(action):
        set_random_seed(1), python_random.seed(1)
        action()
        return ZZ.random_element(10**9), python_random.random()

    assert draws(lambda: reconstruct_rational_function(box, RING)) == draws(lambda: None)


def test_an_entry_of_an_inverse():
    random, ring = Random(0), ring_of(QQ, 3)
    symbolic = matrix(ring, 4, 4, lambda i, j: random_polynomial(ring, 1, random))
    f = reconstruct_rational_function(lambda *p: (~matrix(QQ, 4, 4, [e(*p) for e in symbolic.list()]))[0, 0], ring)
    assert f == symbolic[1:, 1:].det() / symbolic.det()


def test_too_many_coefficients_are_refused_after_one_line():
    counted = Counted(lambda x, y, z: (x + 2 * y + z + 1) ** 7)
    with pytest.raises(NotEnoughDataError, match=r"the 120 coefficients of type \(7, 0\).*max_samples=100"):
        reconstruct_rational_function(counted, GF(32003)["x,y,z"], max_samples=100)
    assert len(counted.points) < 20


def test_calls_without_a_value_count_against_the_default_limit(monkeypatch):
    monkeypatch.setattr(black_box, "FIRST_LIMIT", 60)
    counted = Counted(lambda x, y: (x + 2 * y + 1) ** 7 / int(int(x) % 2))
    with pytest.raises(NotEnoughDataError, match="max_samples=60"):
        reconstruct_rational_function(counted, GF(32003)["x,y"])
    assert len(counted.points) == 60
