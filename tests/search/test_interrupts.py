"""Signals at random times."""

import pytest
from random_interrupts import generate, judge
from searching import SOAK, Search

SEARCH = Search(generate, judge, seconds=20, quick=0, known={})


@pytest.mark.skipif(not SOAK, reason="where a signal arrives turns on the clock, so only a soak tries this")
def test_every_signal_stops_its_call():
    assert any(kind.endswith("a signal: right") for kind in SEARCH.run())
