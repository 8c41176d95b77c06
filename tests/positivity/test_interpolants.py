"""``pole_free=`` for exact data, against the data, dense sampling and a linear program on all solutions."""

from random import Random

import numpy as np
import pytest
from doctest_environment import AA, CDF, GF, QQ, infinity
from oracles import assert_interpolates, leading_key, needs_symbolics, pair_of, random_data, terms
from scipy.optimize import linprog

from sage_fitz import InterpolationModule, LimitError, NoInterpolantError, is_pole_free
from sage_fitz import osculatory_rational_interpolation as interpolate
from sage_fitz._positivity import flattest

EXAMPLE = {
    (-1, 2): 2,
    (1, 1): 3,
    (2, 1): {(0, 0): 4, (1, 0): 5, (0, 1): 2},
    (3, 2): {(0, 0): 3, (1, 0): 4, (0, 1): 3, (1, 1): 6},
}
PARABOLA = {0: 1, 1: 2, 2: 5}


def box_of(data):
    return [(min(axis), max(axis)) for axis in zip(*data)]


def sampled(polynomials, box):
    axes = [np.linspace(float(low), float(high), 401 if len(box) == 1 else 41) for low, high in box]
    points = np.array(np.meshgrid(*axes)).reshape(len(box), -1).T
    return np.array(
        [sum((float(c) * (points**e).prod(axis=1) for e, c in terms(b).items()), 0 * points[:, 0]) for b in polynomials]
    )


def best_flatness(pairs, box):
    """The largest ratio of the least to the largest value of a denominator in the span, at sample points."""
    rows = sampled([b for _, b in pairs if b], box).T
    if not rows.size:
        return 0
    rows, ones = rows / (abs(rows).max(axis=0) + 1e-300), np.ones((len(rows), 1))
    table, limits = np.block([[-rows, ones], [rows, 0 * ones]]), np.repeat([0, 1], len(rows))
    return linprog(-np.eye(table.shape[1])[-1], table, limits, bounds=(None, None)).x[-1]


def test_example_3_1():
    f = interpolate(EXAMPLE, pole_free=True)
    assert (f.numerator().degree(), f.denominator().degree()) == (3, 2) and len(str(f)) < 400
    assert f == InterpolationModule(EXAMPLE).interpolant(pole_free=[(-1, 3), (1, 2)])
    with pytest.raises(NoInterpolantError, match=r"type \(2, 2\) has a denominator without"):
        interpolate(EXAMPLE, pole_free=True, degrees=(2, 2))


@pytest.mark.parametrize("shape", ["scattered", "grid", "line", "jets", "repeats"])
@pytest.mark.parametrize("dimension", [1, 2])
def test_the_result_interpolates_has_no_pole_and_is_lowest(dimension, shape):
    random = Random(dimension)
    for xi in (0, 0, 1, -1):
        data = random_data(QQ, dimension, shape, 7, random)
        least, f = (interpolate(data, xi=xi, jets="taylor", pole_free=asked) for asked in (False, True))
        assert_interpolates(f, data)
        (heights,) = sampled([f.denominator()], box := box_of(data))
        assert is_pole_free(f, box) and heights.min() * heights.max() > 0
        if is_pole_free(least, box):
            assert f == least
            continue
        key = leading_key(pair_of(f), xi)
        pairs = InterpolationModule(data, jets="taylor").solutions((key[0], key[0] - xi))
        assert best_flatness([pair for pair in pairs if leading_key(pair, xi) < key], box) < 0.01
        best = best_flatness([pair for pair in pairs if leading_key(pair, xi) <= key], box)
        assert abs(heights).min() / abs(heights).max() > 0.8 * best - 0.01


def test_a_refusal_agrees_with_a_linear_program():
    random, outcomes = Random(5), set()
    for _ in range(30):
        data = random_data(QQ, 1 + random.randrange(2), "scattered", 6, random)
        degrees = random.randint(2, 4), random.randint(1, 3)
        best = best_flatness(InterpolationModule(data).solutions(degrees), box_of(data))
        try:
            f = interpolate(data, degrees=degrees, pole_free=True)
            assert best > 0 and f.numerator().degree() <= degrees[0] and f.denominator().degree() <= degrees[1]
        except NoInterpolantError:
            assert best < 0.01
        outcomes.add(best > 0.01)
    assert len(outcomes) == 2


def test_a_failed_search_is_no_refusal(monkeypatch):
    monkeypatch.setattr(flattest, "_LEAST_FLATNESS", 2)
    with pytest.raises(LimitError, match="cannot be decided"):
        interpolate(PARABOLA, pole_free=(0, 4), degrees=(2, 1))


def test_a_sum_that_the_points_wrongly_accept_is_not_returned(monkeypatch):
    monkeypatch.setattr(flattest, "chebyshev_grid", lambda degrees, *_: -np.ones((len(degrees), 1)))
    monkeypatch.setattr(flattest, "dips", lambda _, points, *__: points[:, :1])
    assert is_pole_free(interpolate(EXAMPLE, pole_free=True), box_of(EXAMPLE))


@pytest.mark.parametrize(
    "region", [(0, 4), (0, infinity), (-infinity, 3), (-infinity, infinity), (3, 3), (0, AA(10).sqrt())]
)
def test_a_parabola_comes_back_as_itself(region):
    assert str(interpolate(PARABOLA, pole_free=region)) == "x^2 + 1"


@pytest.mark.parametrize("region", [(-infinity, infinity), (-9, infinity)])
def test_infinite_ends(region):
    random = Random(1)
    for size in (4, 7, 10):
        data = random_data(QQ, 1, "scattered", size, random)
        assert_interpolates(f := interpolate(data, pole_free=region), data)
        assert not [root for root, _ in f.denominator().roots(AA) if region[0] is -infinity or root >= region[0]]


def test_a_wide_interval_and_a_support_with_a_common_factor():
    assert interpolate(PARABOLA, degrees=(1, 2), pole_free=(-(10**4), 10**4)).denominator().degree() == 2
    f = interpolate({1: 1, 2: 2, 3: 5}, pole_free=(-1, 5), support=([(1,), (2,), (3,)], [(1,), (2,)]))
    assert str(f) == "x^2 - 2*x + 2"


@pytest.mark.parametrize("region", [(-5, 5), (-50, 50), (0, infinity), (-infinity, infinity)])
@pytest.mark.parametrize("xi", [0, -1])
def test_vectors_on_long_intervals(region, xi):
    for data in ({0: [1, 3], 2: [0, -2]}, {0: [1, 2], 1: [2, 1], 2: [5, -3]}):
        f = interpolate(data, vector_valued=True, xi=xi, pole_free=region)
        assert all(list(f(node)) == value for node, value in data.items()) and is_pole_free(f, region)


def test_nodes_and_poles_outside_the_region():
    random = Random(2)
    for _ in range(12):
        data = random_data(QQ, 1, "repeats", 6, random) | {(20,): {(0,): infinity}}
        assert_interpolates(f := interpolate(data, pole_free=(-3, 3)), data)
        assert not [root for root, _ in f.denominator().roots(AA) if abs(root) <= 3]


def test_algebraic_data_vectors_and_a_support():
    root = AA(2).sqrt()
    data = {0: 1, root: -2, 2: 5, 3: root}
    f = interpolate(data, pole_free=True)
    assert all(f(node) == value for node, value in data.items()) and is_pole_free(f, (0, 3))
    vectors = {0: [1, 2], 1: [-2, 0], 2: [5, 1], 3: [-4, 4]}
    f = interpolate(vectors, vector_valued=True, pole_free=True)
    assert all(list(f(node)) == value for node, value in vectors.items()) and is_pole_free(f, (0, 3))
    assert str(interpolate(PARABOLA, support=([(0,), (2,)], [(0,), (1,), (2,)]), pole_free=(0, 9))) == "x^2 + 1"


@pytest.mark.parametrize(
    ("data", "region", "message"),
    [
        ({GF(7)(1): 2}, True, "needs real data.*Finite Field"),
        ({0: CDF.gen(), 1: 2}, True, "needs real data.*Complex"),
        ({0: 1, 1: infinity, 2: 1}, True, "node 1 is given as a pole"),
        ({0: 1, infinity: 2}, (0, 1), "infinity as a node"),
        (PARABOLA, "all", "pole_free must be an interval"),
        (PARABOLA, (4, 0), "pole_free has the empty interval"),
        (EXAMPLE, (0, 1), "list of 2 intervals"),
    ],
)
def test_bad_input(data, region, message):
    with pytest.raises(ValueError, match=message):
        interpolate(data, pole_free=region)


def test_multipliers_exclude_pole_free():
    with pytest.raises(ValueError, match="leave out c"):
        InterpolationModule(PARABOLA).interpolant([0, 1], pole_free=True)


@needs_symbolics
def test_symbols_are_refused():
    from doctest_environment import SR

    with pytest.raises(ValueError, match="no symbols"):
        interpolate({0: SR.var("t"), 1: 2}, pole_free=True)
