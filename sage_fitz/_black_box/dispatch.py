"""Hand calls to an executor, in chunks."""

from __future__ import annotations

import gc
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cached_property
from importlib import import_module
from typing import Any

from .._processes import CAN_FORK, fork
from .._reading.nodes import Node
from .._sage import QQ, Field
from .calls import Answers, answer_chunk, call, call_all

#: Takes a point and the function's answer there.
Keep = Callable[[Node, Any], None]

_SECONDS_FOR_A_CHUNK = 0.1
_ASSUMED_WORKERS = 8
# Sending a chunk and its answers takes up to two milliseconds, for one worker after another. So a chunk should last
# this long for each worker.
_SECONDS_FOR_EACH_WORKER = 0.02
# For that, at most this share of the calls so far is asked ahead, since the search may end at any time.
_SHARE_AT_RISK = 0.12
_SECONDS_BETWEEN_COUNTS = 5

#: The chunks on their way to executors of unknown kind, for those that turn out to run in this process.
_nearby: dict[tuple[int, int], tuple[Callable[..., Any], Sequence[Node]]] = {}


def _answer_nearby(key: tuple[int, int], function: bytes | None, points: bytes) -> Answers | bytes:
    if key[0] == os.getpid() and key in _nearby:
        return call_all(*_nearby[key])
    if function is None:
        raise ValueError(_UNSENDABLE)
    return answer_chunk(function, points)


_UNSENDABLE = (
    "black_box cannot be pickled, so it cannot go to another process; define it with def at the top level "
    "of a module, install cloudpickle, or leave out executor"
)


def _is_plain(field: Field) -> bool:
    """Whether the field's arithmetic is sure to need no PARI."""
    return field is QQ or bool(field.is_finite() and field.order() == field.characteristic())


def _survives_a_thread(function: Callable[..., Any], point: Node, seconds: float) -> bool:
    """Try one call in a thread of a forked copy, where a crash in PARI does no harm."""

    def try_a_thread() -> None:
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        for crash in (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGALRM):
            signal.signal(crash, signal.SIG_DFL)
        signal.alarm(2 + int(5 * seconds))
        thread = threading.Thread(target=call_all, args=(function, [point]))
        thread.start()
        thread.join()

    return not CAN_FORK or os.waitpid(fork(try_a_thread), 0)[1] == 0


class Dispatcher:
    """Runs the function at points, here or through an executor."""

    def __init__(self, function: Callable[..., Any], executor: Executor | None) -> None:
        # Dask's client has a method submit too, whose futures are of another kind.
        executor = executor.get_executor() if executor is not None and hasattr(executor, "get_executor") else executor
        if executor is not None and not hasattr(executor, "submit"):
            raise ValueError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        self.function, self.executor = function, executor
        self.is_remote = isinstance(executor, ProcessPoolExecutor) or type(executor).__module__.startswith(
            "distributed"
        )
        if self.is_remote and self._pickled is None:
            raise ValueError(_UNSENDABLE)
        self._suits_threads: bool | None = None
        self._known_parent: Any = None
        self._counted = 0, -float("inf")
        self.has_used_other_processes = False
        self._seconds_a_call = _SECONDS_FOR_A_CHUNK

    @cached_property
    def _pickled(self) -> bytes | None:
        """A pool's workers know the functions of the prompt by name. Others need their code."""
        picklers = ["pickle", "cloudpickle"]
        for name in picklers if isinstance(self.executor, ProcessPoolExecutor) else picklers[::-1]:
            with suppress(Exception):
                return bytes(import_module(name).dumps(self.function))
        return None

    @property
    def workers(self) -> int:
        """How many calls can run at once. A Dask cluster may grow and shrink, so it is asked now and then."""
        client = getattr(self.executor, "_client", None)
        if client is None:
            return 1 if self.executor is None else int(getattr(self.executor, "_max_workers", _ASSUMED_WORKERS))
        if time.monotonic() > self._counted[1] + _SECONDS_BETWEEN_COUNTS:
            self._counted = sum(client.nthreads().values()) or _ASSUMED_WORKERS, time.monotonic()
        return self._counted[0]

    def idle_places(self, size: int, done: int) -> int:
        """How many calls to add to a batch, so that all workers get equal shares that are worth sending."""
        workers = self.workers
        if workers == 1:
            return 0
        worthwhile = min(_SECONDS_FOR_EACH_WORKER * workers / self._seconds_a_call, done * _SHARE_AT_RISK / workers)
        return workers * max(-(-size // workers), int(worthwhile)) - size

    def _submit(self, points: Sequence[Node]) -> Future[Any]:
        assert self.executor is not None
        if isinstance(self.executor, ThreadPoolExecutor):
            return self.executor.submit(call_all, self.function, points)
        if self.is_remote:
            assert self._pickled is not None
            return self.executor.submit(answer_chunk, self._pickled, pickle.dumps(points))
        key = os.getpid(), id(points)
        if self._suits_threads:
            _nearby[key] = self.function, points
        return self.executor.submit(_answer_nearby, key, self._pickled, pickle.dumps(points))

    def _chunks(self, points: Sequence[Node], workers: int) -> Iterator[Sequence[Node]]:
        """Equal shares for the workers, in pieces short enough that little is lost with one."""
        longest = max(_SECONDS_FOR_A_CHUNK, 2 * _SECONDS_FOR_EACH_WORKER * workers)
        pieces = workers * (1 + int(len(points) * self._seconds_a_call / longest / workers))
        size = -(-len(points) // pieces)
        return (points[start : start + size] for start in range(0, len(points), size))

    def _collect(self, future: Future[Any], points: Sequence[Node], keep: Keep) -> None:
        _nearby.pop((os.getpid(), id(points)), None)
        result = future.result()
        self.has_used_other_processes |= isinstance(result, bytes)
        values, error = pickle.loads(result) if isinstance(result, bytes) else result
        for point, value in zip(points, values):
            keep(point, value)
        if error is not None:
            raise error

    def _in_parallel(self, points: Sequence[Node], keep: Keep) -> None:
        workers, start = self.workers, time.monotonic()
        running: dict[Future[Any], Sequence[Node]] = {}
        if not self.is_remote and points[0] and points[0][0].parent() is not self._known_parent:
            # Sage finds coercions on their first use, and threads that do so at once disturb each other.
            keep(points[0], call(self.function, points[0]))
            self._known_parent, points = points[0][0].parent(), points[1:]
            if not points:
                return
        try:
            for chunk in self._chunks(points, workers):
                running[self._submit(chunk)] = chunk
            while running:
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    self._collect(future, running[future], keep)
                    del running[future]
        finally:
            # After a failure or an interrupt, stop what has not begun, and keep what is done.
            for future, chunk in running.items():
                if not future.cancel() and future.done():
                    with suppress(BaseException):
                        self._collect(future, chunk, keep)
                _nearby.pop((os.getpid(), id(chunk)), None)
        if not gc.isenabled():
            gc.collect(1)
        self._seconds_a_call = (time.monotonic() - start) * min(workers, len(points)) / len(points)

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """Keep the executor's threads from collecting garbage, since they would crash on PARI's objects."""
        if self.executor is None or not gc.isenabled():
            yield
            return
        gc.disable()
        try:
            yield
        finally:
            gc.collect()
            gc.enable()

    def run(self, field: Field, points: Sequence[Node], keep: Keep) -> None:
        """Pass each answer to ``keep`` as soon as it is known."""
        if self.executor is not None and not self.is_remote and self._suits_threads is None:
            start = time.monotonic()
            keep(points[0], call(self.function, points[0]))
            self._suits_threads = _is_plain(field) and _survives_a_thread(
                self.function, points[0], time.monotonic() - start
            )
            points = points[1:]
        if self.executor is None or (isinstance(self.executor, ThreadPoolExecutor) and not self._suits_threads):
            for point in points:
                keep(point, call(self.function, point))
        elif points:
            self._in_parallel(points, keep)
