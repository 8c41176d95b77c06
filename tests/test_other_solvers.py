"""Number fields, Q(t) and the halving in one variable, against the recurrence in the field's own arithmetic."""

import os
from contextlib import closing
from itertools import count, islice
from random import Random

import pytest
from doctest_environment import GF, QQ, ZZ, QuadraticField

from sage_fitz import InterpolationModule, NoInterpolantError, limits, pade_approximant
from sage_fitz import osculatory_rational_interpolation as interpolate
from sage_fitz._exact import half_gcd as one_variable
from sage_fitz._exact.modular import forking, remaindering
from sage_fitz._exact.modular.trace import ModularSolver
from sage_fitz._exact.solver_choice import interpolation_solver
from sage_fitz._reading.samples import read_samples
from sage_fitz._sage import namespace as sage

w = QQ["w"].gen()
FIELDS = {
    "Q(i)": lambda: QuadraticField(-1, "i"),
    "cubic": lambda: sage.NumberField(w**3 - 2, "c"),
    "not monic": lambda: sage.NumberField(3 * w**2 + w / 2 + 1, "c"),
    "cyclotomic": lambda: sage.CyclotomicField(5),
    "Q(t)": lambda: QQ["t"].fraction_field(),
    "function field": lambda: sage.FunctionField(QQ, "t"),
}


def assert_as_generic(data):
    assert isinstance(interpolation_solver(read_samples(data, jets="taylor"), 0), ModularSolver)
    lifted, generic = (InterpolationModule(data, jets="taylor", algorithm=name) for name in ("auto", "generic"))
    assert lifted.groebner_basis() == generic.groebner_basis()
    assert str(interpolate(data, jets="taylor")) == str(generic.interpolant())


@pytest.mark.parametrize("name", FIELDS)
def test_lifting_gives_what_the_field_itself_gives(name):
    field, random = FIELDS[name](), Random(name)
    c = field.gen()

    def number():
        return (random.randint(-3, 3) + random.randint(0, 1) * c) / random.randint(1, 2)

    grid = [(field(i), field(j)) for i in range(4) for j in range(3)]
    assert_as_generic({node: number() for node in grid})
    assert_as_generic({(x, y): (c * x + y) / (x + c + 1) for x, y in grid} | {(1 / c, c): sage.infinity})
    assert_as_generic({field(k): [number(), number() / (c + 1), 0] for k in range(4)})
    assert_as_generic(dict.fromkeys(grid, 0 * c))


@pytest.mark.parametrize("name", ["Q(i)", "Q(t)"])
def test_data_built_from_the_first_primes(name):
    c, supply = FIELDS[name]().gen(), remaindering.primes()
    hidden = ZZ.prod(ZZ(next(supply)) for _ in range(6))
    assert_as_generic({k: c * k + hidden * (k == 7) for k in range(12)})


def test_a_long_series_over_the_rationals():
    series = sage.PowerSeriesRing(QQ, "x")([1 / ZZ(k).factorial() for k in range(221)], 221)
    f, expected = pade_approximant(series, (120, 100)), series.pade(120, 100)
    assert f.numerator() * expected.denominator() == f.denominator() * expected.numerator()


def outcome(data, **options):
    try:
        return interpolate(data, jets="taylor", **options)
    except NoInterpolantError as error:
        return str(error)


@pytest.mark.parametrize("prime", [2, 5, 101, 2**61 - 1, 2**127 - 1])
def test_halving_agrees_with_the_recurrence(prime, monkeypatch):
    field, random, taken = GF(prime), Random(prime), 0
    monkeypatch.setattr(one_variable, "_FEW_QUOTIENTS", 2)
    for _ in range(60):
        nodes = {field(random.randrange(min(prime, 200))) for _ in range(random.choice([1, 3, 30]))}
        most, spread = random.choice([1, 4, 60 // len(nodes)]), random.choice([1, 2, prime])
        data = {node: [field(random.randrange(spread)) for _ in range(random.randint(1, most))] for node in nodes}
        size = sum(map(len, data.values()))
        top = random.randrange(size)
        options = random.choice([{"xi": random.randint(-size - 2, size + 2)}, {}, {"degrees": (top, size - 1 - top)}])
        monkeypatch.setattr(one_variable, "_MANY_NODES", 10**9)
        expected = outcome(data, **options)
        monkeypatch.setattr(one_variable, "_MANY_NODES", 0)
        assert outcome(data, **options) == expected
        taken += one_variable.pair_by_half_gcd([read_samples(data, jets="taylor")], 0, None) is not None
    assert taken > 10


@pytest.fixture
def forking_at_once(monkeypatch):
    monkeypatch.setattr(forking, "_SECONDS_ALONE", -1)
    monkeypatch.setattr(limits, "cores", 2)


def test_copies_keep_the_order_and_leave_no_process(forking_at_once):
    with closing(forking.mapped(lambda k: (k * k, os.getpid()), count())) as stream:
        squares, processes = zip(*islice(stream, 50))
    assert list(squares) == [k * k for k in range(50)] and len(set(processes)) == 3
    for child in set(processes) - {os.getpid()}:
        with pytest.raises(ProcessLookupError):
            os.kill(child, 0)


def test_a_copy_that_dies_or_raises_changes_nothing(forking_at_once):
    parent = os.getpid()
    dying = forking.mapped(lambda k: os._exit(1) if k == 7 and os.getpid() != parent else k, iter(range(20)))
    assert list(dying) == list(range(20))
    with pytest.raises(ZeroDivisionError):
        list(forking.mapped(lambda k: 1 / (k - 9), count()))


def test_one_core_makes_no_copy(forking_at_once):
    limits.cores = 1
    assert set(forking.mapped(lambda _: os.getpid(), iter(range(9)))) == {os.getpid()}


@pytest.mark.parametrize("c", [QQ(1) / 3, QuadraticField(-1, "i").gen()])
def test_lifting_on_two_cores(c, forking_at_once):
    assert_as_generic({(i, j): (i**5 + 7**j) * c + 1 for i in range(4) for j in range(3)})
