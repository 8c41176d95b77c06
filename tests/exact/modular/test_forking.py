"""Sharing primes among forked copies."""

import os
from contextlib import closing
from itertools import count, islice

import pytest

from sage_fitz import limits
from sage_fitz._exact.modular import forking


def test_copies_keep_the_order_and_leave_no_process(forking_at_once):
    with closing(forking.mapped(lambda k: (k * k, os.getpid()), count())) as stream:
        squares, processes = zip(*islice(stream, 50))
    assert list(squares) == [k * k for k in range(50)] and len(set(processes)) == 3
    for child in set(processes) - {os.getpid()}:
        with pytest.raises(ProcessLookupError):
            os.kill(child, 0)


def test_a_copy_that_dies_or_raises_changes_nothing(forking_at_once):
    parent = os.getpid()
    dying = forking.mapped(lambda k: os._exit(1) if k == 7 and os.getpid() != parent else k, iter(range(20)))
    assert list(dying) == list(range(20))
    with pytest.raises(ZeroDivisionError):
        list(forking.mapped(lambda k: 1 / (k - 9), count()))


def test_one_core_makes_no_copy(forking_at_once):
    limits.cores = 1
    assert set(forking.mapped(lambda _: os.getpid(), iter(range(9)))) == {os.getpid()}
