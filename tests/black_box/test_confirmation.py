"""A box that is not rational is refused, and no worker or file confirms itself."""

import os
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest
from doctest_environment import QQ, ZZ, PolynomialRing

from sage_fitz import NotEnoughDataError, reconstruct_rational_function
from sage_fitz._black_box.calls import answer_chunk

RING = PolynomialRing(QQ, "a,b")
a, b = RING.gens()
OFFSET = 1


def with_offset(a, b):
    return (a + OFFSET) / (b + 2)


@pytest.mark.parametrize(
    "box",
    [
        lambda n, k: max(n, 0) * k,
        lambda n, k: sum(j * k for j in range(int(n))),
        lambda a, b: a.floor() ** 30 + b**30,
        lambda a, b: abs(a) + b,
        lambda a, b: QQ(2) ** a.floor() + b,
        lambda a, b: abs(a.floor()).factorial() + b,
    ],
)
def test_not_rational(box):
    with pytest.raises(NotEnoughDataError, match="not rational"):
        reconstruct_rational_function(box, RING)


def test_stale_workers_are_noticed(monkeypatch):
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        assert pool.submit(with_offset, 1, 0).result() == 1
        monkeypatch.setattr(sys.modules[__name__], "OFFSET", 5)
        try:
            found = reconstruct_rational_function(with_offset, RING, executor=pool)
        except ValueError as error:
            assert "other code" in str(error)
        else:
            assert found == (a + 5) / (b + 2)


def test_a_checkpoint_without_values_does_not_spoil_a_mended_box(tmp_path):
    with pytest.raises(NotEnoughDataError):
        reconstruct_rational_function(lambda a, b: a / (b - b), RING, checkpoint=tmp_path / "file")
    assert reconstruct_rational_function(lambda a, b: a / b, RING, checkpoint=tmp_path / "file") == a / b


def test_long_coefficients():
    large = ZZ(3) ** 2000
    found = reconstruct_rational_function(lambda a, b: (large * a + b) / (a + 1), RING, modular=True)
    assert found == (large * a + b) / (a + 1)


def test_a_client_is_asked_for_its_executor():
    class Client:
        def get_executor(self):
            return pool

    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        assert reconstruct_rational_function(with_offset, RING, executor=Client()) == (a + 1) / (b + 2)


def reads_its_input(a):
    return a + len(subprocess.run(["cat"], capture_output=True, timeout=20).stdout)


def test_a_box_in_a_helper_process_may_read_standard_input(monkeypatch):
    """A Dask worker calls ``answer_chunk`` in a thread, as here."""
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    with ThreadPoolExecutor(1) as thread:
        reply = thread.submit(answer_chunk, pickle.dumps(reads_its_input), pickle.dumps([(QQ(3),)])).result()
    values, error, seconds = pickle.loads(reply)
    assert (values, error) == ([3], None)
    assert isinstance(seconds, float)
