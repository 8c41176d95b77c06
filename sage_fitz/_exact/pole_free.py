"""The exact interpolant of least leading term whose denominator has no zero in a region."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial, reduce
from itertools import count
from operator import sub

from .._errors import LimitError, NoInterpolantError
from .._limits import limits
from .._output.cancelling import cancelled
from .._output.polynomials import row_components
from .._positivity.bernstein import FIRST_BITS
from .._positivity.flattest import PositiveSearch
from .._positivity.region import Region, exact_real, is_finite_end, real_ball
from .._positivity.zeros import RealPolynomial, is_shown_free, zero_in
from .._progress import report
from .._reading.lower_sets import count_within, up_to_degree, within
from .._reading.options import Bound, Exponents, is_within
from .._reading.samples import Samples
from .._recurrence.coefficients import Row
from .._recurrence.terms import Term
from .._sage import QQ, Element, Polynomial, infinity
from .least import least_interpolant
from .prescribed import all_in_support, degrees_of
from .solver_choice import interpolation_solver

Support = Sequence[Sequence[Exponents]]
#: The highest row that a sum uses, and the entries of that sum.
Found = tuple[Row, list[Polynomial]]

# A sum that is 0/0 at a node outside the region gets about this share of a pair that is not.
_NUDGE = QQ(2) ** -30


class _Span:
    """
    The vector space of weak interpolants with the basis ``rows``, to be searched for one without poles in ``region``.
    """

    def __init__(self, outputs: Sequence[Samples], rows: list[Row], region: Region) -> None:
        samples, self.rows, self.region = outputs[0], rows, region
        self.pairs = row_components(samples.ring, len(outputs) + 1, self.rows)
        self.denominators = [pair[-1] for pair in self.pairs]
        #: For each node outside the region, what each pair has there that a true interpolant needs nonzero.
        self.witnesses = [
            [pair[0 if value is infinity else -1](*node) for pair in self.pairs]
            for node, value in zip(samples.nodes, samples.values)
            if not region.holds(node)
        ]
        self.is_void = not (any(self.denominators) and all(map(any, self.witnesses)))
        if not self.is_void:
            hull = ((real_ball(exact_real(f(axis)), FIRST_BITS) for f in (min, max)) for axis in zip(*samples.nodes))
            nodes = [(low.mid().simplest_rational(), high.mid().simplest_rational()) for low, high in hull]
            self.search = PositiveSearch(self.denominators, region, nodes)

    def _attaining(self, multipliers: list[Element]) -> list[Element]:
        """Return multipliers near the given ones, whose sum is 0/0 at no node."""

        def lost(trial: list[Element]) -> set[int]:
            return {i for i, row in enumerate(self.witnesses) if not sum(c * x for c, x in zip(trial, row))}

        if not lost(multipliers):
            return multipliers
        sizes = [
            max(abs(real_ball(exact_real(c), 53).mid()) for part in pair for c in part.coefficients())
            for pair in self.pairs
        ]
        largest = max(abs(c) * size for c, size in zip(multipliers, sizes))
        while before := lost(multipliers):
            index = next(j for j, x in enumerate(self.witnesses[min(before)]) if x)
            step = _NUDGE * QQ(2) ** (largest / sizes[index]).log2().floor()
            # Each other node rules out one step at most.
            trials = ([c + (j == index) * step / k for j, c in enumerate(multipliers)] for k in count(1))
            multipliers = next(trial for trial in trials if lost(trial) < before)
        return multipliers

    def lowest(self) -> Found | None:
        """Return the lowest pole-free combination found, as its highest basis row and its polynomials; or ``None``."""
        if self.is_void:
            return None
        least = 1 + max((next(j for j, x in enumerate(row) if x) for row in self.witnesses), default=0)
        if (multipliers := self.search.multipliers(least, self._attaining)) is None:
            return None
        last = max(index for index, c in enumerate(multipliers) if c)
        return self.rows[last], [sum(c * x for c, x in zip(multipliers, entries)) for entries in zip(*self.pairs)]

    def has_none(self) -> bool:
        """Return whether it is proved that no true interpolant in the span is free of poles."""
        if self.is_void or self.search.has_none():
            return True
        # A common zero lies between any points of the linear programs.
        common = reduce(lambda a, b: b // cancelled(a, b)[1], filter(None, self.denominators))
        with suppress(LimitError):
            return zero_in(RealPolynomial.of(common), self.region) is not None
        return False


def _span(outputs: Sequence[Samples], xi: int, support: Support, region: Region) -> _Span:
    """
    Return the space of the weak interpolants within ``support``.

    On the whole real line, the denominators are cut down until their highest degree is even. At an infinite end the
    search asks for that highest degree. This loses nothing, since a positive denominator of a lower degree stays
    positive when a little of the highest is added.
    """
    while True:
        rows = all_in_support(outputs, xi, support) if support[1] else []
        degree = max((degrees_of(row, len(outputs))[1] for row in rows), default=-1)
        if degree < 0 or degree % 2 == 0 or any(map(is_finite_end, region.ranges[0])):
            return _Span(outputs, rows, region)
        support = [support[0], [e for e in support[1] if e[0] < degree]]


def _lowest_in(outputs: Sequence[Samples], xi: int, span: _Span) -> Found | None:
    """Return the lowest interpolant without poles that is found in a span, or ``None``."""

    def side_of(term: Term) -> tuple[bool, Exponents]:
        return term.position == len(outputs), term.exponents

    def among(terms: Iterable[Term]) -> Found | None:
        sides = set(map(side_of, terms))
        support = [sorted(e for side, e in sides if side == wanted) for wanted in (False, True)]
        return _span(outputs, xi, support, span.region).lowest()

    if (best := span.lowest()) is None or span.region.is_bounded:
        return best
    # At an infinite end, the sums of a lower degree need a search of their own, and only a constant is truly flat.
    terms = best[0].terms
    # The numerators share their monomials, so a monomial is dropped from all of them.
    while (found := among(t for t in terms if t < best[0].lead and side_of(t) != side_of(best[0].lead))) is not None:
        best = found
    flat = among(t for t in terms if t <= best[0].lead and (t.position < len(outputs) or not any(t.exponents)))
    return flat if flat is not None and flat[0].lead <= best[0].lead else best


def _lowest(outputs: Sequence[Samples], xi: int, support: Support, span: _Span) -> list[Polynomial] | None:
    """Return the numerators and denominator of the lowest pole-free interpolant found in ``span``, or ``None``."""
    found = [_lowest_in(outputs, xi, span)]
    if wider := span.region.with_far_ends_open(outputs[0].nodes):
        found.append(_lowest_in(outputs, xi, _span(outputs, xi, support, wider)))
    return min(filter(None, found), key=lambda pair: pair[0].lead)[1] if any(found) else None


def _within(outputs: Sequence[Samples], xi: int, support: Support, region: Region, form: str) -> list[Polynomial]:
    if (pair := _lowest(outputs, xi, support, span := _span(outputs, xi, support, region))) is not None:
        return pair
    if span.has_none():
        raise NoInterpolantError(
            f"no interpolant {form} has a denominator without a zero in {region.text}; allow more terms, or narrow the "
            "region"
        )
    raise LimitError(
        f"it cannot be decided whether an interpolant {form} is free of poles in {region.text}, as the best "
        "denominator comes very near to 0 there, beside its largest value; allow more terms, or narrow the region"
    )


def _rising_supports(outputs: Sequence[Samples], xi: int) -> Iterator[Support]:
    """
    Yield the exponents of numerator and denominator up to ever higher degrees.

    The degrees run from that of the least interpolant to one that suffices for an interpolant without further poles.
    """
    samples = outputs[0]
    first = least_interpolant(outputs, interpolation_solver(outputs, xi)).lead.degree
    # A product of one linear factor for each pole is a denominator, for which numerators of this degree suffice.
    last, step = 2 * samples.size + max(0, xi), 0
    while True:
        degree = first + step
        report("degrees", degree)
        yield [up_to_degree(samples.dimension, bound, "pole_free") for bound in (degree, degree - xi)]
        if degree >= last:
            return
        step += 1 + step // 2 if samples.dimension > 1 else 1 + step


def pole_free_pair(
    outputs: Sequence[Samples], xi: int, degrees: tuple[Bound, Bound] | None, support: Support | None, region: Region
) -> list[Polynomial]:
    """Return the numerators and the denominator of the lowest interpolant that the search proves free of poles."""
    samples = outputs[0]
    if support is not None:
        # A monomial that divides all terms cancels.
        common = list(map(min, zip(*support[0], *support[1])))
        support = [[tuple(map(sub, exponents, common)) for exponents in side] for side in support]
        return _within(outputs, xi, support, region, "with this support")
    within_degrees = partial(within, samples.dimension, most=limits.terms)
    for rising in _rising_supports(outputs, xi):
        if degrees is not None:
            rising = [[e for e in side if is_within(e, bound)] for side, bound in zip(rising, degrees)]
            if all(len(side) == count_within(samples.dimension, bound) for side, bound in zip(rising, degrees)):
                break
        if (pair := _lowest(outputs, xi, rising, _span(outputs, xi, rising, region))) is not None:
            return pair
    if degrees is not None:
        return _within(outputs, xi, list(map(within_degrees, degrees)), region, f"of type {degrees}")
    has_poles = any(value is infinity for value in samples.values)
    # The search can lose its way in a wide region, but a polynomial always serves.
    polynomials = [within_degrees(bound) for bound in (samples.size - 1, 0)]
    if not has_poles and (pair := _lowest(outputs, xi, polynomials, _span(outputs, xi, polynomials, region))):
        return pair
    raise LimitError(
        f"no interpolant without a pole in {region.text} was found, as every denominator comes very near to 0 there; "
        + ("keep the region farther from the poles that are given" if has_poles else "narrow the region")
    )


def is_free_of_poles(functions: Sequence[Element], region: Region) -> bool:
    """Return whether it is proved that none of some fractions has a pole in a region."""
    return all(is_shown_free(RealPolynomial.of(f.denominator()), region) for f in functions)
