"""Spread independent calls, such as one for each prime, over the cores."""

from __future__ import annotations

import os
import signal
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from itertools import cycle, islice
from multiprocessing.connection import Connection, Pipe
from typing import Any, TypeVar

from ..._limits import core_limit, limits
from ..._processes import CAN_FORK, fork

Result = TypeVar("Result")

# A fork costs some hundredths of a second, so only a job that has run this long gets one.
_SECONDS_ALONE = 0.1
# A copy that is silent for so many times the longest call, and at least so many seconds, is given up.
_PATIENCE = 10


def _fork(function: Callable[[Any], Any], inputs: Iterator[Any]) -> tuple[int, Connection]:
    """A copy of this process that sends the result for each input. A full pipe keeps it from running far ahead."""
    reader, writer = Pipe(duplex=False)

    def serve() -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        reader.close()
        limits.cores = 1
        for argument in inputs:
            writer.send(function(argument))

    child = fork(serve)
    writer.close()
    return child, reader


def mapped(function: Callable[[Any], Result], inputs: Iterator[Any]) -> Generator[Result, None, None]:
    """
    As ``map``, for a function without side effects and an iterator that a copy of the process would repeat.

    If a copy fails in any way, the calls go on here, and so raise their errors here. Close the result after use.
    """
    cores, spent, longest = core_limit(), 0.0, 0.0
    for argument in inputs:
        start = time.monotonic()
        result = function(argument)
        duration = time.monotonic() - start
        spent, longest = spent + duration, max(longest, duration)
        yield result
        if spent > _SECONDS_ALONE and cores > 1 and CAN_FORK:
            break
    else:
        return
    copies: list[tuple[int, Connection]] = []
    try:
        with suppress(OSError, EOFError):
            for first in range(cores):
                copies.append(_fork(function, islice(inputs, first, None, cores)))
            for _, reader in cycle(copies):
                if not reader.poll(_PATIENCE * max(1.0, longest)):
                    break
                yield reader.recv()
                next(inputs)
    finally:
        for child, reader in copies:
            reader.close()
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
        for child, _ in copies:
            with suppress(OSError):
                os.waitpid(child, 0)
    yield from map(function, inputs)
