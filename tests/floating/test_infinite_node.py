"""Floating-point interpolation with a node at infinity."""

import math

import numpy as np
import pytest
from doctest_environment import RealField, dumps, infinity, loads

from sage_fitz import ApproximationWarning
from sage_fitz import osculatory_rational_interpolation as interpolate


def test_it_keeps_its_findings_and_its_own_nodes():
    with pytest.warns(ApproximationWarning, match="changes sign between the nodes 0.0 and 2.0"):
        r = interpolate({0.0: -1.0, 2.0: 1.0, infinity: 0.0})
    assert "3 conditions" in repr(r) and r.degrees() == (0, 1) and r.nodes() == [(infinity,), (0,), (2,)]
    assert float(r(5)) == pytest.approx(0.25) and loads(dumps(r)) == r


def test_many_nodes_derivatives_and_long_floats():
    r = interpolate({**{k / 3: math.atan(k / 3) for k in range(80)}, infinity: math.pi / 2})
    points = np.geomspace(10, 1e12, 30)
    assert abs(r(points) - np.arctan(points)).max() < 1e-11
    assert float(interpolate({infinity: [1.0, 2.0, 3.0]}, jets="taylor")(5)) == pytest.approx(11 / 7)
    field = RealField(100)
    r = interpolate({field(0): field(1), field(1): field(3) / 2, infinity: field(2)})
    assert abs(r(5) - field(11) / 6) < 1e-28
