"""
A search for faults: seeded random problems, each judged against something independent.

A problem is one line of Python, so that a failure can be pasted into a test. A judge evaluates the line and puts
questions to the package. It runs in a process of its own, since a fault may be a stall or the end of the process.
"""

import multiprocessing
import os
import secrets
import signal
import traceback
import warnings
from collections import Counter
from pathlib import Path
from random import Random
from typing import NamedTuple

import pytest

import sage_fitz

SOAK = int(os.environ.get("SAGE_FITZ_SOAK", 0))
#: Each search takes this share of the problems of a soak.
SHARE_OF_A_SOAK = 0.05
#: The verdicts that are no fault. The others are "wrong", "crashes", "stalls" and "is refused".
SOUND = ("right", "warns", "refuses clearly", "gives up")
#: Stands for the question between calls of the package.
JUDGE = "the judge"
# A deadlock uses no processor time, so the clock ends a problem at this multiple of its limit.
_PATIENCE = 20


class Outcome(NamedTuple):
    question: str
    verdict: str
    detail: str = ""

    @property
    def kind(self):
        """Stalls are one kind, since it depends on the machine which call passes the limit first."""
        return "a call: stalls" if self.verdict == "stalls" else f"{self.question}: {self.verdict}"


class Known(NamedTuple):
    """A kind of fault that is not mended yet, with the share of random problems that show it."""

    share: float
    #: The kind is mended when none of these shows it. Empty if no problem shows it with every rounding.
    problems: list


def _is_deliberate(error):
    """Whether the package raised this itself, and did not just let it through."""
    last = traceback.extract_tb(error.__traceback__)[-1]
    is_ours = Path(sage_fitz.__file__).parent in Path(last.filename).parents
    return isinstance(error, (ValueError, TypeError)) and is_ours and last.line.startswith("raise")


def answer(question, call, check, may_refuse):
    """The outcome of one question, and the result of the call if there is one."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", sage_fitz.ApproximationWarning)
            result = call()
        if any(issubclass(warning.category, sage_fitz.ApproximationWarning) for warning in caught):
            return Outcome(question, "warns"), result
    except Exception as error:
        verdict = "crashes" if not _is_deliberate(error) else "refuses clearly" if may_refuse else "is refused"
        return Outcome(question, verdict, f"{type(error).__name__}: {error}"[:300]), None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        complaint = check and check(result)
    return Outcome(question, "wrong", complaint) if complaint else Outcome(question, "right"), result


def _serve(judge, problems, seconds, pipe):
    def start(question):
        pipe.send(("question", question))
        signal.setitimer(signal.ITIMER_PROF, seconds)

    def ask(question, call, check=None, may_refuse=False):
        def timed():
            start(question)
            try:
                return call()
            finally:
                start(JUDGE)

        outcome, result = answer(question, timed, check, may_refuse)
        pipe.send(("outcome", outcome))
        return result

    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    # Sage would otherwise start a debugger when a library aborts.
    os.environ["CYSIGNALS_CRASH_QUIET"] = "yes"
    for problem in problems:
        start(JUDGE)
        try:
            judge(problem, ask)
        except Exception:
            pipe.send(("outcome", Outcome(JUDGE, "crashes", traceback.format_exc(limit=-4))))
        pipe.send(("done", None))


def outcomes(judge, problems, seconds):
    """For each problem, the list of its outcomes. A call that uses more than so many seconds has stalled."""
    found, context = [], multiprocessing.get_context("fork")
    while len(found) < len(problems):
        ours, theirs = context.Pipe(duplex=False)
        worker = context.Process(target=_serve, args=(judge, problems[len(found) :], seconds, theirs))
        worker.start()
        theirs.close()
        question, current, is_silent = JUDGE, [], False
        try:
            while len(found) < len(problems) and not (is_silent := not ours.poll(_PATIENCE * seconds)):
                tag, content = ours.recv()
                if tag == "question":
                    question = content
                elif tag == "outcome":
                    current.append(content)
                else:
                    found.append(current)
                    current = []
        except EOFError:
            worker.join()
        finally:
            worker.kill()
            worker.join()
            ours.close()
        if len(found) < len(problems):
            is_late = is_silent or worker.exitcode == -signal.SIGPROF
            verdict = "crashes" if not is_late else "gives up" if question == JUDGE else "stalls"
            found.append([*current, Outcome(question, verdict, f"the process ended with {worker.exitcode}")])
    return found


class Search(NamedTuple):
    """A generator of problems with its judge, and the kinds of fault that it is known to find."""

    generate: object
    judge: object
    #: The processor time of a stall: far more than any call needs.
    seconds: float
    #: The number of problems outside a soak.
    quick: int
    known: dict

    def run(self):
        """Fail on a new kind of fault, or on a known one that has spread. Return the count of each kind of outcome."""
        first, count = (secrets.randbits(40), round(SHARE_OF_A_SOAK * SOAK)) if SOAK else (0, self.quick)
        problems = [self.generate(Random(seed)) for seed in range(first, first + count)]
        counts, examples, faulty = Counter(), {}, 0
        for problem, found in zip(problems, outcomes(self.judge, problems, self.seconds)):
            counts.update({outcome.kind for outcome in found})
            faults = [outcome for outcome in found if outcome.verdict not in SOUND]
            faulty += bool(faults)
            for fault in faults:
                examples.setdefault(fault.kind, []).append(f"{problem}\n    {fault.detail}")
        print(f"\n{faulty} of {count} problems from seed {first} show a fault")
        print("\n".join(f"{number:6} {kind}" for kind, number in sorted(counts.items())))
        unexpected = [
            f"{kind}, in {counts[kind]} of {count} problems, such as\n  {min(cases, key=len)}"
            for kind, cases in sorted(examples.items())
            if kind not in self.known or counts[kind] > most_by_chance(self.known[kind].share * count)
        ]
        assert not unexpected, "\n".join(unexpected)
        return counts

    def expected_failures(self):
        """Parameters for :meth:`assert_mended`. A test that passes fails, so a mended kind must leave the list."""
        mark = pytest.mark.xfail(strict=True, raises=AssertionError, reason="a known kind of fault")
        kinds = [kind for kind, known in self.known.items() if known.problems]
        return pytest.mark.parametrize("kind", [pytest.param(kind, marks=mark) for kind in kinds])

    def assert_mended(self, kind):
        for problem in self.known[kind].problems:
            (found,) = outcomes(self.judge, [problem], self.seconds)
            assert kind not in [outcome.kind for outcome in found]


def most_by_chance(mean):
    """The count that a Poisson variable exceeds hardly ever, with room for a mean that was measured too low."""
    return 1.25 * mean + 4 * mean**0.5 + 3
