"""The exact solver for several parameters, with the sparse search as its interpolation."""

from __future__ import annotations

from typing import Any

from .._errors import LimitError, NotEnoughDataError
from .._exact.modular.parameters import Evaluation, ParametricSolver
from .._exact.modular.trace import UnluckyPrime
from .._limits import limits
from .._sage import Element, Ring
from .box import BlackBox
from .dispatch import Dispatcher
from .strategy import recover

# A term takes up to so many values, counting those for further primes.
_VALUES_PER_TERM = 10


class InterpolatingSolver(ParametricSolver):
    """See :mod:`.._exact.modular.parameters`."""

    def _interpolated(self, evaluation: Evaluation, ring: Ring, outputs: int) -> list[Element]:
        def function(*point: Any) -> list[Element]:
            field = point[0].parent()
            return [field.zero() + value for value in evaluation(int(field.order()), list(map(int, point)))]

        box = BlackBox(Dispatcher(function, None), ring, True, max(1, int(limits.terms) // _VALUES_PER_TERM // outputs))
        try:
            return list(recover(box, []))
        except NotEnoughDataError:
            if box.calls < box.limit // 2 and box.shape is None:
                raise UnluckyPrime from None
            raise LimitError(
                f"the answer in {ring.ngens()} parameters or constants is too large to write down; give floats or "
                "numbers for some of them or, to lift the limit, set sage_fitz.limits.terms to a larger number"
            ) from None
