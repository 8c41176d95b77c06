"""Lowest terms over a field where Sage's gcd is not used."""

from types import SimpleNamespace

from doctest_environment import QuadraticField

from sage_fitz._output import cancelling


def test_a_line_on_which_a_common_factor_is_constant_proves_nothing(monkeypatch):
    monkeypatch.setattr(cancelling, "Random", lambda _: SimpleNamespace(randrange=lambda _: 1))
    x, y = QuadraticField(2, "s")["x,y"].gens()
    a, b = cancelling.cancelled((x - y + 1) * x, (x - y + 1) * (y + 1))
    assert a * (y + 1) == b * x and b.degree() == 1
