"""Theorem 1 for a user's own conditions, and for the ideal of points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._interrupts import stoppable
from .._limits import require_memory
from .._output.polynomials import as_vector, row_components
from .._progress import report, reporting
from .._reading.nodes import Node, is_sequence
from .._reading.samples import Jet
from .._recurrence.conditions import Conditions, congruences
from .._recurrence.engine import scalars_of
from .._recurrence.staircase import Staircase
from .._recurrence.step import impose
from .._recurrence.tables.vectors import VectorTable
from .._sage import Polynomial, Ring, Vector
from .solver import Problem
from .solver_choice import solver_for
from .term_order import ModuleTermOrder
from .user_conditions import read_condition_list, read_multiple_points, read_multipliers

# The bytes of the polynomial 0, with its place in a vector.
_POLYNOMIAL_BYTES = 48


def _conditions(ring: Ring, points: Sequence[Node], multipliers: Sequence[Sequence[Jet]]) -> Conditions:
    scalars = scalars_of(ring.base_ring())
    by_position = [scalars.pack([value for jet in jets for value in jet.values()]) for jets in zip(*multipliers)]
    return congruences(scalars, ring.ngens(), points, [list(jets[0]) for jets in multipliers], by_position)


def _basis(order: ModuleTermOrder, conditions: Conditions, reduced: bool) -> list[list[Polynomial]]:
    solver = solver_for(Problem(conditions, order.shifts(), weights=order.weights()))
    rows = list(map(solver.monic, solver.basis().rows)) if reduced else solver.paper_basis().rows
    return row_components(order.ring(), order.rank(), rows)


def _basis_for_functionals(order: ModuleTermOrder, conditions: Sequence[Any], reduced: bool) -> list[Vector]:
    table = VectorTable(order.ring(), order.rank(), conditions)
    staircase = Staircase(order.shifts(), order.ring().ngens(), order.weights())
    for column in range(len(conditions)):
        table.check(column)
        impose(table, staircase, column)
        report("conditions", column + 1, len(conditions))
    rows = [as_vector(order.ring(), table.rows[slot]) for slot in staircase.slots]
    return [order.normal_form(row, rows[:index]) for index, row in enumerate(rows)] if reduced else rows


@stoppable
def fitzpatrick_basis(
    order: ModuleTermOrder, conditions: Any, *, reduced: bool = True, progress: bool = False
) -> list[Vector]:
    r"""
    Return a Gröbner basis of the vectors of polynomials that meet linear conditions at points.

    This is Theorem 1 of [XZL2011]_, for a module of any rank.

    INPUT:

    - ``order`` -- a :class:`ModuleTermOrder` over an exact field, which also fixes the ring and the rank
    - ``conditions`` -- a list of pairs, in which a point may recur. Either each is one of

      - ``(point, (h_0, h_1, ...))`` for `\sum_p h_p v_p = 0` at the point
      - ``(point, {alpha: (h_0, h_1, ...)})`` for `\sum_p h_p v_p` to vanish there on a
        lower set of orders, given the Taylor coefficients of the functions `h_p`

      or each is ``(point, theta)``, with a linear function ``theta`` from vectors
      to the field. It must vanish on `(x_s - c_s) v`, where `c` is the point and `v`
      meets the earlier conditions. This form is the most general, and the slowest.

    - ``reduced`` -- boolean (default: ``True``); ``False`` gives the minimal basis of the recurrence
    - ``progress`` -- boolean (default: ``False``); whether to show a bar

    OUTPUT: a list of monic vectors, by ascending leading term

    EXAMPLES:

    Two functions over one denominator, as the vector `(a_1, a_2, b)`. Four nodes
    suffice, where `a_1/b` alone could not be confirmed::

        sage: from sage_fitz import ModuleTermOrder, fitzpatrick_basis
        sage: R.<x> = QQ[]
        sage: f, g = (x + 2)/(x^2 + 1), (3*x - 1)/(x^2 + 1)
        sage: conditions = [(c, w) for c in range(4) for w in [(-1, 0, f(c)), (0, -1, g(c))]]
        sage: fitzpatrick_basis(ModuleTermOrder(R, [0, 0, -1]), conditions)[0]
        (x + 2, 3*x - 1, x^2 + 1)

    Decoding a Reed--Solomon word. The key equation `\omega \equiv \sigma S \bmod x^4`
    is one condition at 0, and the roots of `\sigma` locate the errors::

        sage: K = GF(11); R.<x> = K[]; a = K(2)
        sage: sent = (3*x^5 + x + 7) * prod(x - a^i for i in [1..4])
        sage: received = sent + 5*x^2 + 9*x^7
        sage: key = {(i,): (-1, received(a)) if i == 0 else (0, received(a^(i + 1))) for i in range(4)}
        sage: omega, sigma = fitzpatrick_basis(ModuleTermOrder(R, [0, -1]), [(0, key)])[0]
        sage: [i for i in range(10) if sigma(a^-i) == 0]
        [2, 7]

    List decoding, with a weighted order. A curve of low weighted degree passes twice through each received
    point, and has every line that agrees with enough of them as a factor::

        sage: R.<x,y> = GF(13)[]
        sage: word = [(c, 3*c + 1 if c < 6 else 5*c + 4) for c in range(12)]
        sage: twice = {(0, 0): (1,), (1, 0): (0,), (0, 1): (0,)}
        sage: (Q,) = fitzpatrick_basis(ModuleTermOrder(R, [0], weights=(1, 1)), [(p, twice) for p in word])[0]
        sage: Q % (y - 3*x - 1), Q % (y - 5*x - 4)
        (0, 0)

    Conditions as functions::

        sage: R.<x,y> = QQ[]
        sage: fitzpatrick_basis(ModuleTermOrder(R, [0]), [
        ....:     ((0, 0), lambda v: v[0](0, 0)),
        ....:     ((0, 0), lambda v: (v[0].derivative(x) + 2*v[0].derivative(y))(0, 0))])
        [(x - 1/2*y), (y^2)]
    """
    if not isinstance(order, ModuleTermOrder):
        raise ValueError(f"order must be a ModuleTermOrder(ring, shifts) or an xi_order(ring, xi), not {order!r}")
    ring = order.ring()
    if not ring.base_ring().is_exact():
        raise ValueError(f"a Gröbner basis needs exact data, but order is over {ring.base_ring()}; use a ring over QQ")
    # A basis has at least one vector for each position.
    require_memory(_POLYNOMIAL_BYTES * order.rank() ** 2, f"a basis for {order.rank()} shifts", "use fewer shifts")
    entries = read_condition_list(conditions, ring)
    functions = [callable(demand) and not is_sequence(demand) for _, demand in entries]
    with reporting(progress):
        if all(functions):
            return _basis_for_functionals(order, entries, reduced)
        if any(functions):
            raise ValueError("conditions mixes functions with weights; write them all in one of the two forms")
        multipliers = [read_multipliers(point, demand, ring, order.rank()) for point, demand in entries]
        packed = _conditions(ring, [point for point, _ in entries], multipliers)
        return [as_vector(ring, row) for row in _basis(order, packed, reduced)]


@stoppable
def vanishing_ideal(
    points: Any, multiplicities: Any = None, *, ring: Ring | None = None, progress: bool = False
) -> Any:
    r"""
    Return the ideal of the polynomials that vanish at points, with multiplicities.

    INPUT:

    - ``points`` -- a list of points, or a dictionary from points to multiplicities
    - ``multiplicities`` -- (optional) one for each point, or one integer for all. An
      integer `m` makes all derivatives of order below `m` vanish; a lower set of
      orders makes just those vanish.
    - ``ring`` -- (optional) the polynomial ring of the ideal; by default in ``x, y, z`` over the points' field
    - ``progress`` -- boolean (default: ``False``); whether to show a bar

    OUTPUT: a Sage ideal, generated by its reduced basis for the degree-lexicographic order

    EXAMPLES::

        sage: from sage_fitz import vanishing_ideal
        sage: vanishing_ideal([(0, 0), (1, 1), (2, 4)]).gens()
        [y^2 + 6*x - 7*y, x*y + 2*x - 3*y, x^2 - y]
        sage: vanishing_ideal({(0, 0): 2, (1, 0): [(0, 0), (0, 1)]}).vector_space_dimension()
        5
    """
    samples = read_multiple_points(points, multiplicities, ring)
    samples.require_exact("a vanishing ideal")
    origin = (0,) * samples.dimension
    multipliers = [[{**jet, origin: samples.field.one()}] for jet in samples.jets]
    with reporting(progress):
        rows = _basis(
            ModuleTermOrder(samples.ring, [0]), _conditions(samples.ring, samples.nodes, multipliers), reduced=True
        )
    return samples.ring.ideal([generator for (generator,) in rows])
