"""Random symbolic expressions."""

import pytest
from searching import Known, Search

pytest.importorskip("sage.symbolic.ring")

from random_expressions import generate, judge

KNOWN = {
    "a call: stalls": Known(0.015, ["centre(sin(x), q(1000))", "values(sin(q(-125, 27)), tanh(sqrt(q(1, 2))))"]),
    "digits: wrong": Known(0.035, ["table(log(x), range(20, 25))"]),
    "expansion: crashes": Known(0.003, ["formula(algebraic(3) + I*x, q(1))", "formula(q(-1)**algebraic(2), q(1, 2))"]),
    "expansion: is refused": Known(0.003, ["formula(tan(x) - x - arcsin(q(2)) - 14, q(0))"]),
    "expansion: wrong": Known(0.01, ["centre(sqrt(x), exp(sin(a)))"]),
    "interpolant: crashes": Known(0.003, ["values(tan(sqrt(q(17))), algebraic(3) + I*e)"]),
    "interpolant: is refused": Known(0.03, ["values(pi, log(-pi))"]),
    "interpolant: wrong": Known(0.015, ["values(q(1), exp(algebraic(2)))"]),
}

SEARCH = Search(generate, judge, seconds=5, quick=100, known=KNOWN)


def test_results_agree_with_random_expressions():
    counts = SEARCH.run()
    assert all(counts[f"{question}: right"] > 20 for question in ("digits", "expansion", "interpolant", "value"))


@SEARCH.expected_failures()
def test_a_known_fault_is_mended(kind):
    SEARCH.assert_mended(kind)
