"""Results over the rationals, on inputs built to make the first primes unlucky."""

from itertools import islice, product
from math import prod
from random import Random

import pytest
from doctest_environment import QQ, ZZ, matrix
from oracles import assert_interpolates, random_data, random_nodes, random_polynomial, ring_of

from sage_fitz import (
    InterpolationModule,
    guess_rational_function,
    pade_approximant,
    reconstruct_rational_function,
    sample_function,
)
from sage_fitz import osculatory_rational_interpolation as interpolate
from sage_fitz._exact.modular import rationals as lifting
from sage_fitz._exact.modular import replay, row_lift
from sage_fitz._modular.primes import primes

pytestmark = pytest.mark.usefixtures("lifting_at_any_size")

PRIMES = list(islice(primes(), 6))


def traps(p):
    return {
        "nodes collide": {(0, 0): 1, (p, 0): 2, (1, p): 5, (1, 0): 7, (3, 4): 1},
        "nodes collide with equal values": {0: 1, p: 1, 1: 3, 2: 8, 5: 2},
        "a node's denominator vanishes": {(QQ(1) / p, 0): 1, (2, 1): 3, (0, 5): 4, (7, 7): 0},
        "a value's denominator vanishes": {0: QQ(1) / p, 1: 2, 2: QQ(3) / p, 3: 7},
        "a pivot vanishes": {0: 1, 1: 1 + p, 2: 5, 3: 1 + 2 * p},
        "looks constant": {k: 1 + p * k**3 for k in range(7)},
        "looks collinear": {(k, 2 * k + p * k * k): k**2 + 1 for k in range(6)},
        "a coefficient vanishes": {(i, j): QQ(p * i + j + 1) / (i + 2) for i in range(3) for j in range(3)},
        "the denominator looks zero": {k: QQ(1) / (k + p) for k in range(5)},
        "a derivative looks zero": {(0, 0): {(0, 0): 1, (1, 0): p, (0, 1): 2 * p, (1, 1): 1}, (1, 2): 4},
        "all values look zero": {(k, k * k % 5): p * (k + 1) ** 2 for k in range(6)},
    }


@pytest.mark.parametrize("name", traps(2))
@pytest.mark.parametrize("p", [PRIMES[0], PRIMES[1], PRIMES[1] * PRIMES[2], prod(PRIMES)])
def test_unlucky_primes(name, p, either_engine):
    data = traps(p)[name]
    lifted, plain = InterpolationModule(data), InterpolationModule(data, algorithm="generic")
    assert lifted.leading_terms() == plain.leading_terms()
    assert lifted.interpolant() == plain.interpolant()
    assert lifted.groebner_basis() == plain.groebner_basis()
    assert lifted.solutions((1, 1)) == plain.solutions((1, 1))


def test_guessing_is_not_fooled_by_a_prime():
    x = QQ["x"].gen()
    assert guess_rational_function({k: 1 + PRIMES[0] * k**3 for k in range(9)}) == 1 + PRIMES[0] * x**3
    assert guess_rational_function({k * PRIMES[0]: k * k for k in range(9)}) == x**2 / PRIMES[0] ** 2


def test_certificate_rejects_a_wrong_lift(monkeypatch):
    add, spoiled = row_lift.RowLift.add, []

    def spoil_once(self, *arguments):
        rows = add(self, *arguments)
        if rows is not None and not spoiled:
            rows[0][0] += 1
            spoiled.append(True)
        return rows

    monkeypatch.setattr(row_lift.RowLift, "add", spoil_once)
    data = random_data(QQ, 2, "scattered", 12, Random(0))
    assert_interpolates(interpolate(data), data)
    assert spoiled


def test_a_small_answer_takes_few_primes_and_few_conditions(monkeypatch):
    random, ring, sizes = Random(1), ring_of(QQ, 2), []
    f = random_polynomial(ring, 2, random) / random_polynomial(ring, 2, random)
    repeat = replay.replay
    monkeypatch.setattr(replay, "replay", lambda s, c, d: sizes.append(c.size) or repeat(s, c, d))
    assert interpolate(sample_function(f, random_nodes(QQ, 2, 2000, random, 1000))) == f
    assert 1 <= len(sizes) <= 3 and max(sizes) == 11


def test_large_answers():
    data = random_data(QQ, 2, "jets", 60, Random(2))
    assert_interpolates(interpolate(data, jets="taylor"), data)


@pytest.mark.parametrize("layout", ["scattered", "grid", "line"])
@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_factorials_divide_the_minors(dimension, layout, monkeypatch):
    def noting(trace, conditions):
        found.append((trace, known_divisors(trace, conditions)))
        return found[-1][1]

    random, found, known_divisors = Random(dimension), [], lifting._known_divisors
    nodes = {
        "scattered": [tuple(random.randint(-40, 40) for _ in range(dimension)) for _ in range(27)],
        "grid": list(product(range(27 if dimension == 1 else 7 - dimension), repeat=dimension))[:27],
        "line": [tuple(k * (s + 1) - 9 for s in range(dimension)) for k in range(27)],
    }[layout]
    data = {node: random.randint(-9, 9) for node in nodes}
    monkeypatch.setattr(lifting, "_known_divisors", noting)
    InterpolationModule(data).groebner_basis()
    ((trace, divisors),) = found
    assert max(divisors) > 1
    for row, divisor in zip(trace.rows, divisors):
        terms = [term for term in trace.staircase.standard if term < row.lead] + [row.lead]
        used = [list(data.items())[column] for column in trace.used_columns[: len(terms) - 1]]
        system = [[prod(map(pow, node, e)) * (value if p else -1) for _, p, e in terms] for node, value in used]
        content = prod(matrix(ZZ, len(used), len(terms), system).elementary_divisors())
        assert content and content % divisor == 0


def test_large_entries_that_cancel_in_the_probe():
    x, large = QQ["x"].gen(), 10**20
    assert interpolate({0: 98 * large, 1: -11 * large, 2: -120 * large}) == large * (98 - 109 * x)
    assert pade_approximant(large * (x**3 + 3 * x**2 - 2 * x), (3, 3)) == large * (x**3 + 3 * x**2 - 2 * x)


@pytest.mark.parametrize("p", [PRIMES[0], prod(islice(primes(), 300))], ids=["one", "many"])
def test_no_refusal_rests_on_our_primes(p):
    x = QQ["x"].gen()
    assert guess_rational_function({k: QQ(k) / p for k in range(1, 30)}) == x / p
    assert guess_rational_function({k: 1 + p * k**3 for k in range(5)}) == 1 + p * x**3
    assert reconstruct_rational_function(lambda t: t / p, x.parent()) == x / p


def test_a_refusal_is_confirmed_by_another_prime(monkeypatch):
    own = lifting.RationalSolver._own_primes
    monkeypatch.setattr(lifting.RationalSolver, "_own_primes", lambda s, d: own(s, d) if d else primes())
    assert guess_rational_function({k: QQ(k) / PRIMES[0] for k in range(1, 30)}) == QQ["x"].gen() / PRIMES[0]
