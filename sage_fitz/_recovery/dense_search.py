"""Choose the samples that determine a function with all monomials up to its degrees."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count
from random import Random
from typing import Any

from .._errors import NotEnoughDataError
from .._exact.least import interpolation_solver
from .._exact.prescribed import degrees_of
from .._output.polynomials import interpolant_of
from .._reading.lower_sets import monomial_count
from .._reading.nodes import Node
from .._reading.options import default_ring
from .._reading.samples import Samples, read_samples
from .._recurrence.coefficients import Row
from .._sage import Element, Field, Ring
from .black_box import BlackBox
from .recognition import lowest_with_surplus, mismatches, recognise, recognise_unless_unlucky

# Sample coordinates are integers up to about this size: small, so that exact boxes stay cheap.
_SPAN = 1000
_FRESH_SPAN = 2**24
_LINES = 3
# A wrong function passes the fresh points about once in this many times.
_ODDS = 2**40
# A supply of random points ends after this many repeats in a row.
_MOST_REPEATS = 500


def _random_element(field: Field, random: Random, span: int) -> Element:
    characteristic = field.characteristic()
    if not characteristic:
        return field(random.randint(-span, span))
    if "AlgebraicClosure" in type(field).__name__:
        degree = 2 + 2 * (10 // characteristic.nbits())
        return sum(random.randrange(characteristic) * field.gen(degree) ** power for power in range(degree))
    digits = field.degree() if field.is_finite() else 1 + span.bit_length() // characteristic.nbits() * 2
    return sum(random.randrange(characteristic) * field.gen() ** power for power in range(digits))


def _distinct(make: Callable[[int], Node]) -> Iterator[Node]:
    seen: set[Node] = set()
    repeats = 0
    while repeats < _MOST_REPEATS:
        point = make(_SPAN + len(seen))
        repeats = repeats + 1 if point in seen else 0
        if not repeats:
            seen.add(point)
            yield point


class DenseSearch:
    """A line gives the degrees, and scattered points the coefficients."""

    def __init__(self, box: BlackBox, ring: Ring) -> None:
        self.box, self.ring, self.field, self.dimension = box, ring, ring.base_ring(), ring.ngens()
        # A generator of its own leaves the user's random state alone, and asks the same points when resumed.
        self.random = Random(0)
        self.scattered = _distinct(self._point)
        self.drawn = 0
        self.unusual = _distinct(self._unusual_point)

    def _samples(self) -> Samples:
        return read_samples(self.box.samples, None, self.ring)

    def _point(self, span: int) -> Node:
        return tuple(_random_element(self.field, self.random, span) for _ in range(self.dimension))

    def _unusual_point(self, span: int) -> Node:
        """Large fractions too, on which a box that is rational only on small integers gives itself away."""
        if self.field.characteristic():
            return self._point(_ODDS)
        return tuple(x / self.random.choice([7, 1009, 65537]) for x in self._point(max(span, _FRESH_SPAN)))

    def _degrees_on_a_line(self, pick: Callable[[int], Node]) -> tuple[int, int] | None:
        """The degrees on a random line, which are the total degrees unless it is unlucky."""
        base, direction = pick(_SPAN), self._point(_SPAN // 30)
        parameter: dict[Node, Element] = {}

        def on_line(span: int) -> Node:
            t = pick(span)[0]
            point = tuple(b + t * (d or 1) for b, d in zip(base, direction))
            parameter[point] = t
            return point

        points, line = _distinct(on_line), default_ring(self.field, 1)
        data: dict[Element, Element] = {}
        while found := self.box.draw(points, 1 + len(data) // 12):
            data.update({parameter[point]: value for point, value in found.items()})
            row = recognise_unless_unlucky(read_samples(data, None, line))
            if row is not None:
                top, bottom = degrees_of(row)
                return max(top, 0), bottom
            if monomial_count(self.dimension, (len(data) - 2) // 2) > self.box.max_samples:
                raise self.box.limit_error(f"with {len(data)} samples on a line unexplained, no function can be found")
        return None

    def _of_degrees(self, top: int, bottom: int) -> Row | None:
        unknowns = monomial_count(self.dimension, top) + monomial_count(self.dimension, bottom) - 1
        if unknowns > self.box.max_samples:
            raise self.box.limit_error(f"the {unknowns} coefficients of type ({top}, {bottom}) cannot be found")
        # The line counts for as many conditions as the function has coefficients there. One
        # condition more than needed shows a wrong type at once, before anything is lifted.
        wanted = unknowns - (top + bottom + 1) + 1 - self.drawn
        self.drawn += len(self.box.draw(self.scattered, wanted))
        samples = self._samples()
        if not interpolation_solver(samples, top - bottom).unproved_image().leads(top):
            return None
        return lowest_with_surplus(samples, top - bottom, 0)

    def _passes_fresh_points(self, row: Row) -> bool:
        size = self.field.order() if self.field.is_finite() else _FRESH_SPAN
        wanted = next(number for number in count(2) if size**number >= _ODDS)
        before = set(self.box.samples)
        fresh = self.box.draw((point for point in self.unusual if point not in before), wanted)
        if len(fresh) < wanted:
            # A small field has run out of points, and only the surplus among all of them can confirm.
            samples = self._samples()
            return not mismatches(samples, row) and recognise(samples) is not None
        return not mismatches(read_samples(fresh, None, self.ring), row)

    def _candidates(self) -> Iterator[Row | None]:
        pick = self._point
        for _ in range(_LINES):
            degrees = self._degrees_on_a_line(pick)
            if degrees is None:
                break
            yield self._of_degrees(*degrees)
            pick = self._unusual_point
        if not self.field.is_finite():
            return
        # The lines of a small field are too short, or too often unlucky.
        while True:
            before = set(self.box.samples)
            if not self.box.draw((point for point in self.scattered if point not in before), 1 + len(before) // 8):
                return
            yield recognise(self._samples())

    def run(self) -> Any:
        for row in filter(None, self._candidates()):
            if self._passes_fresh_points(row):
                return interpolant_of(self._samples(), row)
        raise NotEnoughDataError(
            f"no rational function was confirmed: black_box is not rational, divides by zero nearly everywhere, or "
            f"needs a larger field than {self.field}; its {len(self.box.samples)} values so far are in this "
            "error's samples attribute"
        )
