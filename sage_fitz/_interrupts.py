"""
Make a signal stop a public call, wherever it arrives.

Python runs a signal's handler at any line. Its exception is lost if that line is in a finaliser, or in a block that
expects errors of its kind. So a public call notes such exceptions, and raises them again.
"""

from __future__ import annotations

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial, wraps
from inspect import getfullargspec
from types import FrameType, FunctionType
from typing import Any, ClassVar, TypeVar, cast

from cysignals.signals import AlarmInterrupt, SignalError, python_check_interrupt

Public = TypeVar("Public", bound=Callable[..., Any])
Handler = Callable[[int, FrameType | None], Any]

# The signals by which people, timers and job schedulers stop a program.
_SIGNALS = [getattr(signal, f"SIG{name}") for name in ("INT", "ALRM", "TERM", "HUP", "USR1", "USR2", "VTALRM", "PROF")]
# To load, pysignals swaps the handler of a fault. That fails in a thread, or if a host of Python has set one in C.
if "cysignals.pysignals" in sys.modules or (
    threading.current_thread() is threading.main_thread()
    and None not in map(signal.getsignal, (signal.SIGFPE, signal.SIGILL, signal.SIGSEGV))
):
    from cysignals.pysignals import getossignal, setsignal
else:
    _SIGNALS = []
# These raise only KeyboardInterrupt and Sage's AlarmInterrupt, which no block takes for an error.
_USUAL_HANDLERS = (python_check_interrupt, signal.default_int_handler)
# Code from anywhere else is a function of the user's, which may set a timer and catch its exception.
_LIBRARIES = {__package__, "sage", "numpy", "scipy", "mpmath", "matplotlib", "distributed", *sys.stdlib_module_names}

NEEDS_THE_MAIN_THREAD = (
    "this call needs a part of Sage, such as PARI, that works only in the main thread; make it there, or in a process"
)


def is_main_thread() -> bool:
    """Return whether this is the one thread in which signals are handled and PARI works."""
    return threading.current_thread() is threading.main_thread()


def _interrupt(number: int, _frame: FrameType | None) -> None:
    raise AlarmInterrupt if number == signal.SIGALRM else KeyboardInterrupt


class _Watch:
    """The exceptions that signals raise during the public call whose frame is ``caller``."""

    #: That of the outermost public call in the main thread.
    current: ClassVar[_Watch | None] = None

    def __init__(self, caller: FrameType) -> None:
        self.caller, self.hook = caller, sys.unraisablehook
        #: The exceptions that must end the call, and those that the user's own function got to see.
        self.fatal: list[BaseException] = []
        self.in_callbacks: list[BaseException] = []
        #: The calls of handlers that are put off, or ``None`` while handlers run at once.
        self.waiting: list[Callable[[], None]] | None = None
        self._replaced: dict[int, tuple[Any, Handler]] = {}
        #: Sage's handlers in C, where Python's stands in for them.
        self._actions: dict[int, Any] = {}

    def _is_in_a_callback(self, frame: FrameType | None) -> bool:
        while frame is not None and frame is not self.caller:
            if str(frame.f_globals.get("__name__")).partition(".")[0] not in _LIBRARIES:
                return True
            frame = frame.f_back
        return False

    def _handle(self, handler: Handler, number: int, frame: FrameType | None) -> None:
        if self.waiting is not None:
            self.waiting.append(partial(self._handle, handler, number, self.caller))
            return
        try:
            handler(number, frame)
        except BaseException as error:
            (self.in_callbacks if self._is_in_a_callback(frame) else self.fatal).append(error)
            raise

    def intercept(self, but: tuple[Handler, ...] = ()) -> None:
        """Wrap Python's signal handlers, except those in ``but``, to record their exceptions. Sage's in C stay."""
        for number in _SIGNALS:
            if number not in self._replaced and callable(handler := signal.getsignal(number)) and handler not in but:
                self._replaced[number] = handler, partial(self._handle, handler)
                setsignal(number, self._replaced[number][1])

    def stop_jumps(self) -> None:
        """Let Python handle the signals that Sage handles in C, which then wait for the end of a compiled call."""
        self.intercept()
        if self._actions or self._replaced.get(signal.SIGINT, (None,))[0] is not python_check_interrupt:
            return
        action = getossignal(signal.SIGINT)
        for number in (signal.SIGINT, signal.SIGALRM):
            if getossignal(number) == action:
                theirs = self._replaced[number][0] if number in self._replaced else signal.getsignal(number)
                self._actions[number], self._replaced[number] = action, (theirs, partial(self._handle, _interrupt))
                signal.signal(number, self._replaced[number][1])

    def note_unraisable(self, event: Any) -> None:
        """Keep an interrupt that arrived in a finaliser, and report any other error there as Python would."""
        if isinstance(event.exc_value, KeyboardInterrupt) or event.exc_value in self.in_callbacks:
            self.fatal.append(event.exc_value)
        elif event.exc_value not in self.fatal:
            self.hook(event)

    def restore_handlers(self) -> None:
        """Put back each handler that the user has not replaced meanwhile."""
        for number, (theirs, ours) in self._replaced.items():
            if signal.getsignal(number) is ours:
                setsignal(number, theirs, self._actions.get(number))


def _end_the_watch_in_a_copy() -> None:
    """Restore the signal handlers in a forked child, as a pool's workers may outlive the call that forked them."""
    if (watch := _Watch.current) is not None:
        _Watch.current, sys.unraisablehook, watch.waiting = None, watch.hook, None
        watch.restore_handlers()
        # An interrupt that Sage has put off is the parent's.
        with suppress(KeyboardInterrupt):
            python_check_interrupt(signal.SIGINT, None)


os.register_at_fork(after_in_child=_end_the_watch_in_a_copy)


def _in_a_thread(call: Callable[[], Any]) -> Any:
    try:
        return call()
    except SignalError:
        raise RuntimeError(NEEDS_THE_MAIN_THREAD) from None


def stoppable(function: Public) -> Public:
    """Return ``function`` wrapped so that no interrupt is lost, and PARI's crash in a thread is a ``RuntimeError``."""

    @wraps(function)
    def watched(*arguments: Any, **keywords: Any) -> Any:
        if not is_main_thread():
            return _in_a_thread(partial(function, *arguments, **keywords))
        if _Watch.current is not None:
            return function(*arguments, **keywords)
        watch = _Watch(sys._getframe())
        try:
            _Watch.current, sys.unraisablehook = watch, watch.note_unraisable
            watch.intercept(but=_USUAL_HANDLERS)
            return function(*arguments, **keywords)
        finally:
            # No signal is handled before the first call in this block.
            _Watch.current, sys.unraisablehook, watch.waiting = None, watch.hook, None
            try:
                watch.restore_handlers()
            finally:
                # A signal may have cut that short.
                watch.restore_handlers()
            # The watch refers to this frame, and a cycle would keep the arguments alive.
            fatal = watch.fatal
            del watch
            if fatal:
                raise fatal[0]

    # Sage reads the arguments from the code, and its numerical_integral gives 0 for a function that seems to have none.
    vars(watched)["_sage_argspec_"] = partial(getfullargspec, function)
    return cast(Public, watched)


def stoppable_methods(cls: Public) -> Public:
    """Return ``cls``, with its constructor and its public methods made :func:`stoppable`."""
    for name, method in list(vars(cls).items()):
        if isinstance(method, FunctionType) and (name in ("__init__", "__contains__") or not name.startswith("_")):
            setattr(cls, name, stoppable(method))
    return cls


def raise_lost_interrupt() -> None:
    """Raise again the exception of a signal that something has swallowed. Long loops call this at each turn."""
    watch = _Watch.current
    if watch is not None and watch.fatal and is_main_thread() and sys.exc_info()[1] not in watch.fatal:
        raise watch.fatal[0]


def raise_if_from_a_signal(error: BaseException) -> None:
    """End the public call with ``error``, which left a function of the user's, if a signal's handler raised it."""
    if (watch := _Watch.current) is not None and error in watch.in_callbacks + watch.fatal:
        watch.fatal.append(error)
        raise error


def allow_for_threads() -> None:
    """Let other threads run Sage until the public call ends. Sage's handler would jump into the stack of one."""
    if _Watch.current is not None and is_main_thread():
        _Watch.current.stop_jumps()


@contextmanager
def signals_deferred() -> Iterator[None]:
    """Put off the handlers of signals until the end of a short block, which holds locks or makes a process."""
    watch = _Watch.current
    if watch is None or watch.waiting is not None or not is_main_thread():
        yield
        return
    watch.intercept()
    waiting: list[Callable[[], None]] = []
    try:
        watch.waiting = waiting
        yield
    finally:
        watch.waiting = None
        for handle in waiting:
            handle()
