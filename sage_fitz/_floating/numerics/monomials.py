"""The monomials that a fit may use, and orthonormal bases for them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._reading.lower_sets import shifted, up_to_degree
from ..._reading.options import Exponents
from ..._recurrence.scalars import Array
from ..forms.bases.arnoldi import ArnoldiBasis, DependentTerm, part_of
from ..forms.quotient import Bases, count_unknowns
from ..problem.problem import FitProblem

# Weights that span more than this factor call for a basis of its own for the denominator.
_WIDE_WEIGHTS = 1e3


def denominator_scales(problem: FitProblem, row_scales: Array) -> Array:
    """
    Return the row scales for the basis of the denominator.

    They leave out weights of many decades, which say where the numerator is small and nothing of the denominator.
    """
    at_nodes = problem.weights[problem.sites.first]
    return row_scales * at_nodes.min() / at_nodes if at_nodes.max() > _WIDE_WEIGHTS * at_nodes.min() else row_scales


class Monomials(NamedTuple):
    """The monomials of the numerator and of the denominator, in an order that suits :class:`ArnoldiBasis`."""

    numerator: Sequence[Exponents]
    denominator: Sequence[Exponents]

    @staticmethod
    def of_type(dimension: int, m: int, n: int) -> Monomials:
        """Return all monomials up to these total degrees."""
        return Monomials(*(up_to_degree(dimension, degree, "degrees") for degree in (m, n)))

    @staticmethod
    def of(bases: Bases[ArnoldiBasis]) -> Monomials:
        """Return the monomials that two Arnoldi bases lead with."""
        numerator, denominator = bases.numerator.monomials, bases.denominator.monomials
        return Monomials(numerator[: bases.numerator_size], denominator[: bases.denominator_size])

    @property
    def type(self) -> tuple[int, int]:
        """Return the total degrees of the numerator and of the denominator."""
        return max(map(sum, self.numerator)), max(map(sum, self.denominator))

    def up_to(self, m: int, n: int) -> Monomials:
        """Return the monomials within these total degrees, and the constants in any case."""
        return Monomials(
            *(part_of(side, [sum(e) <= max(0, degree) for e in side]) for side, degree in zip(self, (m, n)))
        )

    def unknowns(self, problem: FitProblem) -> int:
        """Return how many rows of data determine a function with these terms."""
        return count_unknowns(len(self.numerator), len(self.denominator), len(problem.values))

    def without(self, dependent: Iterable[Exponents]) -> Monomials:
        """Return the monomials that are no multiples of the ``dependent`` ones."""
        sides = list(self)
        tables = [np.array(side) for side in sides]
        kept = [np.ones(len(side), bool) for side in sides]
        for lost in map(np.array, dependent):
            # In many variables, few of them occur in a monomial.
            present = np.flatnonzero(lost)
            for table, mask in zip(tables, kept):
                mask &= (table.reshape(-1, len(lost))[:, present] < lost[present]).any(axis=1)
        return Monomials(*(part_of(side, mask) for side, mask in zip(sides, kept)))

    def bases(self, problem: FitProblem, row_scales: Array) -> Bases[ArnoldiBasis]:
        """
        Return Arnoldi bases that are orthonormal with these scales.

        Raise :class:`DependentTerm` if there are none.
        """
        shorter, longer = sorted(self, key=len)
        own_scales = denominator_scales(problem, row_scales)
        if own_scales is row_scales and list(shorter) == list(longer[: len(shorter)]):
            numerator = denominator = ArnoldiBasis.orthonormal(longer, problem.sites, row_scales)
        else:
            numerator = ArnoldiBasis.orthonormal(self.numerator, problem.sites, row_scales)
            denominator = ArnoldiBasis.orthonormal(self.denominator, problem.sites, own_scales)
        return Bases(numerator, denominator, len(self.numerator), len(self.denominator))

    def independent_bases(self, problem: FitProblem, row_scales: Array) -> Bases[ArnoldiBasis]:
        """Return orthonormal Arnoldi bases, without the monomials that on the nodes depend linearly on lower ones."""
        dependent = powers_beyond_lines(problem)
        # Each round loses a term, and the constant cannot be lost.
        while True:
            try:
                return self.without(dependent).bases(problem, row_scales)
            except DependentTerm as error:
                dependent.append(error.monomial)


class FixedBases(NamedTuple):
    """Bases that stand in for :class:`Monomials` where a fit is to keep them, whatever its weights."""

    given: Bases[Any]

    def bases(self, problem: FitProblem, row_scales: Array) -> Bases[Any]:
        """Return the given bases."""
        return self.given


def powers_beyond_lines(problem: FitProblem) -> list[Exponents]:
    """
    Return, for each variable, the exponents of its lowest power that on the nodes depends on lower powers.

    That power is the number of distinct coordinates. The list is empty if the data include derivatives.
    """
    counts = [] if problem.sites.has_derivatives else [len(np.unique(coordinates)) for coordinates in problem.nodes]
    return [shifted((0,) * len(counts), variable, count) for variable, count in enumerate(counts)]
