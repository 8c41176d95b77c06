"""A fitted function in the user's units, with what is known of its error."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._reading.fields import DOUBLE
from ..._reading.samples import Samples
from ..._recurrence.scalars import Array
from ..._sage import infinity
from ..fit import Fit, Validation
from ..forms.scaled import ScaledForm
from ..problem.geometry import nearest_neighbours
from ..problem.sites import Sites


class Extremal(NamedTuple):
    """The record of a minimax fit: bounds on the best weighted error, the extremal points, and the nodes' weights."""

    lower: Any
    upper: Any
    points: list[list[Any]]
    weights: list[Any]


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedFunction(ScaledForm):
    """A function in the user's units, with the evidence on its error."""

    validation: Validation
    #: ``None`` for a fit that was saved before methods had names.
    method: str | None
    #: The number of conditions used and the largest error on the data, step by step; last for the fit itself.
    history: Sequence[tuple[int, Any]]
    #: For a slice that release 0.2 saved, the estimate of the error of the fit that it was cut from.
    inherited_error: Any = 0
    extremal: Extremal | None = None

    @staticmethod
    def of(fit: Fit[Any]) -> FittedFunction:
        """Return a fit in the user's units."""
        problem, unit = fit.problem, fit.problem.scaling.unit
        history = [(step.unknowns, unit * step.error) for step in fit.history]
        function = FittedFunction(
            scalars=problem.scalars,
            scaling=problem.scaling,
            form=fit.form,
            rounding=unit * problem.rounding,
            accuracy=problem.outputs[0].accuracy or DOUBLE,
            is_relative=problem.is_relative,
            has_relative_accuracy=problem.has_relative_weights,
            known_degrees=fit.degrees,
            validation=fit.validation,
            method=fit.method,
            history=history,
            error=unit * fit.error,
        )
        largest = function._largest_error(problem.outputs)
        # Errors in derivatives count too, unless the user's weights have changed their scale.
        largest = largest if problem.is_weighted else max(largest, function.error)
        return replace(function, history=[*history, (min(fit.unknowns, problem.size), largest)])

    def _largest_error(self, outputs: Sequence[Any]) -> Any:
        """Return the largest error of the values that users get, with room for another order of summation."""
        samples = outputs[0]
        known = [index for index, value in enumerate(samples.values) if value is not infinity]
        if not known:
            return 0
        points = self.scalars.pack_points(samples.nodes, samples.dimension)[:, known]
        values = np.array([self.scalars.pack([part.values[index] for index in known]) for part in outputs])
        errors = abs(self.values(points) - values)
        room = abs(self.scalars.full(1, 2))[0] ** (2 - self.scalars.field.prec()) * abs(values).max()
        return np.where(errors < np.inf, errors, np.inf).max() + (room if errors.any() else 0)

    @property
    def unknowns(self) -> int:
        """Return how many conditions it takes to determine the fit."""
        return self.history[-1][0]

    @property
    def max_error(self) -> Any:
        """Return the largest absolute error on the data."""
        return self.history[-1][1]

    def finite_nodes(self, samples: Samples) -> Array:
        """Return the nodes of ``samples``, one to a column; if infinity was the only one, three finite points."""
        if samples.nodes:
            return self.scalars.pack_points(samples.nodes, samples.dimension)
        return np.asarray(self.scaling.centre[:, None] + self.scaling.radius[:, None] * np.arange(2, 5))

    def key_nodes(self, samples: Samples) -> list[int]:
        """Return the indices of nodes that determine the fit, the most telling first."""
        nodes = self.scaling.to_standard(self.scalars.pack_points(samples.nodes, samples.dimension))
        node_of_row = np.repeat(np.arange(len(samples.nodes)), list(map(len, samples.jets)))
        return self.form.key_nodes(Sites.values_at(nodes), node_of_row, self.unknowns)

    def validation_distances(self, points: Array) -> Array:
        """Return, for each output, how far the cross-validation fits stray from the fit at points."""
        with np.errstate(invalid="ignore"):
            return self.validation.distance(self.values(points), lambda form: replace(self, form=form).values(points))

    def _nearest_sizes(self, points: Array, outputs: Sequence[Any]) -> Array:
        """Return, for each point, the largest of the values that were given at the nearest node."""
        nodes = self.scalars.pack_points(outputs[0].nodes, outputs[0].dimension)
        known, wanted = (self.scaling.to_standard(part).astype(complex).T for part in (nodes, points))
        # A distance overflows for a point that is infinite or nearly so, and then any node will do.
        nearest = nearest_neighbours(known.copy().view(float), np.nan_to_num(wanted.copy().view(float)), 1)[:, 0] % len(
            known
        )
        return np.asarray(abs(np.array([self.scalars.pack(part.values) for part in outputs])).max(axis=0)[nearest])

    def error_estimates(self, points: Array, outputs: Sequence[Any]) -> Array:
        """Return an estimate of the distance to the function of which ``outputs`` are the samples."""
        distances, scale = self.validation_distances(points), abs(self.scaling.scale)[:, None]
        sizes = 2 * abs(self.values(points)).max(axis=0) if self.is_relative else scale
        # Twice the fit exceeds the function only while their relative difference is below a half.
        if self.is_relative and 4 * self.error >= scale.max():
            sizes = np.maximum(sizes, 2 * self._nearest_sizes(points, outputs))
        on_the_data = np.array([self.error + self.rounding + self.inherited_error], distances.dtype)
        return np.asarray(on_the_data * (sizes / scale.max(keepdims=True)) + distances)
