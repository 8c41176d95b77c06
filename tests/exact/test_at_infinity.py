"""With a node at infinity and given degrees, "no interpolant" is what dense linear algebra says."""

from random import Random

import pytest
from doctest_environment import QQ, PolynomialRing, infinity, matrix

from sage_fitz import NoInterpolantError, osculatory_rational_interpolation

RING = PolynomialRing(QQ, "x")
x = RING.gen()


def exists(finite, jet, m, n):
    """For each true degree of the denominator, some solution has it, and is nonzero at every node."""
    for degree in range(n + 1):
        rows = [[p**i for i in range(m + 1)] + [-v * p**j for j in range(degree + 1)] for p, v in finite.items()]
        # The coefficients of a - b * (c0 + c1/x + ...), from the highest power down to the last that the jet knows.
        for power in range(degree - len(jet) + 1, max(m, degree) + 1):
            of_b = [-jet[j - power] if 0 <= j - power < len(jet) else 0 for j in range(degree + 1)]
            rows.append([int(i == power) for i in range(m + 1)] + of_b)
        denominators = [RING(list(v[m + 1 :])) for v in matrix(QQ, rows).right_kernel().basis()]
        if any(b[degree] for b in denominators) and all(any(b(p) for b in denominators) for p in finite):
            return True
    return False


@pytest.mark.parametrize("seed", range(4))
def test_against_linear_algebra(seed):
    random, outcomes = Random(seed), set()
    for _ in range(40):
        finite = {QQ(p): QQ(random.randint(-1, 1)) for p in random.sample(range(-2, 3), random.randint(1, 3))}
        jet = [QQ(random.choice([0, 0, 1])) for _ in range(random.randint(1, 2))]
        m, n = random.randint(0, 2), random.randint(0, 3)
        try:
            r = osculatory_rational_interpolation({**finite, infinity: jet}, degrees=(m, n), jets="taylor")
        except NoInterpolantError:
            r = None
        assert (r is not None) == exists(finite, jet, m, n), (finite, jet, m, n)
        outcomes.add(r is None)
        if r is not None:
            assert r.numerator().degree() <= m and r.denominator().degree() <= n
            assert all(r(p) == v for p, v in finite.items())
            assert [r(1 / x).derivative(k)(0) for k in range(len(jet))] == jet
    assert outcomes == {False, True}


def test_a_zero_of_higher_order_than_the_data_show():
    data = {**{k: 1 / QQ(k**3 + 1) for k in range(5)}, infinity: [0, 0]}
    assert osculatory_rational_interpolation(data, degrees=(0, 3), jets="taylor") == 1 / (x**3 + 1)
