"""The paper's recurrence with pivoting."""

import numpy as np
import pytest
from doctest_environment import QQ, RealField

from sage_fitz import osculatory_rational_interpolation, rational_approximation
from sage_fitz._floating.methods.fitzpatrick import FITZPATRICK


@pytest.mark.filterwarnings("ignore::sage_fitz.ApproximationWarning")
def test_it_ends_in_the_least_interpolant():
    table = np.random.default_rng(0).integers(-99, 99, (12, 3)) / 8
    r = rational_approximation(table[:, :2], table[:, 2], method="fitzpatrick")
    f = osculatory_rational_interpolation(table[:, :2], table[:, 2], ring=QQ["x,y"])
    assert float(r(1, 2)) == pytest.approx(float(f(1, 2)), rel=1e-9)


def test_it_stops_with_the_conditions_that_a_function_needs(posed):
    x = np.linspace(0, 1, 500)
    *_, last = FITZPATRICK.fits(posed(x, (x + 2) / (x * x + 3)))
    assert last.unknowns == 5 and last.error < 1e-13


def test_it_takes_weights_at_any_precision():
    field = RealField(120)
    nodes = [field(k) / 8 for k in range(240)]
    r = rational_approximation(nodes, [(-x / 2).exp() for x in nodes], weights="relative", tol=1e-26)
    assert abs(r(field(27.1)) * (field(27.1) / 2).exp() - 1) < 1e-25
