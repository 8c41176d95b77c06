"""Taylor coefficients of the functions and series that users bring."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from .._errors import LimitError, counted, show
from .._reading.lower_sets import multi_factorial, shifted, up_to_degree
from .._reading.nodes import Node, is_sequence
from .._reading.numbers import is_infinite, read_numbers
from .._reading.options import Exponents, terms_of
from .._sage import (
    QQ,
    Element,
    Expression,
    PolynomialRing,
    PowerSeriesRing,
    Ring,
    SageElement,
    infinity,
    is_polynomial_ring,
    require,
)

Coefficients = dict[Exponents, Any]

# A symbolic denominator may vanish to an order below this.
_DEEPEST_ZERO = 20


class NoTaylorSeries(ValueError):
    """The function has no Taylor series at the point."""

    def __init__(self, point: Node, is_pole: bool) -> None:
        super().__init__(f"f {'has a pole' if is_pole else 'is undefined'} at {show(point)}; choose another point")
        self.is_pole = is_pole


@dataclass(frozen=True)
class Expandable:
    """Something with Taylor coefficients."""

    names: Sequence[str]
    #: Gives the nonzero coefficients at a point, at least those of total degree below an order.
    expand: Callable[[Node, int], Coefficients]
    #: The polynomial ring that belongs to it, if any.
    ring: Ring | None = None
    precision: Any = infinity

    def jet(self, point: Node, order: int) -> Coefficients:
        """All coefficients of total degree below ``order``."""
        if len(point) != len(self.names):
            raise ValueError(
                f"the point {show(point)} has {counted(len(point), 'coordinate')} but f has the variables "
                f"({', '.join(self.names)}); give one coordinate for each variable of f"
            )
        alphas = up_to_degree(len(point), order - 1, "order")
        known = self.expand(point, order)
        zero = 0 if self.ring is None else self.ring.base_ring().zero()
        return {alpha: known.get(alpha, zero) for alpha in alphas}


def _of_fraction(ring: Ring, numerator: Any, denominator: Any) -> Expandable:
    def expand(point: Node, order: int) -> Coefficients:
        describe = f"a coordinate of the point {show(point)}".format
        # The ring's own 1 makes the field hold the coefficients too; rationals fit into any field.
        extra = [] if ring.base_ring() is QQ else [ring.base_ring().one()]
        field, numbers = read_numbers([*point, *extra], None, describe)
        centre = numbers[: len(point)]
        sides = [
            side if field.has_coerce_map_from(ring.base_ring()) else side.change_ring(field)
            for side in (numerator, denominator)
        ]
        values = [side(*centre) for side in sides]
        if not values[1]:
            raise NoTaylorSeries(point, is_pole=bool(values[0]))
        if order == 1:
            return {(0,) * len(centre): field(values[0]) / field(values[1])}
        local = PolynomialRing(field, ring.variable_names())
        series = PowerSeriesRing(field, ",".join(ring.variable_names()))
        moved = [x + c for x, c in zip(local.gens(), centre)]
        top, bottom = (series(local(side(*moved))).add_bigoh(order) for side in sides)
        return terms_of((top * ~bottom).polynomial())

    return Expandable(ring.variable_names(), expand, ring)


def _by_differentiation(f: Any, variables: Sequence[Any], point: Node, order: int) -> Coefficients:
    derivatives: Coefficients = {}
    place = dict(zip(variables, point))
    try:
        for alpha in up_to_degree(len(point), order - 1, "order"):
            last = max((s for s, entry in enumerate(alpha) if entry), default=None)
            derivatives[alpha] = f if last is None else derivatives[shifted(alpha, last, -1)].diff(variables[last])
        coefficients = {alpha: g.subs(place) / multi_factorial(alpha) for alpha, g in derivatives.items()}
    except LimitError:
        raise
    except (ArithmeticError, ValueError, RuntimeError):
        raise NoTaylorSeries(point, is_pole=False) from None
    if any(is_infinite(c) or str(c) == "NaN" for c in coefficients.values()):
        raise NoTaylorSeries(point, is_pole=False)
    return coefficients


def _of_quotient(f: Any, variable: Any, point: Node, order: int) -> Coefficients:
    """
    For one variable at a singularity, which may be removable as in ``sin(x)/x``.

    Sage's ``series`` is not used, because it expands ``sqrt(x)`` at 0 without complaint.
    """
    sides = f.numerator_denominator()
    for depth in range(1, _DEEPEST_ZERO):
        top, bottom = (list(_by_differentiation(g, [variable], point, depth + order).values()) for g in sides)
        if not all(c.is_trivial_zero() for c in top[:depth]):
            raise NoTaylorSeries(point, is_pole=True)
        if not bottom[depth].is_trivial_zero():
            series = PowerSeriesRing(f.parent(), "t")
            quotient = series(top[depth:], order) / series(bottom[depth:], order)
            return {(power,): c for power, c in enumerate(quotient.list())}
    raise NoTaylorSeries(point, is_pole=False)


def _of_expression(f: Any) -> Expandable:
    variables = f.arguments()
    f = f(*variables) if hasattr(f.parent(), "arguments") else f
    f = f.truncate() if f.is_terminating_series() else f
    variables = variables or (f.parent().var("x"),)

    def expand(point: Node, order: int) -> Coefficients:
        try:
            coefficients = _by_differentiation(f, variables, point, order)
        except NoTaylorSeries:
            if (
                len(variables) > 1
                or not _by_differentiation(f.denominator(), variables, point, 1)[0,].is_trivial_zero()
            ):
                raise
            coefficients = _of_quotient(f, variables[0], point, order)
        return {alpha: c.pyobject() if c.is_numeric() else c for alpha, c in coefficients.items()}

    return Expandable(list(map(str, variables)), expand)


def read_function(f: Any) -> Expandable | None:
    """A polynomial, rational function or symbolic expression; ``None`` for anything else."""
    if isinstance(f, Expression):
        return _of_expression(f)
    if not isinstance(f, SageElement):
        return None
    parent = f.parent()
    if is_polynomial_ring(parent):
        return _of_fraction(parent, f, parent.one())
    if hasattr(parent, "ring") and is_polynomial_ring(parent.ring()) and hasattr(f, "denominator"):
        return _of_fraction(parent.ring(), f.numerator(), f.denominator())
    return None


def _refuse_pole(f: Any) -> None:
    if f.valuation() < 0:
        raise ValueError("f has a pole at its centre; multiply it by a power of its variable first")


def _of_lazy_series(f: Any) -> Expandable:
    parent = f.parent()
    try:
        names = parent.variable_names()
    except ValueError:
        # The lazy power series of Sage 9 keep their one name here.
        names = (parent._name or "x",)
    if "Laurent" in type(f).__name__ and f:
        _refuse_pole(f)

    def expand(_: Node, order: int) -> Coefficients:
        if len(names) == 1:
            return {
                (power,): f[power] if "Laurent" in type(f).__name__ else f.coefficient(power) for power in range(order)
            }
        return {alpha: value for degree in range(order) for alpha, value in terms_of(f[degree]).items()}

    return Expandable(names, expand, PolynomialRing(parent.base_ring(), names))


def read_series(f: Any) -> Expandable:
    """Anything that :func:`pade_approximant` takes. A series or list is the expansion at whatever centre is given."""
    if is_sequence(f):
        coefficients: list[Element] = list(f)
        return Expandable(["x"], lambda *_: {(i,): c for i, c in enumerate(coefficients)}, None, len(coefficients))
    if type(f).__name__ == "SymbolicSeries" and not f.is_terminating_series():
        raise ValueError("f is a symbolic series; pass the function itself, or f.truncate() with order=")
    function = read_function(f)
    if function is not None:
        return function
    kind = type(f).__name__
    if isinstance(f, SageElement) and ("LazyPowerSeries" in kind or "LazyLaurentSeries" in kind):
        return _of_lazy_series(f)
    if isinstance(f, SageElement) and "LaurentSeries" in kind:
        _refuse_pole(f)
        return read_series(f.power_series())
    if isinstance(f, SageElement) and "PowerSeries" in kind:
        # The series' own polynomial ring has a local order, in which fractions behave oddly.
        names = f.parent().variable_names()
        return Expandable(names, lambda *_: terms_of(f.polynomial()), PolynomialRing(f.base_ring(), names), f.prec())
    if callable(f) or isinstance(f, str):
        require("sage.symbolic.ring", "expanding a formula", "passagemath-symbolics")
    raise ValueError(
        f"f must be a power series, a polynomial, a rational function, a symbolic expression or a list, not {f!r}"
    )
