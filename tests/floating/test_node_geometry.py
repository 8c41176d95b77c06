"""Floating-point fits on log-spaced nodes, on grids and beside huge values: each is good, or it warns."""

import warnings

import numpy as np
import pytest
from doctest_environment import RealField, TestSuite, dumps, loads
from hard_problems import CURVES, GRIDS, between, mesh, verdict

from sage_fitz import ApproximationWarning, NevilleTableau, neville_eval, rational_approximation
from sage_fitz import osculatory_rational_interpolation as interpolate

TestSuite.__test__ = False


def error(found, exact):
    return abs(np.asarray(found, complex) - exact).max() / abs(exact).max()


# The degrees are those of SciPy's AAA with rtol=1e-13.
@pytest.mark.parametrize(
    ("name", "degree"), [("1/(1+√s)", 33), ("13 lags", 13), ("log x", 33), ("1/√x", 31), ("√x", 48), ("sin 50x", 46)]
)
def test_one_variable_over_many_decades(name, degree, as_read):
    f, nodes = CURVES[name]
    r, targets = rational_approximation(nodes, f(nodes)), between(nodes)
    assert error(r(targets), f(targets)) < 3e-13 and max(r.degrees()) <= 1.2 * degree
    assert abs(r(nodes) - list(map(as_read, f(nodes).tolist()))).max() <= r.max_error()
    assert (loads(dumps(r))(targets) == r(targets)).all() and np.isfinite(r([1e200, -1e-200])).all()


def test_the_three_calls_agree():
    f, nodes = CURVES["log x"]
    targets = between(nodes)[::50]
    tableau = NevilleTableau(nodes, f(nodes), at=targets)
    for found in (interpolate(nodes, f(nodes))(targets), tableau.value(), tableau.history()[-1]):
        assert error(found, f(targets)) < 1e-13
    assert all(value is None or value == value for values in tableau.history() for value in values)


def test_poles_over_many_decades():
    f, nodes = CURVES["13 lags"]
    r, poles = rational_approximation(nodes, f(nodes)), -(10 ** (np.arange(12, -1, -1) / 2))
    assert r.degrees() == (12, 13)
    assert np.array(r.poles(), complex) == pytest.approx(poles, rel=1e-6)
    assert np.array(r.residues(), complex) == pytest.approx(-poles, rel=1e-5)


def test_derivatives_and_coefficients_in_barycentric_form():
    nodes = np.logspace(-6, 0, 100)
    r = rational_approximation({x: [np.log(x), 1 / x] for x in nodes.tolist()}, method="aaa")
    for points in (nodes, between(nodes)):
        assert r.gradient(points)[:, 0] * points == pytest.approx(1, rel=1e-8)
    assert float(r.numerator()(0.3) / r.denominator()(0.3)) == pytest.approx(np.log(0.3))
    TestSuite(r).run(raise_on_failure=True)


@pytest.mark.filterwarnings("ignore:the denominator")
@pytest.mark.parametrize(
    ("f", "nodes"),
    [
        (lambda z: 1 / (z - 1j), np.exp(2j * np.pi * np.arange(12) / 12)),
        (np.tan, np.linspace(0, np.pi, 41)),
        (lambda x: 1 / (x - 0.3) ** 2, 0.1 * np.arange(11)),
    ],
)
def test_a_huge_value_costs_the_others_nothing(f, nodes):
    for r in (rational_approximation(nodes, f(nodes)), interpolate(nodes, f(nodes))):
        assert complex(r(0.55)) == pytest.approx(f(0.55), rel=1e-12)
        assert abs(r(nodes) - f(nodes)).max() <= r.max_error() and r.error_estimate(0.55) < 1e-9
    assert complex(neville_eval(nodes, f(nodes), at=0.55)) == pytest.approx(f(0.55), rel=1e-12)


@pytest.mark.filterwarnings("ignore:the denominator")
def test_huge_values_in_two_variables_and_at_high_precision():
    nodes = mesh(np.linspace(0, 1, 11), np.linspace(0, 1, 13))
    r = rational_approximation(nodes, np.exp(nodes[:, 1]) / (nodes[:, 0] - 0.3))
    assert float(r(0.55, 0.55)) == pytest.approx(4 * np.exp(0.55), rel=1e-12)
    field = RealField(100)
    r = rational_approximation({field.pi() * k / 40: (field.pi() * k / 40).tan() for k in range(41)})
    assert abs(r(field(1)) - field(1).tan()) < 1e-25


# The bounds are ten times the errors of pyMOR's p-AAA.
@pytest.mark.parametrize(("name", "bound"), [("five resonances", 3e-13), ("1/(p+√s)", 3e-9), ("log(x+p²x²)·p", 1e-7)])
@pytest.mark.parametrize("order", [1, -1])
def test_fine_and_coarse_grids(name, bound, order):
    f, *axes = GRIDS[name]
    nodes, targets = mesh(*axes), mesh(*map(between, axes))
    r = rational_approximation(nodes[:, ::order], f(*nodes.T))
    assert error(r(targets[:, ::order]), f(*targets.T)) < bound


@pytest.mark.parametrize(
    ("f", "shape"), [(lambda x, y: np.exp(12 * x + 6 * y), (40, 4)), (lambda x, y: np.exp(-4 * x * x - y * y), (6, 37))]
)
def test_too_few_lines_are_noticed(f, shape):
    axes = [np.linspace(-1, 1, size) for size in shape]
    nodes, targets = mesh(*axes), mesh(*map(between, axes))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        r = rational_approximation(nodes, f(*nodes.T))
    assert any("do not determine" in str(warning.message) for warning in caught)
    # Four lines hide most of the steep function from every fit, so the estimate shows a large error but not its size.
    assert r.error_estimate(targets).max() > abs(r(targets) - f(*targets.T)).max() / (10 if min(shape) > 4 else 1000)


@pytest.mark.parametrize("dimension", [1, 2])
def test_noise_is_smoothed_and_reported(dimension):
    random = np.random.default_rng(0)
    nodes = random.uniform(-1, 1, (300, dimension))
    exact = np.exp(nodes.sum(axis=1))
    with pytest.warns(ApproximationWarning, match="look noisy.*tol="):
        r = rational_approximation(nodes, exact + 1e-4 * random.normal(size=300))
    assert abs(r(nodes) - exact).max() < 2e-4 and len(r.nodes()) < 80


@pytest.mark.filterwarnings("ignore::sage_fitz.ApproximationWarning")
def test_interpolation_passes_through_noise():
    nodes, values = np.random.default_rng(0).uniform(size=(2, 60))
    assert abs(interpolate(nodes, values)(nodes) - values).max() < 1e-8


def test_a_part_of_the_sweep():
    verdicts = list(map(verdict, range(1000, 1036)))
    assert sum(v.is_silently_wrong for v in verdicts) <= 1 and sum(v.is_false_alarm for v in verdicts) <= 1
    # Whether a fit of middling accuracy warns may go either way, so only the clear cases are counted.
    good, bad = [v for v in verdicts if v.error < 1e-7], [v for v in verdicts if v.error > 1e-2]
    assert len(good) >= 16 and len(bad) >= 4 and all(v.warnings for v in bad)
    assert sum(bool(v.warnings) for v in verdicts) > 5


def test_a_grid_with_lines_to_spare_gives_no_warning():
    r = rational_approximation({(i, j): i / (1.0 + j) for i in range(4) for j in range(4)})
    assert r(1.5, 0.5) == pytest.approx(1) and r.error_estimate(1.5, 0.5) < 1e-10


def square_grid(*counts):
    return np.array(np.meshgrid(*(np.linspace(-1, 1, count) for count in counts), indexing="ij")).reshape(2, -1).T


def test_a_grid_whose_nodes_are_off_by_rounding_has_its_lines_held_out():
    nodes = square_grid(6, 10)
    moved = nodes + np.spacing(nodes) * np.random.default_rng(0).integers(-3, 4, nodes.shape)
    with pytest.warns(ApproximationWarning, match="do not determine"):
        r = rational_approximation(moved, np.cos(3 * nodes[:, 0]) + nodes[:, 1])
    assert abs(r(0, 0) - 1) < r.error_estimate(0, 0)


def test_mirror_images_are_no_spare_lines():
    nodes = square_grid(6, 6)
    with pytest.warns(ApproximationWarning, match="do not determine"):
        r = rational_approximation(nodes, nodes[:, 0] ** 4)
    assert abs(r(0, 0)) < r.error_estimate(0, 0)
