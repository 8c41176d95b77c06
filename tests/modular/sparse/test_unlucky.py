"""Each stage of the sparse search notices a wrong result of the stage before, and keeps to its bounds."""

import json
from math import prod
from random import Random

import numpy as np
import pytest
from boxes import Counted, ring_in
from doctest_environment import GF, QQ

from sage_fitz import NotEnoughDataError
from sage_fitz import reconstruct_rational_function as reconstruct
from sage_fitz._black_box import box as black_box
from sage_fitz._black_box.dispatch import Dispatcher
from sage_fitz._modular.sparse import search
from sage_fitz._modular.sparse.ben_or_tiwari import BenOrTiwariSequence, Candidates
from sage_fitz._modular.sparse.curve_choice import first_curve
from sage_fitz._modular.sparse.curves import Scales, _Batch
from sage_fitz._modular.sparse.degree_bounds import thin_out
from sage_fitz._modular.sparse.exponents import finish_lone_monomials
from sage_fitz._modular.sparse.first_prime import Discovery
from sage_fitz._modular.sparse.geometric import Unlucky, roots
from sage_fitz._modular.sparse.images import Family
from sage_fitz._modular.sparse.kronecker import KroneckerSubstitution, Logarithms
from sage_fitz._modular.sparse.modular_box import ModularBox
from sage_fitz._modular.sparse.tactics import Budget, Tactics
from sage_fitz._modular.sparse.vectors import Vectors

RING = QQ["x,y"]
x, y = RING.gens()
SMALL, LARGE = 2**29 - 3, 2**61 - 1


def source_of(function, ring=RING, prime=LARGE):
    box = black_box.BlackBox(Dispatcher(function, None), ring, True, None)
    return ModularBox(box, GF(prime), Random(0), Budget(), Tactics(seeks_factors=False))


def first_ray(source):
    dimension = source.oracle.ring.ngens()
    discovery = Discovery(source, [])
    return discovery, first_curve(discovery.scales, discovery.line, discovery.progression, np.ones(dimension, np.int64))


def two_families(*v):
    return [(prod(v) + 3 * v[0] ** 9) / (1 + sum(v)), (v[0] + v[1] ** 2) / (2 + v[2] * v[3])]


@pytest.mark.parametrize("factors", [(1, 2), (0, 0)], ids=["doubled", "zero over zero"])
@pytest.mark.parametrize("family", [0, 1])
def test_a_wrong_image_over_a_prime_field_is_dropped(family, factors, monkeypatch):
    discover, images = search.SparseSearch._first_image, []

    def spoil_once(self, *arguments):
        images.append(discover(self, *arguments))
        for terms, factor in zip(images[0].polynomials[family], factors) if len(images) == 1 else []:
            terms.coefficients[:] = [c * factor % SMALL for c in terms.coefficients.tolist()]
        return images[-1]

    monkeypatch.setattr(search.SparseSearch, "_first_image", spoil_once)
    ring = ring_in(8, GF(SMALL))
    assert reconstruct(two_families, ring) == two_families(*ring.gens()) and len(images) == 2


def test_a_wrong_image_at_a_later_prime_is_dropped(monkeypatch):
    find, add, images, used = search.on_known_monomials, search.FamilyLift.add, [], []

    def spoil_once(*arguments):
        images.append(find(*arguments))
        if len(images) == 1:
            images[0].polynomials[0][1].coefficients[:] = 1
        return images[-1]

    monkeypatch.setattr(search, "on_known_monomials", spoil_once)
    monkeypatch.setattr(
        search.FamilyLift, "add", lambda self, prime, parts: used.append(prime) or add(self, prime, parts)
    )
    assert reconstruct(lambda x, y: 3**90 * x + y, RING, modular=True) == 3**90 * x + y
    assert images[0].prime not in used and images[1].prime in used


def test_an_image_is_checked_at_forty_bits_of_points(monkeypatch):
    find, before = Discovery.image, []
    monkeypatch.setattr(Discovery, "image", lambda self: (find(self), before.append(len(counted.points)))[0])
    counted = Counted(two_families)
    reconstruct(counted, ring_in(8, GF(SMALL)))
    assert SMALL ** (len(counted.points) - before[-1]) >= 2**40


def test_a_line_takes_48_bits_of_surplus():
    counted = Counted(lambda x, y: x + y)
    source = source_of(counted, prime=SMALL)
    source.restrict(source.line(*source.vectors.array([[1, 2], [3, 5]])))
    assert SMALL ** (len(counted.points) - 2) >= 2**48


def test_a_run_from_a_checkpoint_of_version_1_checks_its_lift(tmp_path):
    header = {"format": "sage_fitz checkpoint", "version": 1, "field": str(QQ), "variables": ["x", "y"]}
    (tmp_path / "run").write_text(json.dumps({**header, "modular": True}) + "\n")
    assert reconstruct(lambda x, y: 3**90 * x + y, RING, modular=True, checkpoint=tmp_path / "run") == 3**90 * x + y


def test_the_primes_come_to_an_end(monkeypatch):
    monkeypatch.setattr(search, "_MOST_PRIMES", 4)
    with pytest.raises(NotEnoughDataError, match="coefficients of more than"):
        reconstruct(lambda x, y: 3**500 * x + y, RING, modular=True)


def test_an_unexplained_line_ends_at_the_first_limit(monkeypatch):
    monkeypatch.setattr(black_box, "FIRST_LIMIT", 100)
    monkeypatch.setattr(black_box, "_LAST_LIMIT", 300)
    counted = Counted(lambda x, y: x.parent()(3) ** int(x + y))
    with pytest.raises(NotEnoughDataError, match="max_samples=100"):
        reconstruct(counted, RING, modular=True)
    assert len(counted.points) == 100


def test_bounds_keep_each_true_monomial_and_none_of_a_higher_degree():
    def pair(a, b, c, d):
        """Both vanish where ``a = b = 0``, so bounds on the degree in ``a`` and ``b`` together would be too low."""
        return a * d + b * c + b**2, a * c + b * d + a * b

    ring = ring_in(4)
    source = source_of(lambda *v: pair(*v)[1] / pair(*v)[0], ring)
    _, curves = first_ray(source)
    thin_out(curves)
    for part, (sequence,) in zip(pair(*ring.gens()), curves.sequences[0]):
        candidates = sequence.candidates.listed()[0]
        assert set(map(tuple, part.exponents())) <= set(map(tuple, candidates.tolist()))
        assert tuple(candidates.max(axis=0)) == tuple(part.degrees())


def test_bounds_that_leave_no_monomial_are_unlucky():
    with pytest.raises(Unlucky):
        BenOrTiwariSequence(Vectors.of(GF(LARGE)), 1, None, 1).narrow(Candidates(0, None))


@pytest.mark.parametrize(("prime", "is_believed"), [(SMALL, False), (LARGE, True)])
def test_two_values_show_a_monomial_only_against_long_odds(prime, is_believed):
    """Of 2^29 residues, more than one in a million belongs to a monomial of degree 47 or less."""
    discovery, curves = first_ray(source_of(lambda x, y: x**40 * y**7 + x**3 * y, prime=prime))
    curves.advance()
    finish_lone_monomials(curves, discovery.progression.substitution, discovery.line.degree)
    assert curves.is_finished == is_believed


def test_a_given_factor_must_keep_its_degree_modulo_the_prime():
    with pytest.raises(Unlucky):
        Discovery(source_of(lambda x, y: x / (y + 1)), [LARGE * x**2 + y + 1])


def test_a_denominator_must_keep_its_degree_on_a_line_that_moves_every_variable():
    source = source_of(lambda x, y: 1 / (x**2 - y**2 + 7))
    start, end = source.vectors.array([[1, 2], [4, 5]])
    with pytest.raises(Unlucky):
        Scales(source, [Family([0], [2, 0])], start)([0], end)


def test_a_line_that_fixes_a_variable_gives_the_scale_at_a_lower_degree():
    source = source_of(lambda x, y: 1 / (x * y + 1))
    start, end = source.vectors.array([[1, 2], [1, 5]])
    assert Scales(source, [Family([0], [2, 0])], start)([0], end) == {0: (1 * 5 + 1) // (1 * 2 + 1)}


def test_a_spare_call_shows_a_term_that_was_missed():
    source = source_of(lambda x, y: 1 + x + x * y)
    one, constant, linear = (BenOrTiwariSequence(source.vectors, power, None, 1) for power in (0, 0, 1))
    batch = _Batch(source, source.vectors.array([[2], [3]]), np.ones(2, np.int64), [0, 1], 3, None)
    with pytest.raises(Unlucky):
        batch.solve(0, [constant, linear], [one], {one: source.vectors.array([1])})


def test_a_recurrence_with_too_few_roots_is_unlucky():
    vectors = Vectors.of(GF(LARGE))
    with pytest.raises(Unlucky):
        roots(vectors, vectors.array([1, 2, 1]), Logarithms(vectors).generator, Random(0))


def test_a_value_of_no_monomial_gives_no_exponents():
    vectors = Vectors.of(GF(10**9 + 7))
    logarithms = Logarithms(vectors)
    powers = vectors.array([pow(logarithms.generator, k, vectors.prime) for k in (7, 9, logarithms.capacity + 5)])
    assert logarithms(powers).tolist() == [7, 9, -1]
    substitution = KroneckerSubstitution(logarithms, [3, 3])
    assert substitution.exponents([0, 1], powers[:1]).tolist() == [[1, 2]]
    with pytest.raises(Unlucky):
        substitution.exponents([0, 1], powers[1:2])
