"""What is taken from a fit has the fit's values, or comes with a warning that is true."""

import math
import re
import warnings

import doctest_environment as sage
import mpmath
import numpy as np
import pytest
from doctest_environment import CDF, RDF, ComplexField, RealField, dumps, infinity, loads
from oracles import needs_symbolics

from sage_fitz import (
    ApproximationWarning,
    LimitError,
    UndefinedValueError,
    minimax_approximation,
    osculatory_rational_interpolation,
    rational_approximation,
    stable_approximation,
)
from sage_fitz._floating.forms.roots import by_form
from sage_fitz._floating.forms.roots.polynomials import WideQuotient
from sage_fitz._floating.result import calculus

AXIS = 1j * np.geomspace(0.01, 100, 200)
LINE = np.linspace(-1, 1, 40)


def quietly(call, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ApproximationWarning)
        return call(*arguments, **options)


def response(system, s):
    a, b, c, d = system
    return (c @ np.linalg.solve(s * np.eye(len(a)) - a, b) + d)[0, 0]


def test_a_polynomial_away_from_the_origin_keeps_its_accuracy_in_coefficients():
    r = minimax_approximation(math.log, domain=(1, 2), degrees=(14, 0))
    assert r.denominator() == 1 and r.numerator().parent() is r.ring()
    assert max(abs(r.numerator()(x) - math.log(x)) for x in np.linspace(1, 2, 101).tolist()) < 1e-11


@pytest.mark.parametrize("dimension", [1, 2])
def test_coefficients_that_doubles_cannot_hold_come_in_a_wider_field(dimension):
    box = [(100, 101)] * dimension
    r = rational_approximation(lambda *x: math.log(sum(x) + 1 - 100 * dimension), domain=box, tol=1e-9)
    with pytest.warns(ApproximationWarning, match="in doubles, .* coefficients are in Real Field") as caught:
        p, q = r.numerator(), r.denominator()
    points = np.random.default_rng(0).uniform(100, 101, (50, dimension)).tolist()
    wide = [list(map(q.base_ring(), x)) for x in points]
    assert max(abs(p(*x) / q(*x) - r(*x)) for x in wide) < 1e-9
    short_p, short_q = (side.change_ring(RDF) for side in (p, q))
    stated = float(re.search(r"by up to (\S+),", str(caught[0].message))[1])
    assert np.median([float(abs(short_p(*x) / short_q(*x) - r(*x))) for x in points]) < stated


def test_a_denominator_whose_coefficients_underflow_keeps_its_degree():
    s, poles = 1e10j * np.linspace(0.1, 20, 400), 1e10 * (1j * np.arange(1, 20) - 0.2)
    r = stable_approximation(s, sum(1e10 / (s - p) + 1e10 / (s - p.conjugate()) for p in poles), degrees=(37, 38))
    with pytest.warns(ApproximationWarning, match="coefficients are in Complex Field"):
        p, q = r.numerator(), r.denominator()
    z = q.base_ring()(0, 7.3e10)
    assert q.degree() == 38 and complex(p(z) / q(z)) == pytest.approx(complex(r(7.3e10j)), rel=1e-9)


def test_a_stable_fit_keeps_a_constant_that_the_band_hardly_shows():
    s = 1j * np.linspace(0.01, 8, 600)
    r = quietly(stable_approximation, s, np.exp(-20 * s) / (1 + s))
    system = r.state_space()
    assert max(abs(response(system, z) - r(z)) for z in s[::20]) < r.max_error()
    assert complex(r(infinity)) == pytest.approx(complex(r(1e15j)), rel=1e-6) and system[3][0, 0] != 0


def test_the_zero_beside_a_double_pole():
    r = stable_approximation(AXIS, (AXIS + 3) / (AXIS + 1) ** 2)
    ((pole, order),) = r.poles(multiplicities=True)
    assert np.array([*r.zeros(), pole], complex) == pytest.approx([-3, -1]) and order == 2


def test_a_parabola_has_no_pole():
    x = np.linspace(-1, 1, 41)
    r = minimax_approximation(x, np.cos(4 * x), degrees=(2, 1))
    assert r.poles() == [] and len(r.zeros()) == 2 and r(infinity) == -infinity


def test_the_fractions_of_a_best_fit_with_a_spare_degree_add_up():
    r = minimax_approximation(lambda t: math.sin(3.67 * t), domain=(-1, 1), degrees=(3, 7))
    polynomial, poles, residues = r.partial_fractions()
    total = [complex(polynomial(x) + sum(c / (x - p) for c, p in zip(residues, poles))) for x in LINE.tolist()]
    assert len(poles) == 6 and total == pytest.approx(r(LINE), abs=1e-8)


def test_spare_poles_of_a_stable_fit_are_neither_poles_nor_zeros():
    r = stable_approximation(AXIS, 1 / (AXIS + 1), degrees=(3, 3))
    assert np.array(r.poles(), complex) == pytest.approx([-1]) and r.zeros() == [] and len(r.state_space()[0]) == 1


@pytest.mark.parametrize("bits", [53, 120])
@pytest.mark.parametrize(("above", "below"), [(2, 1), (1, 3), (3, 2), (4, 4)])
def test_multiplicities(above, below, bits):
    nodes = [RealField(bits)(k) / 10 for k in range(30)]
    r = rational_approximation({x: (4 * x - 1) ** above / (2 * x + 1) ** below / (x - 5) for x in nodes})
    (zero,), poles = r.zeros(multiplicities=True), r.poles(multiplicities=True)
    assert [order for _, order in (zero, *poles)] == [above, below, 1] and r.zeros() == [zero[0]] * above
    assert [complex(root) for root, _ in (zero, *poles)] == pytest.approx([0.25, -0.5, 5])


def test_close_poles_that_the_data_tell_apart_stay_two():
    r = rational_approximation(LINE, 1 / ((LINE + 2) * (LINE + 2.001)))
    assert [order for _, order in r.poles(multiplicities=True)] == [1, 1]


def test_the_derivative_at_a_double_pole_has_no_common_root():
    slope = rational_approximation(LINE, 1 / (LINE + 2) ** 2).derivative()
    assert np.array(slope.poles(), complex) == pytest.approx([-2] * 3) and slope.zeros() == []
    assert slope.degrees() == (0, 3) and response(slope.state_space(), 0.5) == pytest.approx(-2 / 2.5**3)


def test_a_pole_that_is_exactly_multiple_has_fractions_too():
    x = np.linspace(1, 2, 9)
    ring = RDF["x"]
    r = osculatory_rational_interpolation(x[:1], [3.0], support=([ring(1)], [ring.gen() ** 2]))
    with pytest.warns(ApproximationWarning, match="multiple pole of order 2"):
        _, poles, residues = r.partial_fractions()
    assert complex(sum(c / (1.2 - p) for c, p in zip(residues, poles))) == pytest.approx(3 / 1.44, rel=1e-6)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize(("pole", "ends"), [(0.3, (-1, 1)), (0.3, (0.3, 1)), (-1.5, (-2, 0)), (1.5, (0, infinity))])
def test_a_pole_of_any_order_on_the_path_is_refused(pole, ends, order):
    r = quietly(rational_approximation, LINE, (LINE - pole) ** -order)
    with pytest.raises(UndefinedValueError, match="has a pole at") as caught:
        r.integral(*ends)
    assert float(re.search(r"pole at (\S+);", str(caught.value))[1]) == pytest.approx(pole, rel=0.02)


@pytest.mark.parametrize("width", [1e-2, 1e-4])
def test_a_narrow_peak_is_no_pole(width):
    r = rational_approximation(LINE, 1 / ((LINE - 0.3) ** 2 + width**2))
    assert r.integral(-infinity, infinity) == pytest.approx(math.pi / width, rel=1e-6)


def test_a_pole_that_noise_may_have_moved_off_the_path_is_reported():
    noise = 1 + 1e-3 * np.random.default_rng(0).normal(size=40)
    r = rational_approximation(LINE, noise / ((LINE - 0.3) ** 2 + 4e-7), degrees=(0, 2), weights="relative")
    with pytest.warns(ApproximationWarning, match="may have a pole at 0.(3|29)"):
        r.integral(-1, 1)


def test_a_term_that_is_rounding_does_not_stop_an_infinite_integral():
    r = stable_approximation(AXIS, 1 / ((AXIS + 1) * (AXIS + 2)))
    assert complex(r.integral(0, infinity)) == pytest.approx(math.log(2))


def test_an_integral_far_beyond_the_nodes_is_doubted():
    with pytest.warns(ApproximationWarning, match="the integral is uncertain by"):
        minimax_approximation(math.exp, domain=(0, 1), degrees=(8, 0)).integral(0, 8)


@pytest.mark.parametrize(("delay", "top"), [(20, 8), (200, 1), (40, 8)])
def test_the_state_space_of_fractions_that_cancel(delay, top):
    s = 1j * np.linspace(0.01, top, 600)
    r = rational_approximation(s, np.exp(-delay * s) / (1 + s))
    system = r.state_space()
    assert len(system[0]) > 35 and max(abs(response(system, z) - r(z)) for z in s[::23] + 1e-3j) < 1e-10


def test_a_real_system_stays_real_in_hessenberg_form():
    x = 1j * np.linspace(-8, 8, 1500)
    r = rational_approximation(x, np.exp(-20 * x) / (1 + x))
    system = r.state_space()
    assert system[0].dtype == float and np.tril(system[0], -3).any()
    assert max(abs(response(system, z) - r(z)) for z in x[::47] + 0.001j) < 1e-10


@needs_symbolics
def test_a_formula_holds_at_the_ends():
    f, weight = (lambda x: math.sqrt(1 - x * x)), (lambda x: math.exp(3.41 * x))
    r = minimax_approximation(f, domain=(-1, 1), degrees=(6, 6), weights=weight)
    assert float(sage.SR(r).subs(x=1)) == pytest.approx(r(1), abs=1e-6)


def test_a_high_derivative_is_that_of_the_fit():
    r = rational_approximation(math.exp, domain=(0, 1))
    with pytest.warns(ApproximationWarning, match="may have no digit of that of the sampled function"):
        high = r.derivative(15)
    _, poles, residues = r.partial_fractions()
    wanted = -math.factorial(15) * sum(complex(c) / (0.3 - complex(p)) ** 16 for c, p in zip(residues, poles))
    for twin in (high, loads(dumps(high))):
        assert [twin(0.3), twin([0.3])[0], complex(twin(CDF(0.3)))] == pytest.approx([wanted] * 3, rel=1e-6)


def test_a_high_derivative_of_a_rational_function_is_right():
    r = rational_approximation({(i / 8, j / 8): 8 / (24 + i + j) for i in range(9) for j in range(9)}, method="aaa")
    high = quietly(r.derivative, "x", 22)
    wanted = float(mpmath.factorial(22) / mpmath.mpf(3.75) ** 23)
    assert [high(0.5, 0.25), high(y=0.25)(0.5)] == pytest.approx([wanted] * 2, rel=1e-6)


def test_a_derivative_that_more_bits_do_not_settle_is_reported(monkeypatch):
    monkeypatch.setattr(calculus, "_DOUBLINGS", 2)
    with pytest.warns(ApproximationWarning, match="with twice the bits, the derivative differs"):
        rational_approximation(math.exp, domain=(0, 1)).derivative(15)


def test_the_roots_of_a_huge_derivative_are_refused(monkeypatch):
    monkeypatch.setattr(by_form, "_HIGHEST_DEGREE", 10)
    with pytest.raises(LimitError, match="degree 12, above the limit of 10"):
        rational_approximation(LINE, 1 / (LINE**4 + 2)).derivative(2).zeros()


@pytest.mark.parametrize(("method", "subject"), [("poles", "these poles"), ("zeros", "these zeros")])
def test_roots_that_miss_the_fit_are_reported(monkeypatch, method, subject):
    roots = WideQuotient.roots
    monkeypatch.setattr(WideQuotient, "roots", lambda *given: [z + z / 2**26 for z in roots(*given)])
    with pytest.warns(ApproximationWarning, match=f"{subject}.* differs from the approximant by up to ....-0[78]"):
        getattr(rational_approximation(LINE, (LINE - 3) / (LINE + 2)), method)()


def test_a_limit_that_the_far_values_do_not_reach_is_reported():
    with pytest.warns(ApproximationWarning, match="do not tend to this limit"):
        assert minimax_approximation(math.exp, domain=(0, 1), degrees=(8, 0)).derivative(3)(infinity) == infinity


@pytest.mark.parametrize("call", [rational_approximation, minimax_approximation])
def test_relative_weights_below_the_range_of_doubles(call):
    field, options = RealField(200), {"degrees": (4, 4)} if call is minimax_approximation else {}
    r = call({field(k) / 4: (-field(k) / 4).exp() for k in range(3030, 3050)}, weights="relative", **options)
    assert abs(r(760.1) / (-field(760.1)).exp() - 1) < 1e-5
    assert abs(r.poles()[0] - 760) < 100


def test_relative_weights_that_span_more_than_doubles():
    tiny = RealField(200)(-760).exp()
    r = rational_approximation({x: (x + tiny) / (1 + x) for x in map(RealField(200), range(20))}, weights="relative")
    assert abs(r(0) / tiny - 1) < 1e-50 and r.degrees() == (1, 1)


def test_the_advice_on_matrices_works():
    r = rational_approximation(lambda x: x**-0.5, domain=(1, 1000))
    a = sage.matrix(CDF, [[500, 499], [499, 500]])
    with pytest.warns(ApproximationWarning, match=re.escape("add c * ~(A - z) to p(A)")):
        r(a)
    p, poles, residues = r.partial_fractions()
    root = p(a) + sum(c * ~(a - z) for z, c in zip(poles, residues))
    assert (root * root * a - 1).norm() < 1e-11


@pytest.mark.parametrize("unit", [1, 1j])
@pytest.mark.parametrize(
    "fit",
    [
        lambda x, y: rational_approximation(x, y),
        lambda x, y: rational_approximation(x, y, degrees=(3, 5)),
        lambda x, y: rational_approximation(x, y, method="fitzpatrick"),
        lambda x, y: rational_approximation(x, y).derivative(),
        lambda x, y: quietly(stable_approximation, 1j * abs(x), y, degrees=(2, 2)),
    ],
)
def test_a_call_at_one_float_is_the_call_on_an_array(fit, unit):
    x = unit * (3 + LINE)
    r = fit(x, 5 + np.log(x))
    for point in (2.5, np.float64(2.5), RDF(2.5), RealField()(2.5), 2.5 + 1j, CDF(2, 1), x[0], x[-1]):
        value = r(point)
        assert complex(value) == pytest.approx(r(np.array([complex(point)]))[0], rel=1e-9)
        assert value.parent() is r((point,)).parent()
    assert r(ComplexField(53)(2, 1)) == pytest.approx(r(2 + 1j))


X, Y = np.linspace(0, 1, 20), np.linspace(0, 1, 15)


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("variable", "xy")
@pytest.mark.parametrize("dtype", [float, np.float32])
def test_a_slice_of_a_derivative_has_the_poles_of_the_slice(dtype, variable, order):
    line = rational_approximation((X, Y), (1 / (3 + X[:, None] + Y)).astype(dtype)).derivative(variable, order)(y=0.5)
    ((pole, found),) = line.poles(multiplicities=True)
    assert complex(pole) == pytest.approx(-3.5, rel=1e-5) and found == order + 1
    assert response(line.state_space(), 0.3) == pytest.approx(line(0.3), rel=1e-5)
    assert line.integral(0, 1) == pytest.approx(
        -((-1) ** order) * math.gamma(order) * (4.5**-order - 3.5**-order), 1e-4
    )
    with pytest.raises(UndefinedValueError, match="pole at -3.[45]"):
        line.integral(-5, 0)


def test_a_pole_that_does_not_move_with_the_parameter_stays_simple():
    line = rational_approximation((X, Y), (1 + Y) / (3 + X[:, None])).derivative("y")(y=0.5)
    assert np.array(line.poles() + line.residues(), complex) == pytest.approx([-3, 1]) and line.zeros() == []


def test_two_slices_of_a_derivative_in_both_fixed_variables():
    r = rational_approximation(lambda x, y, z: 1 / (4 + x + y + 2 * z), domain=[(0, 1)] * 3)
    line = r.derivative("y").derivative("z")(z=0.5)(y=0.25)
    assert line.numerator()(0.75) / line.denominator()(0.75) == pytest.approx(4 / 6**3)


@pytest.mark.parametrize("order", [1, 2])
def test_a_common_root_among_the_nodes_is_no_pole(order):
    x, y = np.linspace(-1, 1, 24), np.linspace(0, 1, 10)
    factor = (x[:, None] + 0.7) ** order
    line = rational_approximation((x, y), (factor + 1j * y) / (factor + 2j * y) / (x[:, None] + 2))(y=0)
    assert np.array(line.poles(), complex) == pytest.approx([-2]) and line.zeros() == []
    assert complex(line.integral(-1, -0.4)) == pytest.approx(math.log(1.6))


# Rounding decides whether the fit also has a spurious pair, away from the branch point.
@pytest.mark.filterwarnings("ignore:the pole at .* is so near to a zero")
def test_weak_poles_that_crowd_towards_a_branch_point_all_count():
    x = np.geomspace(1e-10, 1, 400)
    r = rational_approximation(x, np.sqrt(x))
    assert len(r.poles()) == r.degrees()[1] and len(r.derivative().poles()) == 2 * len(r.poles())
    assert abs(r.derivative()(x) - 0.5 / np.sqrt(x)).max() < 10 * r.derivative().max_error() < 1


def test_a_far_multiple_pole_is_one_although_merging_it_moves_the_other_roots():
    r = quietly(rational_approximation, LINE, (LINE + 3.3) / (LINE - 0.5) ** 2 / (LINE + 3) ** 3, degrees=(1, 5))
    assert [order for _, order in r.poles(multiplicities=True)] == [3, 2]


def test_far_zeros_that_the_denominator_makes_up_for_do_not_count():
    r = rational_approximation(lambda t: 1 / (1 + t * t) ** 2, domain=(0, 1), ring=RealField(200)["x"])
    assert r.zeros() == [] and abs(4 * quietly(r.integral, 0, infinity) - RealField(200).pi()) < 1e-50


def test_huge_and_infinite_points_in_an_array():
    r = rational_approximation(LINE, (LINE + 2) / (LINE * LINE + 3))
    assert r(np.array([np.inf, -1e308, 1e200])) * [1, 1e308, 1e200] == pytest.approx([0, -1, 1])
    assert [r(1e308) * 1e308, r(1e200) * 1e200] == pytest.approx([1, 1]) and np.isnan(r(np.array([np.nan]))[0])
    with pytest.raises(ValueError, match="each end of an integral is one number"):
        r.integral(0, [1, 2])


def test_the_derivative_of_a_fit_whose_only_node_is_infinity():
    r = osculatory_rational_interpolation({infinity: [0.0, 1.0, 2.0]}, jets="taylor")
    assert r.derivative()(5) == pytest.approx(-1 / 9) and r.derivative().poles() == pytest.approx([2, 2])


@needs_symbolics
def test_the_formula_of_a_second_derivative_of_high_degree():
    x = np.geomspace(1e-2, 1e3, 200)
    formula = sage.SR(rational_approximation(x, np.log(x)).derivative(2))
    assert float(formula.subs(x=2)) == pytest.approx(-0.25)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_integral_of_a_derivative_past_a_sharp_peak(order):
    x = np.linspace(-1, 1, 200)
    found = quietly(rational_approximation(x, 1 / ((x - 0.3) ** 2 + 1e-8)).derivative, order).integral(-1, 1)
    at_ends = [mpmath.diff(lambda t: 1 / ((t - 0.3) ** 2 + 1e-8), end, order - 1) for end in (-1, 1)]
    assert found == pytest.approx(float(at_ends[1] - at_ends[0]), rel=1e-6)


def test_a_sensitivity_has_its_poles_where_the_fit_itself_is_zero():
    x = np.linspace(-1, 1, 21)[:, None]
    line = rational_approximation((x[:, 0], Y), x * Y / (6 + x - x * x)).derivative("y")(y=0)
    assert np.array(line.poles() + line.zeros(), complex) == pytest.approx([-2, 3, 0], abs=1e-7)
    assert line.integral(0, 1) == pytest.approx(float(mpmath.quad(lambda t: t / (6 + t - t * t), [0, 1])))
    with pytest.raises(UndefinedValueError, match="pole at 3"):
        line.integral(0, 4)


def test_a_sensitivity_that_is_a_polynomial_has_no_far_poles():
    a, b = (points := np.random.default_rng(0).uniform([-1, 0], [1, 1], (200, 2))).T
    r = rational_approximation(points, (a * a * b - 1) / (2 * a * a * b * b + 7))
    assert r.derivative("y")(y=0).poles() == [] and quietly(r.derivative("y")(y=0), infinity) == infinity
    assert quietly(r.derivative("x", "y")(y=0), -infinity) == -infinity


def test_a_slice_that_is_zero_has_no_roots():
    x = np.linspace(-1, 1, 21)
    line = rational_approximation((x, Y), Y / (1 + Y * x[:, None] ** 2)).derivative("x")(x=0)
    assert line.zeros() == line.poles() == [] and quietly(line, infinity) == 0


def test_common_roots_under_relative_weights():
    r = rational_approximation(AXIS, (AXIS / (AXIS + 1)) ** 3, weights="relative")
    assert np.array(r.poles(), complex) == pytest.approx([-1] * 3, rel=1e-3) and len(r.zeros()) == 3


def test_multiple_poles_of_a_real_function_come_in_pairs():
    r = quietly(stable_approximation, AXIS, (AXIS + 1) / AXIS**2 / (AXIS + 10))
    poles = r.poles(multiplicities=True)
    assert {(pole.conjugate(), order) for pole, order in poles} == set(poles)


def test_an_end_that_is_no_number_is_refused():
    with pytest.raises(ValueError, match="an end of the integral is not a number"):
        rational_approximation(LINE, 1 / (LINE + 2)).integral(0, math.nan)


@pytest.mark.parametrize("width", [1e-7, 1e-9])
def test_a_tall_peak_hides_no_other_pole(width):
    x = np.concatenate([np.linspace(0.1, 2, 50), 1.1 + width * np.linspace(-5, 5, 30)])
    r = rational_approximation(x, width / ((x - 1.1) ** 2 + width**2) + 1 / (x + 1))
    assert len(quietly(r.poles)) == 3 and r.integral(0.1, 0.5) == pytest.approx(math.log(1.5 / 1.1), rel=1e-4)


def test_a_sharp_resonance_keeps_its_conjugate():
    s = 1j * np.concatenate([np.linspace(0.1, 2, 50), 1 + 1e-9 * np.linspace(-5, 5, 30)])
    r = quietly(stable_approximation, s, 1 / (s * s + 2e-9 * s + 1))
    assert np.array(quietly(r.poles), complex) == pytest.approx([-1j, 1j])


@pytest.mark.parametrize("order", [3, 4])
def test_what_counts_as_a_multiple_pole_stops_an_integral(order):
    x = np.linspace(-1, 1, 101)
    with pytest.raises(UndefinedValueError, match="pole at 0.935"):
        quietly(rational_approximation, x, (x + 2) ** 4 / (x - 0.935) ** order).integral(-1, 1)


def test_slices_and_derivatives_that_do_not_exist_are_refused():
    r = rational_approximation(lambda x, y: 1 / (y * (1 + x)), domain=[(0, 1), (1, 2)])
    with pytest.raises(UndefinedValueError, match="has a pole wherever"):
        r(y=0)
    with pytest.raises(ValueError, match="y is nan; give a finite number"):
        r(y=math.nan)
    assert r(y=1e-6)(1) == pytest.approx(5e5)
    with pytest.raises(ValueError, match="beyond the range of doubles"):
        rational_approximation(LINE * 1e-30, 1 / (1 + LINE**2)).derivative(11)


@pytest.mark.parametrize(
    ("f", "poles"),
    [
        (lambda x, y: 1 / (x + 2 + y) + 1 / (x + 4), [(-2.5, 2)]),
        (lambda x, y: (1 + y) / (x + 3) ** 2, [(-3, 2)]),
        (lambda x, y: (1 + y) / (x * x + 0.25) ** 2, [(-0.5j, 2), (0.5j, 2)]),
        (lambda x, y: y / (x + 2) + 1 / (x + 3), [(-2, 1)]),
    ],
)
def test_a_slice_of_a_derivative_in_the_fixed_variable_is_in_lowest_terms(f, poles):
    axes = np.linspace(-1, 1, 30), np.linspace(0, 1, 10)
    slope = rational_approximation(axes, f(*np.meshgrid(*axes, indexing="ij"))).derivative("y")(y=0.5)
    assert np.allclose(np.array(slope.poles(multiplicities=True), complex), poles, atol=1e-5) and not slope.zeros()


def test_a_slice_of_a_relative_fit_may_be_far_below_its_largest_value():
    axes = np.linspace(1, 2, 20), np.geomspace(1e-4, 1, 20)
    x, y = np.meshgrid(*axes, indexing="ij")
    small = rational_approximation(axes, y**4 / (x + 1), weights="relative")(y=1e-4)
    assert float(small.integral(1, 2)) * 1e16 == pytest.approx(math.log(1.5))
    assert list(map(complex, small.poles())) == pytest.approx([-1])


def test_a_resonance_that_one_node_of_many_sees_is_probed():
    nodes, wide = np.linspace(-1, 1, 1001), RealField(200)
    r = rational_approximation(nodes, 1 + 1e-14 / ((nodes - nodes[593]) ** 2 + 1e-14))
    with pytest.warns(ApproximationWarning, match="coefficients"):
        a, b = (part.change_ring(wide)(wide(nodes[593])) for part in (r.numerator(), r.denominator()))
    assert float(a / b) == pytest.approx(float(r(nodes[593])), rel=1e-6)


@needs_symbolics
def test_a_formula_over_sixteen_decades():
    nodes = np.geomspace(1e-8, 1e8, 300)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ApproximationWarning)
        formula = sage.SR(rational_approximation(nodes, np.log(nodes)))
    assert float(formula(x=3.0)) == pytest.approx(math.log(3))


def test_common_roots_cancel_in_a_fit_over_fifteen_decades():
    nodes = np.geomspace(1, 1e6, 300)
    r = rational_approximation(nodes, nodes**-2.5, weights="relative")
    assert float(r.integral(1, 3)) == pytest.approx((1 - 3**-1.5) / 1.5, rel=1e-10)


def test_a_slice_that_is_all_rounding_has_no_roots():
    x, y = np.random.default_rng(0).uniform(0, 1, (2, 400))
    line = rational_approximation(np.column_stack([x, y]), y * np.exp(x))(y=0)
    assert not line.zeros() and not line.poles() and abs(line.integral(0, 1)) < 1e-12


def test_the_integral_of_a_derivative_sees_only_the_poles_of_the_fit():
    r = minimax_approximation(lambda x: x.sqrt(), domain=(0, 1), degrees=(8, 8))
    assert float(r.derivative().integral(0.5, 1)) == pytest.approx(float(r(1.0) - r(0.5)))


def test_a_weak_double_pole_on_the_path_is_not_passed_in_silence():
    nodes = np.linspace(-1, 1, 40)
    r = rational_approximation(nodes, np.exp(nodes) + 1e-8 / (nodes - 0.3) ** 2, tol=1e-8)
    with pytest.warns(ApproximationWarning, match=r"near 0\.(29|30)"):
        r.integral(-1, 1)


def test_a_stable_fit_joins_its_triple_pole():
    s = 1j * np.geomspace(0.01, 100, 200)
    ((pole, order),) = stable_approximation(s, 1 / (s + 1) ** 3).poles(multiplicities=True)
    assert order == 3 and complex(pole) == pytest.approx(-1, abs=1e-5)


def test_close_zeros_that_the_fit_resolves_stay_apart():
    nodes = np.linspace(0, 1, 200)
    zeros = rational_approximation(nodes, (nodes - 0.3) * (nodes - 0.300002)).zeros()
    assert list(map(complex, zeros)) == pytest.approx([0.3, 0.300002], abs=1e-8)


def test_a_derivative_of_huge_size_has_no_false_pole():
    nodes = np.linspace(0, 1, 200)
    r = rational_approximation(nodes * 1e-30, 1e150 / (1 + nodes))
    assert float(r.derivative(2).integral(0, 1e-30)) == pytest.approx(7.5e179)


def test_reciprocal_values_as_weights_get_the_relative_check():
    nodes = np.geomspace(1e-3, 1e4, 300)
    values = 1 / np.prod([nodes + k for k in range(1, 6)], axis=0)
    with pytest.warns(ApproximationWarning, match="sum of the partial fractions differs"):
        rational_approximation(nodes, values, weights=1 / values).partial_fractions()


def test_a_derivative_whose_error_overflows_is_refused():
    nodes = np.linspace(0, 1, 60)
    with pytest.raises(LimitError, match="beyond doubles"):
        rational_approximation(nodes, np.exp(nodes)).derivative(165)
