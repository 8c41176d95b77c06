"""Random sparse black boxes."""

from random_boxes import generate, judge
from searching import Known, Search

POWERS = "(sum(x**8 for x in v) + 1, v[0]*v[1] + v[2] + 2)"
SHARED = "[(y*z**2 + y**2 + 137*y*z, z**5 + 30*x), (60*y**2 + 48*y + 145, z**5 + 30*x)]"

KNOWN = {
    "one output in many variables: is refused": Known(0.02, [f"box(20, lambda *v: [{POWERS}], QQ, modular=True)"]),
    "several outputs in few variables: is refused": Known(
        0.003, [f"box(3, lambda x, y, z: {SHARED}, QQ, modular=True)"]
    ),
    "several outputs in many variables: is refused": Known(
        0.08, [f"box(20, lambda *v: [{POWERS}, (v[3], v[4] + 1)], QQ, modular=True)"]
    ),
}

SEARCH = Search(generate, judge, seconds=120, quick=100, known=KNOWN)


def test_random_boxes_are_recovered():
    counts = SEARCH.run()
    assert sum(kind.endswith(": right") for kind in counts) == 4


@SEARCH.expected_failures()
def test_a_known_fault_is_mended(kind):
    SEARCH.assert_mended(kind)
