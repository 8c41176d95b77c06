"""Values at targets, against the interpolant and the classical recurrence."""

import math
from random import Random

import numpy as np
import pytest
from doctest_environment import CDF, GF, QQ, RDF, RR, RealField, TestSuite, infinity, matrix, vector
from oracles import over_fields, plain_values, problems, random_nodes, random_polynomial, ring_of

from sage_fitz import (
    ApproximationWarning,
    InterpolationModule,
    NevilleTableau,
    UndefinedValueError,
    neville_eval,
    sample_function,
)
from sage_fitz import osculatory_rational_interpolation as interpolate
from sage_fitz._neville import methods

TestSuite.__test__ = False


def value_of(f, point):
    b = f.denominator()(*point)
    return f.numerator()(*point) / b if b else None


@over_fields()
def test_minimal_is_the_value_of_the_interpolant(field):
    for ring, jets, xi in problems(field, 0):
        data = plain_values(jets)
        targets = random_nodes(field, ring.ngens(), 3, Random(1))
        tableau = NevilleTableau(data, at=targets, xi=xi, method="minimal", ring=ring)
        pairs = list(data.items())
        for size, estimates in enumerate(tableau.history(), 1):
            f = interpolate(pairs[:size], ring=ring, xi=xi)
            assert estimates == [value_of(f, target) for target in targets]
        if None in estimates:
            with pytest.raises(UndefinedValueError):
                tableau.value()
        else:
            assert tableau.value() == estimates
        TestSuite(tableau).run(raise_on_failure=True)


@over_fields("QQ", "GF(32003)")
def test_rows_are_the_papers_basis_at_the_target(field, either_engine):
    for ring, jets, xi in problems(field, 1):
        data, target = plain_values(jets), (field(3),) * ring.ngens()
        basis = InterpolationModule(data, ring=ring, xi=xi).groebner_basis(reduced=False)
        rows = NevilleTableau(data, at=target, xi=xi, ring=ring).rows()
        assert [row.pair for row in rows] == [(a(*target), b(*target)) for a, b in basis]


def bulirsch_stoer(xs, ys, at):
    """Stoer and Bulirsch's recurrence for degrees (0, 0), (0, 1), (1, 1), (1, 2), ..."""
    before, column = [0] * len(xs), list(ys)
    for k in range(1, len(xs)):
        steps = [new - old for old, new in zip(column, column[1:])]
        before, column = (
            column,
            [
                column[i + 1]
                + step / ((at - xs[i]) / (at - xs[i + k]) * (1 - step / (column[i + 1] - before[i + 1])) - 1)
                for i, step in enumerate(steps)
            ],
        )
    return column[0]


@pytest.mark.parametrize(("size", "xi"), [(5, 0), (7, 0), (6, -1)])
def test_one_variable_is_bulirsch_stoer(size, xi):
    xs = [QQ(k * k + 1) for k in range(size)]
    ys = [QQ(2**k + 3) / (k + 7) ** 2 for k in range(size)]
    expected = bulirsch_stoer(xs, ys, QQ(3))
    assert neville_eval(xs, ys, at=3, xi=xi) == expected
    assert neville_eval(map(float, xs), map(float, ys), at=3, xi=xi) == pytest.approx(float(expected), rel=1e-11)


@pytest.mark.parametrize("field", [QQ, RDF, RR, RealField(150), CDF])
@pytest.mark.parametrize("size", [14, 25, 60])
def test_auto_is_exact_on_a_confirmed_function(field, size):
    random, ring = Random(size), ring_of(QQ, 2)
    x, y = ring.gens()
    f = random_polynomial(ring, 2, random) / (3 + x**2 + y**2)
    data = {
        tuple(map(field, node)): field(v) for node, v in sample_function(f, random_nodes(QQ, 2, size, random)).items()
    }
    tableau = NevilleTableau(data, at=(QQ(1) / 3, 2))
    assert tableau.method() == ("pivoted" if size > 30 and field is not QQ else "minimal")
    assert tableau.value().parent() is field
    assert abs(tableau.value() - field(f(QQ(1) / 3, 2))) <= (0 if field is QQ else 2.0 ** (16 - field.prec()))
    TestSuite(tableau).run(raise_on_failure=True)


@pytest.mark.parametrize("method", ["auto", "paper", "minimal"])
@pytest.mark.parametrize("field", [QQ, RDF])
def test_with_node_equals_a_fresh_tableau(field, method):
    random = Random(2)
    pairs = [(node, field(random.randint(1, 50))) for node in random_nodes(QQ, 2, 9, random)]
    options = {"at": [(QQ(1) / 3, QQ(2) / 7), (11, 13)], "method": method}
    tableau = NevilleTableau(pairs[:2], **options)
    for size in range(3, len(pairs) + 1):
        old, tableau = tableau.history(), tableau.with_node(*pairs[size - 1])
        fresh = NevilleTableau(pairs[:size], **options)
        assert tableau == fresh and tableau.value() == fresh.value() and tableau.history()[:-1] == old


def test_auto_leaves_out_rows_that_are_infinite_at_the_target():
    data = {(0, 0): 1, (1, 0): 3}
    rows = NevilleTableau(data, at=(2, 5)).rows()
    assert any(a and not b for _, (a, b), _ in rows)
    assert neville_eval(data, at=(2, 5)) == sum(a * b.sign() for _, (a, b), _ in rows) / sum(
        abs(r.pair[1]) for r in rows
    )


def test_floats_choose_the_same_least_interpolant_as_exact_data():
    assert neville_eval({0: 1.0, 1: 2.0, 2: 2.0}, at=0.5) == neville_eval({0: 1, 1: 2, 2: 2}, at=QQ(1) / 2) == 1.625


def test_shapes_of_targets():
    data = {(i, j): i + 2 * j for i in range(3) for j in range(3)}
    for one in [(5, 7), vector([5, 7]), [5, 7], np.array([5, 7])]:
        assert neville_eval(data, at=one) == 19
    for many in [[(5, 7), (1, 1)], np.array([[5, 7], [1, 1]]), matrix([[5, 7], [1, 1]]), iter([[5, 7], [1, 1]])]:
        assert neville_eval(data, at=many) == [19, 3]
    assert neville_eval(data, at=[]) == []
    assert neville_eval({0: 1, 1: 3}, at=np.array([2, 3])) == neville_eval({0: 1, 1: 3}, at=range(2, 4)) == [5, 7]
    assert neville_eval({0: 1, 1: 3}, at=0.25) == 1.5


@pytest.mark.parametrize("number", [QQ, float])
def test_poles_and_zero_over_zero(number):
    with pytest.raises(UndefinedValueError, match="target 3.* is a pole"):
        neville_eval({k: number(1) / (k - 3) for k in (4, 5, 7)}, at=3)
    with pytest.raises(UndefinedValueError, match="target 3.* is a pole"):
        neville_eval({k / number(8): 8 / number(k - 24) for k in range(25, 70)}, at=3)
    with pytest.raises(ZeroDivisionError, match="0/0"):
        neville_eval({(i, j): number(i) / j for i in (1, 3, 7) for j in (1, 2, 4)}, at=(0, 0))
    data = {0: infinity, 1: number(3), 2: number(2)}
    assert neville_eval(data, at=4) == 1.5 and neville_eval(data, at=0) is infinity


def test_pivoted_beats_the_given_order():
    nodes = np.random.default_rng(0).uniform(-1, 1, (300, 2))
    tableau = NevilleTableau(nodes, np.exp(nodes[:, 0] ** 2 + nodes[:, 1]), at=(0.2, -0.4))
    error = abs(tableau.value() - math.exp(-0.36))
    assert tableau.method() == "pivoted" and error <= tableau.error_estimate() < 1e-11
    assert len(tableau.history()) < 300 and abs(tableau.history()[-2] - math.exp(-0.36)) < 1e-10
    assert neville_eval(nodes, np.arange(300.0), at=tuple(nodes[7])) == 7


def test_table_and_error_estimate():
    data = {(i / 8, j / 8): math.log(1 + i / 8 + j * j / 64) for i in range(4) for j in range(4)}
    tableau = NevilleTableau(data, at=(0.2, 0.2))
    assert abs(tableau.value() - math.log(1.24)) <= tableau.error_estimate() < 1e-2
    assert f"{float(tableau.value()):.10f}"[:10] in str(tableau.table()).splitlines()[-1]
    assert len(str(tableau.table(digits=5)).splitlines()) == 18


def test_methods_that_do_not_suit_the_field():
    data = {GF(7)(1): 2, 3: 4}
    with pytest.raises(ValueError, match="needs signs"):
        neville_eval(data, at=2, method="paper")
    with pytest.raises(ValueError, match="floating-point"):
        neville_eval({1: 2}, at=2, method="pivoted")
    with pytest.raises(ValueError, match="needs sizes"):
        NevilleTableau(data, at=2).error_estimate()


def test_the_named_method_gives_the_value():
    data = {(0, 0): 1, (1, 0): 3}
    tableau = NevilleTableau(data, at=(2, 5))
    assert NevilleTableau(data, at=(2, 5), method=tableau.method()).value() == tableau.value()


def test_a_pivoted_history_ends_with_its_value():
    tableau = NevilleTableau({k / 40: 1 / (2 + k / 40) ** 0.5 for k in range(41)}, at=0.333)
    assert tableau.method() == "pivoted"
    assert tableau.history()[-1] == tableau.value()


def test_the_doubts_of_a_fit_reach_the_user():
    nodes = [k / 40 for k in range(41)]
    with pytest.warns(ApproximationWarning, match="between the nodes"):
        neville_eval(nodes, [math.tan(2 * t) for t in nodes], at=0.333)
    with pytest.warns(ApproximationWarning, match="between the nodes"):
        neville_eval(nodes, [(math.tan(2 * t), t) for t in nodes], at=0.333, vector_valued=True)


def test_a_ruined_table_gives_no_value(monkeypatch):
    monkeypatch.setattr(methods, "greedy_combination", lambda *_: None)
    with pytest.raises(ArithmeticError, match="rounding has ruined the table"):
        neville_eval({0: 1j, 1: 2j, 2: 2j}, at=0.5, method="minimal")


def test_one_node_tells_nothing_of_the_error():
    assert NevilleTableau({0: 1}, at=5).error_estimate() is infinity


@pytest.mark.parametrize("field", [QQ, RDF])
def test_the_suite_rejects_wrong_rows_and_a_wrong_value(field, monkeypatch):
    tableau, rows = NevilleTableau({k: field(2**k) for k in range(4)}, at=5), methods.InGivenOrder.rows
    tableau._values = [tableau.value() + 1]
    with pytest.raises(AssertionError):
        tableau._test_history()
    monkeypatch.setattr(methods.InGivenOrder, "rows", lambda self: [(lead, pair[::-1]) for lead, pair in rows(self)])
    with pytest.raises(AssertionError):
        tableau._test_rows()


def test_rows_that_disagree_raise_the_estimate_of_a_history_that_has_settled():
    def f(x, y):
        return QQ(1 + x + y**2) / (1 + x**2 + y**4)

    target = QQ(1) / 2, QQ(3) / 2
    tableau = NevilleTableau({node: f(*node) for node in [(0, 3), (3, 0), (1, 3), (3, 2), (1, 0)]}, at=target)
    last_change = max(abs(estimate - tableau.value()) for estimate in tableau.history()[-3:])
    assert 100 * last_change < abs(tableau.value() - f(*target)) < tableau.error_estimate()
