"""What is doubtful in a floating-point fit, and what the user can do about it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._errors import ApproximationWarning, show, warn_the_user
from .._recurrence.scalars import Array
from .frame import Standardised
from .layout import Layout
from .outcome import Outcome
from .tolerances import Tolerances

# The nodes do not determine a fit whose companions stray by this fraction of the values.
_UNDETERMINED = 1e-3
# Without a tolerance, errors up to this power of the rounding error pass in silence; less if they are noise.
_SILENT, _SILENT_NOISE = 0.5, 0.65


@dataclass(frozen=True)
class Doubts:
    """The evidence on a fit."""

    standardised: Standardised
    layout: Layout
    outcome: Outcome
    tolerances: Tolerances
    #: The error, in standard units, at which a smooth fit left only noise.
    plateau: float | None
    checks_between: bool
    #: Whether the user asked for the best fit of some kind, however near it comes.
    accepts_any_error: bool

    def _outside(self, points: Array) -> Array:
        """Points in doubles and in standard units, as the user's numbers."""
        scalars, frame = self.standardised.scalars, self.standardised.frame
        if scalars.dtype is object:
            points = scalars.pack(list(map(scalars.field, points.ravel().tolist()))).reshape(points.shape)
        return np.asarray(frame.centre[:, None] + frame.radius[:, None] * points)

    @cached_property
    def _probes(self) -> Array:
        """Beyond 53 bits, each probe costs a pass of the whole recurrence on Sage's numbers."""
        probes = self.layout.probes
        return probes[:, :: 1 + probes.shape[1] // 24] if self.standardised.scalars.dtype is object else probes

    def _show(self, point: Array) -> str:
        numbers = map(complex, self._outside(point[:, None])[:, 0])
        return show([f"{z:.6g}" if z.imag else float(f"{z.real:.6g}") for z in numbers])

    def _on_the_data(self) -> Iterator[str]:
        outcome, data = self.outcome, self.standardised.data
        unit = abs(outcome.function.frame.scale).max()
        error = outcome.ordinary_error / unit if outcome.ending == "stalled" else self.plateau
        silent = data.rounding ** (_SILENT if self.plateau is None else _SILENT_NOISE)
        if self.accepts_any_error:
            return
        if self.tolerances.is_given and outcome.ending == "stalled":
            yield (
                f"the tolerance was not reached: the largest error on the data is {_short(outcome.ordinary_error)}, "
                f"not {_short(outcome.tolerance)}; if the data are noisy or not smooth, raise tol in "
                "rational_approximation"
            )
        elif self.tolerances.is_given and outcome.ending == "interpolated":
            yield (
                f"the tolerance was not reached before the data ran out: the result interpolates all {data.size} "
                "conditions, and none is left to confirm it; add nodes, or raise tol"
            )
        elif not self.tolerances.is_given and self.checks_between and error is not None and error > silent:
            yield (
                "the tolerance was not reached: the data look noisy, or not smooth enough for these nodes, as "
                f"the error stops falling at {_short(error * unit)}; to accept that, call "
                "rational_approximation with tol='auto' or "
                f"tol={_short(min(0.5, 2 * error / self.standardised.spread))}"
            )

    def _of_poles(self) -> Iterator[str]:
        data, nodes = self.standardised.data, self.layout.nodes
        nodes = nodes[:, ~data.is_huge[data.sites.is_value]]
        if not data.is_real or not nodes.size:
            return
        points = np.hstack([nodes, self._probes])
        positive = self.outcome.function.pair(self._outside(points))[1] > 0
        if positive.all() or not positive.any():
            return
        at_nodes = positive[: nodes.shape[1]]
        if at_nodes.all() or not at_nodes.any():
            where = f"between the nodes, near {self._show(points[:, (positive != positive[0]).argmax()])}"
        else:
            one = other = 0
            for _ in range(3):
                distances = ((nodes - nodes[:, one : one + 1]) ** 2).sum(axis=0)
                one, other = int(np.where(at_nodes != at_nodes[one], distances, np.inf).argmin()), one
            left, right = sorted((one, other), key=lambda index: nodes[:, index].tolist())
            where = f"between the nodes {self._show(nodes[:, left])} and {self._show(nodes[:, right])}"
        yield (
            f"the denominator changes sign {where}, so the result has a pole there; "
            "if the function has none, add nodes or raise tol"
        )

    def _between_the_nodes(self) -> Iterator[str]:
        function, probes = self.outcome.function, self._outside(self._probes)
        scale = abs(function.frame.scale)[:, None]
        sizes = np.maximum(abs(function.values(probes) - function.frame.offset[:, None]) / scale, 0.7)
        spread = self.outcome.companions.spread(function, probes)
        relative = np.nan_to_num((spread / scale / sizes).astype(float), nan=np.inf).max(axis=0)
        worst = int(relative.argmax())
        noise = float(max(self.outcome.ordinary_error, self.outcome.tolerance) / scale.max())
        if relative[worst] > max(_UNDETERMINED, 10 * noise):
            yield (
                f"the nodes do not determine the function between them: near {self._show(self._probes[:, worst])}"
                f", other fits to the data differ by {_short(spread[:, worst].max())}; add nodes there (on a grid, "
                "whole lines), pass tol if the data are noisy, or use the result only where error_estimate() is small"
            )

    def warn(self) -> None:
        """Tell the user, at the line of the call."""
        with np.errstate(all="ignore"):
            messages = [*self._on_the_data(), *self._of_poles()]
            if self.checks_between and not any(message.startswith("the tolerance") for message in messages):
                messages += self._between_the_nodes()
        for message in messages:
            warn_the_user(message, ApproximationWarning)


def _short(number: Any) -> str:
    return f"{float(number):.1e}"
