"""The search itself: it must notice each kind of fault, and go on after it."""

import os
import signal
import warnings

import numpy as np
import pytest
from searching import Known, Search, outcomes

import sage_fitz


def spin():
    while True:
        pass


CALLS = {
    "right": lambda: 1,
    "wrong": lambda: 2,
    "warns": lambda: warnings.warn("a doubt", sage_fitz.ApproximationWarning, stacklevel=1),
    "is refused": lambda: sage_fitz.neville_eval({}, at=0),
    "crashes": lambda: np.zeros(0).max(),
    "stalls": spin,
    "dies": lambda: os.kill(os.getpid(), signal.SIGKILL),
}


def judge(problem, ask):
    ask("one", CALLS[problem], lambda found: None if found == 1 else f"{found} for 1")


def test_each_verdict_is_reached_and_the_search_goes_on():
    found = outcomes(judge, [*CALLS, "right"], seconds=1)
    verdicts = [name.replace("dies", "crashes") for name in [*CALLS, "right"]]
    assert [outcome[:2] for (outcome,) in found] == [("one", verdict) for verdict in verdicts]


def test_a_slow_check_is_not_blamed_on_the_package():
    (found,) = outcomes(lambda _, ask: ask("one", CALLS["right"], lambda _: spin()), [""], seconds=0.2)
    assert [outcome.kind for outcome in found] == ["the judge: gives up"]


@pytest.mark.parametrize(("known", "passes"), [({}, False), ({"one: wrong": 0.01}, False), ({"one: wrong": 0.5}, True)])
def test_a_fault_passes_only_if_it_is_known_and_has_not_spread(known, passes):
    known = {kind: Known(share, ["wrong"]) for kind, share in known.items()}
    search = Search(lambda random: random.choice(["right", "wrong"]), judge, 10, 60, known)
    if passes:
        assert search.run()["one: wrong"] > 0
    else:
        with pytest.raises(AssertionError, match="one: wrong, in .* such as\n  wrong\n    2 for 1"):
            search.run()
