"""What a search for a fit in doubles is asked, and how its candidates are judged."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._recurrence.scalars import Array
from .forms import Pair, Quotient
from .layout import Layout
from .measurements import Measurements

#: A denominator that changes sign must buy this factor of accuracy.
PRICE_OF_A_POLE = 30
#: An error that falls by this factor in one step shows a function that is rational itself.
SUDDEN = 1e4


@dataclass(frozen=True)
class Task:
    """Data with the errors to reach, in standard units."""

    data: Measurements
    xi: int
    #: A search stops at ``aim``, or at ``accepted`` once the error no longer falls.
    aim: float
    accepted: float
    #: Whether the data are taken for noisy, so that no fit passes through them all.
    smooths: bool = False
    #: Errors between the nodes are relative to the value, or to this if that is more.
    least_size: float = 1.0

    @cached_property
    def layout(self) -> Layout:
        """The geometry of the nodes."""
        return Layout(self.data.nodes)

    @cached_property
    def folds(self) -> list[Array]:
        """Masks of the nodes that each validating fit leaves out."""
        return self.layout.folds(self.data.tops[:, self.data.sites.is_value].sum(axis=0))

    def without(self, nodes: Array) -> Measurements:
        """The data but for a mask of nodes."""
        return self.data.select(~nodes[np.cumsum(self.data.sites.is_value) - 1])

    def changes_sign(self, at_sites: Array, at_probes: Array) -> bool:
        """Whether a real denominator has both signs at the nodes and between them."""
        if not self.data.is_real:
            return False
        values = np.concatenate([at_sites[self.data.sites.is_value & ~self.data.is_huge], at_probes])
        return bool(values.min() < 0 < values.max())

    def judge(self, form: Quotient, unknowns: int, pair: Pair | None = None) -> Candidate:
        """The errors are those of the evaluation that users get; ``pair`` is that, if it is at hand."""
        a, b = pair or form.sample(self.data.sites)
        crosses = self.data.is_real and self.changes_sign(b, form.pair(self.layout.probes)[1])
        return Candidate(form, unknowns, self.data.errors(a, b), crosses, self.data.witness(a, b))


@dataclass(frozen=True)
class Candidate:
    """A function with its error in each row of the data."""

    form: Quotient
    #: How many rows it takes to determine the function.
    unknowns: int
    errors: Array
    crosses: bool
    #: See :meth:`Measurements.witness`.
    denominators: Array

    @cached_property
    def error(self) -> float:
        """The largest error."""
        return float(self.errors.max())

    @cached_property
    def typical_error(self) -> float:
        """The root mean square of the errors."""
        return float(np.linalg.norm(self.errors)) / len(self.errors) ** 0.5

    def priced(self, error: float) -> float:
        """An error, with the price of a pole if there is one."""
        return error * PRICE_OF_A_POLE if self.crosses else error

    @cached_property
    def expected_error(self) -> float:
        """The typical error on new data, by generalised cross-validation, with the price of a pole."""
        size = len(self.errors)
        return self.priced(self.typical_error * (size / max(size - 1.4 * self.unknowns, 0.03 * size)))


@dataclass
class Attempt:
    """The result of one method."""

    best: Candidate
    #: The same kind of function, fitted without a mask of nodes.
    refit: Callable[[Array], Quotient]
    #: The unknowns and the largest error, step by step.
    history: list[tuple[int, float]] = field(default_factory=list)
    #: Whether more terms had stopped helping, while there were still data to spare.
    stalled: bool = False
