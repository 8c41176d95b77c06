"""Sample the curves ``x = y * t^w`` for a geometric sequence of ``y``, until every coefficient in ``t`` is finished."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._recurrence.scalars import Array
from .ben_or_tiwari import Strand
from .geometric import Unlucky
from .modular_box import Probes

# The curves of a batch are about this fraction of those so far, half of which the last batch wastes.
_GROWTH = 24
_MOST_ENTRIES = 2**22


@dataclass(frozen=True)
class Family:
    """Outputs with one denominator."""

    outputs: Sequence[int]
    #: The total degree of the denominator, and then of each numerator; -1 for zero.
    degrees: Sequence[int]

    @property
    def simplest(self) -> tuple[int, int]:
        """The output that shows the denominator on the shortest line, and how many values determine it there."""
        degree, output = min((degree % 2**62, output) for degree, output in zip(self.degrees[1:], self.outputs))
        return output, self.degrees[0] + 1 + degree


class Scales:
    """
    Each denominator at a point, over its value at ``anchor``.

    A curve gives its coefficients only up to a factor. The line to the anchor fixes that factor, at the
    price of a curve or more. It is needed only until a coefficient is finished and can do so instead.
    """

    def __init__(self, probes: Probes, families: Sequence[Family], anchor: Array) -> None:
        self.probes, self.families, self.anchor = probes, families, anchor
        self.known = {(index, tuple(anchor.tolist())): 1 for index in range(len(families))}

    def note(self, family: int, point: Array, denominator: Array) -> None:
        """Take a denominator on the line from the anchor to ``point``."""
        if len(denominator) != self.families[family].degrees[0] + 1:
            raise Unlucky
        vectors = self.probes.vectors
        self.known[family, tuple(point.tolist())] = int(vectors.divide(vectors.total(denominator), denominator[0]))

    def __call__(self, wanted: Sequence[int], point: Array) -> dict[int, int]:
        """For the families of these indices."""
        missing = [index for index in wanted if (index, tuple(point.tolist())) not in self.known]
        if missing:
            outputs, sizes = zip(*(self.families[index].simplest for index in missing))
            for index, found in zip(
                missing, self.probes.restrict(self.probes.line(self.anchor, point), max(sizes), outputs)
            ):
                self.note(index, point, self.probes.vectors.coefficients(found.bottom))
        return {index: self.known[index, tuple(point.tolist())] for index in wanted}


#: For each family, the strands of its denominator and then those of each numerator.
Strands = list[list[list[Strand]]]


def _open(strands: Sequence[Strand]) -> list[Strand]:
    return [strand for strand in strands if not strand.is_finished]


class _Batch:
    """Some curves, with the powers of their parameters and the outputs there, by curve and then by call."""

    def __init__(self, probes: Probes, points: Array, weights: Array, powers: Sequence[int], calls: int) -> None:
        self.vectors, self.curves = probes.vectors, points.shape[1]

        def path(parameters: Array, places: Array) -> Array:
            return self.vectors.multiply(points[:, places // calls], self.vectors.power(parameters, weights[:, None]))

        parameters, values = probes.along(path, self.curves * calls)
        self.values = values.reshape(len(values), self.curves, calls)
        self._row = {power: index for index, power in enumerate(powers)}
        self._powers = self.vectors.power(parameters.reshape(self.curves, calls), np.array(powers)[:, None, None])

    def powers(self, strands: Sequence[Strand]) -> Array:
        return np.asarray(self._powers[[self._row[strand.power] for strand in strands]])

    def total(self, known: dict[Strand, Array], strands: Sequence[Strand]) -> Array:
        """The part of a polynomial in ``t`` that is known."""
        strands = [strand for strand in strands if strand in known]
        coefficients = self.vectors.array([known[strand] for strand in strands]).reshape(-1, self.curves, 1)
        return self.vectors.total(self.vectors.multiply(self.powers(strands), coefficients))

    def solve(self, output: int, top: Sequence[Strand], bottom: Sequence[Strand], known: dict[Strand, Array]) -> None:
        """Add the other coefficients of both sides to ``known``, and check them on any calls that are left over."""
        vectors, values = self.vectors, self.values[output]
        upper, lower = ([strand for strand in side if strand not in known] for side in (top, bottom))
        size = len(upper) + len(lower)
        if not size:
            return
        rest = vectors.subtract(vectors.multiply(values, self.total(known, bottom)), self.total(known, top))
        columns = [self.powers(upper), vectors.multiply(self.powers(lower), vectors.negate(values)), rest[None]]
        systems = np.concatenate(columns).transpose(1, 2, 0)
        solution = vectors.solve(systems[:, :size])
        if (
            size < systems.shape[1]
            and vectors.total(vectors.multiply(systems[0, size, :-1], solution[0])) != rest[0, size]
        ):
            raise Unlucky
        known.update(zip(upper + lower, solution.T))


class Curves:
    """The strands of all outputs, for one choice of weights and one sequence ``start * ratio^j``."""

    def __init__(self, scales: Scales, weights: Array, strands: Strands, start: Array, ratio: Array) -> None:
        self.scales, self.probes, self.vectors = scales, scales.probes, scales.probes.vectors
        self.weights, self.strands, self.start, self.ratio = weights, strands, start, ratio
        self.all = [strand for family in strands for side in family for strand in side]
        self._next_check = 4
        self._powers = sorted({strand.power for strand in self.all})

    @property
    def unscaled(self) -> list[int]:
        """The families with no finished strand."""
        return [i for i, sides in enumerate(self.strands) if not any(s.is_finished for side in sides for s in side)]

    def _by_ease(self, family: int) -> list[tuple[int, list[Strand]]]:
        """The nonzero outputs with their numerators. The first is solved for together with the denominator."""
        tops = [pair for pair in zip(self.scales.families[family].outputs, self.strands[family][1:]) if pair[1]]
        return sorted(tops, key=lambda pair: len(_open(pair[1])))

    def _calls(self, family: int, is_unscaled: bool) -> int:
        counts = [len(_open(top)) for _, top in self._by_ease(family)] or [0]
        return max(counts[0] + len(_open(self.strands[family][0])) - is_unscaled, counts[-1])

    def _fill(self, family: int, batch: _Batch, scale: int | None) -> None:
        bottom, vectors = self.strands[family][0], self.vectors
        everything = [strand for side in self.strands[family] for strand in side]
        known = {strand: strand.predict(batch.curves) for strand in everything if strand.is_finished}
        if scale is not None:
            known[bottom[0]] = vectors.array([1])
        for output, top in self._by_ease(family):
            batch.solve(output, top, bottom, known)
        factor = (
            None if scale is None else vectors.divide(scale, vectors.total(vectors.array([known[s] for s in bottom])))
        )
        for strand in _open(everything):
            strand.append(known[strand] if factor is None else vectors.multiply(known[strand], factor))

    def advance(self) -> None:
        """Sample the next batch of curves."""
        vectors, unscaled, pending = self.vectors, self.unscaled, _open(self.all)
        done = pending[0].length
        families = [i for i, sides in enumerate(self.strands) if any(map(_open, sides))]
        calls = max(1, *(self._calls(family, family in unscaled) for family in families))
        ends = (strand.candidates.size - done for strand in pending if strand.candidates is not None)
        is_planned = all(strand.surplus is None for strand in pending)
        room = _MOST_ENTRIES // (calls * (calls + len(self._powers)))
        curves = 1 if unscaled else max(1, int(min([room if is_planned else 1 + done // _GROWTH, room, *ends])))
        # Now and then one more call shows a box that is not rational, whose strands would never end.
        if done >= self._next_check and not is_planned:
            curves, calls, self._next_check = 1, calls + 1, 2 * done
        points = vectors.multiply(
            self.start[:, None], vectors.power(self.ratio[:, None], np.arange(done, done + curves))
        )
        scales = self.scales(unscaled, points[:, 0])
        batch = _Batch(self.probes, points, self.weights, self._powers, calls)
        for family in families:
            self._fill(family, batch, scales.get(family))
        self.probes.box.terms_found = sum(strand.terms for strand in self.all)

    def finish(self) -> None:
        """Sample until every strand is finished."""
        while _open(self.all):
            self.advance()
