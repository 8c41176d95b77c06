"""Which roots stand for one multiple root, and which poles are artefacts. The values of the fit decide both."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain
from math import inf, prod

import numpy as np

from ...._recurrence.scalars import Array, object_array
from ...._sage import Element
from ...problem.scaling import log_sizes
from ..probes import LEAST_AGREEMENT, Probes
from .polynomials import with_roots

# Clusters of up to so many roots are looked for, and common roots of up to this multiplicity.
_HIGHEST_MULTIPLICITY, _HIGHEST_COMMON = 16, 4
# Afar is so many bits nearer than the furthest probe, and a fraction is faint if it is this power of 2 of the values.
_AFAR, _FAINT = 2, -12
# The rounding noise at one of so many nearest probes should come within so many bits of its usual size.
_NEAREST, _CHANCE = 4, 4
# A fit that must split a multiple root hides the split by its other roots, down to so many bits less.
_SPLIT = 10
# A move of the roots that is this much weaker than the strongest would have to be too large for first order.
_WEAK = 1e-10


class Roots:
    """
    The roots of a numerator or a denominator, in standard units and extended precision.

    ``is_real`` says whether they come in conjugate pairs. ``opposite`` returns the zeros if these roots are the poles,
    and the poles if they are the zeros.
    """

    def __init__(
        self,
        places: Sequence[Element],
        probes: Probes,
        is_real: bool = False,
        opposite: Callable[[], Sequence[Element]] = list,
        are_zeros: bool = False,
    ) -> None:
        self._are_zeros = are_zeros
        self.places, self.probes, self._is_real, self._opposite = list(places), probes, is_real, opposite
        self._points = probes.function.scaling.to_standard(probes.points)[0]
        self._nodes = probes.function.scaling.to_standard(probes.data_nodes)[0]

    def _distances(self, place: Element, points: Array) -> Array:
        """
        Return the log2 distances from ``place`` to points; for a real function, from its conjugate if that is nearer.
        """
        places = [place, place.conjugate()][: 1 + (self._is_real or self.probes.function.has_real_coefficients)]
        gaps = (points - (object_array([z]) if points.dtype == object else complex(z)) for z in places)
        return np.asarray(np.min(list(map(log_sizes, gaps)), axis=0))

    def _reaches(self, place: Element) -> Array:
        """Return the log2 distances from ``place`` to the probes, the least lowered to that of any nearer node."""
        distances = self._distances(place, self._points)
        distances[distances.argmin()] = min(distances.min(), self._distances(place, self._nodes).min())
        return distances

    @cached_property
    def _gaps(self) -> Array:
        places = object_array(self.places)
        return log_sizes(places[:, None] - places)

    @cached_property
    def mirrors(self) -> Array:
        """Return the index of the conjugate of each root; its own, if the roots are not in such pairs."""
        own, places = np.arange(len(self.places)), object_array(self.places)
        if not (self._is_real and len(own)):
            return own
        nearest = log_sizes(places[:, None] - places.conj()).argmin(axis=1)
        return nearest if (nearest[nearest] == own).all() else own

    def centre(self, members: Sequence[int]) -> Element:
        """Return the mean of some roots, which for a cluster is far more accurate than each."""
        return sum(self.places[index] for index in members) / len(members)

    def _series(self, coefficients: Array, distances: Array) -> Array:
        """
        Return the log2 of a bound on the sum over ``j`` of ``coefficients[..., j] / d^(j + 1)``.

        ``distances`` holds the log2 of each ``d``.
        """
        logs = log_sizes(coefficients)[..., None]
        with np.errstate(invalid="ignore"):
            terms = logs - np.arange(1, 1 + logs.shape[-2])[:, None] * distances
        return np.asarray(np.logaddexp2.reduce(np.where(logs > -inf, terms, -inf), axis=-2))

    def may_move(self, members: Sequence[int], target: Element, level: Array) -> bool:
        """
        Return whether moving the roots ``members`` to ``target`` changes the probed values by at most ``2^level``.
        """
        offsets = with_roots(target.parent()["u"], [self.places[index] - target for index in members])
        # It is the data that tell: no probe counts as nearer than the nearest node, and one is moved out to there.
        distances, nearest = self._distances(target, self._points), self._distances(target, self._nodes).min()
        if self._are_zeros:
            # Among the zeros, a move changes a value by no more than its own size.
            nearest = max(nearest, log_sizes([self.places[index] - target for index in members]).max())
        distances[distances.argmin()] = nearest
        change = self._series(object_array(offsets.list()[-2::-1]), np.maximum(distances, nearest))
        return bool((change <= (level - self.probes.heights).min(axis=0)).all())

    def _may_merge(self, members: Sequence[int], level: Array) -> bool:
        """
        Return whether merging the roots ``members`` changes no value by ``2^level``, once the other roots compensate.

        The other roots move to first order, but are reported unmoved, so the uncompensated change must be slight too.
        """
        centre, probes = self.centre(members), self.probes
        if self.may_move(members, centre, level):
            return True
        slight = np.minimum(np.maximum(probes.doubtful, probes.errors + _SPLIT), probes.sizes - LEAST_AGREEMENT)
        if not self.may_move(members, centre, slight):
            return False
        points, merged = list(map(centre.parent(), self._points.tolist())), [self.places[index] for index in members]
        others = [centre, *(root for index, root in enumerate(self.places) if index not in members), *self._opposite()]
        changes = object_array([prod((u - root) / (u - centre) for root in merged) - 1 for u in points])
        margins = (level - probes.heights).min(axis=0)
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            # In units of the level.
            excesses = log_sizes(changes) - margins
            wanted = np.array([complex(z / abs(z)) if z else 0 for z in changes]) * 2.0**excesses
            moves = np.vstack(
                [1 + 0 * wanted, 1 / (self._points.astype(complex) - np.array(others, complex)[:, None])]
            ).T
            moves *= 2.0 ** (margins.min() - margins)[:, None]
            moves /= np.linalg.norm(moves, axis=0)
            if np.isfinite(moves).all() and np.isfinite(wanted).all():
                return bool(abs(wanted - moves @ np.linalg.lstsq(moves, wanted, rcond=_WEAK)[0]).max() <= 1)
        return False

    def _is_apart(self, members: Sequence[int], order: Array) -> bool:
        """
        Return whether the nearest other root is over twice as far from ``members[0]`` as the last member is.

        ``order`` lists the indices of all roots by their distance from ``members[0]``.
        """
        gaps = self._gaps[members[0]]
        return len(members) == len(order) or bool(gaps[order[len(members)]] > gaps[members[-1]] + 1)

    def _neighbourhoods(self, index: int, most: int) -> list[list[int]]:
        """Return the sets of the roots nearest to one root that stand apart from the others, the largest first."""
        order = np.array(sorted(range(len(self.places)), key=lambda other: (other != index, self._gaps[index, other])))
        sets = (order[:size].tolist() for size in range(min(most, len(order)), 1, -1))
        return [*(members for members in sets if self._is_apart(members, order)), [index]]

    def clusters(self, level: Array, may_adapt: bool = True) -> list[list[int]]:
        """
        Return lists of indices of roots, each of which is one multiple root to within ``2^level`` in the values.

        ``may_adapt`` says whether the other roots may move a little to compensate for a merger.
        """

        def is_one(members: list[int]) -> bool:
            if len(members) > 1 and set(mirrors[members]) != set(members) and set(mirrors[members]) & set(members):
                return False
            if len(members) == 1 or may_adapt:
                images = [members, mirrors[members].tolist()][: 1 + (set(mirrors[members]) != set(members))]
                return len(members) == 1 or all(self._may_merge(image, level) for image in images)
            return self.may_move(members, self.centre(members), level)

        found, taken, mirrors = list[list[int]](), set[int](), self.mirrors
        for index in range(len(self.places)):
            if index not in taken:
                free = (
                    members
                    for members in self._neighbourhoods(index, _HIGHEST_MULTIPLICITY)
                    if taken.isdisjoint(members)
                )
                found.append(next(filter(is_one, free)))
                taken.update(found[-1])
                if taken.isdisjoint(image := mirrors[found[-1]].tolist()):
                    found.append(image)
                    taken.update(image)
        return found

    def _are_invisible(self, members: Sequence[int], residues: Array, centre: Element, lowest: int = 0) -> bool:
        """
        Return whether the sum of the partial fractions at the poles ``members`` is as small as a rounding artefact.

        The first ``lowest`` terms of its Laurent series about ``centre`` do not count.
        """
        offsets, terms = object_array([self.places[member] - centre for member in members]), residues[:, members]
        moments = []
        for power in range(2 * len(members)):
            moments.append(terms.sum(axis=1) * int(power >= lowest))
            terms = terms * offsets
        table, level, distances = np.array(moments).T, self.probes.invisible, self._reaches(centre)
        # The series holds only well outside the cluster.
        if log_sizes(offsets).max() > distances.min() - 1:
            return False
        effects = self._series(table, distances)
        if (effects <= level).all():
            return True
        # Beside a common root the fit is 0/0, which magnifies its rounding as much. Then the fractions count from afar.
        # An output that is 0 has neither an effect nor a scatter.
        excesses = (np.where(effects > level, effects, inf) - self.probes.scatter)[:, np.argsort(distances)[:_NEAREST]]
        is_noise = excesses.min() <= _CHANCE
        from_afar = self._series(table, np.array([distances.max() - _AFAR]))[:, 0]
        is_faint = (from_afar <= level[:, distances.argmin()]).all() and (effects <= self.probes.sizes + _FAINT).all()
        return bool(not lowest and is_noise and is_faint)

    def cancel_zeros_at(self, gaps: Array, level: Array) -> Array:
        """
        Return the mask of the poles that a zero of every output cancels, to within ``2^level`` in the values.

        ``gaps`` holds the log2 distance from each pole to its zero, with one output to a row.
        """
        shares = level - self.probes.sizes
        return np.array(
            [(gaps[:, index, None] - self._reaches(pole) <= shares).all() for index, pole in enumerate(self.places)],
            bool,
        )

    def in_lowest_terms(self, residues: Array, is_stable: bool) -> tuple[list[Element], Array, Array]:
        """
        Return the poles, their residues, and the mask of the poles that zeros cancel (Froissart doublets).

        A pole is cancelled if its partial fraction, alone or in a cluster, is as small as a rounding artefact. Where
        the fractions of a cluster are one fraction to that accuracy, one pole moves to take them over, and the others
        are left with no residue. If the function ``is_stable``, that pole stays in the left half plane or the unit
        disk.
        """
        places, found, mask = list(self.places), residues.copy(), np.zeros(len(self.places), bool)
        neighbourhoods = [self._neighbourhoods(index, _HIGHEST_COMMON) for index in range(len(places))]
        for members in chain(*neighbourhoods):
            mask[members] |= self._are_invisible(members, residues, self.centre(members))
        is_free = ~mask
        for members in sorted(chain(*neighbourhoods), key=len, reverse=True):
            sums = residues[:, members].sum(axis=1)
            if len(members) > 1 and is_free[members].all() and sums[row := log_sizes(sums).argmax()]:
                centre = sum(c * places[member] for c, member in zip(residues[row, members], members)) / sums[row]
                is_among_them = log_sizes([centre - places[members[0]]])[0] <= self._gaps[members[0], members[-1]] + 1
                if is_stable:
                    points = np.array([complex(centre), *(complex(places[member]) for member in members)])
                    is_among_them &= all(row[0] or not row[1:].all() for row in (points.real < 0, abs(points) < 1))
                if is_among_them and self._are_invisible(members, residues, centre, lowest=1):
                    found[:, members] *= 0
                    places[members[0]], found[:, members[0]] = centre, sums
                    mask[members[1:]], is_free[members] = True, False
        return places, found, mask
