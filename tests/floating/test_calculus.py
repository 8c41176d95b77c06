"""Formulas, derivatives, slices and integrals of fits, against those of the sampled function."""

import math

import doctest_environment as sage
import mpmath
import numpy as np
import pytest
from doctest_environment import RealField, dumps, infinity, loads

from sage_fitz import UndefinedValueError, rational_approximation

GRID = [(x, y) for x in np.linspace(-1, 1, 17) for y in np.linspace(-1, 1, 17)]


def surface(x, y):
    return mpmath.exp(x * y) / (3 + x + y)


@pytest.fixture(scope="module", params=["aaa", "sk", "fitzpatrick"])
def fit(request):
    return rational_approximation(GRID, [float(surface(*node)) for node in GRID], method=request.param, tol=1e-10)


def test_repeated_derivatives(fit):
    mixed = fit.derivative("x").derivative(fit.ring().gen(1), 2)
    assert mixed(0.3, 0.1) == pytest.approx(float(mpmath.diff(surface, (0.3, 0.1), (1, 2))), abs=1e-5)
    assert loads(dumps(mixed))(0.3, 0.1) == mixed(0.3, 0.1)
    with pytest.raises(ValueError, match="no variable"):
        fit.derivative("t")


def test_a_slice_is_the_same_function(fit):
    line = fit(y=0.5)
    # Far from the data too, where a refit would differ.
    assert [line(0.3), line(40), fit(y=2j)(1)] == pytest.approx([fit(0.3, 0.5), fit(40, 0.5), fit(1, 2j)], rel=1e-9)
    assert line.integral(0, 1) == pytest.approx(float(mpmath.quad(lambda x: surface(x, 0.5), [0, 1])), abs=1e-9)
    assert line.numerator()(0.3) / line.denominator()(0.3) == pytest.approx(line(0.3))
    assert loads(dumps(line)).derivative()(0.3) == pytest.approx(fit.gradient(0.3, 0.5)[0])


def test_integrals():
    peak = rational_approximation(lambda x: 1e-3 / (x * x + 1e-6), domain=(-1, 2))
    assert peak.integral(2, -1) == pytest.approx(-math.atan(2000) - math.atan(1000), rel=1e-10)
    assert rational_approximation(lambda x: 1 / (1 + x * x), domain=(0, 1)).integral(0, infinity) == pytest.approx(
        math.pi / 2
    )
    field = RealField(120)
    long = rational_approximation(lambda t: t.exp(), domain=(0, 1), ring=field["t"])
    assert abs(long.integral(0, 1) + 1 - field(1).exp()) < 1e-28 and abs(long.derivative()(0) - 1) < 1e-25
    pole = rational_approximation(lambda x: 1 / (x + 1), domain=(0, 1))
    assert pole.derivative().poles() == pytest.approx([-1, -1])
    with pytest.raises(UndefinedValueError, match="pole at -1"):
        pole.integral(-2, 0)
    with pytest.raises(UndefinedValueError, match="decays too slowly"):
        pole.integral(0, infinity)


@pytest.mark.parametrize("f", [math.exp, lambda x: math.sin(30 * x), lambda x: math.tanh(50 * x)])
def test_a_formula_is_as_accurate_as_the_fit(f):
    x = pytest.importorskip("sage.symbolic.ring").SR.var("x")
    r = rational_approximation(f, domain=(-1, 1))
    program, slope = (sage.fast_callable(sage.SR(g), vars=[x], domain=float) for g in (r, r.derivative()))
    assert max(abs(program(t) - f(t)) for t in np.linspace(-1, 1, 201)) < 1e-11
    assert slope(0.01) == pytest.approx(r.derivative()(0.01))


def test_calls_on_symbols(fit):
    a, b = pytest.importorskip("sage.symbolic.ring").SR.var("a b")
    assert float(fit(a, 2 * b).subs(a=0.25, b=0.25)) == pytest.approx(fit(0.25, 0.5), abs=1e-11)
