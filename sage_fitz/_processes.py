"""Start other processes: a forked copy of this one, or a new interpreter."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe
from typing import Any

from ._interrupts import signals_deferred


class CopyFailed(Exception):
    """A forked copy could not start, has ended, or is silent."""


def _receive(reader: Connection | None, seconds: float) -> Any:
    if reader is not None and reader.poll(seconds):
        with signals_deferred(), suppress(OSError, EOFError):
            return reader.recv()
    raise CopyFailed


@contextmanager
def forked(task: Callable[[], Iterable[Any]]) -> Iterator[Callable[[float], Any]]:
    """
    Run ``task`` in a copy of this process, which is killed at the end of the block.

    The block gets a function that waits so many seconds for the task's next item, or raises :class:`CopyFailed`.
    A full pipe keeps the copy from running far ahead.
    """
    child = reader = None
    try:
        with signals_deferred(), suppress(OSError), warnings.catch_warnings():
            # Python warns of other threads, whose locks the copy may wait for. No caller waits for a copy forever.
            warnings.simplefilter("ignore")
            reader, writer = Pipe(duplex=False)
            child = os.fork()
            (writer if child else reader).close()
        if child == 0:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            for item in task():
                writer.send(item)
        else:
            yield partial(_receive, reader if child else None)
    finally:
        if child == 0:
            os._exit(0)
        # Where SIGCHLD is ignored, the system has reaped the copy.
        with signals_deferred(), suppress(OSError):
            if reader is not None:
                reader.close()
            if child:
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def interpreter(function: Callable[[], object]) -> subprocess.Popen[bytes]:
    """A new Python that finds the modules of this one and calls one of the package's functions, with pipes to it."""
    name, module = function.__name__, function.__module__
    script = f"import sys; sys.path[:] = sys.argv[1:]; from {module} import {name}; {name}()"
    return subprocess.Popen([sys.executable, "-c", script, *sys.path], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
