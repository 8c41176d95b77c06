"""Fit a function on a box, by sampling it where the fit is still wrong."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from .._errors import ApproximationWarning, counted, show, warn_the_user
from .._reading.nodes import as_list, is_sequence
from .._reading.numbers import read_numbers
from .._reading.options import read_ring
from .._reading.outputs import Outputs, read_outputs
from .._reading.shapes import flattened
from .._recurrence.scalars import Array
from .._sage import CDF, RDF, Expression, PolynomialRing, SageElement, is_polynomial_ring
from .outcome import Outcome
from .request import Request, with_weights
from .search import fit_samples

_DEFAULT_TOLERANCE = 1e-12
# The samples are fitted this much closer, which leaves room between them.
_MARGIN = 4
_MOST_ROUNDS = 40
_MOST_SAMPLES = 8000
_ROUNDS_WITHOUT_GAIN = 3


def _read_box(domain: Any) -> Array:
    """The lower and the upper ends, one variable to a column."""
    ranges = as_list(domain, "domain")
    ranges = ranges if any(map(is_sequence, ranges)) else [ranges]
    ends = [
        read_numbers(list(span)[-2:], RDF, lambda _: "an end in domain")[1] if is_sequence(span) else []
        for span in ranges
    ]
    if not all(len(span) == 2 and span[0] < span[1] for span in ends):
        raise ValueError(f"domain must list one range (low, high) for each variable, not {domain!r}")
    return np.array(ends, float).T


def _read_function(f: Any, domain: Any, dimension: int) -> tuple[Callable[..., Any], list[str]]:
    """A callable, and the names of its variables if it has any."""
    names = []
    if isinstance(f, Expression):
        named = [span[0] for span in domain if is_sequence(span) and len(span) == 3]
        variables = named or f.arguments() or [f.parent().var(f"x{index}") for index in range(dimension)]
        names, f = list(map(str, variables)), f.parent().base_ring()(f) if hasattr(f.parent(), "arguments") else f
        f = f.function(*variables)
    elif isinstance(f, SageElement) and is_polynomial_ring(ring := getattr(f.parent(), "ring", f.parent)()):
        names = list(ring.variable_names())
    if not callable(f):
        raise ValueError(f"with domain, data must be a callable f(x, y, ...) or a symbolic expression, not {f!r}")
    if names and len(names) != dimension:
        raise ValueError(f"f has the variables {names} but domain has {counted(dimension, 'range')}; give one for each")
    return f, names


class _Sampler:
    """Every value of the function so far. Points without a finite value are passed over."""

    def __init__(self, f: Callable[..., Any], is_vector: bool) -> None:
        self.f, self.is_vector = f, is_vector
        self.values: dict[tuple[float, ...], Array | None] = {}

    def _value(self, point: tuple[float, ...]) -> Array | None:
        try:
            with np.errstate(all="ignore"):
                shape, entries = flattened(self.f(*map(RDF, point)))
        except (ZeroDivisionError, OverflowError):
            return None
        except ValueError as error:
            if not any(text in str(error) for text in ("division by zero", "math domain")):
                raise
            return None
        if bool(shape.lengths) != self.is_vector:
            raise ValueError(f"f gave {shape} at {show(point)}; pass vector_valued={not self.is_vector}")
        try:
            value = np.array([np.inf if "nfinity" in str(type(x)) else complex(x) for x in entries]).reshape(
                shape.lengths
            )
        except (TypeError, ValueError):
            if any(isinstance(x, Expression) and x.is_infinity() for x in entries):
                return None
            raise ValueError(f"f gave {entries[0]!r} at {show(point)}; it must return numbers") from None
        return value if np.isfinite(value).all() else None

    def __call__(self, points: Array) -> tuple[Array, Array]:
        """The distinct points that have values, one to a row, and those."""
        found = {}
        for point in map(tuple, points.tolist()):
            if point not in self.values:
                self.values[point] = self._value(point)
            if (value := self.values[point]) is not None:
                found[point] = value
        table = np.array(list(found.values()))
        return np.array(list(found)).reshape(-1, points.shape[1]), table if table.imag.any() else table.real


class _Interval:
    """One variable: every gap is checked, and those that fail are divided."""

    def __init__(self, box: Array) -> None:
        self.ends, self.random = box[:, 0], np.random.default_rng(0)

    def _within(self, edges: Array, gaps: Array, fractions: Array) -> Array:
        return np.asarray(edges[gaps] + (edges[gaps + 1] - edges[gaps]) * fractions).reshape(-1, 1)

    def _edges(self, nodes: Array) -> Array:
        return np.union1d(nodes[:, 0], self.ends)

    def first(self) -> Array:
        inner = self.ends.mean() + np.ptp(self.ends) / 2 * np.cos(np.arange(1, 60) * np.pi / 60.3)
        return np.concatenate([self.ends, inner])[:, None]

    def checks(self, nodes: Array, failed: Array, is_final: bool) -> Array:
        """The routine ones stay the same in an undivided gap, and so cost nothing."""
        edges = self._edges(nodes)
        gaps = np.arange(len(edges) - 1)
        if not is_final:
            return self._within(edges, gaps, np.array(0.47))
        fresh = self._within(edges, gaps, (np.arange(3)[:, None] + self.random.random((3, len(gaps)))) / 3)
        # Only points ever nearer to an end show a singularity there.
        near = 8.0 ** -np.arange(1, 5)[:, None]
        return np.vstack([fresh, self._within(edges, gaps[:1], near), self._within(edges, gaps[-1:], 1 - near)])

    def additions(self, nodes: Array, checks: Array, failed: Array) -> Array:
        edges = self._edges(nodes)
        gaps = np.unique(np.clip(np.searchsorted(edges, failed[:, 0]) - 1, 0, len(edges) - 2))
        parts = 8 if len(gaps) < 30 else 3
        near = 2.0 ** -np.arange(4, 9, 0.7)[:, None]
        ends = [self._within(edges, gaps[gaps == 0], near), self._within(edges, gaps[gaps == len(edges) - 2], 1 - near)]
        return np.vstack([failed, self._within(edges, gaps, np.arange(1, parts)[:, None] / parts), *ends])


class _Box:
    """Several variables: each round draws more points, denser at the boundary and where the last round failed."""

    def __init__(self, box: Array) -> None:
        self.low, self.high = box
        self.random = np.random.default_rng(0)

    def _anywhere(self, size: int) -> Array:
        unit = np.clip(0.5 + 0.505 * np.cos(np.pi * self.random.random((size, len(self.low)))), 0, 1)
        return np.asarray(self.low + (self.high - self.low) * unit)

    def first(self) -> Array:
        return np.vstack([list(product(*zip(self.low, self.high))), self._anywhere(60 * len(self.low) ** 2)])

    def checks(self, nodes: Array, failed: Array, is_final: bool) -> Array:
        size = max(200, len(nodes) // 3)
        if not len(failed):
            return self._anywhere(size)
        centres = np.resize(failed[: 1 + size // 20], (size, len(self.low)))
        reach = (self.high - self.low) * 10 ** self.random.uniform(-3.5, -0.7, (size, 1))
        near = np.clip(centres + reach * self.random.normal(size=centres.shape), self.low, self.high)
        return np.vstack([self._anywhere(size), near[: size // 2]])

    def additions(self, nodes: Array, checks: Array, failed: Array) -> Array:
        return checks


def fit_function(
    f: Any, domain: Any, ring: Any, vector_valued: bool, weights: Any, request: Request
) -> tuple[Outputs, Outcome]:
    """The samples that were chosen, and the fit to them. Warns if fresh points do not confirm the tolerance."""
    box = _read_box(domain)
    function, names = _read_function(f, as_list(domain, "domain"), box.shape[1])
    if weights is not None and not isinstance(weights, str):
        raise ValueError("with domain there are no given nodes to weigh; pass weights='relative' or none")
    sample, region = _Sampler(function, bool(vector_valued)), (_Interval if box.shape[1] == 1 else _Box)(box)
    tol = float(request.tol or _DEFAULT_TOLERANCE)

    def fit(nodes: Array) -> tuple[Outputs, Outcome, Any]:
        nodes, values = sample(nodes)
        if not len(nodes):
            raise ValueError("f has no finite value in domain; check the ranges")
        field = CDF if np.iscomplexobj(values) else RDF
        own = read_ring(ring) if ring is not None else PolynomialRing(field, names) if names else None
        outputs, _ = read_outputs(nodes, values, own, None, vector_valued)
        asked = request if request.is_least_squares else replace(request, tol=tol / _MARGIN)
        return outputs, *fit_samples(outputs.entries, with_weights(asked, weights, outputs.entries))

    def failures(outcome: Outcome, checks: Array) -> tuple[Array, float]:
        """The points that miss the tolerance, the worst first, and the largest error in its units."""
        points, values = sample(checks)
        values = values.reshape(len(points), -1).T
        errors = abs(outcome.function.values(points.T.astype(outcome.function.scalars.dtype)) - values).max(axis=0)
        sizes = abs(values).max(axis=0) if outcome.is_relative else outcome.tolerance * _MARGIN / tol
        errors = np.nan_to_num(errors / sizes, nan=np.inf)
        return points[np.argsort(-errors)[: (errors > 0.8 * tol).sum()]], float(errors.max())

    nodes, failed = region.first(), np.zeros((0, box.shape[1]))
    if request.is_least_squares:
        for _ in range(3):
            nodes = np.vstack([nodes, region.checks(nodes, failed, False)])
        outputs, outcome, doubts = fit(nodes)
        doubts.warn()
        return outputs, outcome
    rounds: list[tuple[float, Outputs, Outcome, Any]] = []
    while len(rounds) < _MOST_ROUNDS and len(nodes) < _MOST_SAMPLES:
        outputs, outcome, doubts = fit(nodes)
        for is_final in (False, True):
            checks = region.checks(nodes, failed, is_final)
            failed, error = failures(outcome, checks)
            if len(failed):
                break
        rounds.append(
            (max(error, float(outcome.ordinary_error / outcome.tolerance) * tol / _MARGIN), outputs, outcome, doubts)
        )
        earlier, latest = (
            [entry[0] for entry in part] for part in (rounds[:-_ROUNDS_WITHOUT_GAIN], rounds[-_ROUNDS_WITHOUT_GAIN:])
        )
        if not len(failed) or (earlier and len(nodes) > 1000 and min(latest) > min(earlier) / 2):
            break
        grown = np.unique(np.vstack([nodes, region.additions(nodes, checks, failed)]), axis=0)
        if len(grown) == len(nodes):
            break
        nodes = grown
    # An early round may only seem better, as its checks were coarser.
    error, outputs, outcome, doubts = (
        rounds[-1] if not len(failed) else min(rounds[-_ROUNDS_WITHOUT_GAIN:], key=lambda entry: entry[0])
    )
    if error > tol:
        warn_the_user(
            f"the tolerance was not reached: after {len(sample.values)} values of f, the error at fresh points is "
            f"{error:.1e}, not {tol:.1e}; if f is noisy or not smooth, raise tol or split the domain",
            ApproximationWarning,
        )
    replace(doubts, checks_between=False, accepts_any_error=True).warn()
    return outputs, replace(
        outcome, ordinary_error=max(outcome.ordinary_error, error * outcome.tolerance * _MARGIN / tol)
    )
