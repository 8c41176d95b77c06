"""Each kind of size, made huge, gives an answer or a refusal that names the argument."""

from itertools import product
from math import comb

import numpy as np
import pytest
from doctest_environment import QQ, PolynomialRing, RealField

import sage_fitz as fitz
from sage_fitz import LimitError
from sage_fitz import osculatory_rational_interpolation as interpolate
from sage_fitz import pade_approximant as pade
from sage_fitz._exact.modular import parameters
from sage_fitz._reading.lower_sets import in_paper_order, up_to_degree

HUGE = 10**9
T, (X, Y) = QQ["t"].gen(), QQ["x,y"].gens()
SPARSE = PolynomialRing(QQ, "t", sparse=True).gen()
LINE, AXIS = np.linspace(0, 1, 30), 1j * np.arange(1, 2001)


@pytest.fixture(autouse=True)
def little_memory(scratch_limits):
    scratch_limits.memory = 2**27


def two_nodes(dimension, one=1):
    return {(0,) * dimension: one, (1,) * dimension: 2 * one}


def total(*point):
    return sum(point)


def fit():
    return fitz.rational_approximation(LINE, np.exp(LINE))


def plane():
    return fitz.rational_approximation(total, domain=[(0, 1)] * 2)


REFUSED = {
    "40000 variables in the nodes.*at most 32767": lambda: interpolate(two_nodes(40_000)),
    "30000 variables in the nodes.*limits.memory": lambda: interpolate(two_nodes(30_000, 1.0)),
    "order in 1000 variables.*limits.memory": lambda: fitz.sample_function(
        PolynomialRing(QQ, 1000, "x").gen(), [(0,) * 1000], 2
    ),
    r"degrees=\(10000, 10000\).*limits.memory": lambda: fitz.minimax_approximation(
        abs, domain=(-1, 1), degrees=(10**4, 10**4)
    ),
    r"degrees=\(300, 300\).*limits.memory": lambda: fitz.minimax_approximation(
        total, domain=[(0, 1)] * 2, degrees=(300, 300)
    ),
    r"degrees=\(900, 900\).*limits.memory": lambda: fitz.minimax_approximation(AXIS, 1 / AXIS, degrees=(900, 900)),
    "degrees asks.*limits.terms": lambda: fitz.minimax_approximation(
        list(zip(LINE, LINE**2)), LINE, degrees=((HUGE, HUGE), (1, 1))
    ),
    "domain in 20 variables.*limits.memory": lambda: fitz.minimax_approximation(total, domain=[(0, 1)] * 20, tol=0.1),
    "2000 variables.*more than 10.*limits.memory": lambda: fitz.rational_approximation(total, domain=[(0, 1)] * 2000),
    "domain.*fewer bits": lambda: fitz.rational_approximation(abs, domain=(0, 1), ring=RealField(10**7)["x"]),
    "60 numbers.*fewer bits": lambda: fitz.rational_approximation(LINE, LINE, ring=RealField(10**8)["x"]),
    "stable fit with degrees=1500.*limits.memory": lambda: fitz.stable_approximation(AXIS, 1 / AXIS, degrees=1500),
    "series to order 800001.*limits.memory": lambda: pade(1 / (1 - T - T**2), (400_000, 400_000)),
    "series to order 100000.*limits.memory": lambda: fitz.sample_function(1 / (1 - T), [0], 10**5, jets="derivatives"),
    "floats to order 19999.*limits.memory": lambda: pade([1.0] * 20_000, (9999, 9999)),
    r"system for degrees=\(1500, 1500\)": lambda: pade([1 / k for k in range(1, 3002)], (1500, 1500)),
    "order 5000 at 5000 nodes": lambda: fitz.sample_function(T, range(5000), 5000),
    "exponent 1000000000 in f.*limits.memory": lambda: pade(SPARSE**HUGE, (1, 1), at=2),
    "power with exponent 1000000000": lambda: pade(1 / SPARSE**HUGE, (1, 1)),
    "degree 60000000.*limits.memory": lambda: fitz.mismatched_nodes(SPARSE ** (6 * 10**7), {1: 1}),
    "multiplicities.*limits.memory": lambda: fitz.vanishing_ideal([(0, 0)], 1400),
    "all solutions.*limits.memory": lambda: fitz.InterpolationModule({0: 1, 1: 2}).solutions((10**5, 10**5)),
    "native order.*limits.memory": lambda: fitz.ModuleTermOrder(X.parent(), [0] * 10**5).native_order(),
    "100000 shifts.*limits.memory": lambda: fitz.fitzpatrick_basis(fitz.ModuleTermOrder(X.parent(), [0] * 10**5), []),
    "derivative of order 1000000000.*limits.terms": lambda: fit().derivative(HUGE),
    "derivative of order 200.*RealField": lambda: fit().derivative(200),
    "grid of shape.*limits.memory": lambda: plane()(np.zeros((10**5, 1)), np.zeros(10**5)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    with pytest.raises(LimitError, match=message):
        REFUSED[message]()


def test_a_basis_in_many_variables_is_given_up_as_it_grows(scratch_limits):
    nodes = np.random.default_rng(0).integers(99, size=(40, 100)).tolist()
    scratch_limits.memory = 10**6
    with pytest.raises(LimitError, match="a basis in 100 variables.*limits.memory"):
        fitz.vanishing_ideal(nodes)


@pytest.mark.parametrize("degree", [10**12, 10**30])
def test_degrees_beyond_the_order_cost_nothing(degree):
    assert pade([1.0, 1.0, 0.5], (degree, degree), order=3) == pade([1.0, 1.0, 0.5], (9, 9), order=3)
    p, q = fitz.hermite_pade([1, 1 / (1 - T)], degree, order=3)
    assert q and (p * (1 - T) + q) % T**3 == 0


def test_a_sparse_polynomial_is_expanded_only_to_the_order():
    assert pade(SPARSE**HUGE + SPARSE + 1, (1, 1))(5) == 6
    jet = fitz.sample_function(X**5000 * Y**3000 + Y, [(1, -1)], 2)[1, -1]
    expected = {(i, j): comb(5000, i) * comb(3000, j) * (-1) ** j for i, j in jet}
    assert jet == expected | {(0, 0): 0, (0, 1): -2999}


def test_a_long_series_with_short_coefficients_is_answered():
    assert fitz.sample_function(1 / (1 - T) ** 3, [0], 40_000)[0][40_000,] == comb(40_002, 2)


def test_a_box_with_more_corners_than_the_usual_nodes():
    assert abs(fitz.rational_approximation(total, domain=[(0, 1)] * 11)(*[0.5] * 11) - 5.5) < 1e-9


@pytest.mark.parametrize(("dimension", "degree"), list(product((1, 2, 4), (-1, 0, 1, 5))))
def test_the_monomials_up_to_a_degree(dimension, degree):
    everything = product(range(degree + 1), repeat=dimension)
    assert up_to_degree(dimension, degree, "") == in_paper_order(e for e in everything if sum(e) <= degree)


def symbols(number):
    return PolynomialRing(QQ, number, "u").fraction_field().gens()


def test_long_coefficients_do_not_count_as_terms(scratch_limits):
    a, b = symbols(2)
    data = {k: a * 7 ** (300 * k) + b * 5 ** (400 * (k % 5)) for k in range(8)}
    scratch_limits.terms = 3000
    found = interpolate(data, xi=100)
    assert all(found(k) == value for k, value in data.items())


def test_too_many_terms_are_seen_before_any_is_sought(monkeypatch):
    monkeypatch.delattr(parameters, "SparseSearch")
    with pytest.raises(LimitError, match="31 parameters.*limits.terms"):
        interpolate(dict(enumerate(symbols(31))))


def test_few_terms_of_high_degree_in_many_symbols_are_found():
    u = symbols(26)
    first, second = (u[0].parent().prod(half) for half in (u[:13], u[13:]))
    data = {k: 1 / (first * k + second) for k in range(7)}
    assert interpolate(data)(9) == 1 / (first * 9 + second)
