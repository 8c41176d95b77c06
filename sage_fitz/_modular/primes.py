"""The primes that stand in for the rationals: small ones for the recurrence, and words for sparse interpolation."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from random import Random

from .._sage import ZZ

# Four products of residues below this bound fit the kernel's accumulator at once.
_PRIME_BOUND = 2**30
_WORD = 2**63


def _previous_prime(bound: int) -> int:
    """Return the largest prime below a word. Sage's own method needs PARI, which works only in the main thread."""
    return next(candidate for candidate in count(bound - 1, -1) if ZZ(candidate).is_prime())


def primes(seed: int | None = None) -> Iterator[int]:
    """Return the primes below ``2^30`` in descending order, from the largest or from a place that ``seed`` picks."""
    prime = _PRIME_BOUND if seed is None else Random(seed).randrange(_PRIME_BOUND // 2, _PRIME_BOUND)
    while True:
        yield (prime := _previous_prime(prime))


def smooth_primes() -> Iterator[int]:
    """Return primes ``k * 2^m + 1`` of 63 bits by ascending ``k``, modulo which logarithms and roots are cheap."""
    for odd in count(3, 2):
        candidate = (odd << (63 - odd.bit_length())) + 1
        if ZZ(candidate).is_prime():
            yield candidate


def random_prime(random: Random) -> int:
    """Return a random prime a little below ``2^63``."""
    return _previous_prime(random.randrange(_WORD - _WORD // 16, _WORD))
