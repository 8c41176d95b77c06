"""Each term of ``max_error`` and ``error_estimate``, on data where it alone covers the true error."""

import math
from dataclasses import replace

import numpy as np
import pytest
from doctest_environment import RealField, dumps, infinity, loads

from sage_fitz import ApproximationWarning, RationalApproximant, minimax_approximation, rational_approximation
from sage_fitz import osculatory_rational_interpolation as interpolate
from sage_fitz._floating import sampling
from sage_fitz._floating.choice import selection
from sage_fitz._floating.methods import fitzpatrick

X = np.linspace(0, 1, 200)
NOISE = np.random.default_rng(0).normal(size=200)
DENSE = np.linspace(0, 1, 4001)


def changed(r, **fields):
    return RationalApproximant(r._outputs, replace(r._function, **fields))


def test_the_estimate_covers_the_error_on_the_data():
    r = rational_approximation(X, np.exp(X), degrees=(1, 1))
    assert (r.error_estimate(X) > 0.99 * abs(r(X) - np.exp(X)).max()).all()


def test_the_estimate_covers_the_rounding_of_the_data():
    r = rational_approximation(X[:9], np.full(9, 1 / 3, np.float32))
    assert 1e-8 < r.error_estimate(0.02) < 1e-6


def test_a_slice_of_an_old_release_keeps_the_error_that_it_inherited():
    r = changed(rational_approximation(X, np.exp(X)), inherited_error=1e-3)
    assert float(loads(dumps(r)).error_estimate(0.5)) == pytest.approx(1e-3)


def test_the_estimate_of_a_relative_fit_follows_the_value():
    x = np.geomspace(1, 1e6, 200)
    r = rational_approximation(x, (1 + 1e-3 * NOISE) / x, degrees=(0, 1), weights="relative")
    assert (r.error_estimate(x) * x > 1e-3).all() and (r.error_estimate(x) * x < 0.1).all()


@pytest.mark.filterwarnings("ignore:the nodes do not determine")
@pytest.mark.parametrize(
    "options",
    [{"method": "aaa"}, {"method": "sk"}, {"method": "fitzpatrick"}, {"degrees": (2, 2)}],
    ids=str,
)
def test_the_estimate_grows_away_from_the_nodes(options):
    r = rational_approximation(X, np.exp(X) + 1e-4 * NOISE * ("degrees" in options), **options)
    assert r.error_estimate(4) > 30 * r.error_estimate(0.5)


@pytest.mark.parametrize("count", [4, 5, 6, 7])
def test_the_estimate_of_an_interpolant_covers_its_error(count):
    r = interpolate(np.linspace(0, 1, count), np.log(2 + np.linspace(0, 1, count)))
    assert (r.error_estimate(DENSE) > abs(r(DENSE) - np.log(2 + DENSE))).mean() > 0.9


def test_the_estimate_at_one_node_comes_from_fewer_coefficients():
    r = rational_approximation({0.0: [1.0] * 41}, jets="derivatives", method="sk")
    assert r.error_estimate(20) > 100 * r.error_estimate(0)


def test_the_estimate_of_an_interpolant_has_a_margin_over_its_distance_to_others():
    r = interpolate(X[::40], np.exp(X[::40]))
    bare = changed(r, validation=r._function.validation._replace(safety=1))
    assert r.error_estimate(0.5) > 5 * bare.error_estimate(0.5)


def test_the_estimate_survives_a_node_at_infinity():
    r = interpolate({**{x: math.atan(x) for x in (0.0, 0.5, 1.0, 2.0)}, infinity: math.pi / 2})
    assert r.error_estimate(5) > abs(r(5) - math.atan(5)) > 1e-6


@pytest.mark.filterwarnings("ignore:the fit is 0/0 at the node")
def test_the_estimate_beyond_doubles_sees_what_two_lines_leave_open():
    field = RealField(80)
    data = {(field(k) / 40, field(y)): (field(k * k) / 1600 + y).exp() for k in range(41) for y in (-1, 1)}
    with pytest.warns(ApproximationWarning, match="do not determine"):
        r = rational_approximation(data)
    assert r.error_estimate(0.5, 0) > 1e-3


@pytest.mark.xfail(strict=True, reason="a known fault: beyond doubles, no fit leaves out a line")
def test_the_estimate_beyond_doubles_sees_it_also_if_the_fit_is_exact_at_once():
    field = RealField(80)
    data = {(field(k) / 40, field(y)): field(y).exp() / (2 + field(k) / 40) for k in range(41) for y in (-1, 1)}
    with pytest.warns(ApproximationWarning, match="do not determine"):
        rational_approximation(data)


def test_max_error_counts_derivatives():
    r = rational_approximation({x: [x, 1 + (-1) ** k / 100] for k, x in enumerate(X.tolist())}, jets="taylor", tol=0.1)
    assert r.max_error() > 1e-3 > 5 * abs(r(X) - X).max()


def test_max_error_is_not_weighted():
    r = rational_approximation(X, np.exp(X), degrees=(1, 1), weights=X**8 + 1e-3)
    assert float(r.max_error()) == pytest.approx(abs(r(X) - np.exp(X)).max())


def test_the_test_suite_notices_an_error_that_is_understated():
    r = rational_approximation(X, np.exp(X), degrees=(1, 1))
    r._test_fits_data()
    with pytest.raises(AssertionError):
        changed(r, history=[(3, r.max_error() / 10)])._test_fits_data()


@pytest.mark.filterwarnings("ignore:the tolerance was not reached")
def test_the_estimate_on_a_domain_counts_the_fresh_points(monkeypatch):
    monkeypatch.setattr(sampling, "_MOST_ROUNDS", 1)
    r = rational_approximation(math.sqrt, domain=(0, 1), tol=1e-8)
    assert r.error_estimate(0.5) > abs(r(DENSE**4) - DENSE**2).max() / 2 > 1e-6


@pytest.mark.parametrize("side", [1, -1])
def test_a_thin_layer_at_an_end_without_a_value_is_sampled(side):
    def f(x):
        return x + np.exp(-1e6 * abs(x))

    r = rational_approximation(lambda x: f(float(x)) if x else math.nan, domain=sorted((0, side)), tol=1e-6)
    points = side * np.geomspace(1e-9, 1, 2000)
    assert abs(r(points) - f(points)).max() < 1e-5


def test_a_relative_tolerance_holds_at_fresh_points():
    points = np.geomspace(1e-8, 1, 2000)
    r = rational_approximation(lambda x: x**1.5, domain=(1e-8, 1), tol=1e-4, weights="relative")
    assert abs(r(points) / points**1.5 - 1).max() < 2e-4


@pytest.mark.filterwarnings("ignore:the tolerance was not reached")
def test_sampling_that_ends_early_returns_its_best_round(monkeypatch):
    errors = []
    for rounds in (1, 3):
        monkeypatch.setattr(sampling, "_MOST_ROUNDS", rounds)
        r = rational_approximation(math.sqrt, domain=(0, 1), tol=1e-10)
        errors.append(abs(r(DENSE**8) - DENSE**4).max())
    assert errors[1] < errors[0] / 10


def test_max_error_holds_for_another_order_of_summation():
    r = rational_approximation(X, np.exp(X))
    assert r.max_error() > abs(r(X) - np.exp(X)).max() + np.finfo(float).eps


@pytest.mark.filterwarnings("ignore:the nodes do not determine")
def test_the_estimate_of_a_simple_interpolant_comes_from_refits(monkeypatch):
    """The recurrence replaces a fit to few nodes, and with data to spare it has only perturbations to compare."""
    monkeypatch.setattr(selection, "_wants_interpolant", lambda problem, best: True)
    monkeypatch.setattr(fitzpatrick, "_perturbed", lambda run, fit: [fit.form])
    r = rational_approximation(X[::8], np.exp(X[::8]))
    assert r.method() == "fitzpatrick" and r.error_estimate(4) > 30 * r.error_estimate(0.5)


def test_a_pole_and_a_zero_that_cancel_to_the_rounding_of_the_data_are_left_out():
    r = rational_approximation(X, 1 / (X + 2) + 1e-5 / (X - 3), degrees=(1, 2))
    rounded = changed(r, rounding=1e-6)
    assert len(r.poles()) == 2 and rounded.poles() == pytest.approx([-2]) and not rounded.zeros()


@pytest.mark.filterwarnings("ignore::sage_fitz.ApproximationWarning")
@pytest.mark.parametrize("call", [minimax_approximation, rational_approximation])
def test_a_relative_fit_that_is_far_too_small_does_not_scale_its_estimate_by_itself(call):
    x = np.linspace(0, 12, 40)
    r = call(x, np.exp(-x), degrees=(0, 0), weights="relative")
    assert (r.error_estimate(x) >= 0.99 * abs(r(x) - np.exp(-x))).all()


@pytest.mark.filterwarnings("ignore:the nodes do not determine")
@pytest.mark.parametrize(("name", "count"), [("cos", 6), ("cos", 10), ("cosh", 14), ("sin", 7), ("arctan", 11)])
def test_a_mirror_image_does_not_confirm_a_fit_beyond_doubles(name, count):
    nodes = [RealField(100)(2 * k) / (count - 1) - 1 for k in range(count)]
    r, point = rational_approximation(nodes, [getattr(x, name)() for x in nodes]), (nodes[0] + nodes[1]) / 2
    assert 1 < r.error_estimate(point) / abs(r(point) - getattr(point, name)()) < 1e6


@pytest.mark.filterwarnings("ignore::sage_fitz.ApproximationWarning")
@pytest.mark.parametrize("factor", [0.3, 1.5])
def test_an_outlier_leaves_the_estimate_of_a_relative_fit_in_proportion_to_the_value(factor):
    x = np.geomspace(0.01, 1e3, 100)
    r = rational_approximation(x, np.where(x == x[5], factor, 1) / (1 + x) ** 3, degrees=(0, 3), weights="relative")
    assert abs(r(900.0) - 901.0**-3) < r.error_estimate(900.0) < 10 * 901.0**-3 and r.error_estimate(1e200) >= 0
