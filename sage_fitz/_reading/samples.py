"""The one reader of interpolation data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from dataclasses import field as dataclass_field
from functools import cached_property
from itertools import chain, islice
from numbers import Integral
from sys import float_info
from typing import Any

import numpy as np

from .._errors import show, warn_the_user
from .._limits import require_variables
from .._sage import CDF, QQ, RDF, Element, Field, QuadraticField, Ring, SageElement, SageVector, infinity
from .decimals import short_decimals, typed_point
from .fields import has_sign, is_complex_float_field, is_float_field
from .lower_sets import check_lower_set, in_paper_order, multi_factorial, read_multi_index
from .nodes import Node, as_nodes, check_column_order, is_frame, is_sequence
from .number_reader import PLAIN_READER, NumberReader
from .numbers import accuracy, is_infinite
from .options import Exponents, read_choice, read_ring
from .tables import split_data
from .true_values import TrueValues

#: The Taylor coefficients at one node, in the paper's order. A pole has the one value ``infinity``.
Jet = dict[Exponents, Element]


@dataclass(frozen=True)
class Samples:
    """Nodes with their Taylor coefficients in the base field of ``ring``. Only the data of a fit may repeat a node."""

    ring: Ring
    nodes: list[Node]
    jets: list[Jet]
    #: The bits to which floating-point values are known; ``None`` for exact data.
    accuracy: int | None = None
    #: Set if the generators of the field stand for fixed numbers.
    true_values: TrueValues | None = None
    #: The algebraic numbers that were typed as expressions; ``None`` if no number was an expression.
    radicals: tuple[Any, ...] | None = dataclass_field(default=None, compare=False)

    @property
    def field(self) -> Field:
        """The field of every coordinate and value."""
        return self.ring.base_ring()

    @cached_property
    def dimension(self) -> int:
        """The number of variables."""
        return int(self.ring.ngens())

    @cached_property
    def size(self) -> int:
        """The number of conditions."""
        return sum(map(len, self.jets))

    @cached_property
    def values(self) -> list[Element]:
        """The plain value at each node."""
        origin = (0,) * self.dimension
        return [jet[origin] for jet in self.jets]

    @property
    def has_signs(self) -> bool:
        """Whether the numbers are real, so that the paper's signed sum is defined."""
        return has_sign(self.field) if self.true_values is None else self.true_values.has_signs

    def certify_nonzero(self, numbers: Iterable[Element]) -> None:
        """Raise ``ValueError`` if one of ``numbers`` is nonzero in the field, but its true value may be zero."""
        if self.true_values is not None:
            for number in numbers:
                self.true_values.is_zero(number)

    def select(self, indices: Iterable[int]) -> Samples:
        """Return the samples at the nodes with these ``indices``."""
        chosen = list(indices)
        return replace(self, nodes=[self.nodes[i] for i in chosen], jets=[self.jets[i] for i in chosen])

    def pairs(self) -> list[tuple[Node, Jet]]:
        """Return a copy of the data, in a form that :func:`read_samples` reads with ``jets='taylor'``."""
        return [(node, dict(jet)) for node, jet in zip(self.nodes, self.jets)]

    def merged(self, more: Samples) -> Samples:
        """Return these samples followed by ``more``, which may repeat a node or add derivatives at it."""
        nodes = self.nodes + more.nodes
        return replace(self, **_without_repeats(nodes, self.jets + more.jets, nodes))

    def as_typed(self, field: Field | None = None) -> Samples:
        """Return floating-point samples as the decimals shown: in ``field``, or else exactly."""
        if field is None:
            field = QuadraticField(-1, "I") if is_complex_float_field(self.field) else QQ
        nodes = [typed_point(node, field) for node in self.nodes]
        jets = [dict(zip(jet, typed_point(jet.values(), field))) for jet in self.jets]
        return Samples(self.ring.change_ring(field), nodes, jets, None if field.is_exact() else self.accuracy)

    def as_short_decimals(self) -> Samples | None:
        """Return real floats as exact samples if each is a short decimal but for its last bits, and else ``None``."""
        bits = self.accuracy or self.field.prec()
        nodes = [short_decimals(node, bits) for node in self.nodes]
        jets = [dict(zip(jet, short_decimals(jet.values(), bits))) for jet in self.jets]
        has_long = any(x is None for part in (*nodes, *(jet.values() for jet in jets)) for x in part)
        return None if has_long or len(set(nodes)) < len(nodes) else Samples(self.ring.change_ring(QQ), nodes, jets)

    def require_exact(self, what: str, advice: str = "") -> None:
        """Refuse floating-point data for ``what``."""
        if self.accuracy is not None:
            names = ",".join(self.ring.variable_names())
            raise ValueError(
                f"{what} needs exact data, but these are floats in {self.field}; "
                f"pass ring=QQ['{names}'] to read the decimals as typed{advice}"
            )


def _as_jet(given: Any, node: Node) -> Jet:
    origin = (0,) * len(node)
    if not (isinstance(given, Mapping) or is_sequence(given)):
        return {origin: given}
    where = f"node {show(node)}"
    if isinstance(given, Mapping):
        jet = {read_multi_index(alpha, len(node), where): value for alpha, value in given.items()}
        if len(jet) < len(given):
            raise ValueError(f"{where} has one derivative order under two spellings; give each order once")
    elif len(node) == 1 or len(given) == 1:
        jet = {(order, *origin[1:]): value for order, value in enumerate(given)}
        if jet:
            return jet
    else:
        raise ValueError(
            f"{where} has a list of values; in several variables give one number, or derivatives as "
            f"a dictionary such as {{{origin}: f, {(1, *origin[1:])}: df/dx}}, or pass vector_valued=True"
        )
    check_lower_set(jet, where)
    return {alpha: jet[alpha] for alpha in in_paper_order(jet)}


def _as_jets(given: Sequence[Any], nodes: Sequence[Node]) -> list[Jet]:
    origin = (0,) * len(nodes[0])
    one_of_each_type = {type(value): value for value in given}.values()
    if any(isinstance(value, Mapping) or is_sequence(value) for value in one_of_each_type):
        return list(map(_as_jet, given, nodes))
    return [{origin: value} for value in given]


def _find_poles(jets: Sequence[Jet], nodes: Sequence[Node]) -> list[int]:
    origin = (0,) * len(nodes[0])
    values = [jet[origin] for jet in jets]
    if set(map(type, values)) <= {float, complex} and np.isfinite(values).all():
        return []
    suspects = {
        kind
        for kind, value in {type(value): value for value in values}.items()
        if is_infinite(value) or not (kind is int or (isinstance(value, SageElement) and _is_exact(value)))
    }
    poles = [i for i, value in enumerate(values) if type(value) in suspects and is_infinite(value)]
    for index in poles:
        if len(jets[index]) > 1:
            raise ValueError(f"node {show(nodes[index])} is a pole and has derivatives; give infinity alone there")
    return poles


def _is_exact(element: Element) -> bool:
    return bool(getattr(element.parent(), "is_exact", bool)())


def _check_resolution(nodes: Sequence[Node], field: Field) -> None:
    """Warn if floats of ``field`` keep less than half their digits of the differences between integer nodes."""
    for axis, first in enumerate(nodes[0]):
        if isinstance(first, Integral) and abs(int(first)) >> field.prec():
            spread = max(abs(int(node[axis]) - int(first)) for node in nodes if isinstance(node[axis], Integral))
            if 0 < spread < abs(int(first)) >> field.prec() // 2:
                warn_the_user(
                    f"the values are floats, and those round the node {show(nodes[0])} and its neighbours; subtract "
                    f"{first} from that coordinate of all nodes and targets"
                )


def _to_taylor(jet: Jet, convention: str | None, node: Node, field: Field) -> None:
    for alpha in jet:
        if max(alpha) < 2:
            continue
        if convention is None:
            raise ValueError(
                f"the entry of order {alpha} at node {show(node)} has two readings: pass jets='derivatives' "
                "if it is a plain partial derivative, or jets='taylor' if it is a Taylor coefficient "
                "(the derivative divided by the factorials of its order); for separate outputs, vector_valued=True"
            )
        if field in (RDF, CDF) and multi_factorial(alpha) > float_info.max:
            raise ValueError(
                f"the plain derivative of order {alpha} at node {show(node)} has a factorial beyond doubles; give "
                "Taylor coefficients with jets='taylor', or numbers of RealField(53)"
            )
        divisor = field(multi_factorial(alpha))
        if not divisor:
            raise ValueError(
                f"the plain derivative of order {alpha} at node {show(node)} says nothing, as its factorial is zero "
                f"in characteristic {field.characteristic()}; give Taylor coefficients with jets='taylor'"
            )
        jet[alpha] /= divisor


def _without_repeats(
    nodes: list[Node], jets: list[Jet], typed: Sequence[Node], true_values: TrueValues | None = None
) -> dict[str, Any]:
    if len(set(nodes)) == len(nodes):
        return {"nodes": nodes, "jets": jets}
    merged: dict[Node, Jet] = {}
    first_typed: dict[Node, Node] = {}
    for node, jet, spelling in zip(nodes, jets, typed):
        known, earlier = merged.get(node, {}), first_typed.setdefault(node, spelling)
        for alpha in known.keys() & jet.keys():
            old, new = known[alpha], jet[alpha]
            if old is not new and (old is infinity or new is infinity or old != new):
                field = "" if true_values else f" in {node[0].parent()}"
                same = "" if show(earlier) == show(spelling) else f" (it equals {show(earlier)}{field})"
                if true_values is not None and old is not infinity and new is not infinity:
                    true_values.is_zero(old - new)
                old, new = (x if x is infinity or not true_values else true_values.for_the_user(x) for x in (old, new))
                what = f"entries of order {alpha}" if any(alpha) else "values"
                raise ValueError(
                    f"node {show(spelling)} is repeated{same} with conflicting {what}, {old} and {new}; keep one"
                    + (", or give rational_approximation tol= or degrees=" if is_float_field(node[0].parent()) else "")
                )
        union = known | jet
        merged[node] = {alpha: union[alpha] for alpha in in_paper_order(union)}
    return {"nodes": list(merged), "jets": list(merged.values())}


def read_with_targets(
    data: Any,
    values: Any,
    ring: Any,
    jets: Any,
    targets: Sequence[Node] = (),
    keeps_repeats: bool = False,
    reader: NumberReader = PLAIN_READER,
) -> tuple[Samples, list[Node]]:
    """
    Return the samples of the data, and the ``targets`` in their field, which the targets may widen.

    Measurements may keep their repeated nodes. The ``reader`` decides which numbers are taken, and in which field.
    """
    read_choice(jets, "jets", (None, "taylor", "derivatives"))
    ring = None if ring is None else read_ring(ring)
    points, given = split_data(data, values)
    typed = as_nodes(points, ring)
    dimension = len(typed[0])
    require_variables(dimension, "the nodes")
    origin = (0,) * dimension
    table = _as_jets(given, typed)
    poles = _find_poles(table, typed)
    for index in poles:
        table[index] = {}

    def describe(index: int) -> str:
        places = chain(
            (f"a coordinate of node {show(node)}" for node in typed for _ in node),
            (f"a coordinate of the target {show(target)}" for target in targets for _ in target),
            (
                f"the {f'entry of order {alpha}' if any(alpha) else 'value'} at node {show(node)}"
                for node, jet in zip(typed, table)
                for alpha in jet
            ),
        )
        return next(islice(places, index, None))

    entries = list(chain.from_iterable(map(dict.values, table)))
    numbers = [*chain.from_iterable(typed), *chain.from_iterable(targets), *entries]
    field, elements = reader.read(numbers, None if ring is None else ring.base_ring(), describe)
    stream = iter(elements)
    located = list(islice(zip(*[stream] * dimension), len(typed) + len(targets)))
    table = [{origin: next(stream)} if len(jet) == 1 else dict(zip(jet, stream)) for jet in table]
    if jets != "taylor" and len(entries) > len(typed) - len(poles):
        for jet, node in zip(table, typed):
            _to_taylor(jet, jets, node, field)
    for index in poles:
        table[index] = {origin: infinity}
    ring = reader.ring(ring, field, dimension)
    check_column_order(data, ring.variable_names())
    samples = Samples(
        ring,
        true_values=reader.true_values,
        radicals=reader.radicals,
        accuracy=accuracy(entries, field) if is_float_field(field) else None,
        **(
            {"nodes": located[: len(typed)], "jets": table}
            if keeps_repeats and len(entries) == len(typed) and not poles
            else _without_repeats(located[: len(typed)], table, typed, reader.true_values)
        ),
    )
    if samples.accuracy is not None:
        _check_resolution(typed, field)
    is_columns = isinstance(values, np.ndarray) or is_frame(values) or isinstance(given[0], (np.ndarray, SageVector))
    if jets is None and dimension == 1 and is_columns and is_sequence(given[0]) and len(given[0]) > 1:
        warn_the_user(
            "each row of values was read as [f, f']; pass jets='derivatives' if that is meant, "
            "or vector_valued=True if the columns are separate outputs"
        )
    return samples, located[len(typed) :]


def read_samples(
    data: Any, values: Any = None, ring: Any = None, jets: Any = None, reader: NumberReader = PLAIN_READER
) -> Samples:
    """Return the samples of data in any accepted form. The caller's objects are neither changed nor kept."""
    return read_with_targets(data, values, ring, jets, reader=reader)[0]
