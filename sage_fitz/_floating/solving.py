"""From a problem to the fitted function and the findings on it."""

from __future__ import annotations

import numpy as np

from .diagnostics import Finding, diagnose
from .function import FittedFunction
from .problem import Problem
from .selection import select


def solve(problem: Problem, method: str = "auto") -> tuple[FittedFunction, list[Finding]]:
    """Fit by the method of that name. Candidates overflow and divide by zero as a matter of course, in silence."""
    with np.errstate(all="ignore"):
        fit, tried = select(problem, method)
        function = FittedFunction.of(fit)
        return function, diagnose(fit, tried, function)
