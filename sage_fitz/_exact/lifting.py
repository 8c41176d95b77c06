"""
Reduced basis elements over the rationals: guided by one prime, lifted from many, then certified.

The guide shows that the standard terms are independent modulo a prime, hence over the rationals.
So if each lifted row is its leading term plus lower standard terms, and meets every condition
exactly, the rows are the reduced basis as far as they go. Nothing else is trusted: an unlucky
guide can only fail this certificate, and is then replaced.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from .._progress import report
from .._recurrence.coefficients import Row
from .._recurrence.conditions import Conditions
from .._recurrence.engine import residual_table
from .._recurrence.evaluation import residuals
from .._recurrence.scalars import Array, Elements, LiftingPrime, object_array
from .._recurrence.schedules import Event
from .._recurrence.staircase import Step
from .._recurrence.step import Finished
from .._recurrence.terms import Term
from .._sage import ZZ, Element, lcm
from .remaindering import Remainders, primes
from .solver import Problem, Run, Solver, UnprovedImage, finished_run


class _Misled(Exception):
    """The guide took a nonzero number for zero."""


class _Fractions:
    """An array of rationals, ready to be reduced modulo many primes."""

    def __init__(self, array: Array) -> None:
        numerators = [int(entry.numerator()) for entry in array.flat]
        fits = max(map(abs, numerators), default=0) < 2**63
        self.numerators = np.array(numerators, np.int64 if fits else object).reshape(array.shape)
        self.denominators: dict[int, int] = {}
        which = [self.denominators.setdefault(int(entry.denominator()), len(self.denominators)) for entry in array.flat]
        self.which = np.array(which, np.int64).reshape(array.shape)

    def fingerprint(self) -> int:
        """A number that depends on every entry, and is the same in every run."""
        return hash((*self.numerators.ravel().tolist(), *self.denominators))

    def modulo(self, prime: int) -> Array:
        if not all(denominator % prime for denominator in self.denominators):
            raise ZeroDivisionError("a denominator vanishes")
        inverses = np.array([pow(denominator, -1, prime) for denominator in self.denominators], np.int64)
        return np.asarray((self.numerators % prime).astype(np.int64) * inverses[self.which] % prime)


class _Reducible:
    """Conditions over the rationals, ready to be reduced modulo many primes."""

    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions
        self.points, self.weights = _Fractions(conditions.points), _Fractions(conditions.weights)

    def modulo(self, prime: int) -> Conditions:
        points, weights = self.points.modulo(prime), self.weights.modulo(prime)
        return replace(self.conditions, scalars=LiftingPrime(prime), points=points, weights=weights)


def _integral(conditions: Conditions) -> Conditions:
    """The same conditions with integer weights, and with integers for the integral coordinates."""
    scales: dict[int, Element] = {}
    blocks = conditions.first.tolist()
    for weights in conditions.weights:
        for block, weight in zip(blocks, weights):
            scales[block] = weight.denominator().lcm(scales[block]) if block in scales else weight.denominator()
    scaled = conditions.weights * object_array([scales[block] for block in blocks])
    simplest = np.frompyfunc(lambda number: number.numerator() if number.denominator() == 1 else number, 1, 1)
    return replace(conditions, scalars=Elements(ZZ), points=simplest(conditions.points), weights=simplest(scaled))


class _Planned(NamedTuple):
    """A move without its numbers, which differ from prime to prime."""

    step: Step
    passed: list[int]


class _Guide(Run):
    """A run modulo a prime that notes its schedule, for other primes to repeat."""

    def events(self, lazy: bool) -> Iterator[Event]:
        self.schedule: list[_Planned | Finished] = []
        self.determinants: list[int] = []
        for event in super().events(lazy):
            if isinstance(event, Finished):
                self.determinants.append(self.table.determinant)
            self.schedule.append(event if isinstance(event, Finished) else _Planned(event.step, event.passed))
            yield event


#: Steps that need no check, and the event after them: a finished row, or a move that passed over rows.
_Stretch = tuple[list[Step], _Planned | Finished]


def _stretches(schedule: Sequence[_Planned | Finished], renumbered: Array) -> list[_Stretch]:
    stretches: list[_Stretch] = []
    steps: list[Step] = []
    for event in schedule:
        if isinstance(event, _Planned):
            event = event._replace(step=event.step._replace(column=int(renumbered[event.step.column])))
        if isinstance(event, Finished) or event.passed:
            stretches.append((steps, event))
            steps = []
        if isinstance(event, _Planned):
            steps.append(event.step)
    return stretches


def _repeat(stretches: Sequence[_Stretch], conditions: Conditions, determinants: list[int]) -> Iterator[Any]:
    """The guide's steps modulo another prime, which must find zeros wherever the guide relied on one."""
    table = residual_table(conditions)
    for steps, event in stretches:
        # Plain pairs serve as moves here: with hundreds of primes, Python's share of each step matters.
        yield from zip(steps, map(table.impose, steps))
        if isinstance(event, Finished):
            if table.first_nonzero(event.slot) >= 0:
                raise _Misled
            determinants.append(table.determinant)
            yield event
        elif any(table.is_nonzero(slot, event.step.column) for slot in event.passed):
            raise _Misled


class RationalSolver(Solver):
    """A solver over the rationals whose rows have integer coefficients."""

    @cached_property
    def _conditions(self) -> _Reducible:
        return _Reducible(_integral(self.problem.conditions))

    @cached_property
    def _witnesses(self) -> _Reducible | None:
        return None if self.problem.witnesses is None else _Reducible(self.problem.witnesses)

    def _modular_problems(self, supply: Iterator[int]) -> Iterator[Problem]:
        for prime in supply:
            try:
                conditions = self._conditions.modulo(prime)
                witnesses = None if self._witnesses is None else self._witnesses.modulo(prime)
            except ZeroDivisionError:
                continue
            yield replace(self.problem, conditions=conditions, witnesses=witnesses)

    def _own_primes(self, draw: int) -> Iterator[int]:
        """Primes that the data pick, so that no data can be built from them; other ones for each ``draw``."""
        return primes(hash((self._conditions.points.fingerprint(), self._conditions.weights.fingerprint(), draw)))

    def unproved_image(self, draw: int = 0) -> UnprovedImage:
        # Colliding nodes would hide what the image is asked about, and no certificate follows to tell.
        distinct = len(set(zip(*self.problem.conditions.points)))
        problems = self._modular_problems(self._own_primes(draw))
        return UnprovedImage(next(p for p in problems if len(set(zip(*p.conditions.points.tolist()))) == distinct))

    def solve(self, ceiling: Term | None, until_attained: bool) -> Run:
        # Only finitely many primes are unlucky, and each round has new ones and more precision.
        for failures in count():
            supply = self._own_primes(failures) if failures else primes()
            guide = finished_run(partial(_Guide, next(self._modular_problems(supply))), ceiling, until_attained)
            assert isinstance(guide, _Guide)
            with suppress(_Misled):
                guide.rows = self._lift(guide, supply, failures) if guide.rows else []
                if self._certify(guide.rows, guide.staircase.standard):
                    break
        return guide

    def _lift(self, guide: _Guide, supply: Iterator[int], failures: int) -> list[Row]:
        # Only the conditions that the guide used matter, so a small answer is cheap however many there are.
        exact = self._conditions.conditions
        used = [event.step.column for event in guide.schedule if isinstance(event, _Planned)]
        part, renumbered = exact.blocks_of(used or [0])
        reducible = _Reducible(part)
        stretches = _stretches(guide.schedule, renumbered)
        # This multiple of a determinant is an integer.
        degree = max((sum(term.exponents) for term in guide.staircase.standard), default=0) + 1
        scale = ZZ.prod(lcm([ZZ.one()] + [x.denominator() for x in exact.points[:, j]]) for j in used) ** degree

        remainders = Remainders([len(row.coefficients) for row in guide.rows], failures)
        prime, rows, determinants = guide.problem.conditions.scalars.modulus, guide.rows, guide.determinants
        while True:
            scaled = [determinant * int(scale % prime) % prime for determinant in determinants]
            found = remainders.add(prime, [row.coefficients for row in rows], scaled)
            report("primes", len(remainders.moduli))
            if found is not None:
                return [row._replace(coefficients=integers) for row, integers in zip(guide.rows, found)]
            for prime in supply:
                determinants = []
                try:
                    events = _repeat(stretches, reducible.modulo(prime), determinants)
                    rows = guide.rows_for(events, LiftingPrime(prime))
                except ZeroDivisionError:
                    continue
                break

    def _certify(self, rows: Sequence[Row], standard: set[Term]) -> bool:
        for row in rows:
            support = set(row.sparse())
            if support - standard != {row.lead} or max(support) != row.lead:
                return False
        return not rows or not any(entries.any() for entries in residuals(rows, self._conditions.conditions))

    def leading_terms(self) -> list[Term]:
        # If the lowest terms are independent and use up every condition, no other staircase is possible.
        image = self.unproved_image()
        if not image.surplus():
            return image.leads()
        return [row.lead for row in self.basis().rows]

    def monic(self, row: Row) -> Row:
        column = row.terms.index(row.lead)
        return row._replace(coefficients=row.coefficients / row.coefficients[column : column + 1])
