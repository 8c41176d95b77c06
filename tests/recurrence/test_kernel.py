"""The compiled kernel against the NumPy tables, with primes at the edges of each word size."""

import os
from random import Random

import numpy as np
import pytest
from doctest_environment import GF, ZZ
from oracles import SHAPES, plain_values, random_data

import sage_fitz
from sage_fitz._exact.solver_choice import interpolation_solver
from sage_fitz._reading.samples import read_samples
from sage_fitz._recurrence import engine
from sage_fitz._recurrence.conditions import weak_interpolation
from sage_fitz._recurrence.engine import scalars_of
from sage_fitz._recurrence.staircase import Step

EDGES = [2, 3] + [
    int(p) for bits in (16, 29, 30, 31, 32, 62) for p in (ZZ(2**bits).previous_prime(), ZZ(2**bits).next_prime())
]
EDGES.append(int(ZZ(2**63).previous_prime()))

needs_kernel = pytest.mark.skipif(engine.kernel is None, reason="the kernel was not built")


@pytest.mark.skipif(not os.environ.get("SAGE_FITZ_REQUIRE_KERNEL"), reason="the kernel is optional here")
def test_kernel_was_built():
    assert sage_fitz.engine() == "compiled"


def answers(data, xi):
    samples = read_samples(data, jets="taylor")
    solver = interpolation_solver(samples, xi)
    rows = solver.basis().rows + solver.paper_basis().rows + solver.lowest().rows
    values = [vector.tolist() for vector in solver.problem.witness_values(solver.lowest().rows)]
    tableau = sage_fitz.NevilleTableau(plain_values(data), at=(1,) * samples.dimension, xi=xi, method="minimal")
    return [row.sparse() for row in rows], values, [row.pair for row in tableau.rows()]


@needs_kernel
@pytest.mark.parametrize("prime", EDGES)
def test_kernel_agrees_with_numpy(prime, monkeypatch):
    random, kernel = Random(prime), engine.kernel
    for index, shape in enumerate(SHAPES):
        data = random_data(GF(prime), 1 + (index + 1) % 3, shape, 110 if index == 0 else 36, random)
        xi = random.randint(-2, 2)
        monkeypatch.setattr(engine, "kernel", None)
        expected = answers(data, xi)
        monkeypatch.setattr(engine, "kernel", kernel)
        for instructions in kernel.INSTRUCTION_SETS:
            monkeypatch.setattr(kernel, "instruction_set", instructions)
            assert answers(data, xi) == expected


OTHER_FIELDS = [
    *(GF(2**k, "a") for k in (2, 8, 15, 16, 31, 33, 63, 64)),
    GF(2**20, "a", impl="pari_ffelt"),
    GF(2**4, "a", modulus=[1, 1, 1, 1, 1]),
    *(GF(q, "a") for q in (9, 3**5, 251**2)),
    *(GF(ZZ(2**bits).next_prime(False), proof=False) for bits in (63, 64, 128)),
    *(GF(ZZ(2**bits).previous_prime(), proof=False) for bits in (64, 128, 256)),
    *(GF(p, proof=False) for p in (2**64 - 2**32 + 1, 2**255 - 19, 2**384 - 317, 2**521 - 1)),
]


@needs_kernel
@pytest.mark.parametrize("field", OTHER_FIELDS, ids=lambda field: f"{field.degree()}-{field.order().nbits()}")
def test_kernel_agrees_with_sages_elements(field, monkeypatch):
    def results(data):
        module = sage_fitz.InterpolationModule(data, jets="taylor")
        value = sage_fitz.NevilleTableau(plain_values(data), at=(1, 0), method="minimal").rows()
        return module.groebner_basis(), module.groebner_basis(reduced=False), module.interpolant(), value

    random, kernel = Random(int(field.order())), engine.kernel
    assert type(scalars_of(field)).__name__ != "Elements"
    for index, shape in enumerate(SHAPES[:3]):
        data = random_data(field, 2, shape, 12 if index else 45, random)
        monkeypatch.setattr(engine, "kernel", None)
        expected = results(data)
        monkeypatch.setattr(engine, "kernel", kernel)
        for instructions in {kernel.INSTRUCTION_SETS[0], kernel.INSTRUCTION_SETS[-1]}:
            monkeypatch.setattr(kernel, "instruction_set", instructions)
            assert results(data) == expected


@needs_kernel
@pytest.mark.parametrize("field", OTHER_FIELDS, ids=lambda field: f"{field.degree()}-{field.order().nbits()}")
def test_arithmetic_on_extreme_entries(field):
    scalars = scalars_of(field)
    extremes = [field(k) for k in (0, 1, -1, -2, 2**64 - 1)] + [sum(field.gen() ** k for k in range(field.degree()))]
    pairs = [(a, b) for a in extremes for b in extremes]
    left, right = map(scalars.pack, zip(*pairs))
    for c in extremes:
        found = engine.subtract_multiple(scalars, left, scalars.pack([c]), right)
        assert scalars.unpack(found) == [a - c * b for a, b in pairs]


def table_of(prime, size):
    samples = read_samples({GF(prime)(1): [1] * size}, jets="taylor")
    return engine.empty_table(weak_interpolation(samples, scalars_of(GF(prime))))


@needs_kernel
@pytest.mark.parametrize("prime", EDGES)
def test_the_largest_products_do_not_overflow(prime, monkeypatch):
    bits = 32 if prime < 2**31 else 64
    # This multiplier is p - 1 in Montgomery form.
    factor = 1 if prime == 2 else -pow(2**bits, -1, prime) % prime
    for instructions in engine.kernel.INSTRUCTION_SETS:
        monkeypatch.setattr(engine.kernel, "instruction_set", instructions)
        table, full = table_of(prime, 77), np.full(77, prime - 1)
        table.load(0, full)
        for _ in range(100):
            table.load(1, full)
            table.spread(Step(0, 1, []), np.array([factor]))
        assert table.row(0).tolist() == [(prime - 1) * (1 + 100 * factor) % prime] * 77


@needs_kernel
def test_kernel_checks_its_indices():
    table = table_of(7, 3)
    table.load(0, np.ones(3, np.int64))
    for call in (
        lambda: table.row(5),
        lambda: table.is_nonzero(0, 3),
        lambda: table.close(-1),
        lambda: table.impose(Step(0, 0, [(4, 1)])),
    ):
        with pytest.raises(IndexError):
            call()


@pytest.mark.parametrize(
    "place",
    [
        lambda k: (k, 2 * k + 1, 3 * k + 5),
        lambda k: (k * k, k),
        lambda k: (k // 2, k % 2),
        lambda k: tuple((k + 1) * (k % 3 == axis) for axis in range(3)),
    ],
    ids=["line", "parabola", "two rows", "three axes"],
)
def test_rows_stay_short_on_curves(place):
    field, random = GF(2**29 - 3), Random(0)
    data = {tuple(map(field, place(k))): field(random.randrange(2**29)) for k in range(600)}
    solver = interpolation_solver(read_samples(data), 0)
    rows = solver.basis().rows
    assert max(len(row.coefficients) for row in rows) < 1.2 * len(data)
    assert all(
        tuple(pair) in sage_fitz.InterpolationModule(data)
        for pair in sage_fitz.InterpolationModule(data).groebner_basis()
    )
