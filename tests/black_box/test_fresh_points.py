"""A candidate is put to the box at fresh points: enough of them, and of every kind."""

import pytest
from boxes import Counted
from doctest_environment import GF, QQ, ZZ

from sage_fitz import NotEnoughDataError
from sage_fitz import reconstruct_rational_function as reconstruct
from sage_fitz._black_box import box as black_box
from sage_fitz._black_box.dense import DenseSearch
from sage_fitz._black_box.dispatch import Dispatcher
from sage_fitz._exact.least import least_interpolant
from sage_fitz._exact.solver_choice import interpolation_solver
from sage_fitz._modular.quotients import Quotient
from sage_fitz._reading.samples import read_samples

RING = QQ["a,b"]
a, b = RING.gens()


def samples_of_the_sum(field):
    """They determine ``a + b``, which is therefore the first candidate."""
    points = [(field.gen() ** k + k, field.gen() ** (k * k % 7) + k**3) for k in range(20, 29)]
    return {point: sum(point) for point in points}


@pytest.mark.parametrize("field", [QQ, GF(32003), GF(3)["t"].fraction_field()], ids=str)
def test_given_samples_of_another_function_confirm_nothing(field):
    with pytest.raises(NotEnoughDataError):
        reconstruct(lambda a, b: a + b + 1, field["a,b"], samples=samples_of_the_sum(field), max_samples=8)


@pytest.mark.parametrize(
    "differs",
    [lambda a: a < 0, lambda a: abs(a) > 10**5, lambda a: a in ZZ and abs(a) <= 12, lambda a: a not in ZZ],
    ids=["negative", "large", "small", "fraction"],
)
def test_a_box_that_differs_at_one_kind_of_point_is_refused(differs):
    with pytest.raises(NotEnoughDataError, match="the one formula that fits it elsewhere"):
        reconstruct(lambda a, b: a + b + int(differs(a)), RING, samples=samples_of_the_sum(QQ), max_samples=30)


def test_every_output_of_a_sparse_search_is_confirmed():
    with pytest.raises(NotEnoughDataError, match="not rational"):
        reconstruct(lambda a, b: [a**30 + b**30, a.floor() + b], RING)


def test_a_pole_of_the_candidate_is_no_evidence():
    agrees = Quotient(a, b - 1).agreement(0)
    assert [agrees(point, (QQ(2),)) for point in [(2, 2), (3, 2), (2, 1), (0, 1)]] == [True, False, None, None]


def test_a_box_for_integers_alone_is_warned_of():
    with pytest.warns(UserWarning, match="only integers confirm"):
        assert reconstruct(lambda a, b: ZZ(a) * ZZ(b), RING) == a * b


@pytest.mark.parametrize(
    ("box", "reason"),
    [(lambda a: 2 ** abs(a.floor()), "too many for any degree"), (abs, "one formula on a part of a line")],
)
def test_a_line_shows_why_a_box_is_not_rational(box, reason):
    with pytest.raises(NotEnoughDataError, match=reason):
        reconstruct(box, QQ["a"], max_samples=80)


def test_a_finite_field_takes_forty_bits_of_points_that_were_not_given():
    ring = GF(32003)["a,b"]
    first, second = Counted(lambda a, b: a + b), Counted(lambda a, b: a + b)
    reconstruct(first, ring)
    assert reconstruct(second, ring, samples={point: sum(point) for point in first.points}) == sum(ring.gens())
    assert 32003 ** len(set(second.points) - set(first.points)) >= 2**40


def test_meeting_every_point_of_a_small_field_is_not_enough():
    field = GF(5)
    values = dict(zip(map(field, range(5)), map(field, [1, 3, 0, 0, 2])))
    box, samples = black_box.BlackBox(Dispatcher(values.get, None), field["a"], False, None), read_samples(values)
    assert not DenseSearch(box, 0)._passes_fresh_points(least_interpolant(samples, interpolation_solver(samples, 0)))


def test_a_conjugate_is_not_taken_for_the_number_itself():
    field = QQ["t"].fraction_field()
    with pytest.raises(NotEnoughDataError, match="not rational"):
        reconstruct(lambda x: 1 / (x(-field.gen()) + 3), field["x"])


def test_a_box_for_rational_points_only_is_warned_of():
    field = QQ["t"].fraction_field()
    t, x = field.gen(), field["x"].gen()
    with pytest.warns(UserWarning, match="only rational points"):
        found = reconstruct(lambda x: t / (QQ(x) + 3), x.parent())
    assert found == t / (x + 3)
