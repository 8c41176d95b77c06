"""The comparison of whatever is derived from a fit, such as its partial fractions, with the fit at test points."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import inf
from typing import Generic, TypeVar

import numpy as np

from ..._recurrence.scalars import Array
from ..forms.probes import Probes
from ..problem.scaling import log_sizes
from .diagnostics import Finding, Kind, place, short_power

ResultT = TypeVar("ResultT")


@dataclass(frozen=True)
class Checked(Generic[ResultT]):
    """
    Something derived from a fit, with its deviations from the fit at the test points ``probes``.

    ``gaps`` are the deviations and ``allowed`` their bounds, both as base-2 logarithms.
    """

    result: ResultT
    probes: Probes
    gaps: Array
    allowed: Array

    @staticmethod
    def of(result: ResultT, probes: Probes, evaluate: Callable[[], Array], bits: int | None = None) -> Checked[ResultT]:
        """
        Return ``result`` with its deviations from the fit; ``evaluate`` gives its values at the ``probes``.

        ``bits`` is the precision of the result, if that is lower than the fit's.
        """
        try:
            with np.errstate(all="ignore"):
                gaps = log_sizes(evaluate() - probes.values)
        except (ArithmeticError, np.linalg.LinAlgError):
            gaps = np.full(probes.values.shape, inf)
        return Checked(result, probes, gaps, probes.allowed(bits))

    def excess(self, level: Array | None = None) -> float:
        """
        Return the most bits by which a deviation exceeds the base-2 logarithm ``level``, by default the allowed one.
        """
        level = self.allowed if level is None else level
        with np.errstate(invalid="ignore"):
            return float(np.where(self.gaps > -inf, np.nan_to_num(self.gaps - level, nan=-inf), -inf).max(initial=-inf))

    @property
    def agrees(self) -> bool:
        """Return whether the result is as accurate as the fit."""
        return self.excess() <= 0

    def complaint(self, subject: str) -> str:
        """Return a clause that gives the relatively largest of the deviations that are not allowed."""
        probes = self.probes
        worst = np.unravel_index(
            np.where(self.gaps > self.allowed, self.gaps - probes.sizes, -inf).argmax(), self.gaps.shape
        )
        return (
            f"{subject} differs from the approximant by up to {short_power(self.gaps[worst])}, at "
            f"{place(probes.points[:, worst[1]])}, where the approximant has size {short_power(probes.heights[worst])} "
            f"and error {short_power(probes.errors[worst])}"
        )

    def findings(self, subject: str, mend: str) -> list[Finding]:
        """Return a finding if the result, which ``subject`` names, is less accurate than the fit."""
        return [] if self.agrees else [Finding(Kind.CANCELLATION, f"{self.complaint(subject)}; {mend}")]


def first_accurate(candidates: Iterable[Checked[ResultT]]) -> Checked[ResultT] | None:
    """Return the first candidate that loses hardly any accuracy, or else the most accurate one, if there is any."""
    tried = []
    for candidate in candidates:
        if candidate.agrees and candidate.excess(np.maximum(candidate.probes.good_enough, candidate.probes.noise)) <= 0:
            return candidate
        tried.append(candidate)
    return min(tried, key=Checked.excess, default=None)
