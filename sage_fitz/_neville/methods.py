"""The value at targets under each of ``neville_eval``'s methods, as pairs ``(a, b)``."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from .._by_decimals import select_as_if_exact
from .._exact.least import least_interpolant
from .._exact.modular.trace import ModularSolver
from .._exact.nonvanishing import greedy_combination
from .._exact.solver import Run
from .._exact.solver_choice import interpolation_solver
from .._floating.choice.stopping import best_of
from .._floating.fit import Fit
from .._floating.forms.recurrence import RecurrenceForm, ScaledMove, forwards
from .._floating.methods.fitzpatrick import FITZPATRICK, fits_of
from .._floating.numerics.pivoting import PivotedRecurrence
from .._floating.problem.geometry import are_dips
from .._floating.problem.posing import ON_A_POLE, pose
from .._floating.problem.problem import FEW_NODES
from .._floating.problem.scaling import Scaling
from .._floating.result.diagnostics import Finding, Locate
from .._floating.result.function import FittedFunction
from .._floating.result.solving import concluded, solve
from .._guessing.recognition import lowest_with_surplus
from .._reading.decimals import typed_point
from .._reading.fields import has_sign
from .._reading.nodes import Node
from .._reading.options import default_ring
from .._reading.samples import Samples
from .._recurrence.conditions import pair_values
from .._recurrence.engine import residual_table, scalars_of
from .._recurrence.evaluation import residuals
from .._recurrence.scalars import Array
from .._recurrence.staircase import Staircase
from .._recurrence.step import Finished
from .._recurrence.terms import Term
from .._sage import QQ, Element, Field, infinity, matrix
from .trail import GivenOrderRun, RunMemory, SignOfZero, Stage, carrying_scalars, signed_sum

METHODS = ("auto", "paper", "signed_sum", "minimal", "pivoted")
# A mix of rows is taken only if its denominator, which is about 1, stays above this at each node.
_LEAST_WITNESS = 1e-3


class RuinedTable(ArithmeticError):
    """Rounding has left no row of the table that interpolates."""


def least_pair_at(samples: Samples, xi: int, targets: Sequence[Node]) -> Array:
    """``a`` and ``b`` of the least interpolant of exact data, at the targets."""
    scalars = scalars_of(samples.field)
    solver, at = interpolation_solver(samples, xi), pair_values(scalars, samples.dimension, targets)
    problem = solver.problem
    # Numbers swell in the recurrence, and the certificate of a lifted answer needs its coefficients.
    is_lifted = isinstance(solver, ModularSolver) and samples.size > FEW_NODES
    if problem.is_denominator is None and not is_lifted and samples.true_values is None:
        assert problem.witnesses is not None
        values, witnesses = residual_table(at), residual_table(problem.witnesses)
        for event in Run(problem).events(lazy=True):
            if isinstance(event, Finished):
                if witnesses.row(event.slot).astype(bool).all():
                    return np.asarray(values.row(event.slot).reshape(2, -1))
                break
            values.apply(event.step, event.factors)
            witnesses.apply(event.step, event.factors)
    # Where several rows must be mixed, only their coefficients single out the interpolant's mix.
    row = least_interpolant(samples, solver)
    if samples.true_values is not None and samples.true_values.may_hide_zeros:
        samples.certify_nonzero(problem.witness_values([row])[0])
    return np.asarray(residuals([row], at)[0].reshape(2, -1))


def _is_confirmed(samples: Samples, xi: int) -> bool:
    """Whether the lowest row is a true interpolant that did not need all the data."""
    if samples.accuracy is not None:
        run = PivotedRecurrence(pose([samples], xi=xi))
        with np.errstate(all="ignore"):
            fit = best_of(fits_of(run), passes_through_noise=True, may_give_up=False)
        return fit is not None and fit.is_confirmed and not run.finished
    return lowest_with_surplus(samples, xi, 1) is not None


def _has_huge_value(samples: Samples) -> bool:
    """Whether a node lies on a pole but for rounding, which the recurrence in the given order cannot bear."""
    divisors = pose([samples]).divisors
    return bool((divisors.astype(bool) & (divisors < 1 / ON_A_POLE)).any())


def _in_their_flat(samples: Samples) -> Samples:
    """
    Return the samples without the coordinates that are affine functions of the others, if they are plain values.

    Those affine relations would be the lowest rows of the basis.
    """
    if samples.true_values is not None or samples.size > len(samples.nodes) or samples.size < samples.dimension + 2:
        return samples
    nodes = samples.nodes if samples.accuracy is None else [typed_point(node, QQ) for node in samples.nodes]
    axes = [column - 1 for column in matrix([(1, *node) for node in nodes]).pivots()[1:]]
    if len(axes) == samples.dimension:
        return samples
    nodes, jets = (
        [tuple(node[s] for s in axes) for node in samples.nodes],
        [{(0,) * len(axes): y} for y in samples.values],
    )
    return replace(samples, ring=default_ring(samples.field, len(axes)), nodes=nodes, jets=jets)


def choose_method(samples: Samples, xi: int) -> str:
    """Return the name of the method that ``'auto'`` stands for: ``'pivoted'``, ``'minimal'`` or ``'signed_sum'``."""
    if samples.accuracy is not None and (len(samples.nodes) > FEW_NODES or _has_huge_value(samples)):
        return "pivoted"
    if samples.dimension == 1 or not samples.has_signs or _is_confirmed(_in_their_flat(samples), xi):
        return "minimal"
    return "signed_sum"


def _flattest(vectors: Sequence[Sequence[Element]], field: Field) -> list[Element] | None:
    """Return the constants of the combination of real vectors that is nearest to all ones, if it has no small entry."""
    table = np.array(vectors, float)
    with np.errstate(all="ignore"):
        sizes = abs(table).max(axis=1)
        if not np.isfinite(scaled := table / sizes[:, None]).all():
            return None
    mix = np.linalg.lstsq(scaled.T, np.ones(table.shape[1]), rcond=None)[0]
    return list(map(field, mix / sizes)) if abs(mix @ scaled).min() > _LEAST_WITNESS else None


class InGivenOrder(ABC):
    """An estimate from the paper's recurrence, with the nodes in their given order."""

    #: The share of the digits that a table of floats must keep at the nodes, or else ``'auto'`` pivots.
    least_digits = 0.5

    def __init__(self, samples: Samples, xi: int, targets: Sequence[Node], memory: RunMemory) -> None:
        self.samples, self.xi, self.targets, self.memory = samples, xi, targets, memory
        self.scalars = carrying_scalars(samples)
        self.order = self.imposed = list(range(len(samples.nodes)))

    @cached_property
    def trail(self) -> GivenOrderRun:
        """The steps of the recurrence on the data, recorded so that they can be replayed at any targets."""
        # In the given order, the pivots are those of each leading part of the data.
        for size in range(len(self.samples.nodes)) if self.samples.true_values else []:
            interpolation_solver(self.samples.select(range(size + 1)), self.xi)
        self.memory.latest = GivenOrderRun.of(self.samples, self.xi, self.memory.latest)
        return self.memory.latest

    def _stages(self, every: bool) -> Iterator[Stage]:
        return self.trail.replay(self.samples, self.targets, every)

    @abstractmethod
    def _estimate(self, stage: Stage) -> Array:
        """The numerator and denominator at the targets, as two rows, that the basis gives at this ``stage``."""

    def final(self) -> Array:
        """The numerator and denominator of the estimate from all nodes, as two rows with a column for each target."""
        return self._estimate(next(self._stages(every=False)))

    def final_with_error(self, refuses_spikes: bool) -> tuple[Array, float]:
        """
        Return the last estimate from floats, and the largest error of the same table at the nodes.

        The error is a share of the largest value. It is large where nearly symmetric data, taken in the given order,
        have made the recurrence divide by a difference that cancels. If the caller ``refuses_spikes``, it is infinite
        for an estimate that is 0/0 at a node but for rounding.
        """
        known = [index for index, value in enumerate(self.samples.values) if value is not infinity]
        widened = copy(self)
        widened.targets = [*self.targets, *(self.samples.nodes[index] for index in known)]
        pair, (a, b) = np.split(widened.final(), [len(self.targets)], axis=1)
        has_spike = refuses_spikes and self._is_nearly_undefined(widened.targets, np.append(pair[1], b))
        if has_spike or not b.astype(bool).all():
            return pair, np.inf
        values = self.scalars.pack([self.samples.values[index] for index in known])
        with np.errstate(all="ignore"):
            error = abs(a / b - values).max() / abs(values).max() if values.astype(bool).any() else 0
        return pair, float(np.nan_to_num(float(error), nan=np.inf))

    def _is_nearly_undefined(self, points: Sequence[Node], denominators: Array) -> bool:
        """Return whether the estimate is 0/0 at a node but for rounding. The nodes follow the targets in ``points``."""
        return False

    def history(self) -> list[Array]:
        """The numerator and denominator at the targets after each node, as a list of arrays of two rows."""
        return list(map(self._estimate, self._stages(every=True)))

    def rows(self) -> list[tuple[Term, Array]]:
        """The leading term of each row of the final basis, with its numerator and denominator at the targets."""
        stage = next(self.trail.replay(self.samples, self.targets, every=False))
        return list(zip(self.trail.staircase.leads, stage.pairs()))

    def matrices(self, samples: Samples) -> list[list[list[Element]]]:
        """Return the rows of the paper's matrix for each target: residuals for all of ``samples``, then the pair."""
        table, unpack = self.trail.residuals(samples)[0], self.trail.scalars.unpack
        left = [[samples.field(x or 0) for x in unpack(table.row(slot))] for slot in self.trail.staircase.slots]
        pairs = [pair.T for _, pair in self.rows()]
        return [
            [row + self.scalars.unpack(pair[target]) for row, pair in zip(left, pairs)]
            for target in range(len(self.targets))
        ]


class SignedSum(InGivenOrder):
    """The methods ``'paper'`` and ``'signed_sum'``, which differ in the rows whose denominator is 0 at the target."""

    def __init__(
        self, samples: Samples, xi: int, targets: Sequence[Node], memory: RunMemory, sign_of_zero: SignOfZero
    ) -> None:
        super().__init__(samples, xi, targets, memory)
        self.sign_of_zero = sign_of_zero

    def _estimate(self, stage: Stage) -> Array:
        pairs = stage.pairs()
        total = signed_sum(pairs, self.sign_of_zero, self.samples.true_values)
        # If every row was left out, the numerators still tell a pole from 0/0.
        is_void = ~total[1].astype(bool)
        total[0, is_void] = (pairs[:, 0, is_void] ** 2).sum(axis=0)
        return total


class Minimal(InGivenOrder):
    """The estimate of the method ``'minimal'``: the value of the least interpolant."""

    # Pivoting finds the same interpolant, so it may take over sooner than from a signed sum.
    least_digits = 0.75

    def _stages(self, every: bool) -> Iterator[Stage]:
        # The rows' values at the nodes show where they are 0/0.
        return self.trail.replay(self.samples, [*self.targets, *self.samples.nodes], every)

    def _is_nearly_undefined(self, points: Sequence[Node], denominators: Array) -> bool:
        # It then takes the datum by a spike, where that of an exact tie would take a higher degree.
        share, places = 2.0 ** (-self.samples.field.prec() * self.least_digits), np.array(points, complex).T
        return bool(are_dips(places, abs(denominators), share)[len(self.targets) :].any())

    def _witnesses(self, stage: Stage, row: int) -> Array:
        a, b = stage.pair(row)[:, len(self.targets) :][:, : stage.nodes]
        return np.where([value is infinity for value in self.samples.values[: stage.nodes]], a, b)

    def _estimate(self, stage: Stage) -> Array:
        wanted = slice(len(self.targets))
        only_poles = all(value is infinity for value in self.samples.values[: stage.nodes])
        if self._witnesses(stage, 0).astype(bool).all() and not only_poles:
            self.samples.certify_nonzero(self._witnesses(stage, 0))
            return stage.pair(0)[:, wanted]
        samples = self.samples.select(range(stage.nodes))
        if samples.accuracy is None:
            return least_pair_at(samples, self.xi, self.targets)
        is_typed = stage.nodes <= FEW_NODES and has_sign(samples.field)
        if is_typed and (typed := samples.as_short_decimals()):
            # Several interpolants are least here; the same decimals should give the same one as over the rationals.
            points = [*(typed_point(target, QQ) for target in self.targets), *typed.nodes]
            exact, at_nodes = np.split(least_pair_at(typed, self.xi, points), [len(self.targets)], axis=1)
            sizes = abs(np.where([value is infinity for value in samples.values], *at_nodes))
            # Where the decimals are rounded, as thirds are, that interpolant is still 0/0 but for the rounding.
            if sizes.min() > sizes.max() / 2 ** (3 * samples.field.prec() // 4):
                a, b = exact / np.where(exact[1].astype(bool), exact[1], 1)
                return np.array([self.scalars.pack(list(map(samples.field, part))) for part in (a, b)])
        vectors = []
        for row in range(len(stage.slots)):
            vectors.append(self.scalars.unpack(self._witnesses(stage, row)))
            constants = greedy_combination(vectors, self.samples.field)
            if constants is not None and not (only_poles and row == 0):
                # Rounding has broken a tie here, and arbitrary constants could put a pole between the nodes.
                constants = (_flattest(vectors, samples.field) if is_typed else None) or constants
                # Unlike a matrix product, this sum rounds alike for any number of targets.
                terms = self.scalars.pack(constants)[:, None, None] * stage.pairs()[: row + 1, :, wanted]
                return np.asarray(sum(terms))
        raise RuinedTable("rounding has ruined the table; use method='pivoted'")

    def final(self) -> Array:
        if self.samples.accuracy is None and self.memory.latest is None:
            return least_pair_at(self.samples, self.xi, self.targets)
        return super().final()


class Pivoted:
    """The method ``'pivoted'``: the value and the history of the fit, with the rows of the pivoted recurrence."""

    def __init__(self, samples: Samples, xi: int, targets: Sequence[Node], locate: Locate = np.asarray) -> None:
        self.samples, self.xi, self.locate = samples, xi, locate
        self.scalars = carrying_scalars(samples)
        self.points = self.scalars.pack_points(targets, samples.dimension)

    @cached_property
    def _chosen(self) -> tuple[Fit[Any], list[Fit[Any]]]:
        return select_as_if_exact(pose([self.samples], xi=self.xi))

    @cached_property
    def fit(self) -> tuple[FittedFunction, list[Finding]]:
        """The function that ``rational_approximation`` fits to the samples, and the findings to warn of."""
        return concluded(*self._chosen, self.locate)

    @property
    def _is_by_recurrence(self) -> bool:
        # An interpolant that was found exactly knows its degrees, and has no steps.
        return self.fit[0].method == FITZPATRICK.name and self.fit[0].known_degrees is None

    @cached_property
    def _recurrence(self) -> tuple[list[ScaledMove], Scaling]:
        function = (
            self.fit[0] if self._is_by_recurrence else solve(pose([self.samples], xi=self.xi), FITZPATRICK.name)[0]
        )
        return list(cast(RecurrenceForm, function.form).moves), function.scaling

    @property
    def order(self) -> list[int]:
        """
        For each estimate in the history, the index of the node that it took last.

        For a fit that does not come from the recurrence, one of the fit's key nodes stands in.
        """
        function = self.fit[0]
        if self._is_by_recurrence:
            return self.imposed
        telling = function.key_nodes(self.samples)
        return [telling[min(unknowns, len(telling)) - 1] for unknowns, _ in function.history]

    @property
    def imposed(self) -> list[int]:
        """The index of the node that each step of the recurrence took."""
        node_of = [index for index, jet in enumerate(self.samples.jets) for _ in jet]
        return [node_of[move.step.column] for move in self._recurrence[0]]

    def final(self) -> Array:
        """The fit's numerator and denominator at the targets, as two rows. A denominator lost in rounding is 0."""
        function, scaling = self.fit[0], self.fit[0].scaling
        a, b = function.pair(self.points)
        rounding = max(16 * function.rounding, min(function.error, 2**12 * function.rounding)) / abs(scaling.scale)
        pair = np.vstack(scaling.unscaled(a, b))
        # Far from the nodes, a huge value may be the growth of a polynomial.
        near = (abs(scaling.to_standard(self.points)) < 10).all(axis=0)
        pair[1, near & (abs(b) <= abs(a[0]) * rounding)] = self.scalars.full(1, 0)
        return pair

    def _stages(self) -> Iterator[tuple[Staircase, Stage]]:
        moves, scaling = self._recurrence
        inner = list(map(tuple, scaling.to_standard(self.points).T.tolist()))
        staircase = Staircase((0, self.xi), self.samples.dimension)
        for done, (table, _) in enumerate(forwards(moves, pair_values(self.scalars, self.samples.dimension, inner))):
            yield staircase, Stage(table, staircase.slots, done)
            if done < len(moves):
                staircase.advance(staircase.slots.index(moves[done].step.pivot), moves[done].step.column)

    def _outside(self, pair: Array) -> Array:
        """A pair of values in the user's units; 0/0 where the recurrence has overflowed."""
        pair = np.vstack(self._recurrence[1].unscaled(pair[:1], pair[1]))
        return np.where((abs(pair) < np.inf).all(axis=0), pair, self.scalars.full(1, 0))

    def history(self) -> list[Array]:
        """
        The numerator and denominator at the targets of each fit that led to the final one, and of that one.

        For the recurrence, the fit after a step is the pivot row of the next step.
        """
        function = self.fit[0]
        if not self._is_by_recurrence:
            pairs = (replace(function, form=step.form).pair(self.points) for step in self._chosen[0].history)
            return [*(np.vstack(function.scaling.unscaled(*pair)) for pair in pairs), self.final()]
        pivots = [move.step.pivot for move in self._recurrence[0]]
        with np.errstate(all="ignore"):
            along = [stage.table.row(pivot).reshape(2, -1) for pivot, (_, stage) in zip(pivots, self._stages())]
            return [*map(self._outside, along[1:]), self.final()][: len(pivots)]

    def rows(self) -> list[tuple[Term, Array]]:
        """The leading term of each row of the final basis, with its numerator and denominator at the targets."""
        with np.errstate(all="ignore"):
            *_, (staircase, stage) = self._stages()
            return list(zip(staircase.leads, map(self._outside, stage.pairs())))


def require_true_poles(samples: Samples, xi: int, targets: Sequence[Node], pair: Array) -> None:
    """
    Raise :class:`RuinedTable` if a pair of floats is undefined at a target where the pivoted fit has an ordinary value.

    Once the given order has found a simple function, its further steps divide by rounding errors.
    """
    # Only in several variables can a function in lowest terms be 0/0.
    is_pole = ~pair[1].astype(bool) & (pair[0].astype(bool) | (samples.dimension == 1))
    if samples.accuracy is not None and is_pole.any() and _is_confirmed(samples, xi):
        pivoted = Pivoted(samples, xi, targets)
        a, b = abs(pivoted.final()[:, is_pole])
        if (a < ON_A_POLE * pivoted.fit[0].scaling.unit * b).all():
            raise RuinedTable("rounding has made up a pole; use method='pivoted'")


def require_confirmed_values(samples: Samples, xi: int, targets: Sequence[Node], pair: Array) -> None:
    """
    Raise :class:`RuinedTable` if a pair of floats differs at a target from a function that surplus data confirm.

    On a grid, a table that has taken a rounding error for a pivot still meets all nodes, but is another interpolant.
    """
    if samples.dimension > 1 and _is_confirmed(samples, xi):
        pivoted = Pivoted(samples, xi, targets)
        (a, b), (c, d), unit = pair, pivoted.final(), pivoted.fit[0].scaling.unit
        if (abs(a * d - b * c) > 2.0 ** (-samples.field.prec() / 2) * abs(b) * (abs(c) + unit * abs(d))).any():
            raise RuinedTable("rounding has hidden a simple function; use method='pivoted'")
