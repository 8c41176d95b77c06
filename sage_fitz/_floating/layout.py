"""How the nodes lie: on a grid or not, what is between them, and which of them to hold out."""

from __future__ import annotations

from functools import cached_property
from math import prod

import numpy as np

from .._recurrence.scalars import Array

_PROBES = 600
_MOST_PROBES = 3000
_TREE_NODES = 300
# An axis with no more lines than this has single lines held out.
_COARSE = 12
_FOLDS = 4
_GAPS = 8


def _unit_box(nodes: Array) -> Array:
    """Real coordinates, one node to a row, with each variable of unit extent."""
    moved = nodes - nodes[:, :1]
    scaled = moved / np.maximum(abs(moved).max(axis=1, keepdims=True), np.finfo(float).tiny)
    return np.asarray((np.vstack([scaled.real, scaled.imag]) if np.iscomplexobj(scaled) else scaled).T)


def _distances(places: Array, index: int) -> Array:
    gaps = places - places[index]
    return np.asarray(np.einsum("ij,ij->i", gaps, gaps))


def _spanning_tree(places: Array) -> list[tuple[int, int]]:
    """The shortest links that join well-spread nodes. They bridge clusters, but cross no hole."""
    chosen, nearest = list(range(len(places))), _distances(places, 0)
    if len(places) > _TREE_NODES:
        chosen = [0]
        for _ in range(_TREE_NODES):
            chosen.append(int(nearest.argmax()))
            nearest = np.minimum(nearest, _distances(places, chosen[-1]))
    places, links = places[chosen], []
    nearest, parents, latest = np.full(len(chosen), np.inf), np.zeros(len(chosen), int), 0
    outside = np.ones(len(chosen), bool)
    for _ in range(len(chosen) - 1):
        outside[latest] = False
        distances = _distances(places, latest)
        parents = np.where(distances < nearest, latest, parents)
        nearest = np.minimum(nearest, distances)
        latest = int(np.where(outside, nearest, np.inf).argmin())
        links.append((chosen[parents[latest]], chosen[latest]))
    return links


def neighbours(nodes: Array, each: int) -> Array:
    """Pairs of neighbouring nodes, as two rows of indices."""
    size = nodes.shape[1]
    if size == 1:
        return np.zeros((2, 1), int)
    if len(nodes) == 1 and not (np.ptp(nodes.real) and np.ptp(nodes.imag)):
        order = np.argsort(nodes[0])
        return np.array([order[:-1], order[1:]])
    places = _unit_box(nodes)
    links, count = _spanning_tree(places), min(each, size - 1)
    for index in np.random.default_rng(0).permutation(size)[: _PROBES // (2 * count)].tolist():
        links += [(index, other) for other in np.argsort(_distances(places, index))[1 : count + 1].tolist()]
    return np.array(links).T


def _held_out_lines(size: int, dimension: int) -> list[Array]:
    """Inner lines where there are any, since leaving out an outer one would test extrapolation."""
    if size > _COARSE:
        # Few nodes in one variable cannot spare a quarter of themselves.
        step = 8 if dimension == 1 and size < 150 else 4
        return [np.arange(start, size - 1, step) for start in range(1, step, 2)]
    return [np.array([line]) for line in sorted({1, size // 2, max(1, size - 2)})] if size > 1 else []


class Layout:
    """The geometry of nodes, which are given one to a column in doubles."""

    def __init__(self, nodes: Array) -> None:
        self.nodes = nodes
        found = [np.unique(coordinates, return_inverse=True) for coordinates in nodes]
        #: For each variable, its distinct coordinates, and each node's place among them.
        self.axes, self.lines = [axis for axis, _ in found], np.array([lines for _, lines in found])
        self.counts = list(map(len, self.axes))
        #: In one variable too.
        self.is_grid = prod(self.counts) == nodes.shape[1]

    @cached_property
    def links(self) -> Array:
        """Pairs of neighbouring nodes, as two rows of indices."""
        return neighbours(self.nodes, 1 if len(self.nodes) == 1 else 2 * len(self.nodes) + 1)

    @cached_property
    def probes(self) -> Array:
        """Points between neighbouring nodes; just off the middle, where symmetric data may have a pole."""
        random = np.random.default_rng(0)

        def between(nodes: Array, links: Array) -> Array:
            return np.asarray(nodes[:, links[0]] * 0.47 + nodes[:, links[1]] * 0.53)

        if not self.is_grid or len(self.nodes) == 1:
            points = between(self.nodes, self.links)
            left, right = (self.nodes[:, side] for side in self.links)
            widest = np.argsort(-abs(left - right).sum(axis=0))
            if len(widest) > _MOST_PROBES:
                points = points[:, np.union1d(widest[:_PROBES], random.choice(widest, _MOST_PROBES - _PROBES))]
            # The gap between two clusters may hide a feature anywhere.
            gaps = widest[: min(_GAPS, len(widest) // 10)]
            return np.hstack([points, *(left[:, gaps] * t + right[:, gaps] * (1 - t) for t in (0.15, 0.3, 0.7, 0.85))])
        middles = [between(axis[None], neighbours(axis[None], 1))[0] for axis in self.axes]
        size = min(max(_PROBES, 4 * max(self.counts)), _MOST_PROBES, 4 * self.nodes.shape[1])
        choices = (np.concatenate([middle, axis[[0, -1]]]) for middle, axis in zip(middles, self.axes))
        return np.array([random.permutation(np.resize(random.permutation(row), size)) for row in choices])

    def _with_mirror_images(self, variable: int, lines: Array, values: Array) -> Array:
        """The line opposite would give away the data of an even or odd function."""
        count = self.counts[variable]
        if not self.is_grid or count > _COARSE:
            return lines
        table = values[np.lexsort(self.lines[::-1])].reshape(self.counts)
        odd_part, even_part = table - np.flip(table, variable), np.diff(table + np.flip(table, variable), axis=variable)
        is_mirrored = count > 3 and min(abs(odd_part).max(), abs(even_part).max()) < 1e-9
        return np.union1d(lines, count - 1 - lines) if is_mirrored else lines

    def folds(self, values: Array) -> list[Array]:
        """Masks of the nodes, which have ``values``, that each validating fit leaves out: lines if possible."""
        size = self.nodes.shape[1]
        lined = [s for s, count in enumerate(self.counts) if self.is_grid or 4 * count <= size]
        held_out = (
            (s, self._with_mirror_images(s, lines, values))
            for s in lined
            for lines in _held_out_lines(self.counts[s], len(self.counts))
        )
        folds = [
            np.isin(self.lines[s], lines) for s, lines in dict.fromkeys((s, tuple(lines)) for s, lines in held_out)
        ]
        if not self.is_grid:
            shuffled = np.random.default_rng(0).permutation(size)
            folds += [shuffled % 16 == fold for fold in range(min(_FOLDS, size - 1))]
        return folds

    @property
    def is_even(self) -> bool:
        """Whether a grid has about as many lines in each variable, at about equal distances."""
        gaps = [abs(np.diff(axis[neighbours(axis[None], 1)], axis=0)) for axis in self.axes if len(axis) > 1]
        return max(self.counts) <= 2 * min(self.counts) and all(gap.max() < 20 * gap.min() for gap in gaps)


def conjugate_places(nodes: Array, values: Array) -> Array | None:
    """For complex data of a real function in one variable, the place of each node's conjugate; otherwise ``None``."""
    if len(nodes) > 1 or not np.iscomplexobj(nodes):
        return None
    # Rounded keys keep nodes that differ by rounding in one order.
    keys = np.round(nodes[0].real / (abs(nodes).max() or 1), 10) + 1j * nodes[0].imag
    places = np.empty(len(keys), int)
    places[np.argsort(keys)] = np.argsort(keys.conj())
    pairs = ((nodes[:, places], nodes, 1e-12 * abs(nodes)), (values[:, places], values, 1e-11 * abs(values).max()))
    is_symmetric = all((abs(found.conj() - known) <= room).all() for found, known, room in pairs)
    return places if is_symmetric and (places[places] == np.arange(len(places))).all() else None
