"""Floating-point data in standard units, so that no result depends on the user's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from .._reading.fields import is_complex_float_field
from .._reading.samples import Samples
from .._recurrence.conditions import Conditions, weak_interpolation
from .._recurrence.scalars import Array, Elements, Scalars
from .._sage import CDF, RDF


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


@dataclass(frozen=True)
class Frame:
    """The change of units ``x = centre + radius * u`` and ``f = offset + scale * g``."""

    centre: Array
    radius: Array
    #: One-element arrays, so that NumPy never converts a Sage number.
    offset: Array
    scale: Array

    def inside(self, points: Array) -> Array:
        """Points, one to a column, in standard units."""
        return np.asarray((points - self.centre[:, None]) / self.radius[:, None])

    def outside(self, pair: Sequence[Array] | Array) -> Array:
        """A pair ``(a, b)`` whose ratio is in standard units, as one whose ratio is in the user's."""
        return np.array([pair[0] * self.scale + pair[1] * self.offset, pair[1]])


@dataclass(frozen=True)
class Standardised:
    """Conditions whose nodes and values fill the unit box."""

    frame: Frame
    conditions: Conditions
    #: What the error of each column is multiplied by, to be comparable with that of a value.
    importance: Array
    #: The rounding error of the data, in standard units.
    rounding: Any


def standardise(samples: Samples, xi: int) -> Standardised:
    """Bring floating-point samples into standard units."""
    scalars = float_scalars(samples)
    raw = weak_interpolation(samples, scalars)
    alphas = np.array(list(chain.from_iterable(samples.jets)))
    orders = alphas.sum(axis=1)
    is_value = raw.weights[0].astype(bool)
    is_pole = ~is_value & (orders == 0)
    entries = np.where(is_pole, scalars.full(1, 0), raw.weights[1])

    centres, radii = zip(*(_box(coordinates, scalars) for coordinates in raw.points))
    widths = [radius or _radius_of_growth(alphas[:, s], abs(entries)) for s, radius in enumerate(radii)]
    # The recurrence sees only differences, and a needless shift would blur nodes that cluster at 0.
    centre = scalars.pack([c if abs(c) > 2 * width else samples.field.zero() for c, width in zip(centres, widths)])
    radius = scalars.pack([samples.field(width) for width in widths])
    if orders.any():
        entries = entries * np.prod(radius ** alphas.astype(object if scalars.dtype is object else int), axis=1)
    largest = abs(entries).max()
    middle, spread = _box(entries[is_value], scalars) if is_value.any() else (0, 0)
    if xi < 0:
        # Adding a constant would raise the numerator's degree, which a negative shift keeps low.
        middle, spread = 0, abs(entries[orders == 0]).max()
    assert samples.accuracy is not None
    epsilon = abs(scalars.pack([samples.field(2) ** (1 - samples.accuracy)]))[0]
    if spread <= 16 * epsilon * largest:
        spread = largest or 1
    frame = Frame(centre, radius, *(scalars.pack([samples.field(number)]) for number in (middle, spread)))

    entries = np.where(is_value, entries - frame.offset, entries) / frame.scale
    weights = np.array([raw.weights[0], np.where(is_pole, raw.weights[1], entries)])
    importance = np.ones(raw.size)
    for order in range(1, orders.max() + 1):
        importance[orders == order] = 1 / max(1.0, float(abs(entries[orders == order]).max()))
    far = max(1, abs(frame.offset / frame.scale)[0], *(abs(c / r) for c, r, w in zip(centre, radius, radii) if w))
    return Standardised(
        frame, replace(raw, points=frame.inside(raw.points), weights=weights), importance, epsilon * far
    )
