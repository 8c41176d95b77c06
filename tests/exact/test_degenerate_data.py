"""Small data with unattainable nodes, surplus samples or too low a degree."""

import pytest
from doctest_environment import QQ
from oracles import assert_interpolates

from sage_fitz import ApproximationWarning, NoInterpolantError, guess_rational_function, neville_eval
from sage_fitz import osculatory_rational_interpolation as interpolate

x = QQ["x"].gen()
X, Y = QQ["x,y"].gens()
PLANE = {(1, 0): 1, (0, 1): 0, (1, 1): QQ(1) / 2, (-1, -1): QQ(-1) / 2, (-1, 0): -1}


def test_lower_degree_than_the_data_allow():
    assert interpolate(range(4), range(4)) == x


def test_all_zero():
    assert interpolate({(0, 1): 0, (2, 5): 0, (3, 3): 0}) == 0 == neville_eval({1: 0, 2: 0}, at=9)


def test_target_is_a_node():
    assert neville_eval([1, 2], [2, 3], at=1) == 2


def test_unattainable_node():
    with pytest.raises(NoInterpolantError, match="unattainable") as caught:
        interpolate([0, 1, 2], [1, 2, 2], degrees=(1, 1))
    assert caught.value.unattainable_nodes == [(0,)]
    assert_interpolates(interpolate([0, 1, 2], [1, 2, 2]), {(0,): {(0,): 1}, (1,): {(0,): 2}, (2,): {(0,): 2}})


def test_unattainable_node_in_two_variables():
    with pytest.raises(NoInterpolantError) as caught:
        interpolate(PLANE, degrees=(1, 1))
    assert caught.value.unattainable_nodes == [(-1, -1)]


def test_too_many_conditions():
    with pytest.raises(NoInterpolantError, match="too many conditions") as caught:
        interpolate(range(5), [2, 3, 5, 7, 11], degrees=(1, 1))
    assert caught.value.unattainable_nodes == []


def test_prescribed_terms():
    assert interpolate(PLANE, support=([X, Y], [X**2, Y**2])) == X / (X**2 + Y**2)


def test_exact_type():
    expected = (-8 * x**2 + 12 * x + 44) / (x**2 - 15 * x + 38)
    assert interpolate(range(1, 6), [2, 3, 4, 6, 8], degrees=(2, 2)) == expected


@pytest.mark.parametrize("solve", [interpolate, guess_rational_function])
def test_surplus_samples(solve):
    assert solve(range(1, 7), [-210, -35, 105, 231, 350, 465]) == (105 * x**2 - 525) / (x + 1)


@pytest.mark.parametrize("solve", [interpolate, guess_rational_function])
def test_a_parameter_in_the_values(solve):
    field = QQ["t"].fraction_field()
    z = field["x"].gen()
    f = -z * (2 * z + 2 * field.gen() + 11) / (2 * (z + 5))
    assert solve({k: f(k) for k in range(1, 7)}) == f


def test_unbalanced_degrees():
    f = (x**2 + x + 2) / (x**5 + 3)
    assert guess_rational_function({k: f(k) for k in range(2, 11)}) == f


def test_constant_in_floats():
    data = {k / 4: 1.0 for k in range(5)}
    assert interpolate(data)(0.3) == 1 == neville_eval(data, at=0.3)


def test_rounding_does_not_hide_an_unattainable_node():
    with pytest.raises(NoInterpolantError) as caught:
        interpolate({0.1: 1.0, 0.2: 0.3, 0.7: 0.3}, degrees=(1, 1))
    assert caught.value.unattainable_nodes == [(QQ(1) / 10,)]


def test_a_pole_between_floats_is_warned_of():
    with pytest.warns(ApproximationWarning, match="between the nodes"):
        interpolate({0.0: -1.0, 2.0: 1.0, 3.0: 0.5})


def test_degrees_bound_a_support_too():
    with pytest.raises(NoInterpolantError):
        interpolate({0: 0, 1: 1, 2: 4}, support=([1, x, x**2], [1]), degrees=(1, 0))
