"""Signals at random times in public calls. Each must end the call, and leave the process as it was."""

import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache, partial
from random import Random

import boxes
import numpy as np
from doctest_environment import GF, QQ, QuadraticField

import sage_fitz as fitz

#: The executors of the problem in hand.
POOLS = {}


def _scattered(count, field=QQ):
    random = Random(count)
    return {(k, random.randrange(-99, 99)): field(random.randrange(-99, 99)) for k in range(count)}


def _recovery(box, variables, field=QQ, pool=None, **options):
    ring = boxes.ring_in(variables, field)
    return lambda: fitz.reconstruct_rational_function(box, ring, executor=POOLS.get(pool), **options)


def _degrees(fit, *arguments, **options):
    return lambda: fit(*arguments, **options).degrees()


def _small_factors(a, b, c):
    return (a**3 + b * c - 2) * (a * b * c + a**4 - 3) / (b**5 + a * c + 1)


LINE = np.linspace(-1, 1, 200)
CLOUD = np.random.default_rng(0).random((8000, 2))
#: Their input is made beforehand, as Sage's own constructors can swallow a handler's error.
JOBS = {
    "rationals": partial(fitz.osculatory_rational_interpolation, _scattered(220)),
    "prime field": partial(fitz.osculatory_rational_interpolation, _scattered(2000, GF(2**31 - 1))),
    "number field": partial(fitz.osculatory_rational_interpolation, _scattered(40, QuadraticField(2, "a"))),
    "no poles": partial(fitz.osculatory_rational_interpolation, _scattered(20), pole_free=True),
    "basis": lambda data=_scattered(30): fitz.InterpolationModule(data).groebner_basis(),  # noqa: B008
    "neville": partial(fitz.neville_eval, _scattered(25), at=(-1, 3)),
    "nearest nodes": lambda: fitz.neville_eval(CLOUD, np.sin(CLOUD).sum(1), at=CLOUD / 2, neighbors=30).sum(),
    "pade": partial(fitz.pade_approximant, [QQ(1) / (k * k + 1) for k in range(61)], (30, 30)),
    "guess": partial(fitz.guess_rational_function, {k: QQ(k**20 + 1) / (k**9 + 2) for k in range(60)}),
    "sparse box": _recovery(boxes.toeplitz_entry, 6, modular=True),
    "factors": _recovery(_small_factors, 3, modular=True),
    "dense box": _recovery(_small_factors, 3, GF(32003)),
    "process pool": _recovery(boxes.toeplitz_entry, 5, pool="processes", modular=True),
    "thread pool": _recovery(boxes.toeplitz_entry, 5, pool="threads", modular=True),
    "fit": _degrees(fitz.rational_approximation, LINE, np.tanh(9 * LINE)),
    "minimax": _degrees(fitz.minimax_approximation, abs, domain=(-1, 1), degrees=(8, 8)),
    "stable": _degrees(fitz.stable_approximation, 1j * (LINE + 1), 1 / (3 + 1j * LINE) ** 0.5),
}
#: Ctrl-C, Sage's alarm, and signals whose handlers raise errors that code often catches.
SIGNALS = {"INT": KeyboardInterrupt, "ALRM": KeyboardInterrupt, "USR1": TimeoutError, "USR2": ValueError}
_MESSAGE = "from the handler"


def generate(random):
    return repr((random.choice(list(JOBS)), random.choice(list(SIGNALS)), round(random.random(), 4)))


def _raise(number, _frame):
    raise SIGNALS[signal.Signals(number).name.removeprefix("SIG")](_MESSAGE)


@cache
def _prepare():
    for number in (signal.SIGUSR1, signal.SIGUSR2):
        signal.signal(number, _raise)
    # With a second thread, as in a notebook, malloc takes locks.
    threading.Thread(target=threading.Event().wait, daemon=True).start()


@cache
def _undisturbed(job):
    JOBS[job]()
    start = time.monotonic()
    return JOBS[job](), time.monotonic() - start


def _settings():
    handlers = list(map(signal.getsignal, sorted(signal.valid_signals())))
    return gc.isenabled(), sys.unraisablehook, handlers, fitz.limits.cores


def _is_stopped(job, name, delay):
    """Repeat the job until a signal from another process stops it, or has come and gone."""
    script = f"read go; sleep {delay:.4f}; kill -{name} {os.getpid()}"
    with subprocess.Popen(["sh", "-c", script], stdin=subprocess.PIPE) as sender:
        try:
            sender.stdin.close()
            while not os.waitid(os.P_PID, sender.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                JOBS[job]()
            time.sleep(0.01)
        except SIGNALS[name] as error:
            return isinstance(error, KeyboardInterrupt) or _MESSAGE in str(error)
    return False


def judge(problem, ask):
    job, name, share = eval(problem)
    _prepare()
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as processes:
        POOLS.update(threads=threads, processes=processes)
        (expected, seconds), before = _undisturbed(job), _settings()
        ask(f"{job}: a signal", partial(_is_stopped, job, name, share * seconds), lambda stops: not stops and "lost")
        ask(f"{job}: the settings", _settings, lambda after: after != before and "they have changed")
        ask(f"{job}: the next call", JOBS[job], lambda found: found != expected and "its result has changed")
