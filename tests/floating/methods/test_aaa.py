"""AAA in one variable."""

from itertools import islice

import numpy as np
import pytest

from sage_fitz._floating.methods.aaa import AAA

X = np.linspace(-1, 1, 200)


def test_each_step_interpolates_at_the_node_that_was_worst(posed):
    fits = list(islice(AAA.fits(posed(X, np.tanh(8 * X + 1))), 8))
    assert [fit.unknowns for fit in fits] == list(range(1, 16, 2))
    for before, after in zip(fits, fits[1:]):
        assert after.errors[before.errors.argmax()] < 1e-15 < before.error


def test_the_errors_are_those_of_scipy(posed):
    peer = pytest.importorskip("scipy.interpolate", reason="needs SciPy")
    if not hasattr(peer, "AAA"):
        pytest.skip("this SciPy has no AAA")
    problem = posed(X, np.exp(3 * X))
    ours = [fit.error * problem.scaling.unit for fit in islice(AAA.fits(problem), 7)]
    assert np.log10(ours[3:]) == pytest.approx(np.log10(peer.AAA(X, np.exp(3 * X)).errors[3:7]), abs=0.7)


def test_finishing_removes_froissart_doublets(posed):
    *_, overfitted = islice(AAA.fits(posed(X, 1 / (X * X + 2))), 8)
    assert overfitted.unknowns == 15 and AAA.finish(overfitted).unknowns <= 7
