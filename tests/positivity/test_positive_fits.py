"""``pole_free=`` for floats, against the sampled functions and a search among explicitly positive denominators."""

import warnings

import numpy as np
import pytest
from doctest_environment import QQ, RealField, TestSuite, dumps, infinity, loads
from scipy.optimize import least_squares

from sage_fitz import ApproximationWarning, LimitError, NoInterpolantError, is_pole_free, rational_approximation
from sage_fitz import osculatory_rational_interpolation as interpolate

TestSuite.__test__ = False
pytestmark = pytest.mark.filterwarnings("ignore::sage_fitz.ApproximationWarning")


def box_of(nodes):
    return list(zip(np.atleast_1d(nodes.min(axis=0)), np.atleast_1d(nodes.max(axis=0))))


@pytest.mark.parametrize("call", [interpolate, rational_approximation])
@pytest.mark.parametrize("dimension", [1, 2])
def test_few_random_values(call, dimension):
    random, mended = np.random.default_rng(dimension), 0
    for size in (5, 8, 12):
        nodes, values = 50 + random.random((size, dimension)), random.standard_normal(size)
        mended += not is_pole_free(call(nodes, values), box_of(nodes))
        r = call(nodes, values, pole_free=True)
        assert is_pole_free(r, box_of(nodes)) and abs(r(*nodes.T) - values).max() < 1e-7
        assert loads(dumps(r)) == r and np.isfinite(float(r.error_estimate(*nodes.mean(axis=0))))
        TestSuite(r).run(raise_on_failure=True)
    assert mended


def test_a_fit_without_a_pole_is_kept():
    nodes = np.random.default_rng(0).random(50)
    assert rational_approximation(nodes, np.exp(nodes), pole_free=True) == rational_approximation(nodes, np.exp(nodes))


def test_long_floats_derivatives_and_vectors():
    fine = RealField(200)
    r = interpolate({fine(0): 1, 1: 2, 2: fine(5)}, pole_free=(0, 4))
    assert abs(r(3) - 10) < 1e-55 and r.degrees() == (2, 0)
    for call in (interpolate, rational_approximation):
        r = call({0.0: [1.0, 1.0], 1.0: [-2.0, 1.0], 2.0: [1.0, 4.0]}, pole_free=True)
        assert is_pole_free(r, (0, 2)) and (r(1), r.derivative()(2)) == pytest.approx((-2, 4))
    r = interpolate({0.0: [1, 2], 1: [-2, 0], 2: [5, 1], 3: [-4, 4]}, vector_valued=True, pole_free=True)
    assert is_pole_free(r, (0, 3)) and r(2) == pytest.approx([5, 1])


@pytest.mark.parametrize("bits", [53, 100])
@pytest.mark.parametrize("region", [(-infinity, infinity), (0, infinity)])
def test_interpolants_of_floats_keep_their_degree_at_infinity(region, bits):
    random, field = np.random.default_rng(bits), RealField(bits)
    for size in range(3, 9):
        data = {field(k) / 3: field(random.standard_normal()) for k in range(size)}
        r = interpolate(data, pole_free=region)
        assert is_pole_free(r, region) and max(abs(r(x) - y) for x, y in data.items()) < 2.0 ** (25 - bits)
        assert all(pole.imag() or pole.real() < region[0] for pole in r.poles())
        assert abs(r.numerator()(0.5) / r.denominator()(0.5) - r(0.5)) < 1e-6 * (1 + abs(r(0.5)))
        assert r.error_estimate(0.5) < infinity and loads(dumps(r)) == r


@pytest.mark.parametrize("dimension", [1, 2])
def test_few_vectors_are_interpolated_without_the_keyword_too(dimension):
    random = np.random.default_rng(0)
    for size in (2, 3, 5, 8):
        nodes, values = random.random((size, dimension)), random.standard_normal((size, 2))
        assert abs(interpolate(nodes, values, vector_valued=True)(*nodes.T) - values).max() < 1e-7
    with pytest.warns(ApproximationWarning, match="tolerance was not reached"):
        rational_approximation({0.0: [1, 2], 1: [2, -1], 2: [5, 7]}, vector_valued=True)


def test_nodes_on_a_slanted_line():
    x = np.arange(-11, 12, 2) / 11
    r = interpolate(np.c_[x, 0.3 * x], np.sin(3 * x), pole_free=True)
    assert abs(r(x, 0.3 * x) - np.sin(3 * x)).max() < 1e-8 and is_pole_free(r, [(-1, 1), (-0.3, 0.3)])


def test_a_pole_as_data_outside_the_box():
    nodes = np.random.default_rng(0).uniform(-1, 1, (7, 3))
    data = {tuple(node): 1 / (1 + 5 * sum(node) ** 2) for node in nodes.tolist()}
    r = rational_approximation(data | {(1.5, 1.5, 1.5): infinity}, pole_free=[(-1, 1)] * 3)
    assert is_pole_free(r, [(-1, 1)] * 3) and abs(r(nodes) - list(data.values())).max() < 1e-8
    data = {(a, b): np.exp(a * b / 2 + a) for a in (-1.0, 0.0, 1.0) for b in (-1.0, 0.0, 1.0)} | {(2.0, 2.0): infinity}
    for asked in (False, [(-1, 1)] * 2):
        assert rational_approximation(data, degrees=(3, 1), pole_free=asked)(0.3, 0.2) == pytest.approx(1.39, abs=0.3)


@pytest.mark.filterwarnings("error::sage_fitz.ApproximationWarning")
def test_a_pole_outside_the_region_gives_no_warning():
    r = interpolate({0: 1.0, 1: 2.0, 2: 5.0, 5: -4.0}, pole_free=(0, 2))
    assert not is_pole_free(r, (0, 5))


def test_a_type_that_cannot_be_free_of_poles():
    with pytest.raises(NoInterpolantError, match="without a zero"):
        interpolate({0.0: 1.0, 1.0: 2.0, 2.0: 5.0}, degrees=(1, 1), pole_free=(0, 4))


@pytest.mark.parametrize("seed", range(4))
def test_given_degrees_come_close_to_the_best_positive_denominator(seed):
    random = np.random.default_rng(seed)
    x = random.uniform(-1, 1, 60)
    y = np.exp(x) + 0.01 * random.standard_normal(60) + 0.01 / (x - 0.2)

    def residuals(roots):
        columns = (
            np.vander(x, 5) / np.prod([(x - a) ** 2 + b * b + 1e-4 for a, b in roots.reshape(2, 2)], axis=0)[:, None]
        )
        return columns @ np.linalg.lstsq(columns, y, rcond=None)[0] - y

    best = min(np.linalg.norm(least_squares(residuals, random.uniform(-1, 1, 4), max_nfev=40).fun) for _ in range(4))
    r = rational_approximation(x, y, degrees=(4, 4), pole_free=True)
    assert is_pole_free(r, box_of(x)) and max(r.degrees()) <= 4 and np.linalg.norm(r(x) - y) < 1.5 * best


@pytest.mark.parametrize(
    "options", [{"tol": 1e-2}, {"degrees": (5, 5)}, {"tol": "auto"}, {"degrees": ((4, 3), (2, 2))}]
)
def test_a_crease_in_a_larger_box(options):
    nodes, box = np.random.default_rng(1).random((200, 2)), [(-1, 2), (-1, 2)]
    values = abs(nodes @ [1, -1])
    r = rational_approximation(nodes, values, pole_free=box, **options)
    assert is_pole_free(r, box) and abs(r(nodes) - values).max() < 0.1


@pytest.mark.parametrize("region", [(0, infinity), (-infinity, infinity), (-50, 50)])
def test_the_exponential_far_beyond_its_nodes(region):
    nodes = np.random.default_rng(2).random(60)
    r = rational_approximation(nodes, np.exp(nodes), tol=1e-8, pole_free=region)
    assert is_pole_free(r, region) and abs(r(0.5) - np.exp(0.5)) < 1e-7


def test_a_wide_interval_is_no_harder_than_the_whole_line():
    x = np.arange(-50, 51) / 50
    y = 1 / (1 + 100 * (x - 0.5) ** 2) + 1 / (1 + 100 * (x + 0.5) ** 2) + np.random.default_rng(0).normal(0, 0.01, 101)
    assert rational_approximation(x, y, degrees=(6, 6), pole_free=(-1000, 1000)).max_error() < 0.05


def test_a_tolerance_that_takes_more_terms_than_there_are_nodes():
    nodes = np.random.default_rng(141).uniform(-1, 1, (40, 3))
    values = 1 / (1 + 5 * nodes.sum(axis=1) ** 2 + nodes.prod(axis=1) ** 2)
    assert rational_approximation(nodes, values, tol=1e-2, pole_free=[(-1.2, 1.2)] * 3).max_error() < 1e-2


def test_a_function_on_a_domain():
    r = rational_approximation(np.exp, domain=(0, 1), tol=1e-8, pole_free=(0, infinity))
    assert is_pole_free(r, (0, infinity)) and abs(r(0.3) - np.exp(0.3)) < 1e-7
    assert is_pole_free(rational_approximation(abs, domain=(-1, 1), tol=1e-4, pole_free=True), (-1, 1))


def test_a_true_pole_is_reported_with_and_without_the_keyword():
    nodes = np.arange(40) / 39
    with pytest.warns(ApproximationWarning, match="changes sign.*pole_free=True"):
        rational_approximation(nodes, 1 / (nodes - 0.5), degrees=(2, 2))
    with pytest.warns(ApproximationWarning, match="if the function has a pole there"):
        assert is_pole_free(rational_approximation(nodes, 1 / (nodes - 0.5), degrees=(2, 2), pole_free=True), (0, 1))


def test_long_floats_are_sent_to_the_interpolant():
    fine = RealField(100)
    with pytest.raises(ValueError, match="works in doubles"):
        rational_approximation({fine(k): 1 / (k - fine(2.5)) for k in range(6)}, pole_free=True)


def test_sampling_ends_once_the_constraint_keeps_a_fit_from_its_nodes():
    points = []
    with pytest.warns(ApproximationWarning, match="tolerance was not reached"):
        r = rational_approximation(lambda t: points.append(t) or t.sqrt(), domain=(0, 1), pole_free=(-1, 1), tol=1e-6)
    assert is_pole_free(r, (-1, 1)) and len(points) < 3000


@pytest.mark.parametrize("degrees", [(2, 2), None])
def test_a_function_with_a_pole_in_its_domain_is_named(degrees):
    with pytest.warns(ApproximationWarning, match="and one with a pole by"):
        r = rational_approximation(lambda x: 1 / (3 * x - 1), domain=(0, 1), degrees=degrees, pole_free=True)
    assert abs(r(0.9)) < 100


def test_a_given_pole_that_is_missed_is_named_outside_the_region():
    data = {float(x): float(np.exp(x)) for x in np.linspace(-1, 1, 9)} | {2.0: infinity}
    with pytest.warns(ApproximationWarning, match="the data have a pole at 2"):
        rational_approximation(data, degrees=(2, 0), pole_free=(-1, 1))


def test_a_pole_just_beyond_the_nodes_leaves_more_than_a_constant():
    x = np.linspace(-1, 1, 50)
    r = rational_approximation(x, 1 / (x - 1.2), pole_free=(-2, 2))
    assert is_pole_free(r, (-2, 2)) and abs(r(x) - 1 / (x - 1.2)).max() < 0.1


def test_a_steep_denominator_that_the_exact_search_passes_over_is_found_in_doubles():
    x = np.linspace(-1, 1, 9)
    values = (1 + x) / (x**2 + 0.04) ** 4
    r = interpolate(x, values, degrees=(2, 8), pole_free=(-2, 2))
    assert is_pole_free(r, (-2, 2)) and r(x) == pytest.approx(values, abs=1e-6 * values.max())


@pytest.mark.parametrize("call", [interpolate, rational_approximation])
@pytest.mark.parametrize(
    ("f", "low", "region"), [(lambda x: (x - 0.305) ** -2, -1, (-1, 1)), (lambda x: 1 / x, 0.25, (0, 1))]
)
def test_a_pole_that_only_rounding_keeps_out_is_named(call, f, low, region):
    x = np.linspace(low, 1, 41)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        r = call(x, f(x), pole_free=region)
    assert caught or max(abs(r(0.0)), abs(r(0.305))) < 1e10


@pytest.mark.parametrize("call", [interpolate, rational_approximation])
def test_an_outlier_on_the_edge_of_the_region_is_not_met_by_a_spike(call):
    r = call({0: 2.0, 1: 1.0, 2: 2.0, 3: 3.0, 4: 4.0}, pole_free=True)
    assert float(r(1e-9)) == pytest.approx(float(r(0)), abs=1e-3) and is_pole_free(r, (0, 4))


@pytest.mark.parametrize("region", [False, True])
def test_a_node_that_is_unattainable_but_for_rounding_is_refused(region):
    with pytest.raises((NoInterpolantError, LimitError)):
        interpolate({0: 0.1, 1: 0.3, 2: 0.1 + 0.2}, degrees=(1, 1), pole_free=region)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("region", [True, (-infinity, infinity)])
def test_one_odd_value_among_equal_ones_is_met_at_a_low_type(seed, region):
    # The least type is 0/0 at the odd node, and its denominator is so steep that it hides all other nodes.
    nodes = np.sort(np.random.default_rng(seed).uniform(-1, 1, 4 + seed // 2))
    values = np.append(-np.ones(len(nodes) - 1), 1)
    r = rational_approximation(nodes, values, pole_free=region)
    assert max(r.degrees()) <= len(nodes)
    # Just beside the nodes, a fit that is 0/0 at one would miss its value by 2.
    assert r(nodes - 1e-10) == pytest.approx(values, abs=0.1)


def test_a_denominator_that_rounds_to_0_at_an_end_is_a_pole():
    # As decimals, these have an interpolant of type (1, 1) whose pole is 3.
    r = interpolate({0: 0.1, 1: 0.2, 2: 0.5}, pole_free=(0, 3))
    assert float(r(3)) == pytest.approx(1)


def test_a_peak_on_the_flank_of_a_pole_brings_the_warning():
    # This is 0 right below its poles, and 5e4 on each side.
    nodes = np.linspace(-1, 1, 14)
    with pytest.warns(ApproximationWarning, match="only just has no pole"):
        rational_approximation(nodes, (nodes - 1.3) / ((nodes - 1.3) ** 2 + 1e-10), degrees=(1, 2), pole_free=(-2, 2))


def test_a_fit_on_two_lines_shows_its_pole_and_its_coefficients():
    # The square of x is dependent on these nodes, but Arnoldi's polynomial for x y holds it.
    r = rational_approximation({(1.0, 4.0): 1.0, (0.0, 0.0): 6.0, (1.0, 1.0): 0.0, (0.0, 4.0): 3.0}, degrees=(1, 2))
    points = np.random.default_rng(0).uniform(0, (1, 4), (50, 2))
    above, below = (np.array([float(p(*x)) for x in points.tolist()]) for p in (r.numerator(), r.denominator()))
    assert above / below == pytest.approx(r(points), rel=1e-6)
    assert below.min() * below.max() > 0 or not is_pole_free(r, [(0, 1), (0, 4)])


@pytest.mark.filterwarnings("ignore::sage_fitz.ApproximationWarning")
@pytest.mark.parametrize("region", [False, [(0, 1), (3.1, 3.3)]])
def test_a_fit_on_two_lines_keeps_within_its_degrees(region):
    data = {(0.0, 1.0): -2.0, (0.0, 2.0): -1.0, (0.0, 3.0): 6.0, (0.0, 4.0): -3.0, (1.0, 0.0): -4.0, (1.0, 3.0): 2.0}
    r = rational_approximation(data, degrees=((2, 1), (2, 2)), pole_free=region)
    assert r.numerator().degrees()[1] <= 1 and max(r.denominator().degrees()) <= 2


@pytest.mark.filterwarnings("ignore::sage_fitz.ApproximationWarning")
def test_least_squares_on_two_lines_is_no_worse_than_a_polynomial():
    data = {(-1.0, 2.0): 9.0, (-1.0, 0.0): -2.0, (1.0, 4.0): -6.0, (-1.0, 4.0): 3.0}
    r = rational_approximation(data, degrees=((3, 0), (3, 1)))
    assert sum((float(r(*node)) - value) ** 2 for node, value in data.items()) <= 3 * np.var([9, -2, 3]) + 1e-9


def test_a_huge_peak_in_two_variables_brings_the_warning():
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 60))
    values = 1 / ((x - 0.3) ** 2 + (y + 0.2) ** 2 + 1e-9)
    with pytest.warns(ApproximationWarning, match=r"only just has no pole .* at \(0\.(29|3)"):
        rational_approximation(np.column_stack([x, y]), values, pole_free=True)


@pytest.mark.parametrize(("count", "region"), [(4, (-np.inf, np.inf)), (12, (-5, 5))])
def test_spare_terms_of_a_support_do_not_hide_a_function_without_poles(count, region):
    x, nodes = QQ["x"].gen(), np.linspace(-1, 2, count)
    r = interpolate(nodes, 1 / (2 + nodes**2), support=([1], [1, x, x**2, x**3]), pole_free=region)
    assert float(r(4.0)) == pytest.approx(1 / 18) and is_pole_free(r, region)


def test_a_denominator_uses_terms_that_two_nodes_cannot_tell_apart():
    r = rational_approximation({0.0: 0.4, -2.0: 0.02}, degrees=(0, 2), pole_free=(-3, 3))
    assert [float(r(0.0)), float(r(-2.0))] == pytest.approx([0.4, 0.02], abs=1e-3) and is_pole_free(r, (-3, 3))


def test_values_that_are_nearly_zero_make_no_spike_of_a_polynomial():
    x = np.arange(-3.0, 4)
    assert float(rational_approximation(x, np.sinc(x), degrees=(6, 0), pole_free=True)(0.0)) == pytest.approx(1)
    r = interpolate(x[2:5], np.cos(np.pi * x[2:5] / 2), degrees=(2, 0), pole_free=True)
    assert float(r(0.5)) == pytest.approx(0.75)


def test_exact_data_get_a_polynomial_where_the_search_finds_nothing_lower():
    data = {k: 1 / (k - QQ(3) / 2) for k in range(20)}
    r = interpolate(data, pole_free=(0, np.inf))
    assert all(r(k) == value for k, value in data.items()) and is_pole_free(r, (0, np.inf))
