"""Fits of a chosen type, to noise, with weights, to several outputs, and on a box."""

import math
import warnings

import doctest_environment as sage
import numpy as np
import pytest
from doctest_environment import QQ, TestSuite, dumps, infinity, loads, matrix, vector
from hard_problems import between, mesh
from oracles import needs_symbolics

from sage_fitz import (
    ApproximationWarning,
    InterpolationModule,
    NoInterpolantError,
    neville_eval,
    rational_approximation,
)
from sage_fitz import osculatory_rational_interpolation as interpolate

TestSuite.__test__ = False
X = np.linspace(0, 3, 60)


def noise(*shape):
    return np.random.default_rng(0).uniform(-1, 1, shape)


def assert_stored_whole(r, points):
    twin = loads(dumps(r))
    assert twin == r and (twin(points) == r(points)).all()
    assert (twin.error_estimate(points) == r.error_estimate(points)).all()
    TestSuite(r).run(raise_on_failure=True)


@pytest.mark.parametrize("weights", [None, 1 + X])
def test_given_degrees_minimise_the_true_error(weights):
    nodes, factors = np.tile(X, 2), 1 if weights is None else np.tile(weights, 2)
    values = (1 + nodes) / (1 + nodes**2) + 0.05 * noise(120)
    r = rational_approximation(nodes, values, degrees=(1, 2), weights=None if weights is None else factors)
    b = np.polyval(np.array(r.denominator().list()[::-1], float), nodes)
    slopes = [nodes**k / b for k in range(2)] + [nodes**k * r(nodes) / b for k in range(3)]
    assert r.degrees() == (1, 2) and abs(np.array(slopes) @ (factors**2 * (values - r(nodes)))).max() < 1e-6
    assert np.linalg.norm(factors * (values - r(nodes))) < np.linalg.norm(factors * 0.05 * noise(120))
    assert r.max_error() >= abs(values - r(nodes)).max()
    assert_stored_whole(r, X)


def test_degrees_for_each_variable():
    axes = np.linspace(0, 1, 9), np.linspace(2, 3, 7)
    x, y = np.meshgrid(*axes, indexing="ij")
    r = rational_approximation(axes, (x**2 * y + 1) / (x + y**2) + 1e-6 * noise(9, 7), degrees=((2, 1), (1, 2)))
    assert [tuple(side.degrees()) for side in (r.numerator(), r.denominator())] == [(2, 1), (1, 2)]
    assert float(r(0.3, 2.2)) == pytest.approx((0.09 * 2.2 + 1) / (0.3 + 2.2**2), rel=1e-5)


def test_floats_are_interpolated_with_given_terms():
    t = QQ["x"].gen()
    data = {100.0: 1.5, 101.0: 2.25, 103.0: 2.5, 104.0: 2.75}
    for options in [{"degrees": (3, 0)}, {"degrees": (2, 1)}, {"support": ([1, t**2], [1, t, t**3])}]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the denominator")
            r = interpolate(data, **options)
        assert float(r(102)) == pytest.approx(float(interpolate(data, ring=t.parent(), **options)(102)), rel=1e-8)
        assert_stored_whole(r, X)
    assert float(interpolate({0.0: [1, 1], 1.0: 3.0}, degrees=(1, 1))(0.5)) == pytest.approx(5 / 3)
    assert float(interpolate({0.0: 1.0, 1.0: 2.0}, degrees=(9, 9))(1)) == pytest.approx(2)
    for values, message in [([1.0, 2.0, 2.0], "unattainable"), ([1.0, 2.0, 4.0, 9.0], "least-squares")]:
        with pytest.raises(NoInterpolantError, match=message):
            interpolate(range(len(values)), values, degrees=(1, 1))


@pytest.mark.parametrize(("dimension", "size"), [(1, 300), (2, 600), (4, 1200)])
@pytest.mark.parametrize("level", [1e-10, 1e-5, 1e-2])
def test_the_level_of_noise_is_found(dimension, size, level):
    def f(points):
        return np.exp(points[:, 0] / 2) / (2 + points.mean(axis=1)) if dimension < 4 else 1 / (5 + points.sum(axis=1))

    nodes, targets = noise(2, size, dimension)
    r = rational_approximation(nodes, f(nodes) + level * np.random.default_rng(1).normal(size=size), tol="auto")
    assert abs(r(0.9 * targets) - f(0.9 * targets)).max() < 2 * level


def test_relative_weights():
    nodes = np.logspace(-3, 5, 200)
    exact = 1 / (nodes * (1 + nodes) ** 2)
    for options, level, bound in [({}, 0, 1e-11), ({"tol": "auto"}, 1e-3, 2e-3), ({"degrees": (0, 3)}, 1e-3, 1e-3)]:
        r = rational_approximation(nodes, exact * (1 + level * noise(200)), weights="relative", **options)
        assert abs(r(nodes) / exact - 1).max() < bound and r.error_estimate(1e4) < 1e-13
    with pytest.raises(ValueError, match="node 0.0 is 0.0"):
        rational_approximation(X, X, weights="relative")


@pytest.mark.parametrize("seed", range(4))
def test_a_denominator_of_eighteen_decades_is_found_under_noise(seed):
    nodes = np.logspace(-3, 5, 200)
    values = (1 + 1e-3 * np.random.default_rng(seed).normal(size=200)) / (nodes * (1 + nodes) ** 2)
    r, points = rational_approximation(nodes, values, weights="relative", tol="auto"), between(nodes)
    assert r.degrees() == (3, 3) and abs(r(points) * points * (1 + points) ** 2 - 1).max() < 3e-3
    # A value that moves with the last bits of its point comes from a basis that does not suit the denominator.
    assert r(points * (1 + 1e-14)) == pytest.approx(r(points), rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", range(4))
def test_a_descent_over_many_decades_ends_in_bases_that_suit_it(seed):
    nodes = np.logspace(-3, 5, 200)
    values = (1 + 1e-3 * np.random.default_rng(seed).normal(size=200)) / (nodes * (1 + nodes) ** 2)
    r, points = rational_approximation(nodes, values, weights="relative", degrees=(3, 3)), between(nodes)
    assert r(points * (1 + 1e-14)) == pytest.approx(r(points), rel=1e-7, abs=0)


def test_a_weight_of_zero_drops_a_node():
    values, weights = np.exp(X), np.ones(60)
    values[7], weights[7] = 99, 0
    assert float(rational_approximation(X, values, weights=weights)(X[7])) == pytest.approx(math.exp(X[7]))
    for bad, message in [(-weights, "positive"), (weights[1:], "59 weights"), ("absolute", "must be 'relative'")]:
        with pytest.raises(ValueError, match=message):
            rational_approximation(X, values, weights=bad)


def test_many_outputs_share_their_poles():
    poles, residues = -np.arange(1, 9) / 4 + 1j * np.linspace(-3, 4, 8), noise(8, 5, 6)

    def f(s):
        return np.tensordot(1 / (s[:, None] - poles), residues, 1)

    nodes, targets = 1j * np.linspace(-5, 5, 13), 1j * np.linspace(-4, 4, 7)
    r = rational_approximation(nodes, f(nodes), vector_valued=True)
    assert r(targets) == pytest.approx(f(targets)) and r(targets[0]).shape == (5, 6) == r.numerator().dimensions()
    assert r.gradient(targets).shape == (7, 5, 6, 1) and r.error_estimate(targets).shape == (7, 5, 6)
    assert np.array(r.poles(), complex) == pytest.approx(poles[::-1]) and abs(r(infinity)).max() < 1e-9
    assert np.array(r.partial_fractions()[2]) == pytest.approx(residues[::-1])
    assert_stored_whole(r, targets)


def test_each_output_is_fitted_to_its_own_rounding():
    r = rational_approximation(
        {x: vector([math.exp(x), 1e-9 * math.sin(x), 0.0]) for x in X.tolist()}, vector_valued=True
    )
    assert r(1.01) == pytest.approx([math.exp(1.01), 1e-9 * math.sin(1.01), 0], rel=1e-11, abs=1e-24)


def test_two_columns_are_not_read_as_derivatives_in_silence():
    with pytest.warns(UserWarning, match="jets=.*vector_valued=True") as caught:
        rational_approximation(X, np.c_[np.sin(X), np.cos(X)])
    assert len(caught) == 1 and caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        rational_approximation(X, np.c_[np.sin(X), np.cos(X)], jets="derivatives")


@pytest.mark.parametrize(
    ("f", "ends", "tol"),
    [(abs, (-1, 1), 1e-8), (math.sqrt, (0, 1), 1e-6), (lambda x: math.sin(x) / x, (0, 30), None)],
)
def test_a_function_on_an_interval(f, ends, tol):
    r = rational_approximation(f, domain=[ends], tol=tol)
    points = np.concatenate([np.linspace(*ends, 2000)[1:], np.logspace(-14, 0, 500)])
    assert abs(r(points) - list(map(f, points))).max() < (tol or 1e-12)


def test_a_function_on_a_box():
    r = rational_approximation(lambda x, y: np.log(1.05 + x * y), domain=[(-1, 1), (0, 1)], tol=1e-7)
    points = mesh(np.linspace(-1, 1, 90), np.linspace(0, 1, 90))
    assert abs(r(points) - np.log(1.05 + points.prod(axis=1))).max() < 3e-7
    with pytest.warns(ApproximationWarning, match="tolerance was not reached"):
        rational_approximation(lambda x: x + 1e-3 * math.sin(1e9 * x), domain=(0, 1), tol=1e-8)
    with pytest.raises(ValueError, match="pass domain"):
        rational_approximation(math.exp)


@needs_symbolics
def test_an_expression_on_a_box():
    s, t = sage.SR.var("s,t")
    r = rational_approximation((s / (2 + t)).exp(), domain=[(0, 1), (0, 1)], tol=1e-9)
    assert float(r(t=0.5, s=0.25)) == pytest.approx(math.exp(0.1), abs=1e-9)


def test_grids_as_axes_or_meshes():
    xs, ys = [0, 1, 2, 4], [1, 3, 5]
    table = [[QQ(x + 1) / (y + 2) for y in ys] for x in xs]
    data = {(x, y): QQ(x + 1) / (y + 2) for x in xs for y in ys}
    for grid in [((xs, ys), table), ((xs, ys), matrix(table)), (np.meshgrid(xs, ys), matrix(table).T)]:
        assert InterpolationModule(*grid) == InterpolationModule(data) and neville_eval(*grid, at=(7, 2)) == 2
    with pytest.raises(ValueError, match="transpose"):
        interpolate((ys, xs), table)


def test_partial_fractions_add_up_and_limits_are_right():
    for f, limit in [
        (lambda x: x**3 / (x + 1), infinity),
        (lambda x: (2 * x * x + 1) / (x * x + x + 3), 2),
        (np.exp, None),
    ]:
        r = rational_approximation(X, f(X))
        polynomial, poles, residues = r.partial_fractions()
        assert complex(polynomial(1.7) + sum(c / (1.7 - p) for c, p in zip(residues, poles))) == pytest.approx(f(1.7))
        assert limit is None or r(infinity) == limit or float(r(infinity)) == pytest.approx(limit)
    with pytest.warns(ApproximationWarning, match="nearly coincide"):
        rational_approximation(X, 1 / (X + 1) ** 2).partial_fractions()


# The square root branches in the gap around 0, where the fit may rightly be doubted.
@pytest.mark.filterwarnings("ignore:the nodes do not determine the function between them")
@pytest.mark.filterwarnings("ignore:.*the sum of the partial fractions differs .* by up to ....-(08|09|1)")
def test_no_spurious_pair_and_exact_conjugates():
    r = rational_approximation(X, 1 / (X * X + 1), degrees=(5, 5))
    assert np.array(r.poles(), complex) == pytest.approx([-1j, 1j]) and not r.zeros()
    nodes = 1j * np.concatenate([-np.logspace(-2, 2, 60), np.logspace(-2, 2, 60)])
    for values in (1 / (1 + np.sqrt(nodes)), 1 / (nodes**2 + nodes / 5 + 1) + 1 / (nodes + 3)):
        r = rational_approximation(nodes, values)
        polynomial, poles, residues = r.partial_fractions()
        assert {pole.conjugate() for pole in poles} == set(poles)
        assert abs(polynomial(1j) + sum(c / (1j - p) for c, p in zip(residues, poles)) - r(1j)) < 1e-7


def test_poles_follow_a_parameter():
    s, p = np.meshgrid(1j * np.logspace(-1, 1, 40), np.linspace(1, 2, 7), indexing="ij")
    r = rational_approximation((s, p), 1 / (s * s + s / 5 + p))
    fixed, targets = r(y=1.3), between(s[:, 0])
    assert np.array(fixed.poles(), complex) == pytest.approx([-0.1 - 1.29**0.5 * 1j, -0.1 + 1.29**0.5 * 1j])
    assert fixed(targets) == pytest.approx(r(targets, 1.3), rel=1e-11) and r(x=2j).ring().variable_names() == ("y",)
    assert_stored_whole(fixed, targets)


@pytest.mark.parametrize("seed", [0, 1])
def test_smoothing_spends_no_pole_on_noise(seed):
    s = 1j * np.logspace(-2, 3, 150)
    noise = 1 + 1e-2 * np.random.default_rng(seed).normal(size=150)
    r = rational_approximation(s, noise * (s + 30) / ((s * s + s / 5 + 1) * (s + 300)), weights="relative", tol="auto")
    assert sorted(abs(pole) for pole in r.poles()) == pytest.approx([1, 1, 300], rel=0.02)


@pytest.mark.parametrize("count", [50, 100, 200])
@pytest.mark.parametrize(("decades", "degree"), [(7, 3), (8, 3), (9, 3), (9, 4), (10, 5)])
def test_a_denominator_of_more_decades_than_doubles_have_digits_is_found(decades, degree, count):
    nodes = np.logspace(0, decades, count)
    values = 1 / np.prod(nodes + np.arange(1, degree + 1)[:, None], axis=0)
    r = rational_approximation(nodes, values, degrees=(0, degree), weights="relative")
    assert np.array(r.poles(), complex) == pytest.approx(np.arange(-degree, 0), rel=1e-6)


@pytest.mark.filterwarnings("ignore:the denominator changes sign")
@pytest.mark.parametrize("terms", [{"degrees": (2, 1)}, {"tol": "auto"}], ids=str)
@pytest.mark.parametrize("f", [lambda x: (x - 0.3) / (1 + x), lambda x: 1 / (x - 0.3) + x])
def test_a_relative_fit_bears_a_node_that_is_nearly_a_zero_or_a_pole(f, terms):
    x = np.linspace(0, 1, 11) + 1e-14
    assert float(rational_approximation(x, f(x), weights="relative", **terms)(0.55)) == pytest.approx(f(0.55))
