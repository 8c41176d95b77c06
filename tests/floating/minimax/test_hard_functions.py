"""Minimax fits of formulas that cancel or have cusps, through zeros and on supports. Known errors are Sollya's."""

import math
import warnings

import doctest_environment as sage
import mpmath
import numpy as np
import pytest
from doctest_environment import QQ, RealField, dumps, infinity, loads
from minimax_problems import least_error

from sage_fitz import ApproximationWarning, minimax_approximation, rational_approximation

SR = pytest.importorskip("sage.symbolic.ring").SR
(x, y), pi = SR.var("x y"), SR.pi()


def bounds(f, domain, degrees=None, **options):
    return list(map(float, minimax_approximation(f, domain=domain, degrees=degrees, **options).best_error_bounds()))


@pytest.mark.parametrize(
    ("f", "domain", "degree", "weights", "error"),
    [
        (x ** QQ("3/2"), (0, 1), 4, None, 1.1375e-3),
        ((1 - x.cos()) / x**2, (1e-6, 1), 6, None, 1.305e-10),
        (x.sin() / x, (0, 1), 4, None, 1.12295e-6),
        (x * x.log(), (0, 1), 4, None, 1.38962e-2),
        (x.sin(), (-pi / 4, pi / 4), 7, "relative", 3.2382e-9),
    ],
    ids=str,
)
def test_known_errors(f, domain, degree, weights, error):
    assert bounds(f, domain, (degree, 0), weights=weights) == pytest.approx([error] * 2, rel=5e-4)


def test_a_function_that_balls_lack_may_cancel_too():
    series = bounds(lambda t: -float(mpmath.hyp1f2(1, 2, 2, -float(t * t) / 4)) / 4, (0, 1), (4, 0))
    assert bounds((sage.bessel_J(0, x) - 1) / x**2, (0, 1), (4, 0)) == pytest.approx(series, rel=1e-4)


def test_a_formula_is_sampled_to_its_last_digits_and_takes_its_limits():
    points = np.array([0, 1e-9, 1e-5, 0.3])
    with mpmath.workdps(50):
        true = [float((1 - mpmath.cos(t)) / mpmath.mpf(t) ** 2) if t else 0.5 for t in points]
    assert rational_approximation((1 - x.cos()) / x**2, domain=(QQ(0), QQ(1)))(points) == pytest.approx(true, abs=1e-12)
    assert rational_approximation((x * y).sin() / (x * y), domain=[(0, 1)] * 2)(0, 0.5) == pytest.approx(1)


@pytest.mark.parametrize(
    ("f", "options"),
    [
        (lambda t: (1 - math.cos(t)) / t / t, {"domain": (1e-6, 1)}),
        (lambda t: 1 - math.cos(t), {"domain": (-1, 1), "weights": "relative"}),
        (lambda t: math.log(1 + t), {"domain": (0, 1), "weights": "relative"}),
    ],
)
def test_noise_is_not_certified(f, options):
    with pytest.warns(ApproximationWarning, match="f is noisy near"):
        assert bounds(f, degrees=(6, 0), **options)[0] == 0


def test_noise_that_keeps_a_fit_from_its_tolerance_is_named():
    with pytest.warns(ApproximationWarning) as caught:
        rational_approximation(lambda t: (1 - math.cos(t)) / t / t, domain=(1e-6, 1))
    assert any("f is noisy near" in str(warning.message) for warning in caught)


def test_the_rounding_of_the_fit_is_not_certified():
    with pytest.warns(ApproximationWarning):
        assert bounds(x**2 + 1e-30, (-1, 2), (3, 0), weights="relative")[0] < 1e-10


@pytest.mark.filterwarnings("ignore:this is the best fit found")
@pytest.mark.parametrize(
    ("f", "domain", "degrees", "point"),
    [(abs(x) ** 0.1, (-1, 2), (4, 0), 0), ((-x).exp() + (-((x - 200) ** 2)).exp(), (0, infinity), (4, 4), 200)],
    ids=["cusp", "far bump"],
)
def test_the_upper_bound_covers_a_narrow_peak(f, domain, degrees, point):
    r = minimax_approximation(f, domain=domain, degrees=degrees)
    assert 0.3 < abs(r(point) - float(f(x=point))) <= 1.001 * r.best_error_bounds()[1]


@pytest.mark.parametrize("bits", [53, 100])
@pytest.mark.parametrize(("f", "domain", "zeros"), [(x.sin(), (0, pi), 2), (x.log() ** 2, (0.5, 2), 2)], ids=str)
def test_relative_error_goes_through_zeros(f, domain, zeros, bits):
    r = minimax_approximation(f, domain=domain, degrees=(6, 1), weights="relative", ring=RealField(bits)["x"])
    (lower, upper), long = r.best_error_bounds(), RealField(bits)
    points = [long(t) for t in (0.6, 1 - 1e-9, 1 + 1e-12, 1.9, 1e-20, 3.14159265) if domain[0] <= t <= domain[1]]
    errors = [abs(loads(dumps(r))(t) / f(x=t.exact_rational()).n(300) - 1) for t in points]
    assert max(errors) <= 1.001 * upper and lower > 0.999 * upper and r.__reduce__()[1][1] == 4


@pytest.mark.parametrize(
    ("f", "above", "below", "weights"),
    [
        (np.sin, [1, 3], [0], None),
        (np.tan, [1], [0, 2], "relative"),
        (np.exp, [0, 1, 4], [0], None),
        (np.exp, [0, 2], [0, 3], None),
        (np.exp, [0, 1, 2], [0], lambda t: abs(t)),
    ],
)
def test_a_support_has_the_error_of_a_linear_program(f, above, below, weights):
    support, nodes = [[x**k for k in side] for side in (above, below)], np.linspace(-1, 1, 400)
    r = minimax_approximation(lambda t: f(float(t)), domain=(-1, 1), support=support, weights=weights)
    sizes = 1 if weights is None else 1 / abs(f(nodes)) if weights == "relative" else weights(nodes)
    best = least_error(nodes[:, None], f(nodes), above, below, sizes)
    assert list(map(float, r.best_error_bounds())) == pytest.approx([best] * 2, rel=0.01)
    assert set(r.numerator().exponents()) <= set(above) and set(r.denominator().exponents()) <= set(below)


@pytest.mark.filterwarnings("ignore::sage_fitz.ApproximationWarning")
def test_a_higher_type_is_no_worse():
    assert bounds(x.arctan(), (1, infinity), (3, 4))[1] <= 1.001 * bounds(x.arctan(), (1, infinity), (3, 3))[1]
    assert bounds(x.arctan(), (-infinity, infinity), (4, 4))[1] == pytest.approx(math.pi / 2)
    errors = [bounds((-(x**2)).exp(), (0, infinity), (0, n))[1] for n in range(1, 5)]
    assert all(later <= 1.001 * earlier for earlier, later in zip(errors, errors[1:]))
    r = minimax_approximation(x.sin(), domain=(0, pi / 2), degrees=(30, 0))
    assert r.degrees()[0] < 16 and r.best_error_bounds()[1] < 1e-13


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_a_half_line_does_not_matter(unit):
    plain, scaled = (bounds((-c * x).exp(), (0, infinity), (6, 6)) for c in (1, unit))
    assert scaled == pytest.approx(plain, rel=1e-4)


def test_nodes_that_repeat_are_data():
    nodes, values = np.array([0, 0, 1, 2, 3, 3.0]), np.array([1, 1.1, 2, 5, 4, 4.4])
    upper = minimax_approximation(nodes, values, degrees=(1, 0)).best_error_bounds()[1]
    assert float(upper) == pytest.approx(least_error(nodes[:, None], values, [0, 1], [0]), rel=1e-3)


def test_poles_between_nodes_are_reported():
    nodes = np.linspace(0, 1, 20)
    with pytest.warns(ApproximationWarning) as caught:
        minimax_approximation(nodes, 1 / ((nodes - 0.49) * (nodes - 0.51)), degrees=(0, 2))
    assert any("pole between the nodes" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("f", "domain", "options", "message"),
    [
        (1 / x.sqrt(), (1, infinity), {"weights": "relative"}, "no whole power"),
        (abs(2 * x + 1), (-5, 0), {"weights": "relative"}, "not as a whole power"),
        ((1 + x).log(), (0, infinity), {}, "pole at infinity"),
        ((-x).exp(), (800, 801), {"ring": RealField(100)["x"]}, "leave the range of doubles"),
        ((-x).exp(), (700, 720), {"weights": "relative"}, "too small for doubles"),
    ],
    ids=str,
)
def test_a_problem_out_of_reach_is_refused(f, domain, options, message):
    with pytest.raises(ValueError, match=message):
        bounds(f, domain, (3, 3), **options)


def test_the_upper_bound_covers_a_function_that_settles_slowly():
    with pytest.warns(ApproximationWarning, match="only known to lie between"):
        r = minimax_approximation(1 / x.log(), domain=(2, infinity), degrees=(4, 4))
    assert abs(r(1e100) - 1 / math.log(1e100)) <= r.best_error_bounds()[1]


def test_a_steep_end_or_cusp_counts_although_no_double_hits_it():
    third, power = QQ("1/3"), QQ("1/10")
    for f, domain in (((x - third) ** power, (third, 1)), (abs(x - third) ** power, (0, 1))):
        r = minimax_approximation(f, domain=domain, degrees=(3, 0))
        assert float(abs(r(third))) == pytest.approx(float(r.best_error_bounds()[1]), rel=1e-6)


def test_a_zero_beside_another_is_found():
    f = (x - QQ("3/10")) * (x - QQ("301/1000")) * x.exp()
    plain = bounds(x.exp(), (0, 1), (3, 0), weights="relative")
    assert bounds(f, (0, 1), (5, 0), weights="relative") == pytest.approx(plain, rel=1e-4)


@pytest.mark.parametrize("low", [1e-300, 1e-60])
def test_an_end_just_beside_a_zero(low):
    r = minimax_approximation(x.sin(), domain=(low, 1), degrees=(4, 4), weights="relative")
    assert abs(r(2 * low) / (2 * low) - 1) <= 1.001 * r.best_error_bounds()[1] < 2e-10


def test_a_crease_that_meets_the_edge_of_a_box():
    r = minimax_approximation(abs(x * y - QQ("3/10")).sqrt(), domain=[(0, 1)] * 2, degrees=(2, 2))
    assert max(abs(r(1, 0.3)), abs(r(0.3, 1))) <= 1.002 * r.best_error_bounds()[1]


def test_a_spare_top_term_leaves_no_terms_outside_the_support():
    r = minimax_approximation(x.tan(), domain=(-0.5, 0.5), weights="relative", support=([x, x**3, x**4], [1, x**2]))
    assert {1, 3} <= set(r.numerator().exponents()) <= {1, 3, 4}


def test_the_coefficients_keep_a_shared_zero():
    r = minimax_approximation(x.sin() - x, domain=(-2.5, 2.5), weights="relative", degrees=(3, 4))
    assert r.numerator().exponents() == [3]


@pytest.mark.filterwarnings("ignore:this is the best fit found")
@pytest.mark.parametrize(("power", "degree"), [("-1/4", 8), ("-1/2", 20)])
def test_a_half_line_keeps_its_far_peaks_and_roots(power, degree):
    r = minimax_approximation(x ** QQ(power), domain=(1, infinity), degrees=(degree, degree))
    *finite, last = r.extremal_points()
    assert last == infinity and len(finite) == 2 * degree + 1 and max(finite) < infinity
    assert len(r.zeros()) == degree and float(r(infinity)) == pytest.approx(float(r.max_error()), rel=1e-2)


def test_the_coefficients_of_a_best_fit_have_its_error():
    r = minimax_approximation(x.log(), domain=(0.5, 1), degrees=(15, 0))
    with pytest.warns(ApproximationWarning, match="so their coefficients are in"):
        p, q = r.numerator(), r.denominator()
    points = [p.base_ring()(k) / 200 for k in range(100, 201)]
    assert max(abs(p(t) / q(t) - t.log()) for t in points) < 2 * r.best_error_bounds()[1]


def test_a_short_ring_that_spoils_the_bounds_is_named():
    with pytest.warns(ApproximationWarning, match="the 24 bits of ring adds"):
        minimax_approximation(x.exp(), domain=(0, 1), tol=1e-10, ring=RealField(24)["x"])
    minimax_approximation(x.exp(), domain=(0, 1), degrees=(3, 0), ring=RealField(24)["x"])


def test_a_support_of_mixed_parity_has_one_error_at_any_precision():
    rings = None, RealField(113)["x"]
    short, long = (bounds(x.exp(), (-1, 1), support=([1, x, x**3], [1]), ring=ring) for ring in rings)
    assert long == pytest.approx(short, rel=1e-3)


def test_an_infinity_of_mpmath_is_a_pole():
    with pytest.raises(ValueError, match="has a pole or no value"):
        minimax_approximation(lambda t: mpmath.log(float(t)), domain=(0, 1), degrees=(3, 3))


@pytest.mark.parametrize("call", [minimax_approximation, rational_approximation])
def test_a_ring_may_not_swap_the_variables_of_a_formula(call):
    options = {"degrees": (1, 1), "ring": sage.RDF["y,x"]}
    with pytest.raises(ValueError, match="in the order x, y, but ring has y, x"):
        call((x + 2 * y).exp(), domain=[(0, 1), (0, 1)], **options)
    r = call((x / 9 + y / 3).exp(), domain=[(y, 0, 1), (x, 0, 1)], **options)
    assert float(r(x=1, y=0)) == pytest.approx(math.exp(1 / 9), abs=0.01)


@pytest.mark.parametrize(
    ("f", "domain"), [(x.sin() + QQ(10) ** -8, (0, 1)), (x.log(), (1 + QQ(2) ** -35, 2)), (x.cos(), (0, 1.57079632679))]
)
def test_relative_error_reaches_an_end_just_short_of_a_zero(f, domain):
    r = minimax_approximation(f, domain=domain, degrees=(5, 0), weights="relative")
    points = [QQ(domain[0]) + (QQ(domain[1]) - QQ(domain[0])) * k / 40 for k in range(40)]
    assert max(abs(float(r(t)) / float(f(x=t).n(200)) - 1) for t in points) < 1.1 * r.best_error_bounds()[1] < 1e-3


@pytest.mark.filterwarnings("ignore:this is the best fit found")
def test_a_quotient_on_a_support_is_no_worse_than_zero():
    assert bounds((2 * x).cos(), (0.25, 6.25), support=([x, x**3, x**5], [1, x**2, x**4, x**6]))[1] < 1.001


@pytest.mark.parametrize("low", [1e-2, 1e-8])
def test_the_error_of_a_derivative_beside_a_singularity_is_estimated(low):
    d = minimax_approximation(x.sqrt(), domain=(low, 1), degrees=(4, 4)).derivative()
    error = abs(d(low) - 0.5 / low**0.5)
    assert error / 2 < d.max_error() < 20 * error


def test_bounds_below_the_range_of_doubles_meet_or_warn():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        r = minimax_approximation(x.exp(), domain=(0, QQ(2) ** -100), degrees=(10, 0), ring=RealField(1500)["x"])
    lower, upper = r.best_error_bounds()
    assert caught or upper / lower < 1.02


@pytest.mark.filterwarnings("ignore::sage_fitz.ApproximationWarning")
def test_a_long_ring_does_not_spoil_a_support_of_mixed_parity():
    support = [x**k for k in (*range(11), 12)], [1]
    assert bounds(x.exp(), (-0.5, 0.5), support=support, ring=RealField(100)["x"])[1] < 1e-11


@pytest.mark.parametrize(("f", "degrees"), [(np.arctan, (5, 5)), (lambda t: np.hypot(1, t), (3, 2))])
def test_the_error_on_a_half_line_holds_far_beyond_the_last_node(f, degrees):
    r = minimax_approximation(lambda t: f(float(t)), domain=(0, infinity), degrees=degrees, weights="relative")
    points, bound = 10.0 ** np.arange(0, 300, 5), 1.01 * float(r.max_error())
    assert abs(r(points) / f(points) - 1).max() < bound
    assert all(abs(float(r(t)) / f(t) - 1) < bound for t in points.tolist())


@pytest.mark.parametrize(
    ("f", "weight", "degrees", "kept"),
    [
        (lambda x: 1 / np.hypot(1, x * x), "relative", (6, 6), (4, 6)),
        (lambda x: np.hypot(1, x * x), "relative", (6, 6), (6, 4)),
        (lambda x: x * np.arctan(x) / (1 + x) ** 3, "relative", (4, 6), (4, 6)),
        (lambda x: np.exp(-x), lambda x: 1 + x * x, (5, 5), (3, 5)),
    ],
)
def test_a_fit_on_a_half_line_takes_the_power_that_its_weight_asks_for(f, weight, degrees, kept):
    r = minimax_approximation(lambda x: f(float(x)), domain=(0, np.inf), degrees=degrees, weights=weight)
    x = np.geomspace(1e-6, 1e40, 4000)
    error = abs((r(x) - f(x)) * (1 / f(x) if weight == "relative" else weight(x))).max()
    assert r.degrees() == kept and error < 2e-3
    assert list(map(float, r.best_error_bounds())) == pytest.approx([error, error], rel=1e-2)


def test_a_type_that_cannot_fall_as_the_weight_grows_gives_zero():
    r = minimax_approximation(lambda x: 1 / (1 + x * x), domain=(0, np.inf), degrees=(0, 1), weights="relative")
    assert not r(3.0) and list(map(float, r.best_error_bounds())) == pytest.approx([1, 1])


def test_a_table_whose_bound_rests_on_a_spike_warns():
    values = [2.37, 0.4, 0.43, 0.45, 0.58, 0.59, 0.72, 0.75, 0.81, 0.91, 0.99, 1.08, 1.19, 1.34, 1.47, 1.68, 1.82]
    values += [2.02, 2.22, 2.49, 2.71]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        r = minimax_approximation(list(range(21)), values, degrees=(3, 3))
    error = max(abs(float(r(node + 1e-12)) - value) for node, value in enumerate(values))
    assert error < 1.01 * r.best_error_bounds()[1] or any("0/0 at the node" in str(w.message) for w in caught)


@pytest.mark.parametrize(
    ("f", "error"), [(x / (2 * x**2 + 1).sqrt(), 3.18e-6), (1 + (-((x - 42) ** 2)).exp(), 7.36e-3)]
)
def test_a_half_line_takes_a_formula_that_overflows_or_has_a_far_bump(f, error):
    assert bounds(f, (0, infinity), (4, 4)) == pytest.approx([error, error], rel=0.01)


def test_a_support_that_needs_doubles_still_gives_a_fit_in_its_ring():
    ring = RealField(100)["x"]
    r = minimax_approximation((4 * x).sin(), domain=(0, 1), support=([x, x**5], [1, x]), ring=ring)
    assert r(0.3).prec() == 100 and abs(float(r(0.3)) - math.sin(1.2)) <= r.best_error_bounds()[1]


def test_an_exponential_has_no_relative_fit_on_a_half_line_in_any_ring():
    with pytest.raises(ValueError, match="no whole power"):
        bounds((-x).exp(), (0, infinity), (3, 3), weights="relative", ring=RealField(100)["x"])


def test_a_denominator_may_vanish_at_0_between_nodes():
    nodes = [-2.0, -1.5, -1.0, -0.5, 0.5, 1.0, 1.5, 2.0]
    with pytest.warns(ApproximationWarning, match="pole between the nodes"):
        r = minimax_approximation(nodes, [1 / t**2 + 1 + t / 100 for t in nodes], support=([1, x**2], [x**2]))
    assert r.max_error() < 0.0201


def test_long_floats_find_the_peaks_of_a_low_type_on_a_half_line():
    f = 4 * x.sin() / (4 * x**2 + 21)
    assert bounds(f, (0, infinity), (1, 1), ring=RealField(100)["x"]) == pytest.approx(
        bounds(f, (0, infinity), (1, 1)), rel=1e-4
    )
