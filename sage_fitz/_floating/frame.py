"""Floating-point data in standard units, so that no result depends on the user's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from .._reading.fields import is_complex_float_field
from .._reading.samples import Samples
from .._recurrence.conditions import Conditions, weak_interpolation
from .._recurrence.scalars import Array, Elements, Scalars
from .._sage import CDF, RDF
from .measurements import Measurements, Sites

# A few values count as huge if they stand this many times above all others.
_HUGE = 100
# Values are shifted if their middle is this many times their spread away from 0.
_FAR = 4


def float_scalars(samples: Samples) -> Elements:
    """Doubles if they can hold the data; ``RR`` has exponents far beyond theirs."""
    scalars = Scalars.of(samples.field)
    assert isinstance(scalars, Elements)
    if scalars.dtype is not object and samples.field not in (RDF, CDF):
        numbers = chain(*samples.nodes, *map(dict.values, samples.jets))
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


def _huge_above(sizes: Array) -> Array:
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
    found = ranks[(gaps > _HUGE) & (gaps > falls * falls)]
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


def standardise(samples: Samples, may_shift: bool) -> Standardised:
    """Bring floating-point samples into standard units. Shifting the values raises a low numerator's degree."""
    scalars = float_scalars(samples)
    zero, one = scalars.full(1, 0), scalars.full(1, 1)
    raw = weak_interpolation(samples, scalars)
    alphas = np.array(list(chain.from_iterable(samples.jets)))
    orders = alphas.sum(axis=1)
    is_pole = ~raw.weights[0].astype(bool) & (orders == 0)
    entries = np.where(is_pole, zero, raw.weights[1])

    centres, radii = zip(*(_box(coordinates, scalars) for coordinates in raw.points))
    widths = [radius or _radius_of_growth(alphas[:, s], abs(entries)) for s, radius in enumerate(radii)]
    # A needless shift would blur nodes that cluster at 0.
    centre = scalars.pack([c if abs(c) > 2 * width else samples.field.zero() for c, width in zip(centres, widths)])
    radius = _units(widths, scalars)
    if orders.any():
        entries = entries * np.prod(radius ** alphas.astype(object if scalars.dtype is object else int), axis=1)

    is_huge = (abs(entries) > _huge_above(abs(entries[orders == 0])))[raw.first]
    is_value = (orders == 0) & ~is_pole & ~is_huge
    assert samples.accuracy is not None
    epsilon = abs(scalars.pack([samples.field(2) ** (1 - samples.accuracy)]))[0]
    middle, spread = _middle_and_spread(np.where(is_huge, zero, entries), is_value, epsilon, scalars)
    is_constant = is_value.all() and bool((entries == entries[:1]).all())
    shifts = may_shift and (abs(middle) > _FAR * spread or is_constant)
    scale = _units([spread if shifts else max(spread, abs(middle))], scalars)
    frame = Frame(centre, radius, scalars.pack([samples.field(middle if shifts else 0)]), scale)

    entries = np.where(orders == 0, entries - frame.offset, entries) / frame.scale
    bottoms = abs(one) / np.where(is_huge, np.maximum(abs(entries[raw.first]), abs(one)), abs(one))
    tops = np.where(is_pole, one, entries * bottoms)
    importance = abs(scalars.full(raw.size, 1))
    for order in range(1, orders.max() + 1):
        importance[orders == order] /= np.array([max(abs(one)[0], abs(tops[orders == order]).max())], importance.dtype)
    far = max(1, abs(frame.offset / frame.scale)[0], *(abs(c / r) for c, r, w in zip(centre, radius, radii) if w))
    sites = Sites(frame.inside(raw.points), raw.below, raw.first)
    is_real = not is_complex_float_field(samples.field)
    data = Measurements(sites, tops[None], np.where(is_pole, abs(zero), bottoms), importance, epsilon * far, is_real)
    return Standardised(scalars, frame, data, spread / abs(scale)[0])
