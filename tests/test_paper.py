"""The examples of Xia, Zhang and Lei, against the figures that they print."""

import pytest
from doctest_environment import QQ, RDF, RR

from sage_fitz import InterpolationModule, NevilleTableau, neville_eval

LN = {
    (1.75, 1.75): 1.812378756, (2.25, 1.75): 2.094945728, (1.75, 2.25): 2.094945728, (2.25, 2.25): 2.315007613,
    (1.85, 1.85): 1.923518459, (2.15, 1.85): 2.085050780, (1.85, 2.15): 2.085050780, (2.15, 2.15): 2.224082865,
}  # fmt: skip
LN_TABLE = [1.312378756, 1.812378756, 2.122484930, 2.107686660, 2.082067864, 2.082067864, 2.079431546, 2.079439873]
ROOT = {
    (0.45, 0.45): 0.7713624310, (0.55, 0.45): 0.7035623640, (0.45, 0.55): 0.7035623640, (0.55, 0.55): 0.6284902545,
    (0.5, 0.45): 0.7399324293, (0.5, 0.55): 0.6689544080, (0.45, 0.5): 0.7399324293, (0.55, 0.5): 0.6689544080,
}  # fmt: skip
# Recomputed in exact arithmetic: the printed rows 3 to 8 do not follow from the printed data.
ROOT_TABLE = [
    0.6713624310,
    0.7078673357,
    0.7051497414,
    0.7047459809,
    0.7066116657,
    0.7044340399,
    0.7071156251,
    0.7071185178,
]
EXP = {
    (2, 2.95): 1043.149728, (2, 3.05): 1152.858743, (1.95, 3): 900.0947180, (2.05, 3): 1342.783531,
    (1.975, 2.975): 968.3804142, (1.975, 3.025): 1018.030340, (2.025, 2.975): 1182.782509, (2.025, 3.025): 1243.425065,
}  # fmt: skip
EXP_TABLE = [1043.099728, 1044.131824, 1043.425504, 1102.658424, 1097.459656, 1096.945601, 1096.552830, 1096.660126]


@pytest.mark.parametrize("field", [None, QQ, RR, RDF])
@pytest.mark.parametrize(
    ("data", "at", "table", "within"),
    [(LN, (2, 2), LN_TABLE, 3e-9), (ROOT, (0.5, 0.5), ROOT_TABLE, 1e-10), (EXP, (2, 3), EXP_TABLE, 2e-6)],
    ids=["4.1", "4.2", "4.3"],
)
def test_neville_tables(data, at, table, within, field):
    ring = None if field is None else field["x,y"]
    history = NevilleTableau(data, at=at, method="paper", ring=ring).history()
    assert list(map(float, history)) == pytest.approx(table, abs=within, rel=0)
    automatic = NevilleTableau(data, at=at, ring=ring)
    assert automatic.method() == "paper"
    assert float(automatic.value()) == pytest.approx(table[-1], abs=within, rel=0)


def test_the_sign_of_zero_in_the_text():
    history = NevilleTableau(LN, at=(2, 2), method="paper", sign_of_zero=1).history()
    assert (float(history[0]), float(history[-1])) == pytest.approx((2.312378756, LN_TABLE[-1]), abs=3e-9)


@pytest.mark.parametrize("ring", [None, QQ["x,y"]])
def test_w8(ring):
    printed = [0, 0, 12.45851102, 5.991319801, -37.67095363, -18.11585643, 37.67095324, 18.11585624]
    printed += [-1.225410500, -0.5894116890, 3.470473588, 1.668910238]
    rows = NevilleTableau(LN, at=(2, 2), method="paper", ring=ring).rows()
    assert [float(entry) for row in rows for entry in row.pair] == pytest.approx(printed, rel=2e-7)


def test_the_lowest_row_of_example_4_1_is_no_answer():
    assert float(neville_eval(LN, at=(2, 2), method="minimal")) == pytest.approx(2.079441542, abs=1e-4)


def test_example_3_1():
    data = {(-1, 2): 2, (1, 1): 3, (2, 1): {(0, 0): 4, (1, 0): 5, (0, 1): 2}}
    data[3, 2] = {(0, 0): 3, (1, 0): 4, (0, 1): 3, (1, 1): 6}
    module = InterpolationModule(data)
    x, y = module.ring().gens()
    a = 1103 * x**2 - 1367 * x * y - 602 * y**2 + 6713 * x - 1918 * y - 14528
    b = -976 * y**2 + 3047 * x + 731 * y - 6335
    assert module.interpolant() == a / b
    fifth = module.groebner_basis(reduced=False)[4] * 49
    assert tuple(fifth) == (
        49 * x * y**2 - 170 * y**3 - 312 * x * y + 856 * y**2 + 428 * x - 988 * y - 88,
        -60 * x * y + 61 * y**2 + 120 * x - 48 * y - 148,
    )
