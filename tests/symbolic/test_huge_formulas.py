"""Formulas with many symbols or huge exponents give an answer or a refusal."""

import pytest

from sage_fitz import LimitError, sample_function
from sage_fitz import osculatory_rational_interpolation as interpolate
from sage_fitz import pade_approximant as pade
from sage_fitz._symbolic.series import laurent

SR = pytest.importorskip("sage.symbolic.ring").SR
a, b, x, y = SR.var("a b x y")
HUGE = 10**9

REFUSED = {
    "1500 symbols in the data.*limits.terms": lambda: interpolate({0: sum(SR.var("u", 1500)), 1: 1}),
    "1500 symbols in f.*limits.terms": lambda: pade(sum(SR.var("u", 1500)), (1, 1), order=2),
    "exponent 1000000000 in the data.*limits.memory": lambda: interpolate({0: a**HUGE, 1: 1}),
    "exponent 100000 in the data.*limits.memory": lambda: interpolate({0: (a + b + 1) ** 10**5, 1: 1}),
    "in the data is beyond Sage's": lambda: interpolate({0: a**10**12 + b, 1: 1}),
    "in f is beyond Sage's": lambda: pade(x**10**30 + 1, (1, 1)),
    "exponent 1000000000000 in f.*limits.memory": lambda: pade(x**10**12, (1, 1), at=2),
    "power with exponent 1000000000000": lambda: sample_function(x**10**12 + 1, [2], 1),
    "the pole of f.*limits.terms": lambda: pade(x**-HUGE + 1, (1, 1)),
    "root of degree 1000000000.*limits.terms": lambda: pade(x ** (1 / SR(HUGE)) + 1, (1, 1)),
    "series to order 200001.*limits.memory": lambda: pade(x.exp(), (10**5, 10**5)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message, scratch_limits):
    scratch_limits.memory = 2**30
    with pytest.raises(LimitError, match=message):
        REFUSED[message]()


def test_a_power_beyond_the_order_costs_nothing():
    assert pade(x**HUGE + 1, (1, 1)) == 1
    assert pade((x**HUGE).sin() + x**HUGE + x.exp(), (1, 1)) == pade(x.exp(), (1, 1))


def test_a_formula_in_many_variables():
    found = pade(sum(SR.var("u", 300)).exp(), (1, 0), order=2)
    assert found == 1 + sum(found.parent().gens())


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("f", [(x + y).sin() / (x + y), (1 + x * y + y).sqrt(), (2 + x + y).gamma(), (x - y).arctan()])
def test_spare_orders_change_no_result(f, order, monkeypatch):
    expected = pade(f, (order, 0), order=order)
    monkeypatch.setattr(laurent, "_SPARE_ORDERS", 0)
    assert pade(f, (order, 0), order=order) == expected
