"""The value of a symbolic expression, by a walk of its tree in mpmath, which shares no code with the package."""

from math import prod

import mpmath
from doctest_environment import SR, ComplexField

#: The precisions that are tried, until two in a row agree.
PRECISIONS = (256, 512, 1024, 2048)
#: Two values agree if their relative difference is below the first number. A smaller value counts as the second.
SAME, TINY = 1e-20, 1e-25

_FUNCTIONS = {
    **{name: name for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "erf", "gamma", "arg")},
    **{name: name for name in ("cot", "sec", "csc", "coth", "sech", "csch", "erfi", "erfc")},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{"abs": "fabs", "conjugate": "conj", "real_part": "re", "imag_part": "im", "sgn": "sign", "pow": "power"},
}
# Beyond this size of an argument, an exponential is too large to be worth comparing.
_LARGEST_ARGUMENT = 1e7


class NoValue(ArithmeticError):
    """The expression is infinite or undefined."""


class Unsettled(NoValue):
    """The value is too large, or cancels too much, to be known."""


def _from_sage(number):
    z = ComplexField(mpmath.mp.prec)(number)
    parts = (map(int, part.exact_rational().as_integer_ratio()) for part in (z.real(), z.imag()))
    return mpmath.mpc(*(mpmath.mpf(numerator) / denominator for numerator, denominator in parts))


def _on_its_axis(z):
    """Without a part that is mere rounding, which would pick a side of a branch cut at random."""
    noise = abs(z) * mpmath.mpf(2) ** (-mpmath.mp.prec // 2)
    return z.real if abs(z.imag) <= noise else mpmath.mpc(0, z.imag) if abs(z.real) <= noise else z


def evaluated(expression, place):
    """At mpmath's present precision, where ``place`` maps the name of each symbol to a number of mpmath's."""
    found = _evaluated(expression, place)
    # A huge term would swallow the others at two precisions alike.
    if mpmath.isfinite(found) and abs(found) > 2 ** (mpmath.mp.prec // 4):
        raise Unsettled
    return found


def _evaluated(expression, place):
    operator, operands = expression.operator(), expression.operands()
    if expression.is_symbol():
        return place[str(expression)]
    if operator is None:
        if expression.is_infinity() or str(expression) == "NaN":
            raise NoValue
        return _from_sage(expression.pyobject() if expression.is_numeric() else expression.n(mpmath.mp.prec))
    name = operator.name() if hasattr(operator, "name") else operator.__name__
    parts = [mpmath.mpc(evaluated(operand, place)) for operand in operands]
    if name in ("add_vararg", "mul_vararg"):
        return sum(parts) if name == "add_vararg" else prod(parts)
    parts = list(map(_on_its_axis, parts))
    if abs(parts[-1]) > _LARGEST_ARGUMENT and name not in ("log", "abs", "arctan", "arcsin", "arcsinh"):
        raise Unsettled
    if name == "psi":
        return mpmath.psi(int(parts[0]) if len(parts) > 1 else 0, parts[-1])
    return mpmath.atan2(*parts) if name == "arctan2" else getattr(mpmath, _FUNCTIONS[name])(*parts)


def differ(found, expected, accuracy=SAME):
    with mpmath.workprec(PRECISIONS[0]):
        return abs(found - expected) > accuracy * max(abs(expected), TINY)


def settled(compute):
    """The number that ``compute`` gives once the precision no longer changes it."""
    earlier = None
    for bits in PRECISIONS:
        with mpmath.workprec(bits):
            try:
                found = mpmath.mpc(compute())
            except Unsettled:
                continue
            except (ZeroDivisionError, ValueError, OverflowError) as error:
                raise NoValue from error
            if not mpmath.isfinite(found):
                raise NoValue
        if earlier is not None and not differ(earlier, found):
            return found
        earlier = found
    raise Unsettled


def at_precision(place):
    """A place of exact symbolic constants, in mpmath's numbers of the present precision."""
    return {name: evaluated(SR(number), {}) for name, number in place.items()}


def value(thing, place):
    """Of anything that Sage can make an expression of."""
    expression = SR(thing)
    return settled(lambda: evaluated(expression, at_precision(place)))


def taylor_coefficient(expression, place, order, side=1):
    """In ``x``, from values on one side of ``place['x']`` along the real direction."""

    def compute():
        numbers, step = at_precision(place), side * mpmath.mpf(2) ** (-mpmath.mp.prec // 3)
        values = [evaluated(expression, numbers | {"x": numbers["x"] + k * step}) for k in range(order + 1)]
        difference = sum((-1) ** (order - k) * mpmath.binomial(order, k) * y for k, y in enumerate(values))
        return difference / step**order / mpmath.factorial(order)

    return settled(compute)


def thiele(nodes, values, target):
    """The value of Thiele's continued fraction, which for 2n + 1 nodes is the interpolant of type (n, n)."""
    terms, rest = [], list(values)
    for index, node in enumerate(nodes):
        terms.append(rest[0])
        rest = [(x - node) / (y - rest[0]) for x, y in zip(nodes[index + 1 :], rest[1:])]
    total = terms.pop()
    for node, term in reversed(list(zip(nodes, terms))):
        total = term + (target - node) / total
    return total
