"""Padé approximants and sampling, against series arithmetic and Sage's own ``pade``."""

from random import Random

import doctest_environment as sage
import pytest
from doctest_environment import QQ, RDF, LaurentSeriesRing, PowerSeriesRing, infinity
from oracles import derivative_at, element, has_module, needs_symbolics, over_fields, random_polynomial, ring_of

from sage_fitz import (
    NoInterpolantError,
    NotEnoughDataError,
    osculatory_rational_interpolation,
    pade_approximant,
    sample_function,
)

x = QQ["x"].gen()


@over_fields("QQ", "GF(5)", "GF(32003)", "GF(4)")
def test_agrees_with_sage_wherever_sage_is_right(field):
    random, ring, outcomes = Random(0), PowerSeriesRing(field, "x"), set()
    for _ in range(80):
        m, n = random.randint(0, 3), random.randint(1, 3)
        f = ring([1] + [element(field, random) * random.randint(0, 1) for _ in range(m + n + 1)], m + n + 2)
        theirs = f.pade(m, n)
        a, b = theirs.numerator(), theirs.denominator()
        right = a.degree() <= m and b.degree() <= n and b(0) != 0 and (f * ring(b) - ring(a)).valuation() > m + n
        outcomes.add(right)
        if right:
            assert pade_approximant(f, (m, n)) == theirs
            continue
        try:
            ours, order = pade_approximant(f, (m, n)), m + n + 1
        except NoInterpolantError as error:
            ours, order = pade_approximant(f, (m, n), order=error.highest_order), error.highest_order
        a, b = ours.numerator(), ours.denominator()
        assert a.degree() <= m and b.degree() <= n and b(0) != 0
        assert min((f * ring(b) - ring(a)).valuation(), m + n + 1) == order
    assert outcomes == {True, False}


@over_fields("QQ", "GF(32003)")
@pytest.mark.parametrize(("dimension", "degrees"), [(1, (4, 2)), (2, (2, 3)), (3, (1, 2))])
def test_random_functions_come_back_at_any_centre(field, dimension, degrees):
    random, ring = Random(dimension), ring_of(field, dimension)
    f = random_polynomial(ring, degrees[0], random) / random_polynomial(ring, degrees[1], random)
    for centre in (None, (field(101),) * dimension):
        assert pade_approximant(f, degrees, order=sum(degrees) + 1, at=centre) == f


def test_a_list_or_series_is_the_expansion_at_the_centre():
    assert pade_approximant([1, -1, 1], (0, 1), at=1) == 1 / x
    assert pade_approximant(PowerSeriesRing(QQ, "x")([1, -1, 1], 3), at=1) == 1 / x


def test_lazy_and_laurent_series():
    z = sage.LazyLaurentSeriesRing(QQ, "x").gen()
    assert pade_approximant(1 / (1 - z - z**2), (0, 2)) == 1 / (1 - x - x**2)
    w = LaurentSeriesRing(QQ, "x").gen()
    assert pade_approximant(1 / (1 - w)) == 1 / (1 - x)
    for f in (1 / z + 1, 1 / w + 1, 1 / x + 1):
        assert pade_approximant(f, (1, 1)) == 1 / x + 1


def test_lazy_power_series():
    ring = sage.LazyPowerSeriesRing(QQ, names="x")
    if not hasattr(ring, "_arity"):
        assert pade_approximant(ring([1, 2]), (1, 1)) == (1 + x) / (1 - x)
        return
    assert pade_approximant(1 / (1 - 2 * ring.gen()), (1, 1)) == 1 / (1 - 2 * x)
    u, v = sage.LazyPowerSeriesRing(QQ, "u,v").gens()
    assert str(pade_approximant(u / (1 - u - v), (1, 1), order=4)) == "(-u)/(u + v - 1)"


def test_float_coefficients():
    f = pade_approximant(PowerSeriesRing(RDF, "x")([1, 1, 0.5, 1 / 6, 1 / 24], 5), (2, 2))
    assert f.base_ring() is RDF and f(1) == pytest.approx(19 / 7)


def test_orders_that_cannot_be_had():
    with pytest.raises(NotEnoughDataError, match="precision 3"):
        pade_approximant([1, 2, 3], (2, 2))
    with pytest.raises(ValueError, match="pass order="):
        pade_approximant(1 + x)
    with pytest.raises(ValueError, match="pole of order 2"):
        pade_approximant(1 / x**2, (1, 1))


@needs_symbolics
def test_symbolic_expressions():
    s, t = sage.SR.var("x"), sage.SR.var("y")
    assert pade_approximant(s.cos(), (2, 4)) == (600 - 244 * x**2) / (600 + 56 * x**2 + 3 * x**4)
    assert pade_approximant(s.log(), (1, 1), at=1) == 2 * (x - 1) / (x + 1)
    assert pade_approximant(s.sin() / s, (2, 2)) == (60 - 7 * x**2) / (60 + 3 * x**2)
    assert str(pade_approximant((s + t).exp(), (1, 1), order=3)) == "(-x - y - 2)/(x + y - 2)"
    assert pade_approximant(s.sqrt(), (1, 0), at=2)(2) ** 2 == 2
    with pytest.raises(ValueError, match="undefined at 0, which is a branch point"):
        pade_approximant(s.sqrt(), (1, 1))
    assert pade_approximant(s.exp(), (1, 1), at=1.0)(1) == pytest.approx(2.718281828459045)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_sampled_derivatives(dimension):
    random, ring = Random(1), ring_of(QQ, dimension)
    a, b = random_polynomial(ring, 2, random), random_polynomial(ring, 2, random)
    node = (QQ(13) / 7,) * dimension
    jet = sample_function(a / b, [node], order=3, jets="derivatives")[node]
    assert len(jet) == {1: 4, 2: 10, 3: 20}[dimension]
    assert jet == {alpha: derivative_at(a, b, alpha, node) for alpha in jet}


@needs_symbolics
def test_sampling_symbolic_functions():
    s, t = sage.SR.var("x"), sage.SR.var("y")
    u, v = QQ["x,y"].gens()
    assert sample_function(s / (1 + t**2), [(1, 2)], order=2) == sample_function(u / (1 + v**2), [(1, 2)], order=2)
    assert sample_function((s - 2 * t).function(t, s), [(1, 5)]) == {(1, 5): 3}
    assert sample_function(1 / s, [0, 2]) == {0: infinity, 2: QQ(1) / 2}
    assert float(sample_function(s.exp(), [1.0])[1.0]) == pytest.approx(2.718281828459045)


def test_rational_coefficients_at_nodes_in_a_finite_field():
    assert sample_function(x**2 / 2, [sage.GF(7)(3)], order=1) == {3: {(0,): 1, (1,): 3}}


@pytest.mark.skipif(has_module("sage.symbolic.ring"), reason="this Sage has symbolics")
def test_without_symbolics_the_error_names_the_package():
    with pytest.raises(ImportError, match="pip install passagemath-symbolics"):
        pade_approximant(sage.sqrt, (1, 1))


def test_what_cannot_be_sampled():
    u, v = QQ["x,y"].gens()
    for f, nodes, order, message in [
        (u / v, [(0, 0)], 0, r"undefined at \(0, 0\)"),
        (u / v, [1], 0, "one coordinate for each variable"),
        (lambda t: 1 / t, [1, 0], 0, "divides by zero at node 0"),
        (lambda t: t, [1], 1, "no derivatives"),
    ]:
        with pytest.raises(ValueError, match=message):
            sample_function(f, nodes, order)


@needs_symbolics
def test_zero_is_decided_exactly():
    s, t = sage.SR.var("x"), sage.SR.var("y")
    c, pi = 1 + sage.SR(2).sqrt(), sage.pi
    hidden = s**2 - 2 * s - 1
    assert sample_function(hidden / (s - c), [c])[c] ** 2 == 8 == sample_function((s - c) / hidden, [c])[c] ** -2
    for f, node in [(1 / hidden, c), (s.tan(), pi / 2), (sage.cot(s), 0), (s.gamma(), 0), (1 / (hidden + t), (c, 0))]:
        assert sample_function(f, [node]) == {node: infinity}
    assert sample_function((s + t).sin() / (s + t), [(0, 0)]) == {(0, 0): 1}
    one, unknown = sage.SR(1), sage.SR(QQ(1) / 2).arctan() + sage.SR(QQ(1) / 3).arctan() - pi / 4
    assert sample_function(1 / (s.sin() ** 2 + one.cos() ** 2 - 1), [1]) == {1: infinity}
    with pytest.raises(ValueError, match="cannot be decided"):
        sample_function(1 / (s + unknown), [0])
    for value, message in [(1 / hidden.subs({s: c}), "divides by zero"), (1 / unknown, "may divide by zero")]:
        with pytest.raises(ValueError, match=message):
            osculatory_rational_interpolation({0: value, 1: 1})


def test_a_lazy_series_that_is_zero():
    ring = sage.LazyLaurentSeriesRing(QQ, "x")
    assert pade_approximant(ring(lambda power: 0, valuation=-2), (1, 1)) == 0
