"""The benchmark boxes of sparse reconstruction. The first four are from Klappert, Klein and Lange, arXiv:2004.01463."""

from itertools import combinations
from math import prod

from doctest_environment import QQ, PolynomialRing, matrix, vector


def f1(*x):
    return sum(v**20 for v in x) / (sum(v**20 for v in x[:10]) - sum(v**20 for v in x[10:]))


def f2(*x):
    return (x[0] ** 100 + x[1] ** 200 + x[2] ** 300) / (prod(x) + prod(x) ** 4)


def f3(*x, power=17):
    return ((1 + sum(x)) ** power - 1) / (x[3] - x[1] + prod(x) ** 10)


def f4(*x):
    return f3(*x, power=20)


def forty_terms(*x):
    return sum(~k * x[k] ** (k % 7 + 1) * x[99 - k] for k in range(30)) / sum(
        x[7 * k] * x[k + 3] ** 2 for k in range(10)
    )


def toeplitz_column(*x):
    size = len(x)
    return matrix([[x[abs(i - j)] for j in range(size)] for i in range(size)]).solve_right(
        vector([1] + [0] * (size - 1))
    )


def toeplitz_entry(*x):
    """By Levinson's recursion."""
    solution, error = [1], x[0]
    for size in range(1, len(x)):
        reflection = -sum(c * x[size - i] for i, c in enumerate(solution)) / error
        solution = [u + reflection * v for u, v in zip([*solution, 0], [0, *solution[::-1]])]
        error *= 1 - reflection**2
    return 1 / error


def cauchy(*v):
    """The determinant of 1/(x_i + y_j), by its product formula."""
    x, y = v[: len(v) // 2], v[len(v) // 2 :]
    return prod(a - b for side in (x, y) for a, b in combinations(side, 2)) / prod(a + b for a in x for b in y)


def cauchy_factors(ring):
    half = ring.ngens() // 2
    return [a + b for a in ring.gens()[:half] for b in ring.gens()[half:]]


def pair_sums(*x):
    return sum(1 / (a + b) for a, b in combinations(x, 2))


def ring_in(size, field=QQ):
    return PolynomialRing(field, size, "x")


class Counted:
    def __init__(self, function):
        self.function, self.points = function, []

    def __call__(self, *point):
        self.points.append(point)
        return self.function(*point)
