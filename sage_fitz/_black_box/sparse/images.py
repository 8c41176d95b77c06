"""The outputs modulo one prime: with their monomials unknown, or on those that another prime found."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import comb, log, prod

import numpy as np

from ..._recurrence.scalars import Array
from ..._sage import ZZ, Polynomial
from .ben_or_tiwari import Candidates, Strand
from .curves import Curves, Family, Scales, Strands
from .geometric import Ratios, Unlucky, roots
from .kronecker import Encoding, Logarithms
from .modular_box import Probes, Restriction, Terms, reduced
from .vectors import Vectors

# Two values show a lone monomial if others pass for one at most this often.
_LONE_ODDS = 1e-6
_RANGES_OF_WEIGHTS = (2, 3, 4, 6, 9)


@dataclass(frozen=True)
class Image:
    """Each output is a numerator, over its family's denominator times the powers of known factors."""

    prime: int
    families: Sequence[Family]
    #: For each family, the denominator and then each numerator.
    polynomials: Sequence[Sequence[Terms]]
    #: For each known factor, its power in each output.
    factor_powers: Sequence[Array]
    weights: Array


def _homogeneous(dimension: int, degree: int) -> Array:
    """All exponents of one total degree."""
    rows = np.array([[degree]])
    for _ in range(dimension - 1):
        counts = rows[:, -1] + 1
        taken = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        rows = np.repeat(rows, counts, axis=0)
        rows = np.column_stack([rows[:, :-1], taken, rows[:, -1] - taken])
    return rows


def _listed(vectors: Vectors, exponents: Array, ratio: Array) -> tuple[Array, Ratios]:
    return exponents, Ratios(vectors, vectors.monomials(exponents, ratio))


def _terms(vectors: Vectors, strands: Sequence[Strand], start: Array) -> Terms:
    """The polynomial of strands whose exponents are known."""
    exponents, firsts = [np.zeros((0, len(start)), np.int64)], [vectors.zeros(0)]
    for strand in strands:
        assert strand.exponents is not None and strand.ratios is not None
        exponents.append(strand.exponents)
        firsts.append(strand.ratios.first_terms(strand.values))
    inverse = vectors.divide(1, start)
    return Terms(
        np.vstack(exponents), vectors.multiply(np.concatenate(firsts), vectors.monomials(np.vstack(exponents), inverse))
    )


def _polynomials(curves: Curves) -> list[list[Terms]]:
    return [[_terms(curves.vectors, side, curves.start) for side in family] for family in curves.strands]


class Discovery:
    """One try at an image with unknown monomials. It may raise :class:`Unlucky` or ``ZeroDivisionError``."""

    def __init__(self, probes: Probes, dimension: int, hints: Sequence[Polynomial], moves_all: bool) -> None:
        """If the curves move all variables, none lies wholly where the box has no values."""
        self.probes, self.vectors, self.dimension, self.moves_all = probes, probes.vectors, dimension, moves_all
        self.logarithms = Logarithms(self.vectors)
        self.start = self.vectors.random(probes.random, dimension)
        # The degrees are not known yet, but mostly fit. Then this line also scales the second curve.
        self._encode([max(2, int(ZZ(self.logarithms.capacity).nth_root(dimension, True)[0]))] * dimension)
        end = self.vectors.multiply(self.start, self.ratio)
        if dimension == 1:
            self.start, end = self.vectors.array([0]), self.vectors.array([1])
        probes.box.stage = "finding the degrees"
        self.on_line = self._without_hints(probes.restrict(probes.line(self.start, end)), hints, end)
        sharing: dict[Polynomial, list[int]] = {}
        for output, found in enumerate(self.on_line):
            sharing.setdefault(found.bottom, []).append(output)
        self.families = [
            Family(outputs, [int(side.degree()) for side in (bottom, *(self.on_line[i].top for i in outputs))])
            for bottom, outputs in sharing.items()
        ]
        self.degree = max(max(family.degrees) for family in self.families)
        self.scales = Scales(probes, self.families, self.start)
        for index, bottom in enumerate(sharing if dimension > 1 else []):
            self.scales.note(index, end, self.vectors.coefficients(bottom))

    def _encode(self, sizes: Sequence[int]) -> None:
        self.encoding = Encoding(self.logarithms, sizes)
        self.ratio = self.encoding.point(self.encoding.groups[0], self.vectors.random(self.probes.random, len(sizes)))

    def _without_hints(self, found: list[Restriction], hints: Sequence[Polynomial], end: Array) -> list[Restriction]:
        """A hint that divides a denominator on a random line divides it everywhere."""
        vectors, ring = self.vectors, self.vectors.polynomials
        line = list(map(vectors.polynomial, np.array([self.start, vectors.subtract(end, self.start)]).T))
        for hint in hints:
            terms, powers = reduced(hint, vectors), np.zeros(len(found), np.int64)
            factor = ring.sum(c * ring.prod(map(pow, line, e)) for e, c in zip(*(part.tolist() for part in terms)))
            if factor.degree() != max(terms.exponents.sum(axis=1)):
                raise Unlucky
            for output in range(len(found)):
                while not found[output].bottom % factor:
                    top, bottom = found[output]
                    found[output] = Restriction(top * factor.leading_coefficient(), bottom // factor.monic())
                    powers[output] += 1
            self.probes.known_factors.append((terms, powers))
        return found

    def _fit_the_degrees(self) -> None:
        """Degrees in single variables may be far lower than the total, and spare a group its pass."""
        sizes, capacity = [self.degree + 1] * self.dimension, self.logarithms.capacity
        for variable in range(self.dimension):
            is_hopeless = variable > 1 and log(prod(sizes[:variable])) * self.dimension > 1.3 * variable * log(capacity)
            if prod(sizes) <= capacity or is_hopeless:
                break
            start, end = self.start.copy(), self.start.copy()
            if not self.moves_all:
                start[variable] = 0
                found = self.probes.restrict(self.probes.line(start, end))
                sizes[variable] = 1 + max(int(side.degree()) for sides in found for side in sides)
        self._encode(sizes)

    def _weights(self) -> Iterator[Array]:
        """Small ones first. Good weights leave one monomial alone with its power of ``t``."""
        size, random = self.dimension, self.probes.random
        plain = [np.eye(size, dtype=np.int64)[0], np.eye(size, dtype=np.int64)[-1], np.arange(size)]
        drawn = [np.array([random.randrange(top) for _ in range(size)]) for top in _RANGES_OF_WEIGHTS]
        yield np.ones(size, np.int64)
        for weights in dict.fromkeys(tuple(weights.tolist()) for weights in plain + drawn):
            if len(set(weights)) > 1:
                yield np.array(weights) + self.moves_all

    def _strand(self, power: int, value: int, degree: int | None) -> Strand:
        """If the total ``degree`` of its monomials is known, all of that degree are candidates."""
        candidates = None
        if degree is not None and degree < min(self.encoding.sizes):
            candidates = Candidates(
                comb(degree + self.dimension - 1, degree),
                lambda: _listed(self.vectors, _homogeneous(self.dimension, degree), self.ratio),
            )
        strand = Strand(self.vectors, power, candidates, self.probes.surplus)
        strand.append(self.vectors.array([value]))
        return strand

    def _first_curve(self, weights: Array) -> Curves:
        vectors, is_ray = self.vectors, bool((weights == 1).all())

        def path(parameters: Array, _: Array) -> Array:
            # On a ray the highest powers are known, so it is read from infinity.
            t = vectors.divide(1, parameters) if is_ray else parameters
            return vectors.multiply(self.start[:, None], vectors.power(t, weights[:, None]))

        twists = [int(top.degree() - bottom.degree()) for top, bottom in self.on_line] if is_ray else None
        found = self.probes.restrict(path, twists=twists)
        strands: Strands = []
        for family in self.families:
            parts = [found[output] for output in family.outputs]
            common = max((bottom for _, bottom in parts), key=lambda bottom: bottom.degree())
            sides = [side * ~common(1) for side in (common, *(top * (common // bottom) for top, bottom in parts))]
            strands.append([])
            for side, total in zip(sides, family.degrees):
                terms = {total - power if is_ray else power: int(value) for power, value in side.dict().items()}
                if min(terms, default=0) < 0:
                    raise Unlucky
                strands[-1].append(
                    [self._strand(k, c, k if is_ray else None if total else 0) for k, c in terms.items()]
                )
        return Curves(self.scales, weights, strands, self.start, self.ratio)

    def _finish_lone_monomials(self, curves: Curves) -> None:
        """The ratio of two values spells the exponents of a monomial, and almost never does so by chance."""
        pending = [strand for strand in curves.all if not strand.is_finished and strand.length == 2]
        chance = len(pending) * comb(self.degree + self.dimension, self.degree) / self.vectors.prime
        if pending and len(self.encoding.groups) == 1 and chance < _LONE_ODDS:
            first, second = self.vectors.array([strand.values for strand in pending]).T
            ratios = self.vectors.divide(second, first)
            for strand, ratio, exponents in zip(pending, ratios, self.encoding.digits(self.encoding.groups[0], ratios)):
                if sum(exponents.tolist()) <= self.degree:
                    strand.finish(exponents[None], Ratios(self.vectors, self.vectors.array([ratio])))

    def _best_curves(self) -> Curves:
        """Any weights will do, but while a family has no finished strand, each curve costs a line more."""
        tried = []
        for weights in self._weights():
            curves = self._first_curve(weights)
            for _ in range(1 + self.probes.surplus):
                if curves.unscaled:
                    curves.advance()
                    self._finish_lone_monomials(curves)
            if not curves.unscaled:
                return curves
            tried.append(curves)
        return min(tried, key=lambda curves: (len(curves.unscaled), -len(curves.all)))

    def _scaled(self, curves: Curves, group: Sequence[int]) -> Curves:
        """Once more from another start. The quotients of the first terms spell the exponents in ``group``."""

        def twin(strand: Strand) -> Strand:
            known = strand.exponents, strand.ratios
            return Strand(self.vectors, strand.power, Candidates(strand.terms, lambda: known), None)  # type: ignore[arg-type, return-value]

        start = self.vectors.multiply(self.start, self.encoding.point(group, self.vectors.array([1] * self.dimension)))
        strands = [[list(map(twin, side)) for side in family] for family in curves.strands]
        again = Curves(self.scales, curves.weights, strands, start, self.ratio)
        again.finish()
        return again

    def _find_exponents(self, curves: Curves) -> None:
        vectors, (first, *others) = self.vectors, self.encoding.groups
        unread = {}
        for index, strand in enumerate(curves.all):
            if strand.exponents is None:
                assert strand.recurrence is not None
                found = roots(vectors, strand.recurrence[::-1], self.logarithms.generator, self.probes.random)
                unread[index] = np.zeros((len(found), self.dimension), np.int64), Ratios(vectors, found)
                strand.exponents, strand.ratios = unread[index]
        for group in others if unread else []:
            again = self._scaled(curves, group)
            for index, (exponents, ratios) in unread.items():
                new, old = (ratios.first_terms(run.all[index].values) for run in (again, curves))
                exponents[:, group] = self.encoding.exponents(group, vectors.divide(new, old))
        for exponents, ratios in unread.values():
            rest = vectors.divide(ratios.ratios, vectors.monomials(exponents, self.ratio)) if others else ratios.ratios
            exponents[:, first] = self.encoding.exponents(first, rest)

    def image(self) -> Image:
        """The image, which is yet to be checked."""
        vectors, weights = self.vectors, np.ones(self.dimension, np.int64)
        if self.dimension == 1:
            sides = [
                [self.on_line[f.outputs[0]].bottom, *(self.on_line[i].top for i in f.outputs)] for f in self.families
            ]
            polynomials = [[reduced(side, vectors) for side in family] for family in sides]
        else:
            if self.degree >= min(self.encoding.sizes):
                self._fit_the_degrees()
            self.probes.box.stage = "choosing curves"
            curves = self._best_curves()
            self.probes.box.stage = "finding the terms"
            curves.finish()
            self._find_exponents(curves)
            weights = curves.weights
            polynomials = [[Terms(e[c != 0], c[c != 0]) for e, c in family] for family in _polynomials(curves)]
        return Image(vectors.prime, self.families, polynomials, [k for _, k in self.probes.known_factors], weights)


def on_known_monomials(probes: Probes, known: Image, hints: Sequence[Polynomial]) -> Image:
    """The image for the prime of ``probes``, for one call a term. It is yet to be checked."""
    vectors, weights = probes.vectors, known.weights
    probes.known_factors = [(reduced(hint, vectors), powers) for hint, powers in zip(hints, known.factor_powers)]
    start, ratio = vectors.random(probes.random, 2, len(weights))

    def strands_of(exponents: Array) -> list[Strand]:
        powers = exponents @ weights
        parts = [(power, exponents[powers == power]) for power in np.unique(powers).tolist()]
        return [Strand(vectors, k, Candidates(len(e), partial(_listed, vectors, e, ratio)), None) for k, e in parts]

    def in_known_order(found: Terms, exponents: Array) -> Terms:
        return Terms(exponents, found.coefficients[np.argsort(np.argsort(exponents @ weights, kind="stable"))])

    strands = [[strands_of(terms.exponents) for terms in family] for family in known.polynomials]
    curves = Curves(Scales(probes, known.families, start), weights, strands, start, ratio)
    curves.finish()
    pairs = zip(_polynomials(curves), known.polynomials)
    polynomials = [[in_known_order(found, old.exponents) for found, old in zip(*pair)] for pair in pairs]
    return replace(known, prime=vectors.prime, polynomials=polynomials)
