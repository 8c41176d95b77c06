"""Floats that repeat have several least interpolants, and simpler functions that take a datum only by a spike."""

from random import Random

import numpy as np
import pytest
from doctest_environment import QQ

from sage_fitz import ApproximationWarning, neville_eval, rational_approximation
from sage_fitz import osculatory_rational_interpolation as interpolate

pytestmark = pytest.mark.filterwarnings("ignore:the denominator changes sign")


# Where rounding hides a tie from the table, it pivots, and then doubts such rough data.
@pytest.mark.filterwarnings("ignore:the tolerance was not reached", "ignore:the nodes do not determine")
@pytest.mark.parametrize("seed", range(40))
def test_short_decimals_give_the_exact_interpolant_whatever_their_last_bits(seed):
    random = Random(seed)
    exact = {x: QQ(random.choice([1, 1, 1, 2, 7])) / 10 for x in random.sample(range(-4, 5), random.randint(3, 6))}
    floats = {float(x): float(y) * (1 + random.randint(-3, 3) * 2.0**-52) for x, y in exact.items()}
    wanted = pytest.approx(float(interpolate(exact)(QQ(37) / 100)), rel=1e-8)
    assert float(interpolate(floats)(0.37)) == wanted
    assert float(neville_eval(floats, at=0.37)) == wanted


@pytest.mark.parametrize(
    "data",
    [
        {(4.0,): np.pi, (1.0,): -1 / 3, (-4.0,): -1 / 3, (0.0,): -1 / 3},
        {(0.0, -1.0): 2 / 3, (-1.0, -1.0): 1.0, (1.0, -1.0): 2 / 3, (2.0, 1.0): 1.0, (1.0, 1.0): 2 / 3 + 2e-16},
    ],
)
def test_an_interpolant_is_continuous_at_its_nodes(data):
    r = interpolate(data)
    for node, value in data.items():
        assert float(r(*(x + 1e-7 for x in node))) == pytest.approx(value, abs=1e-3)


def test_a_fit_that_meets_an_outlier_by_a_spike_says_so():
    x = np.linspace(0, 1, 51)
    with pytest.warns(ApproximationWarning, match="0/0 at the node 0.4"):
        rational_approximation(x, 1 / (2 + x) + (np.arange(51) == 20))


@pytest.mark.parametrize("count", [3, 40])
def test_a_coordinate_that_varies_only_by_rounding_is_constant(count):
    x = np.linspace(0, 1, count)
    nodes = np.column_stack([x, np.where(np.arange(count) % 2, 0.3, 0.1 + 0.2)])
    assert float(interpolate(nodes, 1 / (2 + x))(0.37, 0.3)) == pytest.approx(1 / 2.37, rel=1e-9)


def test_spare_degrees_do_not_cost_an_interpolant_its_pole():
    r = interpolate({0.0: 1.0, 1.0: 2.0, 3.0: np.inf}, degrees=(3, 1))
    assert [float(r(0.0)), float(r(1.0))] == pytest.approx([1, 2]) and abs(r(3 + 1e-9)) > 1e8


def test_a_support_that_least_squares_misses_is_met_by_the_decimals():
    x = QQ["x"].gen()
    support = [1, x**2, x**3, x**5, x**6, x**7], [1, x, x**2, x**3, x**4, x**7]
    r = interpolate({0.0: [1.0, 0.0], 3.0: [1.0, 0.0], -6.0: 0.0}, support=support)
    assert [float(f(t)) for f in (r, r.derivative()) for t in (0, 3)] == pytest.approx([1, 1, 0, 0], abs=1e-8)
    assert abs(r(-6.0)) < 1e-8


@pytest.mark.parametrize("seed", range(30))
def test_spare_terms_give_the_exact_interpolant_whatever_the_last_bits(seed):
    random, x = Random(seed), QQ["x"].gen()
    f = random.choice([x + 1, 1 / (x + 7), (x + 3) / (x**2 + 2), x**3 / 10 + 1])
    exact = {k: f(QQ(k)) for k in random.sample(range(-2, 6), random.randint(3, 6))}
    floats = {float(k): float(y) * (1 + random.randint(-3, 3) * 2.0**-52) for k, y in exact.items()}
    m, n = random.randint(3, 4), random.randint(2, 4)
    terms = (
        {"support": ([x**k for k in range(m + 1)], [x**k for k in range(n + 1)])} if seed % 2 else {"degrees": (m, n)}
    )
    wanted = float(interpolate(exact, **terms)(QQ(37) / 100))
    assert float(interpolate(floats, **terms)(0.37)) == pytest.approx(wanted, rel=1e-7)


@pytest.mark.filterwarnings("ignore:the nodes do not determine")
def test_spare_degrees_on_a_grid_keep_a_polynomial():
    r = interpolate({(i, j): float(i * i + j) for i in range(4) for j in range(5)}, degrees=(2, 4))
    assert float(r(0.5, 0.5)) == pytest.approx(0.75)


@pytest.mark.filterwarnings("ignore:the nodes do not determine")
def test_rounded_values_on_a_line_are_attainable():
    data = {(x, y): (1 + x + 2 * y) / (3 + 2 * x + y) for x, y in [(0, 0), (1, 0), (2, 0), (3, 0), (0, 1)]}
    r = interpolate(data, degrees=(1, 1))
    assert [float(r(x + 1e-9, y + 1e-9)) for x, y in data] == pytest.approx(list(data.values()), abs=1e-5)


def test_a_weak_pole_among_the_data_is_no_spike():
    x = np.geomspace(1e-3, 1e3, 8).tolist()
    data = {t: np.inf if t in x[6:] else 1 / ((t - x[6]) * (t - x[7]) * (t * t + 1e-4)) for t in x}
    assert float(interpolate(data, degrees=(0, 4))(0.5)) == pytest.approx(
        1 / (0.5 - x[6]) / (0.5 - x[7]) / 0.2501, rel=1e-4
    )
