"""Poles, zeros, partial fractions and the limit at infinity of a fit in one variable."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import inf, prod
from typing import Any, NamedTuple

import numpy as np

from ...._reading.fields import is_complex_float_field
from ...._reading.numbers import is_infinite
from ...._recurrence.engine import scalars_of
from ...._recurrence.scalars import Array, Elements, object_array
from ...._sage import CDF, ComplexField, Element, Polynomial, infinity
from ...problem.scaling import log_sizes, packed
from ..probes import Probes
from .clusters import Roots
from .polynomials import WideQuotient, at

# Rounded to so many decimals in standard units, the real parts of a conjugate pair agree, which keeps it in one order.
_DECIMALS = 6
# The gap between a pole and the zero that cancels it is rounding, and may exceed its usual size by so many bits.
_SPREAD_OF_A_GAP = 4
# Close zeros are listed as one if that keeps this share of the digits of all values.
_KEPT_BY_A_MERGER = 5 / 6


def _in_exact_pairs(found: Array) -> Array:
    """Return the roots of a real polynomial, each made real or the exact conjugate of its nearest partner."""
    distances, paired = abs(found[:, None] - found.conj()).astype(float), found.copy()
    for _ in found:
        one, other = np.unravel_index(distances.argmin(), distances.shape)
        if np.isfinite(distances[one, other]):
            paired[one] = (found[one] + found[other].conjugate()) / 2
            paired[other] = paired[one].conjugate()
            distances[[one, other]] = distances[:, [one, other]] = np.inf
    return paired


def products(points: Sequence[Element], roots: Sequence[Element]) -> Array:
    """Return the values at points of the monic polynomial with these roots."""
    return object_array([prod((u - root for root in roots), start=u.parent().one()) for u in points])


class _Fractions(NamedTuple):
    """Simple poles, and the residues there with one output to a row."""

    poles: list[Element]
    residues: Array


class OneVariable:
    """
    The poles, zeros and residues of the univariate function that ``probes`` hold, each computed on demand.

    Far from the nodes a form loses digits to cancellation, and its poles and residues would each belong to a slightly
    different function. So all come from one pair of polynomials in extended precision, and are rounded last.

    ``is_real`` says whether the function has real coefficients. ``power`` is the highest power of the denominator that
    will be expanded.
    """

    def __init__(self, probes: Probes, is_real: bool, power: int = 1) -> None:
        self.probes, self.function, self.is_real, self._power = probes, probes.function, is_real, power
        scalars = self.function.scalars
        #: Complex numbers in the precision of the fit.
        self.complex = Elements(ComplexField(probes.bits)) if scalars.dtype is object else scalars_of(CDF)

    @cached_property
    def polynomials(self) -> WideQuotient:
        """Return the numerators and the denominator, without leading terms that are rounding."""
        bounds = self.function.known_degrees or (inf, inf)
        return WideQuotient.of(self.probes, self._power).economised(self.probes.negligible, bounds)

    @property
    def degrees(self) -> tuple[int, int]:
        """Return the type of the function: the one that its method fixed, or else that of :attr:`polynomials`."""
        return self.function.known_degrees or (max(self.polynomials.degrees[:-1]), self.polynomials.degrees[-1])

    def of_antiderivative(self) -> OneVariable:
        """Return the poles and zeros, as a :class:`OneVariable`, of the function before any differentiation."""
        return self

    @cached_property
    def _trimmed(self) -> WideQuotient:
        """Return the numerators and the denominator, without roots too distant to affect the values at the probes."""
        quotient = self.polynomials.economised(self.probes.invisible_from_afar).of_lower_type(
            self.probes.invisible_from_afar
        )
        # Roots that are ill-conditioned could not be put in exact pairs afterwards.
        may_be_real = self.is_real and is_complex_float_field(self.function.scalars.field)
        return quotient.real_part(self.probes.allowed() - 1) if may_be_real else quotient

    @property
    def wide(self) -> Any:
        """Return the complex field of extended precision in which the roots are computed."""
        return self.polynomials.ring.base_ring()

    @cached_property
    def points(self) -> list[Element]:
        """Return the probe points, in standard units and extended precision."""
        return self.to_wide(self.probes.points[0])

    def to_wide(self, points: Array) -> list[Element]:
        """Return points given in the user's units, converted to standard units and extended precision."""
        scaling = self.function.scaling
        return list((packed(Elements(self.wide), points) - self._unit(scaling.centre)) / self._unit(scaling.radius))

    def _unit(self, numbers: Array) -> Array:
        return packed(Elements(self.wide), numbers)

    def for_the_user(self, roots: Sequence[Element], is_whole: bool = True) -> Array:
        """
        Return roots in the user's units and the precision of the fit.

        If the function is real and ``is_whole`` says that no root is left out, they are in exact conjugate pairs.
        """
        scaling = self.function.scaling
        found = packed(self.complex, self._unit(scaling.centre) + self._unit(scaling.radius) * object_array(roots))
        return _in_exact_pairs(found) if self.is_real and is_whole else found

    def in_order(self, roots: Sequence[Element]) -> list[int]:
        """Return the indices of roots, by real and then imaginary part."""
        keys = list(map(complex, self.for_the_user(roots).tolist()))
        unit = min(1, abs(complex(self.function.scaling.radius[0]))) or 1
        return sorted(range(len(keys)), key=lambda i: (round(keys[i].real / unit, _DECIMALS), keys[i].imag))

    def _apart(self, poles: list[Element]) -> list[Element]:
        """Return poles among which those that round to one number are split, as rounding the fit would split them."""
        rounded, found = list(map(self.complex.field, poles)), list(poles)
        for place in set(rounded):
            if len(members := [index for index, other in enumerate(rounded) if other == place]) > 1:
                centre, order = poles[members[0]], len(members)
                radius = min(abs(u - centre) for u in self.points) >> self.probes.bits // order
                for turn, index in enumerate(members):
                    found[index] = centre + radius * self.wide.zeta(order) ** turn
        return found

    def _all_fractions(self) -> tuple[list[Element], Array]:
        """Return all roots of the denominator, and the residues there with one output to a row."""
        poles = self._apart(self._trimmed.roots(-1))
        return poles, self._trimmed.residues(poles)

    def _have_zeros_beside(self, poles: Roots, level: Array) -> Array:
        """Return the mask of the poles that a zero of every numerator cancels, to within ``2^level`` in the values."""
        sides = [
            (log_sizes(at(p, poles.places)), log_sizes(at(p.derivative(), poles.places)))
            for p in self._trimmed.numerators
        ]
        with np.errstate(invalid="ignore"):
            # Newton's step is the distance to the zero.
            gaps = np.array([np.where(value > -inf, value - slope, -inf) for value, slope in sides])
        return poles.cancel_zeros_at(gaps, level)

    @cached_property
    def nearly_cancelled(self) -> Array:
        """Return the poles whose zeros miss them by too much to cancel, but by less than half the digits."""
        level = self.probes.sizes - self.probes.bits / 2
        return np.asarray(self.poles[self._have_zeros_beside(self.wide_poles, level)])

    @cached_property
    def _fractions(self) -> tuple[_Fractions, _Fractions]:
        """Return the true poles with their residues, sorted, and then the poles that zeros cancel with theirs."""
        poles, residues = self._all_fractions()
        roots = Roots(poles, self.probes, self.is_real)
        is_stable = self.function.form.own_fractions() is not None
        poles, residues, is_spurious = roots.in_lowest_terms(residues, is_stable)
        # Under relative weights, the fraction of a pair that cancels can be far above the smallest values.
        level = np.maximum(self.probes.invisible + _SPREAD_OF_A_GAP, self.probes.invisible_from_afar)
        is_paired = self._have_zeros_beside(roots, np.minimum(level, self.probes.allowed() - 1)) & ~is_spurious
        residues[:, is_paired] *= 0
        is_spurious |= is_paired
        kept, spurious = np.flatnonzero(~is_spurious).tolist(), np.flatnonzero(is_spurious).tolist()
        kept = [kept[index] for index in self.in_order([poles[index] for index in kept])]
        true, false = (_Fractions([poles[index] for index in part], residues[:, part]) for part in (kept, spurious))
        return true, false

    @cached_property
    def wide_poles(self) -> Roots:
        """Return the poles, in standard units and extended precision."""
        is_scalar = len(self.probes.values) == 1
        return Roots(
            self._fractions[0].poles, self.probes, self.is_real, lambda: self.wide_zeros.places if is_scalar else []
        )

    @cached_property
    def reduced(self) -> WideQuotient:
        """Return the function in lowest terms, without roots too distant to affect the values at the probes."""
        if not (spurious := self._fractions[1]).poles:
            return self._trimmed
        return self._trimmed.without(*spurious, self.wide_poles.places).with_short_numerators(
            self.probes.invisible_from_afar
        )

    def values(self, points: Sequence[Element]) -> Array:
        """Return the values at points of the function in lowest terms, from its poles and in extended precision."""
        denominators = products(points, self.wide_poles.places) * object_array(
            [self.reduced.denominator.leading_coefficient()]
        )
        return np.array([at(numerator, points) / denominators for numerator in self.reduced.numerators])

    @cached_property
    def poles(self) -> Array:
        """Return the poles, by real and then imaginary part."""
        return self.for_the_user(self.wide_poles.places)

    @cached_property
    def wide_zeros(self) -> Roots:
        """Return the zeros of the only output, in standard units and extended precision."""
        zeros = self.reduced.roots(0)
        ordered = [zeros[index] for index in self.in_order(zeros)]
        return Roots(ordered, self.probes, self.is_real, lambda: self.wide_poles.places, are_zeros=True)

    def merged(self, roots: Roots, level: Array) -> list[Element]:
        """Return the sorted roots, each replaced by the mean of its cluster if that moves no value by ``2^level``."""
        found = [roots.centre(members) for members in roots.clusters(level, may_adapt=False) for _ in members]
        return [found[index] for index in self.in_order(found)]

    @cached_property
    def zeros(self) -> Array:
        """Return the zeros of the only output, by real and then imaginary part."""
        probes = self.probes
        level = np.minimum(probes.allowed() - 2, probes.sizes - _KEPT_BY_A_MERGER * probes.bits)
        return self.for_the_user(self.merged(self.wide_zeros, np.maximum(level, probes.invisible)))

    def with_multiplicities(self, roots: Roots) -> list[tuple[Any, int]]:
        """Return the distinct roots in the user's units, each paired with its multiplicity."""
        clusters = roots.clusters(self.probes.indistinct)
        centres = list(map(roots.centre, clusters))
        places = self.for_the_user(centres).tolist()
        return [(places[index], len(clusters[index])) for index in self.in_order(centres)]

    @cached_property
    def residues(self) -> Array:
        """Return the residues at the poles, one output to a row; for a real function, in exact conjugate pairs."""
        found = packed(self.complex, self._fractions[0].residues * self._unit(self.function.scaling.radius))
        if self.is_real and found.size:
            found = (found + found[:, abs(self.poles[:, None] - self.poles.conj()).argmin(axis=1)].conj()) / 2
        return np.asarray(found)

    def polynomial_parts(self) -> list[Polynomial]:
        """Return the polynomial part of each output, in the user's variable and extended precision."""
        scaling, quotient = self.function.scaling, self._trimmed
        u = (self.wide["x"].gen() - self._unit(scaling.centre)[0]) / self._unit(scaling.radius)[0]
        return [u.parent()((numerator // quotient.denominator)(u)) for numerator in quotient.numerators]

    def integrals(self, start: Element, end: Element, is_infinite_range: bool) -> Array:
        """
        Return the integral of each output along a pole-free segment, in standard units and extended precision.

        On an infinite range, the ends that stand for infinity are huge, and there is no polynomial part.
        """
        quotient, poles = self.reduced, self.wide_poles.places
        logarithms = object_array([((end - pole) / (start - pole)).log() for pole in poles])
        polynomials = [(p // quotient.denominator).integral() for p in quotient.numerators]
        return np.asarray(
            quotient.residues(poles) @ logarithms + object_array([p(end) - p(start) for p in polynomials])
        )

    @property
    def growth(self) -> float:
        """Return the highest power of the variable that an output grows as; minus infinity if all are zero."""
        quotient = self.reduced
        return max((p.degree() - quotient.denominator.degree() for p in quotient.numerators if p), default=-inf)

    @property
    def is_proper(self) -> bool:
        """Return whether every output is bounded at infinity."""
        return self.growth <= 0

    def limits(self, sign: int) -> list[Any]:
        """Return the limit of each output at the infinity of this sign, or at the unsigned infinity for 0."""
        quotient, scalars, found = self.reduced, self.function.scalars, []
        is_complex = is_complex_float_field(scalars.field)
        for numerator in quotient.numerators:
            excess = numerator.degree() - quotient.denominator.degree()
            lead = numerator.leading_coefficient() / quotient.denominator.leading_coefficient()
            if excess > 0:
                is_positive = not sign or is_complex or (lead.real() > 0) == (sign**excess > 0)
                found.append(infinity if is_positive else -infinity)
            else:
                lead = lead if excess == 0 else 0 * abs(lead)
                found.append(scalars.pack([scalars.field(lead.real() if self.is_real else lead)]).tolist()[0])
        return found

    @np.errstate(all="ignore")
    def filled_in(self, points: Array, values: Array) -> Array:
        """
        Return ``values`` in doubles, with each NaN at a huge or infinite point replaced by the true value or limit.
        """
        is_far = np.isnan(values).any(axis=0) & (abs(points) > abs(self.probes.points).max())
        for index in np.flatnonzero(is_far):
            if np.isinf(point := points[index]):
                found = [
                    float(x) if is_infinite(x) else x
                    for x in self.limits(0 if point.imag else int(np.sign(point.real)))
                ]
            else:
                found = list(map(complex, self.values(self.to_wide(points[index, None]))[:, 0]))
            values[:, index] = found if np.iscomplexobj(values) else np.real(found)
        return values
