"""Conversions that keep a number's meaning. Sage's own may map one generator onto another by position."""

from __future__ import annotations

from typing import Any

from .._sage import QQ, ZZ, Element, Expression, Ring, SageElement, is_polynomial_ring, is_univariate
from .fields import generators_by_name, has_size


def _by_name(polynomial: Element, target: Ring) -> Element:
    parent, known = polynomial.parent(), generators_by_name(target)
    total = target.zero()
    for powers, coefficient in polynomial.dict().items():
        term = into_ring(coefficient, target)
        for name, power in zip(parent.variable_names(), (powers,) if is_univariate(parent) else powers):
            if power and name not in known:
                raise TypeError(f"{target} has no generator {name}")
            term = term * target(known[name]) ** power if power else term
        total += term
    return total


def _in_prime_field(element: Element) -> Element | None:
    parent = element.parent()
    try:
        return ZZ(parent.prime_subfield()(element)) if parent.characteristic() else QQ(element)
    except (TypeError, ValueError, AttributeError, NotImplementedError):
        return None


def _may_go_by_position(parent: Ring, target: Ring) -> bool:
    """Return whether Sage would map the variables of ``parent`` to those of ``target`` by position, not by name."""
    if not (is_polynomial_ring(parent) and is_polynomial_ring(target)):
        return False
    ours, theirs = parent.variable_names(), target.variable_names()
    return bool(ours != theirs and 1 < len(ours) == len(theirs))


def into_ring(thing: Any, target: Ring) -> Element:
    """``thing`` in a ring or field, with generators matched by name; ``TypeError`` if it has no place there."""
    if not isinstance(thing, SageElement):
        if isinstance(thing, str):
            raise TypeError("text is not evaluated")
        return target(thing)
    parent = thing.parent()
    # Over a field of fractions, Sage can crash on this.
    if parent is QQ and target.characteristic() and not thing.denominator() % target.characteristic():
        raise ZeroDivisionError(f"{thing} divides by the characteristic of {target}")
    if parent in (ZZ, QQ) or (target.has_coerce_map_from(parent) and not _may_go_by_position(parent, target)):
        return target(thing)
    if isinstance(thing, Expression):
        if not set(map(str, thing.variables())) <= set(generators_by_name(target)):
            raise TypeError(f"{target} lacks a variable of {thing}")
        return target(thing)
    if is_polynomial_ring(parent):
        return _by_name(thing, target)
    if hasattr(parent, "ring") and is_polynomial_ring(parent.ring()) and hasattr(thing, "denominator"):
        return target(_by_name(thing.numerator(), target) / _by_name(thing.denominator(), target))
    if is_polynomial_ring(target):
        return target(into_ring(thing, target.base_ring()))
    is_reduction = hasattr(target, "reduction_map") and not hasattr(parent, "reduction_map")
    if is_reduction or not parent.is_exact() or (has_size(parent) and has_size(target)):
        return target(thing)
    constant = _in_prime_field(thing)
    if constant is not None:
        return target(constant)
    if not set(generators_by_name(parent)) <= set(generators_by_name(target)):
        raise TypeError(f"{target} lacks a generator of {parent}")
    return target(thing)
