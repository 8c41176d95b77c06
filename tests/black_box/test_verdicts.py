"""A refusal names its cause, and blames the box only on evidence."""

from itertools import count

import boxes
import pytest
from boxes import Counted, ring_in
from doctest_environment import GF, QQ, ZZ, matrix

from sage_fitz import NotEnoughDataError, sample_function
from sage_fitz import reconstruct_rational_function as reconstruct
from sage_fitz._modular.sparse.first_prime import Discovery
from sage_fitz._modular.sparse.geometric import Unlucky

x, y = QQ["x,y"].gens()


def fail_if(monkeypatch, condition):
    image = Discovery.image

    def failing(discovery):
        if condition(discovery):
            raise Unlucky
        return image(discovery)

    monkeypatch.setattr(Discovery, "image", failing)


def test_outputs_are_sought_one_by_one_if_their_joint_search_fails(monkeypatch):
    fail_if(monkeypatch, lambda discovery: len(discovery.line.restrictions) > 1)
    ring = ring_in(4)
    assert reconstruct(boxes.toeplitz_column, ring, modular=True) == boxes.toeplitz_column(*ring.gens())


def test_a_failure_of_the_search_is_not_laid_on_the_box(monkeypatch):
    fail_if(monkeypatch, lambda discovery: True)
    with pytest.raises(NotEnoughDataError, match="the search failed") as caught:
        reconstruct(lambda x, y: x / y, x.parent(), modular=True)
    assert "not rational" not in str(caught.value)


def test_too_few_calls_are_not_laid_on_the_box():
    with pytest.raises(NotEnoughDataError, match="max_samples=40") as caught:
        reconstruct(boxes.toeplitz_entry, ring_in(6), modular=True, max_samples=40)
    assert "not rational" not in str(caught.value)


def test_a_box_with_a_memory(monkeypatch):
    fail_if(monkeypatch, lambda discovery: True)
    seen = set()
    with pytest.raises(NotEnoughDataError, match="two values at one point"):
        reconstruct(lambda *v: 0 if v in seen else seen.add(v) or v[0], x.parent(), modular=True)
    calls = count()
    with pytest.raises(NotEnoughDataError, match="not rational"):
        reconstruct(lambda x, y: x + next(calls), x.parent(), max_samples=200)


@pytest.mark.parametrize(
    "box",
    [lambda n: sum(k**2 for k in range(int(n))), lambda n: ZZ(n + 2).factorial() / ZZ(n).factorial(), lambda n: 1 / 0],
)
def test_a_box_for_whole_numbers_is_sent_to_guessing(box):
    with pytest.raises(ValueError, match="whole numbers only.*guess_rational_function"):
        reconstruct(box, QQ["n"])


@pytest.mark.parametrize("field", [QQ, GF(32003)], ids=str)
def test_a_wrong_sample_is_named(field):
    u, v = field["u,v"].gens()
    f = (u**2 - 3 * v) / (u * v + 7)
    samples, counted = sample_function(f, [(k, k**3 % 101) for k in range(1, 31)]), Counted(f)
    samples[3, 27] += 1
    with pytest.raises(ValueError, match=r"the sample at \(3, 27\) is not the value") as caught:
        reconstruct(counted, u.parent(), samples=samples)
    assert len(counted.points) < 50 and reconstruct(f, u.parent(), samples=caught.value.samples) == f


def test_a_wrong_sample_that_the_search_did_not_use_is_warned_of():
    with pytest.warns(UserWarning, match=r"does not take the values in samples at \(1, 2\)"):
        assert reconstruct(lambda x, y: x / y, x.parent(), modular=True, samples={(1, 2): 5, (6, 3): 2}) == x / y


def test_a_true_sample_at_a_special_point_is_not_laid_on_the_box():
    def echelon(x, y):
        return matrix([[x, y]]).echelon_form()

    with pytest.warns(UserWarning, match=r"samples at \(0, 2\)"):
        assert reconstruct(echelon, x.parent(), samples={(0, 2): echelon(QQ(0), QQ(2))}) == matrix([[1, y / x]])


def test_a_missing_attribute_keeps_its_name():
    with pytest.raises(AttributeError, match="'trace_of'.*black_box raised this at"):
        reconstruct(lambda x, y: x.trace_of(), x.parent(), modular=True)


def test_a_factor_of_a_hopeless_degree_is_left_out():
    assert reconstruct(lambda x, y: x / y, x.parent(), modular=True, denominator_factors=[x ** (10**9) + y]) == x / y
