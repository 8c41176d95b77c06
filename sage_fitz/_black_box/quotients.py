"""A result as it was found: a fraction times powers of known factors, which need not be multiplied out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod
from typing import Any, NamedTuple

from .._output.polynomials import monic_fraction
from .._reading.nodes import Node
from .._sage import Polynomial


class Quotient(NamedTuple):
    """``numerator / denominator`` times each factor to its power, with nothing that cancels."""

    numerator: Polynomial
    denominator: Polynomial
    factors: Sequence[tuple[Polynomial, int]] = ()

    def _parts(self, sign: int) -> list[Polynomial]:
        """The factors above the line for the sign 1, and those below it for -1, each as often as it occurs."""
        repeated = (factor for factor, power in self.factors for _ in range(sign * power))
        return [*repeated, self.numerator if sign > 0 else self.denominator]

    def agreement(self, output: int) -> Callable[[Node, Any], bool | None]:
        """The test whether it is that output of a box's answer at a point; ``None`` where it is undefined."""

        def agrees(point: Node, answer: Any) -> bool | None:
            a, b = (prod(part(*point) for part in self._parts(sign)) for sign in (1, -1))
            return bool(a == b * answer[output]) if b else None

        return agrees

    def expanded(self) -> Any:
        """The element of the fraction field."""
        return monic_fraction(*(prod(self._parts(sign)) for sign in (1, -1)))


def all_agree(functions: Sequence[Quotient]) -> Callable[[Node, Any], bool | None]:
    """The same test for every output."""

    def agrees(point: Node, answer: Any) -> bool | None:
        verdicts = [f.agreement(output)(point, answer) for output, f in enumerate(functions)]
        return False if False in verdicts else None if None in verdicts else True

    return agrees
