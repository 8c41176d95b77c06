"""How an approximant shows itself, and what it warns of."""

import re

import numpy as np
import pytest
from doctest_environment import RDF, latex, matrix

from sage_fitz import ApproximationWarning, rational_approximation

X = np.linspace(0, 1, 200)


def test_repr_and_latex():
    r = rational_approximation(X, (X - 3) / (2 * X + 4))
    assert re.fullmatch(
        r"Rational approximant of type \(1, 1\) in x .* by 'aaa' to 200 conditions, with error \S+", repr(r)
    )
    assert latex(r) == r"\frac{0.25 x - 0.75}{0.5 x + 1}"
    assert r"\text{ of type }" in latex(rational_approximation(X, np.sin(60 * X)))


def test_a_square_matrix_is_not_taken_for_a_matrix_function():
    with pytest.warns(ApproximationWarning, match="not the matrix function"):
        found = rational_approximation(X, np.exp(X))(matrix(RDF, [[0, 1], [0, 0]]))
    assert found == pytest.approx(np.array([[1, np.e], [1, 1]]))
