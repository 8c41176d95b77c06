"""The division of the outputs by the factors that the user gave or the first line shows, before the rest is sought."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._sage import Polynomial
from ..cauchy import Restriction
from .factors import small_factors, without
from .first_line import FirstLine
from .geometric import Unlucky
from .images import reduced
from .modular_box import ModularBox


def _divide(
    source: ModularBox, line: FirstLine, factor: Polynomial, on_line: Polynomial, of_numerators: bool
) -> FirstLine:
    """
    Return ``line`` without the powers of ``factor``, whose restriction is ``on_line``, and make ``source`` omit them.

    With high probability, a factor that divides on a random line divides everywhere.
    """
    restrictions, powers = [], []
    for numerator, denominator in line.restrictions:
        numerator, above = without(numerator, on_line) if of_numerators else (numerator, 0)
        denominator, below = without(denominator, on_line)
        scale = ~denominator.leading_coefficient()
        restrictions.append(Restriction(numerator * scale, denominator * scale))
        powers.append(below - above)
    source.known_factors.append((reduced(factor, source.vectors), np.array(powers, np.int64)))
    return replace(line, restrictions=restrictions)


def divide_out_factors(
    source: ModularBox, line: FirstLine, hints: Sequence[Polynomial]
) -> tuple[FirstLine, list[Polynomial]]:
    """
    Return ``line`` without the known factors, and those factors: the ``hints``, then any that lattice reduction finds.

    From here on, ``source`` gives the outputs without these factors. A hint is divided out of denominators only.
    """
    vectors, ring = source.vectors, source.vectors.polynomials
    coordinates = list(map(vectors.polynomial, np.array([line.start, vectors.subtract(line.end, line.start)]).T))
    for hint in hints:
        terms = reduced(hint, vectors)
        on_line = ring.sum(c * ring.prod(map(pow, coordinates, e)) for e, c in zip(*(part.tolist() for part in terms)))
        if on_line.degree() != max(terms.exponents.sum(axis=1)):
            raise Unlucky
        line = _divide(source, line, hint, on_line, of_numerators=False)
    found = []
    if source.tactics.seeks_factors and len(coordinates) > 1:
        numerators, denominators = zip(*line.restrictions)
        found = small_factors(source.oracle.ring, coordinates, list(dict.fromkeys(denominators + numerators)))
    for factor, on_line in found:
        line = _divide(source, line, factor, on_line, of_numerators=True)
    return line, [*hints, *(factor for factor, _ in found)]
