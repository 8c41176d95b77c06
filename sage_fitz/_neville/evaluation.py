"""From data to a value at a new point."""

from __future__ import annotations

from typing import Any

from .._interrupts import stoppable
from .._progress import reporting
from .._sage import Ring
from .all_nodes import from_all_nodes
from .local.scheme import read_scheme


@stoppable
def neville_eval(
    data: Any,
    values: Any = None,
    *,
    at: Any,
    xi: int = 0,
    method: str = "auto",
    ring: Ring | None = None,
    sign_of_zero: int = -1,
    progress: bool = False,
    jets: str | None = None,
    vector_valued: bool = False,
    neighbors: int | None = None,
) -> Any:
    r"""
    Return the value of a rational interpolant at a point, without forming the interpolant.

    INPUT:

    - ``data`` -- a dictionary ``{node: value}``, any iterable of such pairs, or the nodes alone. A node is a
      tuple, or in one variable a number or ``infinity``. In place of a value, ``{alpha: value}`` gives
      derivatives and ``infinity`` a pole.
    - ``values`` -- (optional) the values, if ``data`` holds only the nodes
    - ``at`` -- a tuple or vector (in one variable, a number) for one target, or a
      list or array of those for many. In one variable, ``infinity`` gives the limit of the
      interpolant in `1/x`, or in `1/(x - c)` if 0 is a node.
    - ``neighbors`` -- (optional) a positive integer; each target then gets its value from so many nearest nodes, as in
      :class:`NevilleInterpolator`, and an array of targets gives an array. The nodes must be real. For speed, leave
      ``method`` at ``'auto'``.
    - ``method`` -- one of

      - ``'paper'`` -- the signed sum of Section 4, with the nodes in their given order
      - ``'signed_sum'`` -- the same without the rows whose denominator is 0 at the target
      - ``'minimal'`` -- the value of the least interpolant, over any field
      - ``'pivoted'`` -- the value of :func:`rational_approximation`, for floats
      - ``'auto'`` (default) -- at a node, its value. Otherwise ``'pivoted'`` for more
        than 30 floating-point nodes, or a huge value among fewer;
        ``'minimal'`` in one variable, over a field
        with no sign, or when surplus data confirm a function of lower degree; and
        else ``'signed_sum'``. A table of floats is tested on its own data; where rounding has
        spoilt it, ``'auto'`` turns to ``'pivoted'``, and a named method warns.

    - ``sign_of_zero`` -- for ``'paper'``: -1 (default) as in the paper's tables, or 1
      as in its text
    - ``xi`` -- integer (default: 0); how much the numerator's degree is to exceed the denominator's
    - ``ring`` -- (optional) a polynomial ring, over whose field the data are read
    - ``jets`` -- ``'taylor'`` if derivative data are Taylor coefficients, or ``'derivatives'``; needed from
      the second order on
    - ``vector_valued`` -- boolean (default: ``False``); whether each value is a vector or matrix, whose
      entries are to share one denominator
    - ``progress`` -- boolean (default: ``False``); whether to show a bar

    OUTPUT:

    An element of the data's field, or a list of them. A target that is a pole or
    gives `0/0` raises :class:`UndefinedValueError`; with floats, rounding may give a huge value instead.
    An :class:`ApproximationWarning` says if a limit at
    ``infinity`` does not settle, because the values do not behave like a rational function of the node.

    ALGORITHM:

    The Neville-like scheme of [XZL2011]_, Section 4. The recurrence carries
    only the values of each row at the targets. In two cases
    ``'minimal'`` goes through coefficients after all: over ``QQ`` beyond 30 nodes,
    where lifting from primes is far faster, and where the lowest row is `0/0` at a node.

    EXAMPLES::

        sage: from sage_fitz import neville_eval
        sage: neville_eval([1, 2, 3, 4], [1, 1/2, 1/3, 1/4], at=[10, 1/7])
        [1/10, 7]

    The limit of the partial sums of `\sum 1/k^2`, from nine of them::

        sage: neville_eval({n: sum(1/k^2 for k in [1..n]) for n in [1..9]}, at=infinity).n(digits=8)
        1.6449341

    Example 4.1 of the paper, which estimates `\ln 8 = 2.079441542`::

        sage: ln = {(1.75, 1.75): 1.812378756, (2.25, 1.75): 2.094945728,
        ....:       (1.75, 2.25): 2.094945728, (2.25, 2.25): 2.315007613,
        ....:       (1.85, 1.85): 1.923518459, (2.15, 1.85): 2.085050780,
        ....:       (1.85, 2.15): 2.085050780, (2.15, 2.15): 2.224082865}
        sage: neville_eval(ln, at=(2, 2)).n(digits=10)
        2.079439875

    A table of 10,000 nodes::

        sage: import numpy as np
        sage: nodes = np.random.default_rng(1r).random((10000, 2))
        sage: neville_eval(nodes, np.exp(nodes[:, 0] * nodes[:, 1]), at=(0.5, 0.5), neighbors=30)  # abs tol 1e-12
        1.2840254166877414

    .. SEEALSO::

        :class:`NevilleTableau`, for the history and an error estimate, and :class:`NevilleInterpolator`, to use one
        large table many times
    """
    options: dict[str, Any] = {"method": method, "ring": ring, "sign_of_zero": sign_of_zero}
    with reporting(progress):
        if neighbors is None:
            return from_all_nodes(data, values, at, vector_valued, xi=xi, jets=jets, **options)
        return read_scheme(data, values, neighbors, xi, jets, vector_valued, **options).values_at(at)
