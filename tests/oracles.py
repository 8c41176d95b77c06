"""Random problems, and ways to judge an answer that share no code with the package."""

from itertools import product
from math import factorial, prod
from random import Random

import pytest
from doctest_environment import GF, QQ, PolynomialRing, QQbar, QuadraticField, infinity, matrix

FIELDS = {
    "QQ": lambda: QQ,
    "GF(2)": lambda: GF(2),
    "GF(5)": lambda: GF(5),
    "GF(32003)": lambda: GF(32003),
    "GF(2^31-1)": lambda: GF(2**31 - 1),
    "GF(2^61-1)": lambda: GF(2**61 - 1),
    "GF(2^89-1)": lambda: GF(2**89 - 1),
    "GF(4)": lambda: GF(4, "a"),
    "GF(3^5)": lambda: GF(3**5, "a"),
    "QQ(sqrt2)": lambda: QuadraticField(2, "s"),
    "QQbar": lambda: QQbar,
    "QQ(t)": lambda: QQ["t"].fraction_field(),
}
SHAPES = ("scattered", "grid", "line", "repeats", "jets", "poles")


def over_fields(*names):
    """Run a test with ``field`` set to each of the named fields, or of all."""
    names = names or list(FIELDS)
    return pytest.mark.parametrize("field", [FIELDS[name]() for name in names], ids=names)


def is_large(field, data):
    """Whether the field has more elements than there are nodes."""
    return not field.is_finite() or field.order() > len(data)


def ring_of(field, dimension):
    return PolynomialRing(field, list("xyz"[:dimension]) if dimension < 4 else [f"x{s}" for s in range(dimension)])


def element(field, random, size=9):
    if field.is_finite():
        return sum(random.randrange(field.characteristic()) * field.gen() ** k for k in range(field.degree()))
    return field(random.randint(-size, size)) / random.choice([1, 1, 2]) + random.choice([0, 0, 1]) * field.gen()


def exponents(dimension, degree):
    return [e for e in product(range(degree + 1), repeat=dimension) if sum(e) <= degree]


def monomial(ring, exponent):
    return prod((x**e for x, e in zip(ring.gens(), exponent)), start=ring.one())


def random_polynomial(ring, degree, random):
    def nonzero():
        return next(c for c in iter(lambda: element(ring.base_ring(), random), None) if c)

    return sum(nonzero() * monomial(ring, e) for e in exponents(ring.ngens(), degree))


def random_nodes(field, dimension, number, random, size=9):
    return list({tuple(element(field, random, size) for _ in range(dimension)): 0 for _ in range(number)})


def random_lower_set(dimension, size, random):
    alphas = {(0,) * dimension}
    while len(alphas) < size:
        base, s = random.choice(sorted(alphas)), random.randrange(dimension)
        top = tuple(e + (i == s) for i, e in enumerate(base))
        alphas |= set(product(*(range(e + 1) for e in top)))
    return sorted(alphas)


def random_data(field, dimension, shape, size, random):
    """Taylor data ``{node: {alpha: value}}`` with about ``size`` conditions."""
    nodes = random_nodes(field, dimension, size // 2 if shape == "jets" else size, random)
    if shape == "grid":
        sides = [random_nodes(field, 1, random.randint(1, 4), random) for _ in range(dimension)]
        nodes = [sum(parts, ()) for parts in product(*sides)][:size]
    elif shape == "line":
        nodes = list({tuple(x[0] * d + b for b, d in zip(nodes[0], nodes[-1])): 0 for x in nodes})
    pool = [field.zero(), field.zero(), field.one(), element(field, random)]

    def value():
        sparse = shape == "repeats" or (shape == "jets" and random.random() < 0.4)
        return random.choice(pool) if sparse else element(field, random)

    data = {}
    for node in nodes:
        alphas = random_lower_set(dimension, random.randint(1, 3) if shape == "jets" else 1, random)
        data[node] = {alpha: infinity if shape == "poles" and random.random() < 0.3 else value() for alpha in alphas}
    return data


def problems(field, seed, size=8):
    """``(ring, data, xi)`` for every shape, in one to four variables and for each sign of xi."""
    random = Random(f"{field.characteristic()} {seed}")
    slow = field is QQbar or field is FIELDS["QQ(t)"]()
    for index, shape in enumerate(SHAPES * (1 if slow else 2)):
        dimension = 1 + (index + index // 6 + seed) % 4
        data = random_data(field, dimension, shape, 5 if slow else size, random)
        yield ring_of(field, dimension), data, random.choice([-2, -1, 0, 0, 1, 3])


def terms(polynomial):
    univariate = hasattr(polynomial, "list") and hasattr(polynomial, "reverse")
    return {((e,) if univariate else tuple(e)): c for e, c in polynomial.dict().items()}


def taylor(polynomial, node):
    """The Taylor coefficients at a node, by substitution, which works in any characteristic."""
    ring = polynomial.parent()
    return terms(ring(polynomial(*(x + c for x, c in zip(ring.gens(), node)))))


def weak_residuals(pair, data):
    zero = pair[0].parent().base_ring().zero()
    found = []
    for node, jet in data.items():
        a, b = (taylor(side, node) for side in pair)
        for alpha, value in jet.items():
            if value is infinity:
                found.append(b.get(alpha, zero))
                continue
            lower = product(*(range(e + 1) for e in alpha))
            convolution = sum(b.get(tuple(e - f for e, f in zip(alpha, beta)), zero) * jet[beta] for beta in lower)
            found.append(convolution - a.get(alpha, zero))
    return found


def pair_of(f):
    return f.numerator(), f.denominator()


def assert_interpolates(f, data):
    a, b = pair_of(f)
    assert b != 0
    assert not any(weak_residuals((a, b), data))
    for node, jet in data.items():
        assert (a if any(value is infinity for value in jet.values()) else b)(*node) != 0
    if a.base_ring().characteristic() == 0:
        for node, jet in data.items():
            for alpha in (alpha for alpha, value in jet.items() if value is not infinity):
                assert derivative_at(a, b, alpha, node) == jet[alpha] * prod(map(factorial, alpha))


def derivative_at(a, b, alpha, node):
    power = 1
    for x, order in zip(a.parent().gens(), alpha):
        for _ in range(order):
            a, power = a.derivative(x) * b - power * a * b.derivative(x), power + 1
    return a(*node) / b(*node) ** power


def leading_key(pair, xi):
    return max((sum(e) + p * xi, p, e) for p in (0, 1) for e in terms(pair[p]))


def dense_solutions(ring, data, keys):
    """A basis of the weak interpolants on the terms ``keys``, from the kernel of a matrix."""
    units = [[monomial(ring, e) * (p == side) for side in (0, 1)] for *_, p, e in keys]
    kernel = (
        matrix(ring.base_ring(), [weak_residuals(unit, data) for unit in units]).left_kernel().basis() if keys else []
    )
    return [[sum(c * unit[side] for c, unit in zip(v, units)) for side in (0, 1)] for v in kernel]


def keys_up_to(dimension, xi, top):
    keys = ((sum(e) + p * xi, p, e) for p in (0, 1) for e in exponents(dimension, top[0] - p * xi))
    return sorted(key for key in keys if key <= top)


def unattained(pairs, data):
    """The nodes where all the pairs are 0/0."""
    return [node for node in data if not any(side(*node) for pair in pairs for side in pair)]


def plain_values(data):
    return {node: jet[(0,) * len(node)] for node, jet in data.items()}


def has_module(name):
    try:
        __import__(name)
    except ImportError:
        return False
    return True


needs_symbolics = pytest.mark.skipif(not has_module("sage.symbolic.ring"), reason="this Sage has no symbolics")
needs_plots = pytest.mark.skipif(not has_module("sage.plot.all"), reason="this Sage has no plotting")
