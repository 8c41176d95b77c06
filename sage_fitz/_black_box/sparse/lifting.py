"""From images modulo primes to the functions over the rationals, which a fresh prime checks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count
from random import Random
from typing import Any

import numpy as np

from ..._exact.modular.remaindering import garner_digits
from ..._output.polynomials import polynomial_of_arrays
from ..._recurrence.scalars import Array
from ..._sage import GF, QQ, ZZ, Field, Polynomial, Ring
from ..box import BlackBox
from ..quotients import Quotient
from ..schwartz_zippel import checks_needed
from .geometric import Unlucky
from .images import Discovery, Image, on_known_monomials
from .modular_box import Budget, ModularBox, Terms, reduced
from .rational_reconstruction import integer_vectors

# Tries with fresh random choices, and over the rationals each with another first prime.
_TRIES = 6
# That many primes hold fractions whose numerators and denominators have 25,000 bits each.
_MOST_PRIMES = 900
_WORD = 2**63


def _smooth_primes() -> Iterator[int]:
    """Primes of about a word whose logarithms and roots are cheap: ``k * 2^m + 1`` with small ``k``."""
    for odd in count(3, 2):
        candidate = (odd << (63 - odd.bit_length())) + 1
        if ZZ(candidate).is_prime():
            yield candidate


def _random_prime(random: Random) -> int:
    return int(ZZ(random.randrange(_WORD - _WORD // 16, _WORD)).previous_prime())


class _Check:
    """The box at a few random points modulo a prime."""

    def __init__(self, source: ModularBox, dimension: int, hints: Sequence[Polynomial], size: int) -> None:
        self.vectors = vectors = source.vectors
        self.points = vectors.zeros(dimension, size)

        def anywhere(_: Array, places: Array) -> Array:
            self.points[:, places] = vectors.random(source.random, dimension, len(places))
            return np.asarray(self.points[:, places])

        source.known_factors = []
        self.values = source.along(anywhere, size)[1]
        self.factors = [vectors.values(*reduced(hint, vectors), self.points) for hint in hints]

    def passes(self, image: Image, family: int, polynomials: Sequence[Terms]) -> bool:
        """Whether polynomials with integer coefficients give the outputs of a family."""
        vectors = self.vectors
        denominator, *numerators = (
            vectors.values(exponents, vectors.array([c % vectors.prime for c in coefficients.tolist()]), self.points)
            for exponents, coefficients in polynomials
        )
        for output, numerator in zip(image.families[family].outputs, numerators):
            known = (vectors.power(factor, powers[output]) for factor, powers in zip(self.factors, image.factor_powers))
            if (vectors.product([self.values[output], denominator, *known]) != numerator).any():
                return False
        return bool(denominator.all())

    def passes_all(self, image: Image) -> bool:
        """The same for every family of an image."""
        return all(self.passes(image, *family) for family in enumerate(image.polynomials))


class _Lift:
    """One family's coefficients modulo the primes so far, scaled so that the first is 1."""

    def __init__(self, polynomials: Sequence[Terms]) -> None:
        self.exponents = [terms.exponents for terms in polynomials]
        self.residues, self.modulus = [0] * sum(map(len, self.exponents)), 1
        self.found: list[Terms] | None = None

    def add(self, prime: int, polynomials: Sequence[Terms]) -> None:
        new = np.concatenate([terms.coefficients for terms in polynomials]).tolist()
        if new[0] and self.modulus % prime:
            scale = pow(new[0], -1, prime)
            digits = garner_digits(self.residues, self.modulus, (y * scale for y in new), prime)
            self.residues = [x + digit % prime * self.modulus for x, digit in zip(self.residues, digits)]
            self.modulus *= prime

    def guesses(self) -> Iterator[list[Terms]]:
        ends = np.cumsum(list(map(len, self.exponents)))[:-1]
        for integers in integer_vectors(self.residues, self.modulus):
            yield list(map(Terms, self.exponents, np.split(np.array(integers, object), ends)))


class SparseSearch:
    """For a ring over the rationals or over a large prime field."""

    def __init__(self, box: BlackBox, ring: Ring, hints: Sequence[Polynomial], budget: Budget) -> None:
        self.box, self.ring, self.hints, self.budget = box, ring, hints, budget

    def _source(self, field: Field, *purpose: Any) -> ModularBox:
        # A stream for each purpose asks the same points when a run is resumed, and leaves the user's state alone.
        return ModularBox(self.box, field, Random(repr(purpose)), self.budget)

    def _check(self, source: ModularBox, size: int) -> _Check:
        self.box.stage = "checking"
        return _Check(source, self.ring.ngens(), self.hints, size)

    def _discovered(self, field: Field, attempt: int) -> Image:
        return Discovery(self._source(field, "terms", attempt), self.ring.ngens(), self.hints, attempt % 3 == 2).image()

    def _final_check(self, attempt: int) -> _Check:
        """Modulo a prime that no box can foresee."""
        random = Random(repr((self.box.secret, attempt)))
        with suppress(Unlucky, ZeroDivisionError):
            return self._check(ModularBox(self.box, GF(_random_prime(random)), random, self.budget), 2)
        return self._check(ModularBox(self.box, GF(_random_prime(random)), random, self.budget), 2)

    def _later_images(self, first: Image, attempt: int) -> Iterator[Image]:
        """A prime that fails is dropped. If two in a row do, it was the first that lost some monomials."""
        random, failures = Random(attempt), 0
        for number in range(2, _MOST_PRIMES):
            source = self._source(GF(_random_prime(random)), "prime", attempt, number)
            self.box.stage, failures = f"prime {number}", failures + 1
            with suppress(Unlucky, ZeroDivisionError):
                image = on_known_monomials(source, first, self.hints)
                if self._check(source, 1).passes_all(image):
                    failures = 0
                    yield image
            if failures > 1:
                raise Unlucky

    def _lifted(self, first: Image, attempt: int) -> Image | None:
        check, lifts = self._final_check(attempt), list(map(_Lift, first.polynomials))
        next_try = 1.0
        for primes, image in enumerate(chain([first], self._later_images(first, attempt)), 1):
            for family, lift in enumerate(lifts):
                if lift.found is None:
                    lift.add(image.prime, image.polynomials[family])
                    guesses = lift.guesses() if primes >= next_try else []
                    lift.found = next((guess for guess in guesses if check.passes(first, family, guess)), None)
            next_try = 1.1 * primes if primes >= next_try else next_try
            if len(found := [lift.found for lift in lifts if lift.found is not None]) == len(lifts):
                return replace(first, polynomials=found)
        return None

    def _functions(self, image: Image) -> list[Quotient]:
        ring, found = self.ring, {}
        for family, polynomials in zip(image.families, image.polynomials):
            denominator, *numerators = (polynomial_of_arrays(ring, *terms) for terms in polynomials)
            for output, numerator in zip(family.outputs, numerators):
                powers = [(factor, -int(row[output])) for factor, row in zip(self.hints, image.factor_powers)]
                found[output] = Quotient(numerator, denominator, [entry for entry in powers if entry[1]])
        return [found[output] for output in sorted(found)]

    def run(self) -> list[Quotient] | None:
        """The outputs; ``None`` if no try was confirmed."""
        field = self.ring.base_ring()
        for attempt, prime in zip(range(_TRIES), _smooth_primes()):
            with suppress(Unlucky, ZeroDivisionError):
                if field is QQ:
                    lifted = self._lifted(self._discovered(GF(prime), attempt), attempt)
                    return None if lifted is None else self._functions(lifted)
                image = self._discovered(field, attempt)
                size = checks_needed(int(field.order()), max(max(family.degrees) for family in image.families))
                if self._check(self._source(field, "check", attempt, self.box.secret), size).passes_all(image):
                    return self._functions(image)
        return None
