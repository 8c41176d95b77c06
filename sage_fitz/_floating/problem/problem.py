"""What is to be fitted: the data in standard units, and what is asked of the fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np

from ..._reading.fields import is_complex_float_field
from ..._reading.options import Bound, Exponents
from ..._reading.samples import Samples
from ..._recurrence.scalars import Array, Elements
from .geometry import Geometry, conjugate_places
from .scaling import Scaling
from .sites import Sites

#: An interpolant through no more nodes than this is always the least one, whatever its poles.
FEW_NODES = 30
# In rounding errors of the data: an error that cannot be bettered, and one that will do once it has stopped falling.
_AIM, _ACCEPTED = 4, 2**12
# The same for very short floats, of which 2^12 rounding errors would be all digits.
_ALWAYS_ACCEPTED = 64
# Weights count as relative if their products with the values are within this factor.
_ABOUT_RELATIVE = 4
# Beyond doubles, each test point costs a pass of the whole recurrence on Sage's numbers.
_LONG_TEST_POINTS = 24


class Goal(Enum):
    """What to do with data that no simple function explains."""

    APPROXIMATE = auto()
    INTERPOLATE = auto()
    #: Take them for noisy, as under ``tol='auto'``.
    SMOOTH = auto()


@dataclass(frozen=True, eq=False)
class FitProblem:
    """
    The data of a rational fit in standard units, one Taylor coefficient to a row, and what is asked of the fit.

    Output ``k`` in row ``i`` of the sites is ``values[k, i] / divisors[i]``, in the units of ``scaling``. A divisor is
    0 at a pole, below 1 at a value far above all others, and else 1. So a function ``a/b`` has the linearised residual
    ``values * b - divisors * a``.
    """

    sites: Sites
    values: Array
    divisors: Array
    #: What the error of each row is multiplied by.
    weights: Array
    #: The rounding error of the data.
    rounding: Any
    #: Half the range of the values, of which ``tol`` is a fraction.
    half_range: Any
    scalars: Elements
    scaling: Scaling
    #: The data as the user gave them, one entry for each output; none while a function is still being sampled.
    outputs: Sequence[Samples]
    goal: Goal = Goal.APPROXIMATE
    xi: int = 0
    #: The largest weighted error that the user allows, if any.
    tolerance: Any = None
    degrees: tuple[Bound, Bound] | None = None
    support: Sequence[Sequence[Exponents]] | None = None
    #: Whether the user gave weights, and whether those make the errors relative.
    is_weighted: bool = False
    is_relative: bool = False

    @property
    def size(self) -> int:
        """Return the number of rows, which is that of the conditions on each output."""
        return len(self.divisors)

    @property
    def dimension(self) -> int:
        """Return the number of variables."""
        return len(self.sites.points)

    @property
    def in_doubles(self) -> bool:
        """Return whether the arrays hold machine numbers, and not Sage's."""
        return self.scalars.dtype is not object

    @cached_property
    def is_real(self) -> bool:
        """Return whether nodes and values are real, so that a denominator has a sign."""
        return not is_complex_float_field(self.scalars.field)

    @property
    def has_terms(self) -> bool:
        """Return whether the user chose the terms of the fit."""
        return self.degrees is not None or self.support is not None

    @property
    def is_least_squares(self) -> bool:
        """Return whether it is the sum of the squared errors that counts, and not the largest."""
        return self.has_terms or self.goal is Goal.SMOOTH

    @property
    def has_relative_weights(self) -> bool:
        """Return whether the weights are about the reciprocals of the values, by name or as numbers."""
        if self.is_relative or not self.is_weighted or self.scaling.offset.any():
            return self.is_relative
        products = (abs(self.values).max(axis=0) * self.weights)[self.sites.is_value]
        return bool(products.max() <= _ABOUT_RELATIVE * products.min())

    @property
    def has_few_nodes(self) -> bool:
        """Return whether there are at most :data:`FEW_NODES` nodes."""
        return self.nodes.shape[1] <= FEW_NODES

    @property
    def aim(self) -> Any:
        """Return the error at which a method stops at once."""
        return _AIM * self.rounding if self.tolerance is None or self.has_terms else self.tolerance

    @property
    def accepted(self) -> Any:
        """Return the threshold of convergence: the largest weighted error that a converged fit may have."""
        if self.tolerance is not None and not self.has_terms:
            return self.tolerance
        return max(_ALWAYS_ACCEPTED * self.rounding, min(_ACCEPTED * self.rounding, self.half_precision))

    @property
    def half_precision(self) -> Any:
        """Return the square root of the rounding error: the threshold for an error that leaves half the digits."""
        return self.rounding**0.5

    @property
    def nearly_exact(self) -> Any:
        """
        Return the threshold below which a method's own rounding can explain an error: three quarters of the digits.
        """
        return self.rounding**0.75

    @cached_property
    def nodes(self) -> Array:
        """Return the nodes, one to a column."""
        return np.asarray(self.sites.points[:, self.sites.is_value])

    @cached_property
    def geometry(self) -> Geometry:
        """Return the layout of the nodes: their grid lines, neighbours and cross-validation folds."""
        return Geometry(self.nodes.astype(float if self.is_real else complex))

    @cached_property
    def test_points(self) -> Array:
        """Return points between the nodes, one to a column."""
        points = self.geometry.test_points
        if self.in_doubles:
            return points
        points = points[:, :: 1 + points.shape[1] // _LONG_TEST_POINTS]
        return self.scalars.pack(list(map(self.scalars.field, points.ravel().tolist()))).reshape(points.shape)

    @cached_property
    def conjugates(self) -> Array | None:
        """
        Return the index of each node's conjugate, for complex data of a real function of one variable; otherwise
        ``None``.
        """
        return conjugate_places(self.nodes, self.values[:, self.sites.is_value])

    @property
    def trusted(self) -> Any:
        """
        Return the threshold on the cross-validation score below which the data determine a fit.

        A score of that size leaves a quarter of the digits.
        """
        return self.rounding**0.25

    @cached_property
    def is_huge(self) -> Array:
        """Return the mask of the rows whose error is measured in ``1/f``."""
        return np.asarray(self.divisors < 1)

    def type_at(self, degree: int) -> tuple[int, int]:
        """Return the type `(m, n)` whose higher entry is ``degree``, with `m - n` as near to ``xi`` as it can be."""
        return max(0, degree + min(self.xi, 0)), max(0, degree - max(self.xi, 0))

    def sizes_of(self, values: Array) -> Array:
        """
        Return the scale for the error at each point: the largest modulus of the outputs ``values`` there.

        It is at least 1 unless errors are relative, so that an absolute error becomes relative near a pole.
        """
        sizes = abs(values).max(axis=0)
        return sizes if self.is_relative else np.maximum(sizes, 1)

    def select(self, kept: Array) -> FitProblem:
        """
        Return the problem restricted to the nodes whose row of order 0 is in the mask ``kept``, with their derivatives.
        """
        kept = kept[self.sites.first]
        rows = {name: getattr(self, name)[..., kept] for name in ("values", "divisors", "weights")}
        return replace(self, sites=self.sites.select(kept), **rows)

    def at(self, points: Array, values: Array, weights: Array) -> FitProblem:
        """Return a copy of this problem of one output, with its data replaced by these points, values and weights."""
        return replace(
            self, sites=Sites.values_at(points), values=values[None], divisors=0 * weights + 1, weights=weights
        )

    def plain_values(self) -> FitProblem:
        """Return the problem without its derivatives."""
        rows = {name: getattr(self, name)[..., self.sites.is_value] for name in ("values", "divisors", "weights")}
        return replace(self, sites=Sites.values_at(self.nodes), **rows) if self.sites.has_derivatives else self

    def without(self, nodes: Array) -> FitProblem:
        """Return the problem without the nodes of a mask."""
        return self.select(~nodes[np.cumsum(self.sites.is_value) - 1])

    def times_values(self, polynomials: Array) -> Array:
        """
        Return the products of each output with sampled polynomials, in the shape ``(outputs, polynomials, rows)``.
        """
        if not self.sites.has_derivatives:
            return np.asarray(self.values[:, None, :] * polynomials)
        (first, _), *others = self.sites.products()
        total = self.values[:, None, first] * polynomials
        for factor, rest in others:
            total[:, :, rest >= 0] += self.values[:, None, factor[rest >= 0]] * polynomials[:, rest[rest >= 0]]
        return np.asarray(total)

    def linearised_residuals(self, a: Array, b: Array) -> Array:
        """Return ``f*b - a`` in each row, for each output ``f``."""
        return np.asarray(self.times_values(b[None])[:, 0] - self.divisors * a)

    def denominators(self, a: Array, b: Array) -> Array:
        """Return, for each row, the divisor of its linearised residual: ``b`` at its node, or ``a`` at a huge value."""
        if self.is_huge.any():
            b = np.where(self.is_huge, np.maximum(abs(a).max(axis=0), abs(b)), b)
        return np.asarray(b[self.sites.first])


def needs_doubles(problem: FitProblem) -> str | None:
    """Return why a method that rests on LAPACK cannot take a problem, or ``None``."""
    if problem.in_doubles:
        return None
    return f"works in doubles, which cannot hold these data in {problem.scalars.field}"
