"""Ask a user's function for values, and keep every one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from itertools import islice
from typing import Any

from .._errors import NotEnoughDataError, show
from .._progress import report
from .._reading.fields import is_float_field
from .._reading.nodes import Node
from .._reading.numbers import is_infinite, read_numbers
from .._reading.samples import read_samples
from .._sage import Element, Ring

# After this many useless points in a row, a supply of points is given up.
_MOST_MISSES = 100


def _ask(black_box: Callable[..., Any], point: Node) -> tuple[Any] | None:
    """The value, or ``None`` at a division by zero. Unpickling this function starts Sage in a worker."""
    try:
        return (black_box(*point),)
    except ZeroDivisionError:
        return None
    except ValueError as error:
        # Symbolic expressions report it so.
        if "division by zero" in str(error):
            return None
        raise


class BlackBox:
    """A function that is asked at most ``max_samples`` times, and never twice at one point."""

    def __init__(self, function: Any, ring: Ring, executor: Executor | None, max_samples: int, known: Any) -> None:
        if not callable(function):
            raise ValueError(f"black_box must be a callable black_box(x, y, ...), not {function!r}")
        if executor is not None and not hasattr(executor, "submit"):
            raise ValueError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        self.function, self.field, self.executor, self.max_samples = function, ring.base_ring(), executor, max_samples
        self.samples: dict[Node, Element] = {}
        if known is not None and not (isinstance(known, Mapping) and not known):
            earlier = read_samples(known, None, ring, "taylor")
            self.samples = dict(zip(earlier.nodes, earlier.values))
        self.useless: set[Node] = set()

    @property
    def remaining(self) -> int:
        """How many more points may be asked."""
        return self.max_samples - len(self.samples) - len(self.useless)

    def _keep(self, point: Node, answer: tuple[Any] | None) -> None:
        if answer is None or is_infinite(answer[0]):
            self.useless.add(point)
            return
        where = f"the value of black_box at {show(point)}"
        if is_float_field(read_numbers(answer, None, where.format)[0]):
            raise ValueError(f"{where} is the float {answer[0]}; make it exact, or use rational_approximation")
        self.samples[point] = read_numbers(answer, self.field, where.format)[1][0]
        report("samples", len(self.samples))

    def _ask_all(self, points: list[Node]) -> None:
        if self.executor is None:
            for point in points:
                self._keep(point, _ask(self.function, point))
            return
        futures = {point: self.executor.submit(_ask, self.function, point) for point in points}
        try:
            for point in points:
                self._keep(point, futures[point].result())
                del futures[point]
        finally:
            # After a failure, stop what has not begun, and keep what is done.
            for point, future in futures.items():
                if future.done() and not future.cancelled() and future.exception() is None:
                    with suppress(ValueError):
                        self._keep(point, future.result())
                future.cancel()

    def draw(self, points: Iterator[Node], wanted: int) -> dict[Node, Element]:
        """Values at the next ``wanted`` usable points; fewer only if the points run out."""
        found: dict[Node, Element] = {}
        misses = 0
        while len(found) < wanted and misses < _MOST_MISSES:
            if self.remaining <= 0:
                raise self.limit_error("no rational function was confirmed")
            batch = list(islice(points, min(wanted - len(found), self.remaining)))
            if not batch:
                break
            self._ask_all([point for point in batch if point not in self.samples and point not in self.useless])
            usable = {point: self.samples[point] for point in batch if point in self.samples}
            misses = 0 if usable else misses + len(batch)
            found.update(usable)
        return found

    def limit_error(self, what: str) -> NotEnoughDataError:
        """The error for a function that needs more samples than are allowed."""
        return NotEnoughDataError(
            f"{what} within max_samples={self.max_samples}: black_box is not rational, or its degree is too high; "
            f"the {len(self.samples)} values so far are in this error's samples attribute, "
            "and a call with samples= and a larger max_samples goes on from them"
        )
