"""Start other processes: a forked copy of this one, or a new interpreter."""

from __future__ import annotations

import os
import subprocess
import sys
import warnings
from collections.abc import Callable

CAN_FORK = hasattr(os, "fork")


def fork(task: Callable[[], object]) -> int:
    """Run ``task`` in a copy of this process, which ends with it, whatever it raises. Return the copy's id."""
    with warnings.catch_warnings():
        # Python warns of other threads, whose locks the copy may wait for. No caller waits for a copy forever.
        warnings.simplefilter("ignore")
        child = os.fork()
    if not child:
        try:
            task()
        finally:
            os._exit(0)
    return child


def interpreter(function: Callable[[], object]) -> subprocess.Popen[bytes]:
    """A new Python that finds the modules of this one and calls one of the package's functions, with pipes to it."""
    name, module = function.__name__, function.__module__
    script = f"import sys; sys.path[:] = sys.argv[1:]; from {module} import {name}; {name}()"
    return subprocess.Popen([sys.executable, "-c", script, *sys.path], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
