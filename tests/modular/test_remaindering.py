"""Chinese remaindering, against the integers that gave the residues."""

from itertools import islice
from math import prod
from random import Random

import numpy as np
import pytest
from doctest_environment import ZZ

from sage_fitz._modular.primes import primes, smooth_primes
from sage_fitz._modular.rational_reconstruction import _wang_fraction
from sage_fitz._modular.remaindering import Remainders, chinese_remainders


def integers_within(moduli):
    half, random = prod(moduli) // 2, Random(0)
    return [0, -1, half, -half, *(random.randint(-half, half) for _ in range(5))]


@pytest.mark.parametrize("supply", [primes, smooth_primes])
def test_integers_settle_once_the_modulus_holds_them(supply):
    *moduli, spare = islice(supply(), 5)
    integers = integers_within(moduli)
    remainders = Remainders(len(integers))
    assert all(any(remainders.add(prime, [x % prime for x in integers])) for prime in moduli)
    assert not any(remainders.add(spare, [x % spare for x in integers]))
    assert remainders.integers == integers and remainders.modulus == prod(moduli) * spare


@pytest.mark.parametrize("size", [3, 201, 202])
def test_all_primes_at_once(size):
    moduli = list(islice(primes(), size))
    integers = integers_within(moduli)
    assert (
        chinese_remainders(np.array([[x % prime for x in integers] for prime in moduli]), moduli).tolist() == integers
    )


@pytest.mark.parametrize("modulus", [101, 7 * 11 * 13])
def test_fractions_for_residues_are_those_of_sage(modulus):
    def outcome(reconstruction, residue):
        try:
            return reconstruction(ZZ(residue), ZZ(modulus))
        except ArithmeticError:
            return None

    for residue in range(-3, modulus):
        assert outcome(_wang_fraction, residue) == outcome(type(ZZ(0)).rational_reconstruction, residue)
