"""Floating-point fits, against the functions that were sampled."""

import warnings

import numpy as np
import pytest
from doctest_environment import CC, CDF, QQ, RBF, RDF, RIF, RR, ComplexField, Qp, RealField, TestSuite, infinity, vector
from oracles import problems, ring_of

from sage_fitz import (
    ApproximationWarning,
    InterpolationModule,
    RationalApproximant,
    UndefinedValueError,
    rational_approximation,
    sample_function,
)
from sage_fitz import osculatory_rational_interpolation as interpolate

TestSuite.__test__ = False

SMOOTH = {
    "exp": lambda x, y: np.exp(x * x + y),
    "near poles": lambda x, y: np.exp(x * y) / ((x * x - 1.44) * (y * y - 1.44)),
    "runge": lambda x, y: 1 / (1 + 25 * (x * x + y * y)),
    "tan": lambda x, y: np.tan(x + y * y / 2),
}
EXP = SMOOTH["exp"]
NODES = np.random.default_rng(0).uniform(-1, 1, (600, 2))
TARGETS = np.random.default_rng(1).uniform(-0.9, 0.9, (300, 2))


def error(r, f, targets=TARGETS):
    exact = f(*targets.T)
    return abs(r(targets) - exact).max() / abs(exact).max()


@pytest.mark.parametrize("name", SMOOTH)
def test_smooth_functions_reach_rounding(name):
    f = SMOOTH[name]
    r = rational_approximation(NODES, f(*NODES.T))
    assert error(r, f) < 3e-12
    assert len(r.nodes()) < 300
    assert abs(r(NODES) - f(*NODES.T)).max() == pytest.approx(float(r.max_error()), abs=1e-14)
    errors, estimates = abs(r(TARGETS) - f(*TARGETS.T)), r.error_estimate(TARGETS)
    assert (estimates >= errors).mean() >= 0.9 and np.median(estimates) < 100 * max(np.median(errors), 1e-16)


@pytest.mark.parametrize("name", SMOOTH)
def test_noise_below_the_tolerance(name):
    values = SMOOTH[name](*NODES.T)
    noise = 1e-6 * abs(values).max() * np.random.default_rng(2).uniform(-1, 1, len(values))
    assert error(rational_approximation(NODES, values + noise, tol=1e-5), SMOOTH[name]) < 1e-4


@pytest.mark.parametrize("tol", [None, 1e-6])
def test_units_do_not_matter(tol):
    scale, shift = np.array([1e-9, 3e7]), np.array([4e-9, -1e8])
    plain = rational_approximation(NODES, EXP(*NODES.T), tol=tol)
    moved = rational_approximation(NODES * scale + shift, 1e200 * EXP(*NODES.T) - 3e200, tol=tol)
    assert abs((moved(TARGETS * scale + shift) + 3e200) / 1e200 - plain(TARGETS)).max() < 1e-11


def circle(angles):
    return np.c_[np.cos(angles), np.sin(angles)]


def grid(rows, columns):
    return np.array([(x, y) for x in np.linspace(-1, 1, rows) for y in np.linspace(-1, 1, columns)])


@pytest.mark.parametrize(
    ("nodes", "targets"),
    [
        (grid(25, 25), TARGETS),
        (circle(np.linspace(0, 6.2, 200)), circle(np.linspace(0, 6, 77))),
        (np.c_[NODES[:, 0], np.full(600, 0.5)], np.c_[TARGETS[:, 0], np.full(300, 0.5)]),
        (np.vstack([NODES, 0.3 + 1e-7 * NODES[:100]]), TARGETS),
    ],
    ids=["grid", "circle", "one line", "cluster"],
)
def test_degenerate_nodes(nodes, targets):
    assert error(rational_approximation(nodes, EXP(*nodes.T)), EXP, targets) < 1e-11


def test_two_lines_are_fitted_but_say_nothing_between_them():
    with pytest.warns(ApproximationWarning, match="do not determine"):
        r = rational_approximation(grid(30, 2), EXP(*grid(30, 2).T))
    assert error(r, EXP, grid(47, 2)) < 1e-11 and r.error_estimate(0, 0) > abs(r(0, 0) - 1)


@pytest.mark.filterwarnings("ignore:the denominator")
@pytest.mark.parametrize("shape", [(2, 7), (3, 3), (4, 6), (9, 2)])
def test_rough_data_on_a_grid_are_interpolated(shape):
    nodes = grid(*shape)
    for values in (np.random.default_rng(3).uniform(1, 2, len(nodes)), 1.0 * (np.arange(len(nodes)) == 2)):
        assert abs(interpolate(nodes, values)(nodes) - values).max() < 1e-9


@pytest.mark.parametrize("constant", [0.0, 1.0, -3e-200])
def test_constant_data(constant):
    r = rational_approximation(NODES[:5], np.full(5, constant))
    assert r(7, -3) == constant and r.degrees() == (0, 0)
    assert r.numerator() == constant and r.denominator() == 1
    TestSuite(r).run(raise_on_failure=True)


@pytest.mark.filterwarnings("ignore:the denominator")
@pytest.mark.parametrize("xi", [-2, 0, 1])
def test_few_nodes_give_the_exact_interpolant(xi):
    data = {(round(x, 3), round(y, 3)): round(EXP(x, y), 6) for x, y in NODES[:11].tolist()}
    r, f = interpolate(data, xi=xi), interpolate(data, xi=xi, ring=QQ["x,y"])
    assert isinstance(r, RationalApproximant)
    assert float(r(0.25, 0.5)) == pytest.approx(float(f(QQ(1) / 4, QQ(1) / 2)), rel=1e-9)
    assert r.degrees() == (f.numerator().degree(), f.denominator().degree())


@pytest.mark.filterwarnings("ignore:the denominator")
@pytest.mark.parametrize("seed", [3, 9, 40, 71])
def test_degenerate_data_with_zeros_derivatives_and_poles(seed):
    for ring, data, xi in problems(QQ, seed, size=12):
        r = interpolate(data, ring=ring.change_ring(RDF), xi=-abs(xi), jets="taylor")
        for node, jet in data.items():
            for alpha, value in jet.items():
                if value is not infinity and sum(alpha) < 2:
                    assert abs((r.gradient(node)[alpha.index(1)] if any(alpha) else r(node)) - value) < 1e-6


def test_derivative_data():
    def jet(x, y):
        return {(0, 0): EXP(x, y), (1, 0): 2 * x * EXP(x, y), (0, 1): EXP(x, y), (0, 2): EXP(x, y)}

    r = interpolate({(x, y): jet(x, y) for x, y in NODES[:120].tolist()}, jets="derivatives")
    assert error(r, EXP) < 1e-10
    exact = np.c_[2 * TARGETS[:, 0], np.ones(300)] * EXP(*TARGETS.T)[:, None]
    assert abs(r.gradient(TARGETS) - exact).max() < 1e-8


@pytest.mark.parametrize("unit", [1.0, 1e-6])
def test_one_node_with_derivatives_that_vanish(unit):
    cosine = [1.0, 0.0, -1 / unit**2, 0.0, 1 / unit**4, 0.0, -1 / unit**6]
    r = interpolate({0.0: cosine}, jets="derivatives", xi=-2)
    assert float(r(unit)) == pytest.approx((600 - 244) / (600 + 56 + 3), rel=1e-11)


def test_random_jets_of_a_rational_function():
    x, y = ring_of(QQ, 2).gens()
    f = (x * y - 2) / (4 + x**2 + y)
    r = interpolate(sample_function(f, [(0, 0), (1, 0), (0, 1)], order=2), jets="taylor", ring=RDF["x,y"])
    assert abs(r(2, 3) - f(2, 3)) < 1e-12


@pytest.mark.parametrize("field", [RDF, RR, CDF, CC, RealField(24), RealField(200), ComplexField(150)], ids=str)
def test_each_field_keeps_its_precision(field):
    unit = field.gen() + 1
    nodes = [unit * k / 80 for k in range(-40, 41)]
    r = rational_approximation({z: z.exp() / (z - 3) for z in nodes})
    z, epsilon = unit / 7, 2.0 ** (10 - field.prec())
    assert r(z).parent() is field and abs(r(z) - z.exp() / (z - 3)) < epsilon
    assert abs(r.gradient(z)[0] - z.exp() * (z - 4) / (z - 3) ** 2) < 100 * epsilon
    assert abs(r.numerator()(z) / r.denominator()(z) - r(z)) < 100 * epsilon
    assert r.error_estimate(z) < 100 * epsilon
    assert min(abs(pole - 3) for pole in r.poles()) < epsilon**0.25 * 9
    TestSuite(r).run(raise_on_failure=True)


def test_exponents_beyond_doubles():
    r = rational_approximation({k: RR("1e-400") / (k + 1) for k in range(6)})
    assert abs(r(9) * RR("1e401") - 1) < 1e-12


def test_single_precision_values_set_the_tolerance():
    r = rational_approximation(NODES, EXP(*NODES.T).astype(np.float32))
    assert error(r, EXP) < 1e-5 and len(r.nodes()) < 120


@pytest.mark.parametrize("field", [RBF, RIF, Qp(7)], ids=str)
def test_balls_intervals_and_p_adics_are_refused(field):
    with pytest.raises(ValueError, match="value at node 1 .* no test for zero is reliable"):
        interpolate({1: field(2), 2: field(3)})


def test_poles_zeros_and_residues():
    xs = np.linspace(100, 104, 60)
    r = rational_approximation(xs, (xs - 107) * (xs - 101.5) / ((xs - 102) ** 2 + 1) / (xs - 99))
    poles = [99, 102 - 1j, 102 + 1j]
    assert r.degrees() == (2, 3)
    assert list(map(complex, r.poles())) == pytest.approx(poles, abs=1e-9)
    assert list(map(complex, r.zeros())) == pytest.approx([101.5, 107], abs=1e-9)
    residues = [(p - 107) * (p - 101.5) / np.prod([p - q for q in poles if q != p]) for p in poles]
    assert list(map(complex, r.residues())) == pytest.approx(residues, abs=1e-8)
    with pytest.raises(ValueError, match="2 variables"):
        rational_approximation({(0, 0): 1.0}).poles()


def test_a_branch_point_with_clustered_nodes():
    xs, between = np.logspace(-12, 0, 800), np.logspace(-12, 0, 77)
    assert abs(rational_approximation(xs, np.sqrt(xs), tol=1e-11)(between) - np.sqrt(between)).max() < 1e-10


def test_a_pole_as_data():
    r = interpolate({0.0: infinity, 1.0: 3.0, 2.0: 2.0, 4.0: 1.5})
    assert float(r(8)) == pytest.approx(1.25)
    assert abs(r(1e-9)) == pytest.approx(2e9, rel=1e-5)
    with pytest.raises(UndefinedValueError, match="pole"):
        interpolate({0.0: infinity})(0)


def test_ways_to_call():
    r = rational_approximation({(i, j): 1.0 * i + 2 * j for i in range(3) for j in range(3)})
    for point in [(5, 7), ((5, 7),), ([5, 7],), (vector([5, 7]),), (np.array([5, 7]),), (5.0, QQ(7))]:
        assert r(*point).parent() is RDF and float(r(*point)) == pytest.approx(19)
    assert float(r(y=7, x=5)) == pytest.approx(19)
    assert r([(5, 7), (1, 1)]) == pytest.approx([19, 3])
    assert r(np.arange(3)[:, None], np.arange(4)) == pytest.approx(np.arange(3)[:, None] + 2 * np.arange(4))
    assert complex(r(1j, 0)) == pytest.approx(1j) and r(np.zeros((0, 2))).shape == (0,)
    with pytest.raises(ValueError, match="2 variables"):
        r(1, 2, 3)
    line = rational_approximation({0: 1, 1: 3, 2: 5})
    assert line([1, 2]) == pytest.approx([3, 5]) and line(np.array([[1], [2]])).shape == (2,)
    assert float(line((4,))) == pytest.approx(9) and line([4]).shape == (1,)


def test_many_points_take_bounded_memory():
    import tracemalloc

    r = rational_approximation(NODES, EXP(*NODES.T), tol=1e-6)
    points = np.random.default_rng(4).uniform(-0.9, 0.9, (10**6, 2))
    tracemalloc.start()
    values = r(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * points.nbytes and abs(values - EXP(*points.T)).max() < 1e-4


def test_warnings_say_what_and_where():
    xs = np.linspace(0, 2, 41)
    with pytest.warns(ApproximationWarning, match="changes sign between the nodes 1.55 and 1.6,") as caught:
        rational_approximation(xs, np.tan(xs))
    assert caught[0].filename == __file__
    with pytest.warns(ApproximationWarning, match="tolerance was not reached before the data ran out"):
        rational_approximation(NODES[:8], NODES[:8, 0] ** 3 / 100 + NODES[:8, 1] + 9, tol=1e-12, xi=9)
    nodes = np.random.default_rng(5).uniform(-1, 1, (4000, 2))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        r = rational_approximation(nodes, EXP(*nodes.T) + 1e-6 * np.sin(1e6 * nodes[:, 0]), tol=1e-12)
    assert "tolerance was not reached: the largest error" in str(caught[0].message) and error(r, EXP) < 1e-4


def test_what_floats_cannot_do():
    data = {0: 1.0, 1: 0.5}
    with pytest.raises(ValueError, match=r"Gröbner basis needs exact data.*ring=QQ\['x'\]"):
        InterpolationModule(data)
    with pytest.raises(ValueError, match="work in doubles"):
        interpolate(data, degrees=(1, 1), ring=RealField(100)["x"])
    for tol in (0, -1, float("nan"), "small"):
        with pytest.raises(ValueError, match="tol must be"):
            rational_approximation(data, tol=tol)
