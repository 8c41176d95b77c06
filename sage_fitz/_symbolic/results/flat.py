"""
A fraction of polynomials as one rational function, in its variables and in the constants of its coefficients alike.

In that form Singular cancels and factors it, and no coefficient has a denominator.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from math import gcd, prod
from typing import Any

from sage.structure.factorization import Factorization

from ..._output.polynomials import polynomial
from ..._reading.options import Exponents, terms_of
from ..._sage import Element, Polynomial, Ring
from ..atoms import Atom
from ..constants import Constants
from ..conversion import expression_ring
from ..sharing import MOST_POWER
from .transport import Lifted, lifted_together, together, vanishes_by_a_root

#: For each power product of the variables, the terms of its coefficient as a polynomial in the other atoms.
Collected = dict[Exponents, dict[Exponents, Element]]
#: Makes a coefficient of a polynomial ring from an element that is free of the variables.
Convert = Callable[[Lifted], Element]


def variables_of(ring: Ring) -> list[Any]:
    """Return the symbols that have the names of the variables of ``ring``."""
    return list(map(expression_ring().symbol, ring.variable_names()))


def flattened(
    numerator: Polynomial, denominator: Polynomial, lift: Callable[[list[Any]], Sequence[Lifted]] | None = None
) -> Lifted:
    """
    Return a fraction in flat form: as one element of a field whose generators are its variables and constants.

    ``lift`` brings coefficients of Sage's own fields into a field of constants.
    """
    tables, variables = [terms_of(numerator), terms_of(denominator)], variables_of(numerator.parent())
    coefficients = [c for table in tables for c in table.values()]
    lifted = [c.lifted for c in coefficients] if lift is None else lift(coefficients)
    joined = together([*lifted_together(variables), *lifted])
    constants, stream = joined[0].constants, (value.element for value in joined)
    generators = [next(stream) for _ in variables]
    a, b = (
        constants.field.sum([next(stream) * prod(map(pow, generators, powers)) for powers in table]) for table in tables
    )
    return Lifted(constants, a / b)


def collected(flat: Lifted, names: Sequence[str]) -> list[Collected] | None:
    """
    Return the numerator and the denominator as dictionaries from exponents of ``names`` to coefficients' terms.

    The result is ``None`` if a variable is inside a function or a root.
    """
    constants, places = flat.constants, {}
    for atom in constants.atoms_in([flat.element]):
        if not set(map(str, atom.symbols)).isdisjoint(names):
            if not atom.is_parameter:
                return None
            places[str(atom.base)] = constants.atoms.index(atom)
    found: list[Collected] = [defaultdict(dict), defaultdict(dict)]
    for table, part in zip(found, constants.pair(flat.element)):
        for powers, number in constants.terms(part).items():
            rest = tuple(0 if index in places.values() else power for index, power in enumerate(powers))
            table[tuple(powers[places[name]] if name in places else 0 for name in names)][rest] = number
    if not any(atom.root for atom in constants.atoms):
        return found
    return [
        {
            e: terms
            for e, terms in x.items()
            if not vanishes_by_a_root(Lifted(constants, _coefficient(constants, terms)))
        }
        for x in found
    ]


def _coefficient(constants: Constants, terms: dict[Exponents, Element]) -> Element:
    """Return the polynomial in the atoms that has these ``terms``."""
    is_number = constants.field is constants.base
    return constants.field(terms[()] if is_number else polynomial(constants.field.ring(), terms))


def _lead(constants: Constants, table: Collected) -> Element:
    """Return the leading coefficient in the degree-lexicographic order, once it is shown to be truly nonzero."""
    lead = _coefficient(constants, table[max(table, key=lambda powers: (sum(powers), powers))])
    constants.is_zero(lead)
    return lead


def _divided(constants: Constants, table: Collected, divisor: Element, ring: Ring, convert: Convert) -> Polynomial:
    """Return the polynomial of ``ring`` whose coefficients are the entries of ``table``, divided by ``divisor``."""
    quotients = {powers: _coefficient(constants, terms) / divisor for powers, terms in table.items()}
    return polynomial(ring, {powers: convert(Lifted(constants, c)) for powers, c in quotients.items()})


def unflattened(flat: Lifted, ring: Ring, convert: Convert) -> list[Polynomial] | None:
    """Return the numerator and the monic denominator in ``ring``; ``None`` if a variable is inside a function."""
    tables = collected(flat, ring.variable_names())
    if tables is None:
        return None
    lead = _lead(flat.constants, tables[1])
    return [_divided(flat.constants, table, lead, ring, convert) for table in tables]


def formula_of(flat: Lifted, ring: Ring) -> Any:
    """Return the fraction ``flat`` as an expression: a polynomial, or a quotient with denominator-free coefficients."""
    constants, tables = flat.constants, collected(flat, ring.variable_names())
    assert tables is not None
    stream, symbolic = iter(constants.formulas([terms for x in tables for terms in x.values()])), constants.symbolic
    a, b = ([next(stream) * prod(map(pow, variables_of(ring), powers)) for powers in table] for table in tables)
    is_polynomial = not any(map(any, tables[1]))
    formula = symbolic.sum(term / b[0] for term in a) if is_polynomial else symbolic.sum(a) / symbolic.sum(b)
    return constants.for_the_user(flat.element, formula)


def _whole_roots(flat: Lifted) -> list[Any]:
    """Return the constants of which the generators in ``flat`` are integer powers, such as ``e`` for ``exp(2)``."""
    found = []
    for atom in flat.constants.atoms_in([flat.element]):
        times = gcd(*(int((ratio / atom.degree).numerator()) for ratio in atom.vector.values()))
        if atom.kind == "power" and 1 < times <= MOST_POWER:
            found.append(Atom("power", atom.exponent / (atom.degree * times), atom.base).value)
    return found


def factorisation(flat: Lifted, ring: Ring, convert: Convert) -> Any:
    """Return the factorisation of ``flat`` into monic factors in ``ring``, irreducible over the constants in it."""
    if not flat.element:
        raise ArithmeticError("factorization of 0 is not defined")
    flat = together([flat, *lifted_together(roots)])[0] if (roots := _whole_roots(flat)) else flat
    constants, unit, factors = flat.constants, flat.element, []
    for part, sign in zip(constants.pair(flat.element), (1, -1)):
        for factor, times in [] if constants.field is constants.base or part.is_constant() else part.factor():
            table = (collected(Lifted(constants, constants.field(factor)), ring.variable_names()) or [])[0]
            if any(map(any, table)):
                lead = _lead(constants, table)
                factors.append((_divided(constants, table, lead, ring, convert), sign * times))
                unit /= (factor / lead) ** (sign * times)
    factors.sort(key=lambda pair: (pair[0].degree(), pair[1]))
    return Factorization(factors, convert(Lifted(constants, unit)), sort=False, simplify=False)
