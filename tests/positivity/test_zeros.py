"""``is_pole_free`` against denominators whose zeros are known by construction, and against exact roots."""

from random import Random

import numpy as np
import pytest
from doctest_environment import AA, CDF, GF, QQ, RDF, RealField, dumps, infinity, loads, vector
from oracles import needs_symbolics

from sage_fitz import LimitError, is_pole_free, minimax_approximation, rational_approximation

x, y, z = QQ["x,y,z"].gens()
u, v = QQ["u,v"].gens()
t = QQ["t"].gen()
SQUARE, THIRD, TINY = [(-1, 1), (-1, 1)], QQ(1) / 3, QQ(10) ** -8
pytestmark = pytest.mark.filterwarnings("ignore::sage_fitz.ApproximationWarning")


def test_one_variable_against_exact_roots():
    random, answers = Random(0), []
    for _ in range(150):
        b = t.parent().prod(
            t.parent()([random.randint(-4, 4) for _ in range(3)] + [1][: random.randrange(2)]) ** random.randint(1, 2)
            for _ in range(2)
        )
        low, high = sorted(random.choice([-infinity, infinity, *(QQ(k) / 2 for k in range(-4, 5))]) for _ in range(2))
        if b and low is not infinity and high is not -infinity:
            roots = [
                root
                for root, _ in b.roots(AA)
                if (low is -infinity or low <= root) and (high is infinity or root <= high)
            ]
            answer, zero = is_pole_free(1 / b, (low, high), certificate=True)
            assert answer == (not roots) == (zero is None)
            assert answer or (zero[1] - zero[0] < 1e-8 and any(zero[0] <= root <= zero[1] for root in roots))
            answers.append(answer)
    assert 30 < sum(answers) < len(answers) - 30


@pytest.mark.parametrize("seed", range(8))
def test_a_tiny_oval_and_a_near_miss(seed):
    random = Random(seed)
    a, b = (QQ(random.randint(-96, 96)) / 97 for _ in range(2))
    bowl, other = (u - a) ** 2 + 2 * (v - b + (u - a) ** 2) ** 2, 3 + u * v
    answer, box = is_pole_free(1 / ((bowl - TINY) * other), SQUARE, certificate=True)
    assert not answer and max(high - low for low, high in box) < 1e-8
    signs = {(bowl - TINY)(p, q).sign() for p in box[0] for q in box[1]}
    assert 0 in signs or signs == {-1, 1}
    assert is_pole_free(1 / ((bowl + TINY) * other), SQUARE) is True


@pytest.mark.parametrize(
    ("b", "region", "expected"),
    [
        (u + v - 2, SQUARE, False),
        (u + v - 2 - TINY**9, SQUARE, True),
        ((u * u + v * v - THIRD) ** 2, SQUARE, False),
        ((u - THIRD) ** 2 + (7 * v - 1) ** 2, SQUARE, False),
        (u - v, [(THIRD, THIRD), (0, 1)], False),
        (u - v, [(THIRD, THIRD), (0.34, 1)], True),
        (x * y * z - 1, [(-1, 1), (0, 1), (-1, QQ(99) / 100)], False),
        (x * x + 1, [(-1, 1)] * 3, True),
        (10 * t - 1, (0, 0.1), False),
        (t * t - 2, (0, AA(2).sqrt()), False),
        (t * t - 2 - TINY**3, (0, AA(2).sqrt()), True),
        (t - 10**400, (0, infinity), False),
        (t * t + TINY**50, (-infinity, infinity), True),
        ((AA["t"].gen() - AA(2).sqrt()) ** 2, (0, 2), False),
        (RDF["t"].gen() - 0.3, (0.3, 1), False),
    ],
)
def test_zeros_at_the_edge_of_what_can_be_seen(b, region, expected):
    assert is_pole_free(1 / b, region) is expected


def test_a_zero_that_only_touches_is_never_called_absent(scratch_limits):
    scratch_limits.terms = 20_000
    with pytest.raises(LimitError, match=r"touch 0 near \(1.414"):
        is_pole_free(1 / ((u * u - 2) ** 2 + (v * v - 3) ** 2), [(0, 2), (0, 2)])


def test_polynomials_and_vectors():
    assert is_pole_free(t**2, (0, 1)) and is_pole_free(vector([1 / (t - 2), t]), (0, 1))
    assert is_pole_free(vector([1 / (t - 2), 1 / t]), [(0, 1)], certificate=True) == (False, [(0, 0)])


@needs_symbolics
def test_expressions_and_constants():
    from doctest_environment import SR, pi

    a, b = SR.var("a"), SR.var("b")
    assert is_pole_free(1 / (a - pi), (0, 3.14159)) and not is_pole_free(1 / (a - pi), (0, 3.1416))
    assert is_pole_free(1 / (t - QQ(22) / 7), (0, pi)) and not is_pole_free(1 / (t - QQ(333) / 106), (0, pi))
    assert is_pole_free(1 / (a - 2 * b), [(b, 1, 2), (a, 0, 1)]) and not is_pole_free(1 / (a - 2 * b), [(1, 2), (0, 1)])
    callable_ = (1 / (a - 2 * b)).function(b, a)
    assert is_pole_free(callable_, [(3, 4), (1, 2)]) and not is_pole_free(callable_, [(1, 2), (3, 4)])
    first, second = is_pole_free(1 / (b - 2), [(b, 1, 3), (a, 5, 6)], certificate=True)[1]
    assert (str(first[0]), str(second[0])) == ("b", "a") and first[1] <= 2 <= first[2] and 5 <= second[1] <= 6
    with pytest.raises(ValueError, match="fraction of polynomials"):
        is_pole_free(1 / a.sin(), (0, 1))


NODES = np.random.default_rng(0).uniform(-1, 1, (40, 2))
LINE = 100 + NODES[:, 0]


@pytest.mark.parametrize("method", ["aaa", "sk", "fitzpatrick"])
def test_every_form_of_a_fit_in_one_variable(method):
    fit = rational_approximation(LINE, 1 / ((LINE - 102) * (LINE - 97)), method=method)
    for r in (fit, fit.derivative(), loads(dumps(fit))):
        answer, (low, high) = is_pole_free(r, (99, 105), certificate=True)
        assert not answer and abs(low - 102) + abs(high - 102) < 1e-6 and is_pole_free(r, (97.001, 101.999))


def test_fits_in_two_variables_their_slices_and_long_floats():
    r = rational_approximation(NODES, 1 / (3 - (NODES**2).sum(axis=1)))
    assert is_pole_free(r, [(-1.2, 1.2)] * 2) and not is_pole_free(r, [(-1.3, 1.3)] * 2)
    assert is_pole_free(r(y=1), (-1.41, 1.41)) and not is_pole_free(r(y=1), (0, 1.42))
    fine = RealField(200)
    long = rational_approximation({fine(k) / 7: 1 / (fine(k) / 7 - 2) for k in range(9)})
    assert is_pole_free(long, (0, 2 - TINY**5)) and not is_pole_free(long, (0, 2 + TINY**5))
    assert is_pole_free(minimax_approximation(abs, domain=(-1, 1), degrees=(4, 4)), (-1, 1))


@pytest.mark.parametrize(
    ("f", "region", "message"),
    [
        (1 / GF(7)["t"].gen(), (0, 1), "real coefficients"),
        (1 / (CDF["t"].gen() + CDF.gen()), (0, 1), "real coefficients"),
        ("1/t", (0, 1), "fraction of polynomials"),
        (1 / t, (1, 0), "lower end first"),
        (1 / t, (0, float("nan")), "an end in region"),
        (1 / t, (0, 1j), "give real numbers"),
        (1 / t, True, "must be an interval"),
        (1 / u, (0, 1), "list of 2 intervals"),
        (1 / u, [(0, 1), (0, infinity)], "finite ends"),
    ],
)
def test_bad_input(f, region, message):
    with pytest.raises(ValueError, match=message):
        is_pole_free(f, region)
