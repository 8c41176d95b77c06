"""Random sparse black boxes."""

import pytest
from random_boxes import generate, judge
from searching import Search, outcomes

POWERS = "(sum(x**8 for x in v) + 1, v[0]*v[1] + v[2] + 2)"
SHARED = "[(y*z**2 + y**2 + 137*y*z, z**5 + 30*x), (60*y**2 + 48*y + 145, z**5 + 30*x)]"
FORTY_TERMS = "(sum(~k*v[k]**(k % 7 + 1)*v[99 - k] for k in range(30)), sum(v[7*k]*v[k + 3]**2 for k in range(10)))"

HARD = [
    f"box(3, lambda x, y, z: {SHARED}, QQ, modular=True)",
    f"box(20, lambda *v: [{POWERS}], QQ, modular=True)",
    f"box(20, lambda *v: [{POWERS}, (v[3], v[4] + 1)], QQ, modular=True)",
    f"box(10, lambda *v: [{POWERS}], GF(2**29 - 3))",
    f"box(100, lambda *v: [{FORTY_TERMS}], QQ)",
    # The first prime above 2^28, and one with hardly any small factor in p - 1.
    f"box(100, lambda *v: [{FORTY_TERMS}], GF(2**28 + 3))",
    f"box(100, lambda *v: [{FORTY_TERMS}], GF(2**31 - 69))",
]

SEARCH = Search(generate, judge, seconds=120, quick=100, known={})


def test_random_boxes_are_recovered():
    counts = SEARCH.run()
    assert sum(kind.endswith(": right") for kind in counts) == 4


@pytest.mark.parametrize("problem", HARD)
def test_shared_denominators_and_many_variables(problem):
    assert [outcome.verdict for outcome in outcomes(judge, [problem], SEARCH.seconds)[0]] == ["right"]
