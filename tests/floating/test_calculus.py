"""Formulas, derivatives, slices and integrals of fits, against those of the sampled function."""

import math

import doctest_environment as sage
import mpmath
import numpy as np
import pytest
from doctest_environment import RealField, dumps, infinity, loads
from oracles import needs_symbolics

from sage_fitz import ApproximationWarning, UndefinedValueError, minimax_approximation, rational_approximation
from sage_fitz._floating.forms.formula_writer import FormulaWriter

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


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("width", [1e-3, 1, 1e3])
def test_the_error_of_a_derivative_is_estimated_in_any_unit(width, order):
    nodes = np.linspace(0, width, 200)
    slope = rational_approximation(nodes, np.exp(3 * nodes / width), degrees=(3, 3)).derivative(order)
    error = abs(slope(nodes) - (3 / width) ** order * np.exp(3 * nodes / width)).max()
    assert error < slope.max_error() < 100 * error


def test_the_error_of_a_derivative_counts_the_rounding_of_the_data():
    assert rational_approximation(np.arange(9.0), np.ones(9, np.float32)).derivative().max_error() > 1e-9


def test_a_derivative_and_a_slice_keep_the_refits_that_estimate_their_error(fit):
    for part in (fit(y=0.5), fit.derivative("x")(y=0.5)):
        assert part.error_estimate(30) > 10 * part.error_estimate(0.3)


def test_the_derivative_of_a_best_fit_claims_no_bounds():
    with pytest.raises(ValueError, match="only the result of minimax_approximation"):
        minimax_approximation(math.exp, domain=(0, 1), degrees=(1, 1)).derivative().best_error_bounds()


NODES = np.arange(8.0)


def with_formulas(monkeypatch, r, *faults):
    """``SR(r)``, if the ways to write it are off by these functions of the variable."""

    def candidates(writer):
        return ([writer.in_monomials()[0] + fault(writer.symbols[0])] for fault in faults)

    monkeypatch.setattr(FormulaWriter, "candidates", candidates)
    return sage.SR(r)


@needs_symbolics
def test_the_best_of_inaccurate_formulas_comes_with_a_warning(monkeypatch):
    r = rational_approximation(NODES, 1 / (1 + NODES))
    with pytest.warns(ApproximationWarning, match="formula differs from the approximant by up to 1.0e-07"):
        formula = with_formulas(monkeypatch, r, lambda x: 1e-3, lambda x: 1e-7, lambda x: 1e-5)
    assert float(formula.subs(x=1)) == pytest.approx(0.5 + 1e-7, abs=1e-9)


@needs_symbolics
@pytest.mark.parametrize(
    "fault",
    [lambda x: math.prod(x - k for k in range(8)) / 1e6, lambda x: (x - 7) * 0.5 * sage.SR(sage.RDF("NaN"))],
    ids=["between the nodes", "not a number"],
)
def test_a_formula_is_doubted_wherever_it_fails(monkeypatch, fault):
    with pytest.warns(ApproximationWarning, match="formula differ"):
        with_formulas(monkeypatch, rational_approximation(NODES, 1 / (1 + NODES)), fault)


@needs_symbolics
def test_the_formula_of_a_relative_fit_must_hold_where_it_is_small(monkeypatch):
    nodes = np.geomspace(1, 1e8, 50)
    r = rational_approximation(nodes, (1 + 1e-4 * np.cos(np.arange(50))) / nodes, degrees=(0, 1), weights="relative")
    with pytest.warns(ApproximationWarning, match="formula differ"):
        with_formulas(monkeypatch, r, lambda x: 1e-9)


def test_a_tail_like_that_of_the_harmonic_series_has_no_integral():
    with pytest.raises(UndefinedValueError, match="decays too slowly"):
        rational_approximation(NODES, NODES / (1 + NODES**2)).integral(0, infinity)


@pytest.mark.filterwarnings("ignore::sage_fitz.ApproximationWarning")
def test_the_fractions_of_a_derivative_with_far_poles_are_right_or_refused():
    slope = minimax_approximation(lambda x: x**3 - x, domain=(-1, 1), degrees=(3, 3)).derivative()
    try:
        polynomial, poles, _ = slope.partial_fractions()
    except ValueError as error:
        assert "multiple poles" in str(error)
    else:
        assert not poles and polynomial(0.5) == pytest.approx(-0.25)


def test_an_imaginary_infinite_end_is_refused():
    with pytest.raises(ValueError, match="must be real"):
        rational_approximation(lambda x: 1 / (1 + x * x), domain=(0, 1)).integral(0, complex(0, np.inf))


def test_an_integral_through_a_pole_that_the_nodes_do_not_resolve_warns():
    s = 1j * np.linspace(-1, 1, 80)
    r = rational_approximation(s, 1 / (s - 9) ** 3 + sum(1 / (s + k + 1j * k * k) for k in (1, 2, 3, 4)))
    with pytest.warns(ApproximationWarning, match="do not determine the function|may have a pole|is uncertain"):
        r.integral(8 + 1e-3j, 10 + 1e-3j)


def test_the_error_of_a_derivative_is_as_steep_as_a_fit_on_wide_nodes():
    nodes = np.geomspace(1e-6, 1e6, 300)
    noisy = nodes / (1 + nodes) + 1e-3 * np.random.default_rng(0).normal(size=300)
    slope = rational_approximation(nodes, noisy, degrees=(1, 1)).derivative()
    assert abs(slope(nodes) - 1 / (1 + nodes) ** 2).max() < slope.max_error() < 0.05
