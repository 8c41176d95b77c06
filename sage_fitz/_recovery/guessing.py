"""Which rational function gave these samples?"""

from __future__ import annotations

from typing import Any

from .._errors import NotEnoughDataError, counted
from .._output.polynomials import interpolant_of, read_vector, sides_of, sparse_row
from .._progress import reporting
from .._reading.nodes import Node
from .._reading.options import read_integer
from .._reading.samples import read_samples
from .._recurrence.scalars import Scalars
from .._sage import Ring
from .._series.expansions import read_function
from .recognition import mismatches, recognise, surplus_needed


def guess_rational_function(
    data: Any,
    values: Any = None,
    *,
    ring: Ring | None = None,
    jets: str | None = None,
    max_errors: int = 0,
    progress: bool = False,
) -> Any:
    r"""
    Return the rational function behind exact samples, if surplus samples confirm it.

    Both degrees are found, however unbalanced. The function must be the only one of
    its degrees, and must meet conditions that were not needed to determine it: one,
    or over a finite field so many that random data pass once in 10,000 calls.
    Otherwise :class:`NotEnoughDataError` is raised.

    INPUT:

    - ``data``, ``values``, ``ring``, ``jets``, ``progress`` -- as for
      :func:`osculatory_rational_interpolation`
    - ``max_errors`` -- integer (default: 0); how many nodes may have wrong data.
      :func:`mismatched_nodes` lists them. In one variable each costs two more
      samples. In several, both degrees grow by that of a polynomial through the wrong nodes.

    EXAMPLES::

        sage: from sage_fitz import guess_rational_function
        sage: data = {n: (n^2 + n + 2)/(n^5 + 3) for n in [2..10]}
        sage: guess_rational_function(data)
        (x^2 + x + 2)/(x^5 + 3)
        sage: del data[10]
        sage: guess_rational_function(data)
        Traceback (most recent call last):
        ...
        sage_fitz.NotEnoughDataError: no rational function is confirmed by these 8 conditions...
    """
    max_errors = read_integer(max_errors, "max_errors", 0)
    samples = read_samples(data, values, ring, jets)
    samples.require_exact("guessing a function", ", or use rational_approximation")
    with reporting(progress):
        row = recognise(samples, max_errors)
    if row is None:
        raise NotEnoughDataError(
            f"no rational function is confirmed by these {counted(samples.size, 'condition')}: it takes one for each "
            f"unknown coefficient and {surplus_needed(samples)} more; add samples, best at scattered nodes, "
            f"or raise max_errors from {max_errors} if some may be wrong"
        )
    return interpolant_of(samples, row)


def mismatched_nodes(f: Any, data: Any, values: Any = None, *, jets: str | None = None) -> list[Node]:
    r"""
    Return the nodes, as tuples, where the rational function ``f`` does not take the exact data.

    INPUT:

    - ``f`` -- a polynomial or a fraction of polynomials
    - ``data``, ``values``, ``jets`` -- as for :func:`osculatory_rational_interpolation`

    EXAMPLES::

        sage: from sage_fitz import guess_rational_function, mismatched_nodes
        sage: data = {n: n/(n^2 + 1) for n in [1..10]}
        sage: data[4] = 0
        sage: f = guess_rational_function(data, max_errors=2); f
        x/(x^2 + 1)
        sage: mismatched_nodes(f, data)
        [(4,)]
    """
    function = read_function(f)
    if function is None or function.ring is None:
        raise ValueError(f"f must be a polynomial or a fraction of polynomials, not {f!r}")
    samples = read_samples(data, values, function.ring, jets)
    samples.require_exact("comparing with a function")
    row = sparse_row(read_vector(samples.ring, (0, 0), sides_of(f), "f"), Scalars.of(samples.field))
    return [samples.nodes[index] for index in mismatches(samples, row)]
