"""A signal stops a public call wherever it arrives, and a thread gets an answer or a clear error."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest
from cysignals.pysignals import getossignal, python_os_handler
from cysignals.signals import AlarmInterrupt
from doctest_environment import GF, QQ

from sage_fitz import _processes, osculatory_rational_interpolation, reconstruct_rational_function
from sage_fitz._exact.modular import forking
from sage_fitz._progress import report
from sage_fitz._recurrence import schedules

DATA = {(k, k**3 % 101): k**5 % 97 for k in range(40)}
x, y = QQ["x,y"].gens()


@pytest.fixture
def timeout():
    """A function that sends a signal, whose handler raises ``TimeoutError``."""

    def handler(_number, _frame):
        raise TimeoutError("time is up")

    before = signal.signal(signal.SIGUSR1, handler)
    yield lambda: signal.raise_signal(signal.SIGUSR1)
    assert signal.signal(signal.SIGUSR1, before) is handler


def as_the_package(source, **names):
    """A function ``f`` that passes for one of the package's own."""
    namespace = {"__name__": "sage_fitz._somewhere", "suppress": suppress, "report": report, **names}
    exec(source, namespace)
    return namespace["f"]


@pytest.mark.parametrize("then", ["report(*a)", "pass"])
def test_an_error_of_a_handler_that_is_swallowed_comes_again(then, timeout, monkeypatch):
    turns = []
    source = f"def f(*a):\n    turns.append(a)\n    with suppress(OSError):\n        send(SIGUSR1)\n    {then}"
    swallowing = as_the_package(source, turns=turns, send=signal.raise_signal, SIGUSR1=signal.SIGUSR1)
    monkeypatch.setattr(schedules, "report", swallowing)
    with pytest.raises(TimeoutError, match="time is up"):
        osculatory_rational_interpolation(DATA)
    assert then == "pass" or len(turns) == 1


def test_an_interrupt_in_a_finaliser_stops_the_call():
    class Interrupted:
        def __del__(self):
            raise KeyboardInterrupt

    hook, points = sys.unraisablehook, []
    with pytest.raises(KeyboardInterrupt):
        reconstruct_rational_function(lambda t: Interrupted() and (points.append(t) or t), QQ["t"])
    assert len(points) == 1 and sys.unraisablehook is hook


def test_a_box_may_catch_its_own_timeout(timeout):
    def box(u, v):
        with suppress(TimeoutError):
            timeout()
        return u / v

    assert reconstruct_rational_function(box, x.parent()) == x / y


def test_a_signal_during_a_fork_is_raised_after_it_and_leaves_no_copy(forking_at_once, timeout, monkeypatch):
    fork, children = os.fork, []

    def interrupted():
        children.append(fork())
        # Python ignores what its own callbacks raise after a fork.
        with suppress(TimeoutError):
            children[-1] and timeout()
        return children[-1]

    monkeypatch.setattr(_processes.os, "fork", interrupted)
    with pytest.raises(TimeoutError):
        osculatory_rational_interpolation(DATA)
    with pytest.raises(ProcessLookupError):
        os.kill(*children, 0)


def test_the_calls_go_on_here_if_no_process_can_be_made(forking_at_once, monkeypatch):
    def refused():
        raise BlockingIOError

    monkeypatch.setattr(_processes.os, "fork", refused)
    assert list(forking.mapped(abs, iter(range(-3, 3)))) == [3, 2, 1, 0, 1, 2]


def with_long_coefficients(u, v):
    return (3**90 * u + 7**40 * v**2) / (u - 5**70)


def test_exact_calls_in_a_thread(garbage_in_the_main_thread):
    in_a_prime_field = {node: GF(101)(value) for node, value in DATA.items()}
    with ThreadPoolExecutor(1) as pool:
        for data in (DATA, in_a_prime_field, {k: k**3 % 101 for k in range(40)}):
            found = pool.submit(osculatory_rational_interpolation, data).result()
            assert found == osculatory_rational_interpolation(data)
        found = pool.submit(reconstruct_rational_function, with_long_coefficients, x.parent(), modular=True).result()
        assert found == with_long_coefficients(x, y)


NEEDS_PARI = """
from concurrent.futures import ThreadPoolExecutor
from doctest_environment import GF, QuadraticField
from sage_fitz import osculatory_rational_interpolation
g = {}.gen()
data = [(g + k, g**k) for k in range(2)] + [(g**k, g) for k in range(3, 20)]
print(repr(ThreadPoolExecutor().submit(osculatory_rational_interpolation, data).exception()))
"""


@pytest.mark.parametrize("field", ["QuadraticField(2, 'a')", "GF(3**20, 'a')"])
def test_a_call_that_needs_pari_is_refused_in_a_thread(field):
    done = subprocess.run(
        [sys.executable, "-c", NEEDS_PARI.format(field)], cwd=Path(__file__).parent, capture_output=True, text=True
    )
    assert done.stdout.startswith("RuntimeError") and "only in the main thread" in done.stdout


def test_sage_makes_no_jumps_while_threads_run_a_box(garbage_in_the_main_thread):
    numbers, seen = (signal.SIGINT, signal.SIGALRM), []
    before = [(getossignal(number), signal.getsignal(number)) for number in numbers]

    def box(u, v):
        seen.append(all(getossignal(number) == python_os_handler for number in numbers))
        if len(seen) == 5:
            os.kill(os.getpid(), signal.SIGALRM)
        return u**30 / v

    with ThreadPoolExecutor(1) as pool, pytest.raises(AlarmInterrupt):
        reconstruct_rational_function(box, x.parent(), executor=pool)
    assert seen[4] and before == [(getossignal(number), signal.getsignal(number)) for number in numbers]
