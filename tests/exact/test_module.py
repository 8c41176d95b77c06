"""The module of weak interpolants, against dense linear algebra and Singular."""

from functools import reduce
from random import Random
from types import SimpleNamespace

import pytest
from doctest_environment import GF, QQ, PolynomialRing, TermOrder, TestSuite, infinity, matrix, vector
from oracles import (
    assert_interpolates,
    dense_solutions,
    exponents,
    keys_up_to,
    leading_key,
    monomial,
    over_fields,
    problems,
    random_data,
    random_polynomial,
    ring_of,
    terms,
    weak_residuals,
)

from sage_fitz import InterpolationModule, ModuleTermOrder, NoInterpolantError, xi_order

TestSuite.__test__ = False


def divisible(key, lead):
    return key[1] == lead[1] and all(e >= f for e, f in zip(key[2], lead[2]))


@over_fields()
@pytest.mark.parametrize("reduced", [True, False])
def test_basis_has_one_standard_term_for_each_condition(field, reduced):
    for ring, data, xi in problems(field, 0):
        module = InterpolationModule(data, ring=ring, xi=xi, jets="taylor")
        basis = module.groebner_basis(reduced=reduced)
        leads = [leading_key(pair, xi) for pair in basis]
        assert leads == sorted(leads) == [leading_key(term, xi) for term in module.leading_terms()]
        keys = keys_up_to(ring.ngens(), xi, (leads[-1][0] + ring.ngens(), 2))
        assert sum(not any(divisible(key, lead) for lead in leads) for key in keys) == sum(map(len, data.values()))
        for pair, lead in zip(basis, leads):
            assert not any(weak_residuals(pair, data))
            assert terms(pair[lead[1]])[lead[2]] == 1
            support = [(0, p, e) for p in (0, 1) for e in terms(pair[p])] if reduced else [lead]
            assert sum(divisible(key, other) for key in support for other in leads) == 1


@over_fields("QQ", "GF(2)", "GF(32003)", "GF(3^5)")
def test_basis_agrees_with_singular(field):
    for ring, data, xi in problems(field, 1, size=6):
        names = [*ring.variable_names(), "e0", "e1"]
        native = PolynomialRing(field, names, order=xi_order(ring, xi).native_order())
        *xs, e0, e1 = native.gens()
        squares = [e0**2, e0 * e1, e1**2]
        ideals = []
        for node, jet in data.items():
            local = {e: native.prod((x - c) ** k for x, c, k in zip(xs, node, e)) for e in exponents(len(xs), 4)}
            vanishing = [p * e for alpha, p in local.items() if alpha not in jet for e in (e0, e1)]
            finite = all(value in field for value in jet.values())
            generator = sum(value * local[alpha] for alpha, value in jet.items()) * e0 + e1 if finite else e0
            ideals.append(native.ideal(native.ideal([generator, *vanishing, *squares]).groebner_basis()))
        expected = set(reduce(lambda left, right: left.intersection(right), ideals).groebner_basis())
        basis = InterpolationModule(data, ring=ring, xi=xi, jets="taylor").groebner_basis()
        ours = {
            sum(c * monomial(native, e) * unit for side, unit in zip(pair, (e0, e1)) for e, c in terms(side).items())
            for pair in basis
        }
        assert ours == expected - set(squares)


@over_fields("QQ", "GF(2)", "GF(2^31-1)", "GF(2^61-1)")
def test_all_algorithms_agree(field, either_engine):
    for ring, data, xi in problems(field, 2, size=24):
        fast, plain = (
            InterpolationModule(data, ring=ring, xi=xi, jets="taylor", algorithm=a) for a in ("auto", "generic")
        )
        assert fast.leading_terms() == plain.leading_terms()
        assert fast.interpolant() == plain.interpolant()
        assert fast.groebner_basis() == plain.groebner_basis()
        assert fast.groebner_basis(reduced=False) == plain.groebner_basis(reduced=False)


@over_fields("QQ", "GF(5)", "GF(32003)", "GF(4)")
def test_with_node_equals_a_fresh_module(field, either_engine):
    for ring, data, xi in problems(field, 3, size=10):
        pairs = list(data.items())
        module = InterpolationModule(pairs[:1], ring=ring, xi=xi, jets="taylor")
        for index, pair in enumerate(pairs[1:], 2):
            module = module.with_node(*pair)
            if index % 3:
                fresh = InterpolationModule(pairs[:index], ring=ring, xi=xi, jets="taylor")
                assert module == fresh
                assert module.interpolant() == fresh.interpolant()
                assert module.groebner_basis() == fresh.groebner_basis()
                assert module.groebner_basis(reduced=False) == fresh.groebner_basis(reduced=False)


def test_with_node_takes_only_the_new_steps(monkeypatch):
    from sage_fitz._recurrence.staircase import Staircase

    data = random_data(GF(32003), 2, "scattered", 50, Random(0))
    module = InterpolationModule(data)
    module.groebner_basis()
    steps, advance = [], Staircase.advance
    monkeypatch.setattr(Staircase, "advance", lambda *arguments: steps.append(1) or advance(*arguments))
    grown = module.with_node((1, 2), 3)
    grown.groebner_basis()
    assert grown.interpolant()(1, 2) == 3
    assert len(steps) == 1


def test_with_node_can_repeat_or_deepen_a_node():
    module = InterpolationModule({0: 1, 1: 3})
    before = module.groebner_basis()
    assert module.with_node(1, 3) == module
    assert module.with_node(0, [1, 5]).groebner_basis() == InterpolationModule({0: [1, 5], 1: 3}).groebner_basis()
    with pytest.raises(ValueError, match="node 1 is repeated"):
        module.with_node(1, 4)
    assert module.groebner_basis() == before


@over_fields("QQ", "GF(5)", "GF(2^61-1)", "QQ(sqrt2)")
def test_solutions_span_the_dense_kernel(field):
    random = Random(4)
    for ring, data, xi in problems(field, 4):
        degrees = random.randint(0, 3), random.randint(0, 2)
        keys = [(p, e) for p in (0, 1) for e in exponents(ring.ngens(), degrees[p])]
        found = InterpolationModule(data, ring=ring, xi=xi, jets="taylor").solutions(degrees)
        assert all((p, e) in keys for pair in found for p in (0, 1) for e in terms(pair[p]))
        assert not any(any(weak_residuals(pair, data)) for pair in found)
        rank = matrix(field, [[terms(pair[p]).get(e, 0) for p, e in keys] for pair in found]).rank()
        assert rank == len(found) == len(dense_solutions(ring, data, keys))


@over_fields("QQ", "GF(2)", "GF(2^61-1)", "GF(4)")
def test_membership_and_normal_forms(field):
    random = Random(5)
    for ring, data, xi in problems(field, 5):
        module = InterpolationModule(data, ring=ring, xi=xi, jets="taylor")
        member = sum(random_polynomial(ring, 1, random) * pair for pair in module.groebner_basis())
        other = vector(ring, [random_polynomial(ring, 2, random), random_polynomial(ring, 1, random)])
        assert member in module and not module.reduce(member)
        assert (other in module) == (not any(weak_residuals(other, data)))
        assert module.reduce(other + member) == module.reduce(other)
        assert not any(weak_residuals(other - module.reduce(other), data))
        TestSuite(module).run(raise_on_failure=True)
    assert "no pair" not in module and (1, 2, 3) not in module


def test_multipliers_parametrise_interpolants():
    data = random_data(QQ, 2, "jets", 8, Random(6))
    module = InterpolationModule(data, jets="taylor")
    x, y = module.ring().gens()
    size = len(module.groebner_basis())
    for reduced in (True, False):
        assert_interpolates(module.interpolant([x + 17 * k * y + 101 for k in range(size)], reduced=reduced), data)
    node = next(iter(data))
    with pytest.raises(NoInterpolantError) as caught:
        module.interpolant([x - node[0]] * size)
    assert node in caught.value.unattainable_nodes
    with pytest.raises(ValueError, match=f"give {size}"):
        module.interpolant([1])


def test_order_is_definition_2():
    ring = ring_of(QQ, 2)
    x, y = ring.gens()
    ascending = [(1, 0), (y, 0), (x, 0), (0, 1), (y**2, 0), (x * y, 0), (x**2, 0), (0, y), (0, x)]
    assert sorted(ascending[4:] + ascending[:4], key=xi_order(ring, 1).sort_key) == ascending


@pytest.mark.parametrize("shifts", [(0,), (0, -3), (2, 0, 2, -1)])
@pytest.mark.parametrize("dimension", [1, 3])
def test_native_order_is_the_same_order(shifts, dimension):
    ring = ring_of(QQ, dimension)
    order = ModuleTermOrder(ring, shifts)
    assert isinstance(order.native_order(), TermOrder)
    native = PolynomialRing(QQ, dimension + len(shifts), "v", order=order.native_order())
    pairs = [(p, e) for p in range(len(shifts)) for e in exponents(dimension, 3)]
    ours = sorted(pairs, key=lambda t: order.sort_key([monomial(ring, t[1]) * (p == t[0]) for p in range(len(shifts))]))
    assert ours == sorted(pairs, key=lambda t: monomial(native, t[1]) * native.gen(dimension + t[0]))
    TestSuite(order).run(raise_on_failure=True)


def test_multipliers_may_not_give_the_denominator_zero():
    module = InterpolationModule({0: infinity})
    with pytest.raises(NoInterpolantError, match="has the denominator 0"):
        module.interpolant([int(not b) for _, b in module.groebner_basis()])


POWERS = {k: 2**k for k in range(5)}
WRONG_BASES = {
    "out of order": lambda u, v: [v, u],
    "not monic": lambda u, v: [u, 2 * v],
    "not reduced": lambda u, v: [u, u + v],
    "no member": lambda u, v: [u, v + vector(v.base_ring(), [1, 0])],
}


@pytest.mark.parametrize("fault", WRONG_BASES)
def test_the_suite_rejects_a_wrong_basis(fault, monkeypatch):
    wrong = WRONG_BASES[fault](*InterpolationModule(POWERS).groebner_basis())
    monkeypatch.setattr(InterpolationModule, "_pairs", lambda _: list(map(list, wrong)))
    with pytest.raises(AssertionError):
        InterpolationModule(POWERS)._test_basis()


def test_the_suite_rejects_the_basis_of_a_submodule(monkeypatch):
    basis = InterpolationModule(POWERS | {7: 1})._reduced()
    monkeypatch.setattr(InterpolationModule, "_reduced", lambda _: basis)
    with pytest.raises(AssertionError, match="6 != 5"):
        InterpolationModule(POWERS)._test_basis()


@pytest.mark.parametrize("error", [1, 0], ids=["no member", "0/0 at a node"])
def test_the_suite_rejects_a_wrong_interpolant(error, monkeypatch):
    f, x = InterpolationModule(POWERS).interpolant(), QQ["x"].gen()
    wrong = SimpleNamespace(numerator=lambda: x * f.numerator() + error, denominator=lambda: x * f.denominator())
    monkeypatch.setattr(InterpolationModule, "_least", lambda _: wrong)
    with pytest.raises(AssertionError):
        InterpolationModule(POWERS)._test_interpolant()
