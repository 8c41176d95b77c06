"""Progress of long jobs: lines under ``set_verbose(1)``, a bar under ``progress=True``."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ._interrupts import raise_lost_interrupt
from ._sage import get_verbose

_BAR_WIDTH = 30
_SECONDS_BETWEEN_BARS = 0.1
_SECONDS_BETWEEN_LINES = 1.0


class _Display:
    """Where the reports of one call go."""

    def __init__(self, bar: bool) -> None:
        self.bar = bar
        self.last_shown: dict[str, float] = {}
        self.unshown = ""

    def update(self, unit: str, done: int, total: int | None, detail: Callable[[], str] | None) -> None:
        text = f"{done} {unit}" if total is None else f"{done}/{total} {unit}"
        text = text if detail is None else f"{text}, {detail()}"
        if self.bar:
            # With no known total, the bar fills again and again.
            filled = done % (_BAR_WIDTH + 1) if not total else _BAR_WIDTH * min(done, total) // total
            text = f"[{'#' * filled:<{_BAR_WIDTH}}] {text}"
        self.unshown = text
        pause = _SECONDS_BETWEEN_BARS if self.bar else _SECONDS_BETWEEN_LINES
        now = time.monotonic()
        if now - self.last_shown.get(unit, -pause) >= pause:
            self.last_shown[unit] = now
            self.show()

    def show(self) -> None:
        if self.bar:
            print(f"\r{self.unshown:<{_BAR_WIDTH + 56}}", end="", file=sys.stderr, flush=True)
        else:
            print(f"verbose 1 (sage_fitz) {self.unshown}", flush=True)
        self.unshown = ""

    def close(self) -> None:
        if self.unshown:
            self.show()
        if self.bar and self.last_shown:
            print(file=sys.stderr)


_display: ContextVar[_Display | None] = ContextVar("sage_fitz_display", default=None)


@contextmanager
def reporting(progress: bool) -> Iterator[None]:
    """Show what :func:`report` is told inside the block, if the user asked for that."""
    if _display.get() is not None or not (progress or get_verbose() >= 1):
        yield
        return
    display = _Display(bool(progress))
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
        display.close()


def report(unit: str, done: int, total: int | None = None, detail: Callable[[], str] | None = None) -> None:
    """Note that ``done`` of ``total`` conditions, primes or samples are finished."""
    raise_lost_interrupt()
    display = _display.get()
    if display is not None:
        display.update(unit, done, total, detail)
