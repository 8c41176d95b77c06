"""A fit, with what is known of its quality."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._recurrence.scalars import Array
from .forms import Form
from .function import FittedFunction


@dataclass(frozen=True)
class Companions:
    """Other functions that the data support. Their distance from the fit estimates its error."""

    forms: Sequence[Form]
    #: At each point, the distance of this place in ascending order counts, times ``caution``.
    place: int
    caution: int = 1

    def spread(self, function: FittedFunction, points: Array) -> Array:
        """For each output, at points given one to a column."""
        values = function.values(points)
        with np.errstate(invalid="ignore"):
            gaps = np.array([abs(replace(function, form=form).values(points) - values) for form in self.forms])
            return np.asarray(np.sort(np.where(gaps < np.inf, gaps, np.inf), axis=0)[self.place] * self.caution)


@dataclass(frozen=True)
class Outcome:
    """Errors are in the user's units."""

    function: FittedFunction
    companions: Companions
    #: The number of conditions used and the largest error on the data, step by step; last for the fit itself.
    history: list[tuple[int, Any]]
    #: The largest error on the data, without the nodes of huge values.
    ordinary_error: Any
    tolerance: Any
    rounding: Any
    #: ``'converged'``, ``'interpolated'`` if the conditions ran out first, or ``'stalled'``.
    ending: str
    #: Whether errors are in proportion to the value; those given here are for the largest.
    is_relative: bool = False
    #: For the slice of another fit, the estimate of that one's error there.
    inherited_error: Any = 0

    @property
    def conditions_used(self) -> int:
        """How many conditions it takes to determine the fit."""
        return self.history[-1][0]

    @property
    def max_error(self) -> Any:
        """The largest error on the data."""
        return self.history[-1][1]

    def error_estimates(self, points: Array) -> Array:
        """An estimate of the distance to the sampled function, at points given one to a column."""
        spread, scale = self.companions.spread(self.function, points), abs(self.function.frame.scale)[:, None]
        sizes = 2 * abs(self.function.values(points)).max(axis=0) if self.is_relative else scale
        return np.asarray(
            np.array([self.ordinary_error + self.rounding + self.inherited_error], spread.dtype)
            * (sizes / scale.max(keepdims=True))
            + spread
        )
