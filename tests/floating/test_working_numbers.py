"""Fits beyond doubles, whose loops compute in gmpy2's numbers."""

import pickle
from random import Random

import gmpy2
import pytest
from doctest_environment import QQ, ComplexField, QuadraticField, RealField

from sage_fitz import osculatory_rational_interpolation as interpolate
from sage_fitz import rational_approximation

pytestmark = pytest.mark.filterwarnings("ignore::sage_fitz.ApproximationWarning")


@pytest.fixture(autouse=True)
def a_context_of_the_user():
    """It must neither reach our arithmetic, nor be changed by it."""
    before = gmpy2.get_context()
    gmpy2.set_context(gmpy2.context(precision=7, emax=9, trap_inexact=True))
    yield
    after = gmpy2.get_context()
    gmpy2.set_context(before)
    assert (after.precision, after.emax, after.inexact) == (7, 9, False)


@pytest.mark.parametrize("field", [RealField(200), RealField(700), ComplexField(200)], ids=str)
def test_the_interpolant_has_the_digits_of_the_exact_one(field):
    def number():
        return exact([QQ(random.randint(-999, 999)) / 700, random.randint(-1, 1) * is_complex])

    def rounded(x):
        return field(*x.list()[: 1 + is_complex]) if is_complex else field(x[0])

    random, exact, is_complex = Random(0), QuadraticField(-1, "i"), "Complex" in str(field)
    data, target = {(number(), number()): number() for _ in range(25)}, (number(), number())
    r = interpolate({tuple(map(rounded, node)): rounded(value) for node, value in data.items()})
    found, expected = r(*map(rounded, target)), rounded(interpolate(data)(*target))
    assert found.parent() is field and abs(found / expected - 1) < field(2).abs() ** (30 - field.prec())


def test_estimates_are_the_same_forwards_and_backwards():
    random, field = Random(0), RealField(150)
    nodes = [(field(random.random()), field(random.random())) for _ in range(45)]
    r = rational_approximation({(x, y): (x * x + y).exp() for x, y in nodes})
    # A loaded fit evaluates each of the other interpolants on its own.
    loaded = pickle.loads(pickle.dumps(r))
    for target in [(field(0.3), field(0.6)), (field(0.7), field(0.6))]:
        assert r.error_estimate(*target) > 1e-20
        assert abs(r.error_estimate(*target) / loaded.error_estimate(*target) - 1) < 1e-20
