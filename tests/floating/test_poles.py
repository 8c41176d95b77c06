"""Poles, residues and partial fractions describe the whole function that a fit evaluates."""

import numpy as np
import pytest

from sage_fitz import ApproximationWarning, rational_approximation


def from_fractions(r, z):
    polynomial, poles, residues = r.partial_fractions()
    return complex(polynomial(z) + sum(c / (z - p) for c, p in zip(residues, poles)))


def test_a_pole_below_the_noise_is_still_a_pole():
    x = np.linspace(0, 10, 5000)
    values = 1 / (1 + (x - 3) ** 2) + 0.02 / (1 + ((x - 7) / 0.3) ** 2)
    r = rational_approximation(x, values + 0.02 * np.random.default_rng(0).normal(size=5000), degrees=(4, 4))
    assert len(r.poles()) == 4 and from_fractions(r, 7.0) == pytest.approx(float(r(7)), rel=1e-12)


@pytest.mark.parametrize("order", [2, 3, 4])
def test_a_multiple_pole_is_named_and_harms_no_other(order):
    s = 1j * np.linspace(0.1, 5, 60)
    r = rational_approximation(s, 1 / (s**order * (s + 2)))
    with pytest.warns(ApproximationWarning, match=f"multiple pole of order {order}") as caught:
        assert complex(r.residues()[0]) == pytest.approx((-2.0) ** -order, rel=1e-10)
    assert len(caught) == 1


def test_a_high_degree_beside_the_origin_loses_no_pole():
    x = np.linspace(0, 200, 1200)
    r = rational_approximation(x, np.sin(x))
    with pytest.warns(ApproximationWarning, match="fractions are up to .* and cancel"):
        assert len(r.poles()) > 70 and from_fractions(r, 77.0) == pytest.approx(np.sin(77), abs=1e-2)
