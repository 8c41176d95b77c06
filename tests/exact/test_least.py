"""The interpolant, checked by differentiation and against dense linear algebra."""

from contextlib import suppress
from itertools import product
from random import Random

import pytest
from doctest_environment import GF, QQ, infinity, matrix
from oracles import (
    assert_interpolates,
    dense_solutions,
    exponents,
    is_large,
    keys_up_to,
    leading_key,
    monomial,
    over_fields,
    pair_of,
    problems,
    random_data,
    random_nodes,
    random_polynomial,
    ring_of,
    terms,
    unattained,
)

from sage_fitz import InterpolationModule, NoInterpolantError, sample_function
from sage_fitz import osculatory_rational_interpolation as interpolate


def has_interpolant(pairs, data, field):
    """Whether the span holds a true interpolant; over a small field, by trying all of it."""
    if not any(b for _, b in pairs) or unattained(pairs, data):
        return False
    if is_large(field, data):
        return True
    for constants in product(field, repeat=len(pairs)):
        pair = [sum(c * p[side] for c, p in zip(constants, pairs)) for side in (0, 1)]
        if pair[1] and not unattained([pair], data):
            return True
    return False


@over_fields()
@pytest.mark.parametrize("seed", [0, 1])
def test_interpolant_is_true_and_least(field, seed):
    for ring, data, xi in problems(field, seed):
        f = interpolate(data, ring=ring, xi=xi, jets="taylor")
        assert f.parent() is ring.fraction_field()
        assert_interpolates(f, data)
        if is_large(field, data):
            lower = keys_up_to(ring.ngens(), xi, leading_key(pair_of(f), xi))[:-1]
            assert not has_interpolant(dense_solutions(ring, data, lower), data, field)


@over_fields("QQ", "GF(32003)", "GF(5)")
def test_result_ignores_the_order_of_the_nodes(field):
    for ring, data, xi in problems(field, 2):
        backwards = {node: dict(reversed(jet.items())) for node, jet in reversed(data.items())}
        f, g = (interpolate(d, ring=ring, xi=xi, jets="taylor") for d in (data, backwards))
        assert f == g or not is_large(field, data)
        assert_interpolates(g, data)


@pytest.mark.parametrize(
    ("order", "dimension", "size"), [(2, 5, 40), (3, 4, 90), (4, 3, 60), (11, 2, 200), (13, 1, 60)]
)
def test_fields_smaller_than_the_number_of_nodes(order, dimension, size):
    for seed, shape in enumerate(["scattered", "poles", "jets"]):
        data = random_data(GF(order, "a"), dimension, shape, size, Random(seed))
        f = interpolate(data, jets="taylor")
        assert_interpolates(f, data)
        assert f.numerator().gcd(f.denominator()).is_constant()


def coefficient_rows(polynomials):
    keys = sorted({e for polynomial in polynomials for e in terms(polynomial)}) or [None]
    return [[terms(polynomial).get(e, 0) for e in keys] for polynomial in polynomials]


@over_fields("QQ", "GF(2)", "GF(5)", "GF(32003)", "GF(4)", "QQ(sqrt2)")
def test_degrees_and_support_decide_existence(field):
    random = Random(3)
    outcomes = set()
    for seed in range(3):
        for ring, data, xi in problems(field, seed, size=6):
            degrees = random.randint(0, 2), random.randint(0, 2)
            keys = [(p, e) for p in (0, 1) for e in exponents(ring.ngens(), degrees[p])]
            options = {"degrees": degrees}
            if seed == 2:
                keys = [key for key in keys[:-1] if random.random() < 0.7] + keys[-1:]
                options = {"support": [[monomial(ring, e) for p, e in keys if p == side] for side in (0, 1)]}
            pairs = dense_solutions(ring, data, keys)
            try:
                f = interpolate(data, ring=ring, xi=xi, jets="taylor", **options)
            except NoInterpolantError as error:
                assert not has_interpolant(pairs, data, field)
                assert error.unattainable_nodes == (unattained(pairs, data) if pairs else [])
                outcomes.add("none")
            else:
                assert_interpolates(f, data)
                # Some multiple of the result, which is in lowest terms, has the given monomials.
                a, b = pair_of(f)
                assert matrix(field, coefficient_rows([top * b - bottom * a for top, bottom in pairs])).rank() < len(
                    pairs
                )
                assert a.gcd(b).is_constant()
                outcomes.add("found")
    assert outcomes == {"none", "found"}


def test_support_is_respected():
    ring = ring_of(QQ, 2)
    x, y = ring.gens()
    f = (3 * x**9 - y) / (x * y**7 + 5)
    data = sample_function(f, [(1, 2), (2, -1), (3, 1), (-2, 3), (2, 2), (0, 1)])
    assert interpolate(data, support=([x**9, y, 1], [x * y**7, 1])) == f
    assert interpolate(data, support=([(9, 0), (0, 1)], [(1, 7), (0, 0), (20, 0)]), degrees=(9, 8)) == f


def test_generous_degrees_do_not_hide_a_small_function():
    x = QQ["x"].gen()
    assert interpolate(sample_function(1 / (1 + x), range(5)), degrees=(10, 2)) == 1 / (1 + x)


@over_fields("QQ", "GF(32003)")
def test_random_functions_come_back(field, either_engine):
    random = Random(4)
    for dimension, top, bottom in [(1, 6, 2), (2, 3, 3), (3, 1, 2)]:
        ring = ring_of(field, dimension)
        f = random_polynomial(ring, top, random) / random_polynomial(ring, bottom, random)
        data = sample_function(f, random_nodes(field, dimension, 40, random, 500), order=dimension % 2)
        assert interpolate(data, xi=top - bottom) == interpolate(data, degrees=(top, bottom)) == f


def test_only_poles():
    x = QQ["x"].gen()
    assert interpolate({0: infinity, 1: infinity}) == 1 / (x**2 - x)
    with pytest.raises(NoInterpolantError, match="too many poles"):
        interpolate({0: infinity, 1: infinity}, degrees=(3, 1))


def test_many_variables_need_rows_beyond_the_lazy_horizon():
    field = GF(32003)
    random = Random(5)
    data = {(*node, *[field(0)] * 9): field(random.randrange(32003)) for node in random_nodes(field, 3, 30, random)}
    assert interpolate(data) == InterpolationModule(data).interpolant(_first_true(data))


def _first_true(data):
    basis = InterpolationModule(data).groebner_basis()
    first = next(index for index, pair in enumerate(basis) if not unattained([pair], data))
    return [int(index == first) for index in range(len(basis))]


def test_one_variable_agrees_with_minimal_interpolant_basis():
    from doctest_environment import matrix

    field = GF(32003)
    ring = field["x"]
    data = random_data(field, 1, "scattered", 31, Random(6))
    if not hasattr(matrix(ring, 1, 1), "minimal_interpolant_basis"):
        pytest.skip("this Sage is too old")
    values = [(node[0], jet[0,]) for node, jet in data.items()]
    system = matrix(ring, [[-1], [ring.lagrange_polynomial(values)]])
    rows = system.minimal_interpolant_basis([x for x, _ in values], shifts=[0, 2], normal_form=True).rows()
    assert sorted(map(tuple, rows)) == sorted(map(tuple, InterpolationModule(data, xi=2).groebner_basis()))


@over_fields("QQ", "GF(2^61-1)", "QQbar")
def test_a_support_gives_lowest_terms(field):
    (t,), (x, y) = ring_of(field, 1).gens(), ring_of(field, 2).gens()
    assert pair_of(interpolate({1: 1, 2: 2}, ring=t.parent(), support=([t**2], [t]))) == (t, 1)
    data = {(i, j): field(i) / (j + 1) for i, j in [(1, 1), (2, 5), (3, 2), (7, 4), (5, 9), (4, 8)]}
    f = interpolate(data, ring=x.parent(), support=([x**2 * y], [x * y**2, x * y]))
    assert pair_of(f) == (x, y + 1) and {f: 1}[interpolate(data, ring=x.parent())] == 1


def test_huge_degrees_over_a_tiny_field():
    for values in product(range(2), repeat=4):
        data = {node: {(0, 0): GF(2)(value)} for node, value in zip(product(GF(2), repeat=2), values)}
        with suppress(NoInterpolantError):
            assert_interpolates(interpolate(data, degrees=(1, 10**9)), data)
        assert_interpolates(interpolate(data, degrees=(2, 10**9)), data)
