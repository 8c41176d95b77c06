"""Floating-point data in standard units, so that no result depends on the user's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from .._reading.fields import DOUBLE, is_complex_float_field
from .._reading.samples import Samples
from .._recurrence.conditions import Conditions, weak_interpolation
from .._recurrence.engine import scalars_of
from .._recurrence.scalars import Array, Elements, Scalars
from .._sage import CDF, RDF
from .measurements import Measurements, Sites

# Values are shifted if their middle is this many times their spread away from 0.
_FAR = 4


def float_scalars(samples: Samples, *others: Samples) -> Elements:
    """Doubles if they can hold the data; ``RR`` has exponents far beyond theirs."""
    scalars = scalars_of(samples.field)
    assert isinstance(scalars, Elements)
    if scalars.dtype is not object and samples.field not in (RDF, CDF):
        numbers = chain(*samples.nodes, *(jet.values() for part in (samples, *others) for jet in part.jets))
        if any(x and not 1e-300 < abs(x) < 1e300 for x in numbers if x.parent() is samples.field):
            return Elements(samples.field)
    return scalars


def _box(numbers: Array, scalars: Scalars) -> tuple[Any, Any]:
    """The middle of the smallest box around ``numbers``, and the largest distance from it."""
    if not is_complex_float_field(scalars.field):
        middle = numbers.max() / 2 + numbers.min() / 2
    elif scalars.dtype is not object:
        middle = complex(*(part.max() / 2 + part.min() / 2 for part in (numbers.real, numbers.imag)))
    else:
        listed = scalars.unpack(numbers)
        parts = [z.real() for z in listed], [z.imag() for z in listed]
        middle = scalars.pack([scalars.field(*(max(part) / 2 + min(part) / 2 for part in parts))])[0]
    return middle, abs(numbers - np.array([middle], numbers.dtype)).max()


def _radius_of_growth(orders: Array, sizes: Array) -> Any:
    """A length over which Taylor coefficients of the lowest and highest order matter equally."""
    present = np.unique(orders[sizes.astype(bool)]).tolist()
    if len(present) < 2:
        return 1
    low, high = (sizes[orders == order].max() for order in (present[0], present[-1]))
    return (low / high) ** (1 / (present[-1] - present[0]))


def _huge_above(sizes: Array, factor: float) -> Array:
    """
    The size of the largest ordinary value, if a few stand far above it; otherwise that of the largest.

    A node that lies on a pole but for rounding would otherwise make all other values count as zero.
    """
    ranked = np.sort(sizes)[::-1]
    ranked = ranked[ranked.astype(bool)]
    ranks = np.arange(1, min((len(sizes) + 3) // 4, len(ranked) - 2) + 1)
    gaps = ranked[ranks - 1] / ranked[ranks]
    # Values that keep falling as fast below the gap are just a wide range.
    falls = ranked[ranks] / ranked[np.minimum(2 * ranks + 1, len(ranked) - 1)]
    found = ranks[(gaps > factor) & (gaps > falls * falls)]
    return ranked[found[-1:]] if len(found) else sizes.max(keepdims=True)


@dataclass(frozen=True)
class Frame:
    """The change of units ``x = centre + radius * u`` and, for each output, ``f = offset + scale * g``."""

    centre: Array
    radius: Array
    offset: Array
    scale: Array

    def inside(self, points: Array) -> Array:
        """Points, one to a column, in standard units."""
        return np.asarray((points - self.centre[:, None]) / self.radius[:, None])

    def outside(self, a: Array, b: Array) -> tuple[Array, Array]:
        """A pair whose ratio is in standard units, as one whose ratio is in the user's."""
        return a * self.scale[:, None] + b * self.offset[:, None], b


@dataclass(frozen=True)
class Standardised:
    """Samples whose nodes and values are of about unit size."""

    scalars: Elements
    frame: Frame
    data: Measurements
    #: Half the range of the values, in standard units. A tolerance is a fraction of it.
    spread: Any

    @property
    def conditions(self) -> Conditions:
        """The data of one output, for the recurrence."""
        sites = self.data.sites
        weights = np.array([np.where(sites.is_value, -self.data.bottoms, self.scalars.full(1, 0)), self.data.tops[0]])
        return Conditions(self.scalars, sites.points, weights.astype(self.scalars.dtype), sites.below, sites.first)


def _units(sizes: Sequence[Any], scalars: Elements) -> Array:
    """Units of about these sizes: for doubles powers of 2, by which division is exact."""
    if scalars.dtype is not object:
        sizes = (2.0 ** np.minimum(np.ceil(np.log2(np.array(sizes, float))), 1023)).tolist()
    return scalars.pack(list(map(scalars.field, sizes)))


def _middle_and_spread(entries: Array, is_value: Array, epsilon: Any, scalars: Elements) -> tuple[Any, Any]:
    largest = abs(entries).max()
    middle, spread = _box(entries[is_value], scalars) if is_value.any() else (0, 0)
    return middle, spread if spread > 16 * epsilon * largest else largest or 1


@dataclass(frozen=True)
class Scaling:
    """How values are brought to unit size."""

    #: Adding a constant would raise a numerator's degree above a lower bound.
    may_shift: bool = True
    #: A fit to rounding gives each output its own unit; otherwise errors must be comparable.
    is_by_output: bool = True
    #: A few values count as huge if they stand this many times above all others.
    huge: float = 100
    #: One for each node.
    weights: Array | None = None
    is_relative: bool = False
    #: Moving the origin would change the monomials of a support.
    may_centre: bool = True


def _value_units(
    entries: Array, is_value: Array, epsilon: Any, scalars: Elements, scaling: Scaling
) -> tuple[Array, Array, Any]:
    """The offset and scale of each output, and half the range of the widest."""
    offsets, sizes, spreads = [], [], []
    for row in entries:
        middle, spread = _middle_and_spread(row, is_value, epsilon, scalars)
        is_constant = is_value.all() and bool((row == row[:1]).all())
        shifts = scaling.may_shift and (abs(middle) > _FAR * spread or is_constant)
        offsets.append(scalars.field(middle if shifts else 0))
        sizes.append((spread if shifts else max(spread, abs(middle))) if row.astype(bool).any() else 0)
        spreads.append(spread if sizes[-1] else 0)
    largest = max(sizes) or 1
    sizes = [size if scaling.is_by_output and size > 2**10 * epsilon * largest else largest for size in sizes]
    return scalars.pack(offsets), _units(sizes, scalars), max(spreads) or 1


def standardise(outputs: Sequence[Samples], scaling: Scaling) -> Standardised:
    """Bring floating-point samples at distinct nodes into standard units."""
    samples = outputs[0]
    scalars = float_scalars(*outputs)
    zero, one = scalars.full(1, 0), scalars.full(1, 1)
    raw = weak_interpolation(samples, scalars)
    alphas = np.array(list(chain.from_iterable(samples.jets)))
    orders = alphas.sum(axis=1)
    is_pole = ~raw.weights[0].astype(bool) & (orders == 0)
    others = (scalars.pack(list(chain.from_iterable(map(dict.values, part.jets)))) for part in outputs[1:])
    entries = np.array([np.where(is_pole, zero, raw.weights[1]), *others])

    centres, radii = zip(*(_box(coordinates, scalars) for coordinates in raw.points))
    sizes = abs(entries).max(axis=0)
    widths = [radius or _radius_of_growth(alphas[:, s], sizes) for s, radius in enumerate(radii)]
    # A needless shift would blur nodes that cluster at 0.
    centre = scalars.pack(
        [c if scaling.may_centre and abs(c) > 2 * width else samples.field.zero() for c, width in zip(centres, widths)]
    )
    radius = _units(widths, scalars)
    if orders.any():
        entries = entries * np.prod(radius ** alphas.astype(object if scalars.dtype is object else int), axis=1)

    is_huge = (sizes > _huge_above(sizes[orders == 0], scaling.huge))[raw.first]
    is_value = (orders == 0) & ~is_pole & ~is_huge
    epsilon = abs(scalars.pack([samples.field(2) ** (1 - min(part.accuracy or DOUBLE for part in outputs))]))[0]
    offset, scale, spread = _value_units(np.where(is_huge, zero, entries), is_value, epsilon, scalars, scaling)
    frame, spread = Frame(centre, radius, offset, scale), spread / abs(scale).max()

    entries = np.where(orders == 0, entries - offset[:, None], entries) / scale[:, None]
    sizes = abs(entries).max(axis=0)
    bottoms = abs(one) / np.where(is_huge, np.maximum(sizes[raw.first], abs(one)), abs(one))
    importance = abs(scalars.full(raw.size, 1))
    for order in range(1, orders.max() + 1):
        importance[orders == order] /= np.maximum((sizes * bottoms)[orders == order].max(keepdims=True), abs(one))
    if scaling.weights is not None:
        weights = (scaling.weights / scaling.weights.max())[raw.block_numbers]
        importance *= weights * (
            sizes[is_value].max() / (weights * sizes)[is_value].max() if sizes[is_value].any() else 1
        )
    far = max(1, abs(offset / scale).max(), *(abs(c / r) for c, r, w in zip(centre, radius, radii) if w))
    data = Measurements(
        Sites(frame.inside(raw.points), raw.below, raw.first),
        np.where(is_pole, one, entries * bottoms),
        np.where(is_pole, abs(zero), bottoms),
        importance,
        epsilon * far,
        not is_complex_float_field(samples.field),
    )
    return Standardised(scalars, frame, data, sizes[is_value].max() if scaling.is_relative else spread)
