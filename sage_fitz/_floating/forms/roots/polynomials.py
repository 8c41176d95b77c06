"""
A function of one variable as polynomials in the monomial basis, with so many bits that the basis costs no accuracy.

The variable is in standard units, and the values are in the user's.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, prod
from operator import itemgetter
from typing import Any

import numpy as np

from ...._recurrence.scalars import Array, object_array
from ...._sage import ComplexField, Element, Field, Polynomial, matrix
from ...problem.geometry import leja_sequence
from ...problem.scaling import log_sizes
from ..aberth import polynomial_roots
from ..bases.barycentric import BarycentricBasis
from ..loading import expanded
from ..probes import LEAST_AGREEMENT, Probes

# The bits are raised at most so often. Each round measures the loss, so a second is rare.
_ROUNDS = 6
# A change of the denominator by more than this power of 2 of itself could make a pole where the values are tiny.
_SMALL_CHANGE = -10
# Leading terms stand for far roots if they are this power of 2 of the next. Dropping larger ones moves the other roots.
_FAR = -20
# A root so many bits beyond the probes may go if the other side then changes there by less than this power of 2.
_OUTSIDE, _SLIGHT = 3, -16
# A function is 0 if all its values are within so many bits of the rounding, of which the largest is a rare one.
_OF_NOISE = 3
# Up to this sum of the degrees, lower types are tried, each at a cost that is cubic in it.
_MOST_REFITTED = 30
# Terms are rounding if the first that stays is so many bits above that level, or above the effect of them all.
_GAP, _CLIFF = 10, 26


def at(polynomial: Polynomial, points: Sequence[Element]) -> Array:
    """Return the values of a polynomial at points."""
    return object_array([polynomial(point) for point in points])


def with_roots(ring: Any, roots: Sequence[Element]) -> Polynomial:
    """Return the monic polynomial with these roots."""
    return prod((ring([-root, 1]) for root in roots), start=ring.one())


def _through(ring: Any, table: Sequence[tuple[Element, Element]]) -> Polynomial:
    """Return the polynomial through some pairs, by Lagrange's formula: divided differences swamp the small values."""
    total, product = ring.zero(), ring.one()
    for u, value in table:
        factor, weight = ring([-u, 1]), value / prod(u - other for other, _ in table if other is not u)
        total, product = total * factor + weight * product, product * factor
    return total


def wide_field(probes: Probes, power: int = 1) -> Field:
    """Return complex numbers in which this power of a polynomial of the fit should keep twice the fit's bits."""
    function = probes.function
    roots = np.asarray(function.form.representative_points()).astype(complex)[:, None]
    points, degree = function.scaling.to_standard(probes.points).astype(complex), len(set(function.form.terms()))
    with np.errstate(all="ignore"):
        losses = np.nan_to_num(np.log2((abs(points) + abs(roots)) / abs(points - roots)), posinf=0)
    lost = losses.sum(axis=0).max(initial=0) * min(1, degree / max(1, len(roots))) + 2 * degree
    return ComplexField(2 * max(probes.bits, 53) + 32 + int(power * lost))


@dataclass(frozen=True, eq=False)
class WideQuotient:
    """Numerators over a denominator, as polynomials in extended precision, for the function that ``probes`` sample."""

    numerators: list[Polynomial]
    denominator: Polynomial
    probes: Probes

    @staticmethod
    def of(probes: Probes, power: int = 1) -> WideQuotient:
        """Return the function of the probes, with enough bits for this ``power`` of its denominator."""
        field = wide_field(probes, power)
        for _ in range(_ROUNDS):
            *numerators, denominator = (field["u"](row.tolist()) for row in expanded(probes.function, field.prec())[1])
            found = WideQuotient(numerators, denominator, probes)
            needed = 2 * probes.bits + int(power * found._lost_bits())
            if needed <= field.prec():
                break
            field = ComplexField(needed + field.prec() // 2)
        return found

    @property
    def ring(self) -> Any:
        """Return the ring of the polynomials."""
        return self.denominator.parent()

    @property
    def degrees(self) -> list[int]:
        """Return the degree of each numerator, which is 0 for zero, and last of the denominator."""
        return [max(0, int(side.degree())) for side in (*self.numerators, self.denominator)]

    @cached_property
    def _standard(self) -> Array:
        return np.asarray(self.probes.function.scaling.to_standard(self.probes.points)[0])

    @cached_property
    def points(self) -> list[Element]:
        """Return the probes, in the variable and the numbers of the polynomials."""
        return list(map(self.ring.base_ring(), self._standard.tolist()))

    @cached_property
    def denominators(self) -> Array:
        """Return the values of the denominator at the probes."""
        return at(self.denominator, self.points)

    @cached_property
    def _log_denominators(self) -> Array:
        return log_sizes(self.denominators)

    def _lost_bits(self) -> float:
        """Return how many bits cancel in the denominator, at worst."""
        coefficients = log_sizes(object_array(self.denominator.list()))[:, None]
        terms = coefficients + np.arange(len(coefficients))[:, None] * np.nan_to_num(
            log_sizes(self._standard), neginf=-1e9
        )
        losses = terms.max(axis=0) - self._log_denominators
        return float(losses[np.isfinite(losses)].max(initial=0))

    def _weights(self, side: int, level: Array) -> Array:
        """
        Return log2 weights that turn a change of a polynomial at each probe into a multiple of ``2^level``.

        ``side`` is the index of a numerator, or -1 for the denominator.
        """
        if side >= 0:
            return np.asarray(-level[side] - self._log_denominators)
        return np.asarray(
            np.maximum((self.probes.heights - level).max(axis=0), -_SMALL_CHANGE) - self._log_denominators
        )

    def _is_seen_from_afar(self, side: int, polynomial: Polynomial) -> bool:
        """Return whether the leading term of a proper numerator, even if small at the nodes, shapes the far values."""
        lead, excess = polynomial.leading_coefficient(), polynomial.degree() - self.denominator.degree()
        size = log_sizes(object_array([lead / self.denominator.leading_coefficient()]))[0] + excess * self._reach
        return bool(side >= 0 >= excess and size > self.probes.sizes[side].max() - LEAST_AGREEMENT)

    def _has_an_outer_root(self, polynomial: Polynomial) -> bool:
        """Return whether the leading term is outweighed by another even well outside the probes."""
        terms = self._terms(polynomial, _OUTSIDE)
        return bool(len(terms) and terms[-1] < terms.max())

    def _terms(self, polynomial: Polynomial, beyond: int) -> Array:
        """Return the log2 size of each term of a polynomial, at ``2^beyond`` times the largest modulus of a probe."""
        sizes = log_sizes(object_array(polynomial.list()))
        return np.asarray(sizes + np.arange(len(sizes)) * (self._reach + beyond))

    @cached_property
    def _reach(self) -> float:
        """Return the logarithm of the largest probe."""
        return float(log_sizes(self._standard).max())

    def _shorter(self, side: int, weights: Array) -> Iterator[tuple[Polynomial, Array]]:
        """
        Yield numerator ``side``, or for -1 the denominator, and then its economisations of falling degree.

        Each comes with the weighted log2 effect, at each probe, of dropping its leading term.
        """
        polynomial, points, places = [*self.numerators, self.denominator][side], self._standard, self.points
        if is_real := self.probes.function.has_real_coefficients:
            # Newton's polynomials are then small at the conjugate points too, and so their real parts are small.
            points, weights = np.concatenate([points, points.conj()]), np.tile(weights, 2)
            places = places + [place.conjugate() for place in places]
        prescribed, sizes = self.probes.function.form.prescribed_roots(side >= 0), [weights]
        for index in range(len(prescribed)):
            sizes.append(sizes[-1] + log_sizes(points - prescribed[index : index + 1]))
        chosen, sizes[-1:] = leja_sequence(points, sizes[-1], max(0, polynomial.degree() - len(prescribed)))
        roots = [*map(self.ring.base_ring(), prescribed.tolist()), *(places[index] for index in chosen)]
        newton = [self.ring.one()]
        while (degree := polynomial.degree()) >= (side < 0):
            lead = polynomial.leading_coefficient()
            effect = sizes[degree].reshape(-1, len(self.points)).max(axis=0) + log_sizes(object_array([lead]))
            # With too few distinct points, Newton's polynomial vanishes at all of them.
            yield polynomial, effect if sizes[degree].max() > -inf else np.full(len(effect), inf)
            for root in roots[len(newton) - 1 :]:
                newton.append(newton[-1] * self.ring([-root, 1]))
            monic = self.ring([c.real() for c in newton[degree].list()]) if is_real else newton[degree]
            polynomial = (polynomial - lead * monic).truncate(degree)
        yield polynomial, np.full(len(self.points), inf)

    def _economised(self, side: int, far_level: Array, bound: float) -> Polynomial:
        probes, weights = self.probes, self._weights(side, far_level)
        # The small leading terms of a derivative's numerator are no rounding, unless all of it is.
        is_derived = side >= 0 and probes.function.form.underived()[1] > 1
        floor = (
            probes.within_its_error
            if is_derived
            else np.minimum(probes.invisible_from_afar, probes.invisible + _OF_NOISE)
        )
        if side >= 0 and (probes.heights[side] <= floor[side]).all():
            return self.ring.zero()
        strictness = np.nan_to_num(self._weights(side, probes.negligible) - weights)
        spent, first, found = np.full(len(weights), -inf), None, None
        for polynomial, effect in self._shorter(side, weights):
            if polynomial.degree() > bound:
                continue
            first, found = (polynomial, polynomial) if first is None else (first, found)
            # Terms that fall steadily to the level of rounding are true ones, and dropping them would move the roots.
            is_above_rounding = (spent + strictness).max() <= 0 and (effect + strictness).max() > _GAP
            was_rounding = not is_derived and (is_above_rounding or effect.max() > spent.max() + _CLIFF)
            dropped = self._terms(first, 0)[polynomial.degree() + 1 :].max(initial=-inf)
            if was_rounding or (polynomial and dropped < self._terms(polynomial, 0)[-1] + _FAR):
                found = polynomial
            if (spent := np.logaddexp2(spent, effect)).max() > 0 or self._is_seen_from_afar(side, polynomial):
                break
        return found

    def economised(self, level: Array, bounds: Sequence[float] = (inf, inf)) -> WideQuotient:
        """
        Return the quotient within ``bounds`` on the degrees, and without leading terms that are rounding.

        Leading terms that stand for distant roots go too, as long as neither numerator nor denominator moves a value by
        ``2^level``.

        This is Lanczos's economisation, with Newton's polynomials on weighted Leja points for Chebyshev's. The lower
        coefficients make up for a leading one, which is never just cut off.
        """
        found = self.with_short_denominator(level, bounds[1]).with_short_numerators(level, bounds[0])
        return found if any(found.numerators) else replace(found, denominator=self.ring.one())

    def with_short_denominator(self, level: Array, bound: float = inf) -> WideQuotient:
        """Return the quotient with only its denominator :meth:`economised`."""
        denominator = self._economised(-1, level, bound)
        return self if denominator is self.denominator else replace(self, denominator=denominator)

    def with_short_numerators(self, level: Array, bound: float = inf) -> WideQuotient:
        """Return the quotient with only its numerators :meth:`economised`."""
        numerators = [self._economised(side, level, bound) for side in range(len(self.numerators))]
        return self if numerators == self.numerators else replace(self, numerators=numerators)

    def _interpolant(self, m: int, n: int) -> WideQuotient:
        """Return the function of type ``(m, n)`` that has the values of the only output at Leja points."""
        (numerator,), weights = self.numerators, self._weights(0, self.probes.sizes)
        chosen = leja_sequence(self._standard, weights - self._log_denominators, m + n + 1)[0]
        rows = []
        for u, below in ((self.points[index], self.denominators[index]) for index in chosen):
            rows.append([u**k for k in range(m + 1)] + [-numerator(u) / below * u**k for k in range(n + 1)])
        # The denominator keeps its value at the first point.
        rows.append([0 * u for _ in range(m + 1)] + [self.points[chosen[0]] ** k for k in range(n + 1)])
        right = matrix(self.ring.base_ring(), len(rows), 1, [0] * len(chosen) + [self.denominators[chosen[0]]])
        found = (~matrix(rows) * right).list()
        if self.probes.function.has_real_coefficients:
            found = [c.real() for c in found]
        return replace(self, numerators=[self.ring(found[: m + 1])], denominator=self.ring(found[m + 1 :]))

    def of_lower_type(self, level: Array) -> WideQuotient:
        """
        Return the quotient without distant poles or zeros that a slight change of the other polynomial can replace.

        Rounding in a fit of too high a type leaves such roots. No value at the probes moves by ``2^level``.
        """
        if len(self.numerators) > 1 or sum(self.degrees) > _MOST_REFITTED:
            return self
        found = self
        # A far pole and a far zero can stand in for each other, and the one that the values need less is the artefact.
        while lower := [(self._excess(other, level), other) for other in found._without_a_far_root()]:
            excess, other = min(lower, key=itemgetter(0))
            if excess > 0:
                break
            found = other
        return found

    def _without_a_far_root(self) -> Iterator[WideQuotient]:
        """Yield the interpolants with one distant pole or zero fewer, if the other polynomial hardly changes."""
        for side in (1, 0):
            if self._has_an_outer_root([self.numerators[0], self.denominator][side]):
                with suppress(ZeroDivisionError):
                    lower = self._interpolant(self.degrees[0] - 1 + side, self.degrees[1] - side)
                    old, new = ([q.denominator, q.numerators[0]][side] for q in (self, lower))
                    if self._terms(new - old, _OUTSIDE).max(initial=-inf) <= self._terms(old, _OUTSIDE).max() + _SLIGHT:
                        yield lower

    def _excess(self, other: WideQuotient, level: Array) -> float:
        """Return the most bits by which the gap between the probed values of two quotients exceeds ``2^level``."""
        ours, theirs = (np.array([at(p, self.points) / q.denominators for p in q.numerators]) for q in (self, other))
        gaps = log_sizes(ours - theirs)
        return float((gaps[gaps > -inf] - level[gaps > -inf]).max(initial=-inf))

    def differs(self, other: WideQuotient, level: Array) -> bool:
        """Return whether ``other`` differs from this quotient by more than ``2^level`` at some probe."""
        return self._excess(other, level) > 0

    def vanishes_at(self, place: Element) -> bool:
        """Return whether each numerator is far smaller at a place than halfway from there to the nearest probe."""
        beside = (place + min(self.points, key=lambda u: abs(u - place))) / 2
        return all(abs(p(place)) <= abs(p(beside)) >> LEAST_AGREEMENT for p in self.numerators)

    def real_part(self, level: Array) -> WideQuotient:
        """
        Return the quotient with real coefficients, or this one unchanged if that would move a value by ``2^level``.
        """
        largest = self.denominator[int(self._terms(self.denominator, 0).argmax())]
        *numerators, denominator = (
            self.ring([(c / largest).real() for c in side.list()]) for side in (*self.numerators, self.denominator)
        )
        real = replace(self, numerators=numerators, denominator=denominator)
        return self if self.differs(real, level) else real

    def without(self, poles: Sequence[Element], residues: Array, others: Sequence[Element]) -> WideQuotient:
        """Return the quotient less the fractions at ``poles``. The ``others`` are the poles that remain."""
        reduced, numerators = replace(self, denominator=with_roots(self.ring, others)), []
        for side, (numerator, row) in enumerate(zip(self.numerators, residues.tolist())):
            count = max(1, numerator.degree() + 1 - len(poles))
            chosen = leja_sequence(self._standard, reduced._weights(side, self.probes.sizes), count)[0]
            table = []
            for index in chosen:
                u = self.points[index]
                value = numerator(u) / self.denominators[index] - sum(c / (u - p) for c, p in zip(row, poles))
                table.append((u, value * reduced.denominators[index]))
            numerators.append(_through(self.ring, table))
        return replace(reduced, numerators=numerators)

    def residues(self, poles: Sequence[Element]) -> Array:
        """Return the residues at all roots of the denominator, which are simple, with one output to a row."""
        lead = self.denominator.leading_coefficient()
        slopes = [lead * prod(pole - other for other in poles if other is not pole) for pole in poles]
        return np.array([at(numerator, poles) / object_array(slopes) for numerator in self.numerators])

    def roots(self, side: int) -> list[Element]:
        """Return the roots of a numerator, or for -1 of the denominator, to twice the bits of the fit."""
        polynomial, starts = [*self.numerators, self.denominator][side], None
        if polynomial.degree() < 1:
            return []
        chosen = leja_sequence(self._standard, self._weights(side, self.probes.sizes), polynomial.degree() + 1)[0]
        supports = [self.points[index] for index in chosen]
        # The barycentric form on these points is well conditioned, so that doubles find most roots roughly.
        with suppress(np.linalg.LinAlgError, ArithmeticError, ValueError), np.errstate(all="ignore"):
            weights = [polynomial(z) / prod(z - other for other in supports if other is not z) for z in supports]
            largest = max(map(abs, weights))
            basis = BarycentricBasis([np.array(list(map(complex, supports)))])
            starts = basis.rough_roots(np.array([complex(weight / largest) for weight in weights]))
        return polynomial_roots(polynomial, starts, 2 * self.probes.bits)
