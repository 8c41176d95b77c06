"""Theorem 1 beyond rational interpolation: ideals of points, common denominators, decoding."""

from random import Random

import pytest
from doctest_environment import GF, QQ, PolynomialRing, prod
from oracles import element, over_fields, random_lower_set, random_nodes, random_polynomial, ring_of, taylor

from sage_fitz import ModuleTermOrder, fitzpatrick_basis, vanishing_ideal, xi_order


@over_fields("QQ", "GF(32003)")
@pytest.mark.parametrize("dimension", [2, 3])
def test_vanishing_ideal_agrees_with_singular(field, dimension):
    from sage.libs.singular.function import singular_function

    random = Random(dimension)
    ring = PolynomialRing(field, dimension, "x", order="degrevlex")
    points = list({tuple(field(random.randint(-4, 4)) for _ in range(dimension)) for _ in range(7)})
    orders = [random.randint(1, 3) for _ in points]
    maximal = [ring.ideal([x - c for x, c in zip(ring.gens(), point)]) for point in points]
    expected = singular_function("interpolation")(maximal, tuple(orders), ring=ring)
    assert vanishing_ideal(points, orders, ring=ring) == ring.ideal(expected)


@over_fields("GF(2)", "GF(4)", "QQ(sqrt2)")
def test_vanishing_ideal_of_lower_sets(field):
    random = Random(0)
    sets = {node: random_lower_set(2, 3, random) for node in random_nodes(field, 2, 4, random)}
    ideal = vanishing_ideal(sets)
    assert ideal.vector_space_dimension() == sum(map(len, sets.values()))
    assert not any(alpha in taylor(g, node) for g in ideal.gens() for node in sets for alpha in sets[node])


def test_vanishing_ideal_in_one_variable():
    x = QQ["x"].gen()
    assert vanishing_ideal([0, 1], 2).gen() == (x**2 - x) ** 2


@over_fields("QQ", "GF(5)", "GF(2^61-1)", "GF(4)")
@pytest.mark.parametrize("reduced", [True, False])
def test_weights_and_functions_give_one_basis(field, reduced):
    random = Random(1)
    for dimension, shifts in [(1, [0, 1, -1]), (2, [0]), (2, [1, 0, 0]), (3, [0, -1])]:
        order = ModuleTermOrder(ring_of(field, dimension), shifts)
        points = random_nodes(field, dimension, 4, random) * 2
        weights = [(point, [element(field, random) for _ in shifts]) for point in points]
        functions = [(p, lambda v, p=p, h=h: sum(c * entry(*p) for c, entry in zip(h, v))) for p, h in weights]
        basis = fitzpatrick_basis(order, weights, reduced=reduced)
        assert basis == fitzpatrick_basis(order, functions, reduced=reduced)
        assert not any(theta(row) for row in basis for _, theta in functions)


def test_several_functions_over_one_denominator():
    random, ring = Random(2), ring_of(QQ, 2)
    *tops, b = (random_polynomial(ring, 2, random) for _ in range(4))
    # Nine nodes, where one function alone would need eleven.
    conditions = [
        (node, [-b(*node) * (i == j) for j in range(3)] + [a(*node)])
        for node in random_nodes(QQ, 2, 9, random, 100)
        for i, a in enumerate(tops)
    ]
    lowest = fitzpatrick_basis(ModuleTermOrder(ring, [0] * 4), conditions)[0]
    assert list(lowest * b.lc()) == [*tops, b]


def test_reed_solomon_decoding_through_the_key_equation():
    random, field = Random(3), GF(16, "a")
    x, a = field["x"].gen(), field.multiplicative_generator()
    sent = random_polynomial(x.parent(), 8, random) * prod(x - a**i for i in range(1, 7))
    received = sent + a * x**2 + x**9 + a**7 * x**13
    key = {(i,): (-1 if i == 0 else 0, received(a ** (i + 1))) for i in range(6)}
    omega, sigma = fitzpatrick_basis(xi_order(x.parent(), -1), [(0, key)])[0]
    forney = sum(-omega(a**-i) / sigma.derivative()(a**-i) * x**i for i in range(15) if not sigma(a**-i))
    assert received - forney == sent


def test_bad_conditions():
    order = xi_order(QQ["x"], 0)
    assert list(map(tuple, fitzpatrick_basis(order, []))) == [(1, 0), (0, 1)]
    for conditions, message in [
        ([(0, lambda v: v[0].derivative()(0))], "lower derivatives first"),
        ([(0, lambda v: v[0](1))], "check its point 0"),
        ([(0, (1, 2, 3))], "give 2 weights"),
        ([(0, {1: (1, 2)})], "no lower set"),
        ([(0, (1, 2)), (1, lambda v: 0)], "mixes"),
        ([((0, 1), (1, 2))], "ring has 1 variable"),
    ]:
        with pytest.raises(ValueError, match=message):
            fitzpatrick_basis(order, conditions)
