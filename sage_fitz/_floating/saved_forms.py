"""The fields under which a fit is saved. The function is stored, and not refitted, so that it never changes."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._recurrence.scalars import Scalars
from .._recurrence.staircase import Step
from .barycentric import BarycentricBasis
from .forms import Basis, Form, Quotient
from .frame import Frame
from .function import FittedFunction
from .monomials import MonomialBasis
from .orthogonal import OrthogonalBasis
from .outcome import Companions, Outcome
from .recorded import Recorded, ScaledMove


def _basis_fields(basis: Basis) -> dict[str, Any]:
    if isinstance(basis, BarycentricBasis):
        return {"supports": [axis.tolist() for axis in basis.supports]}
    if isinstance(basis, MonomialBasis):
        return {"monomials": list(basis.monomials)}
    rows = [row[: index + 1] for index, row in enumerate(basis.recurrence.tolist())]
    return {"monomials": list(basis.monomials), "recurrence": rows}


def _basis(fields: dict[str, Any], scalars: Scalars) -> Basis:
    if "supports" in fields:
        return BarycentricBasis(list(map(scalars.pack, fields["supports"])))
    if "recurrence" not in fields:
        return MonomialBasis(fields["monomials"])
    recurrence = scalars.full((len(fields["monomials"]),) * 2, 0)
    for index, row in enumerate(fields["recurrence"]):
        recurrence[index, : index + 1] = scalars.pack(row)
    return OrthogonalBasis(fields["monomials"], recurrence)


def _form_fields(form: Form, main: Form) -> dict[str, Any]:
    if isinstance(form, Quotient):
        bases = list(map(_basis_fields, dict.fromkeys([form.top_basis, form.bottom_basis])))
        return {"bases": bases, "top": form.top.tolist(), "bottom": form.bottom.tolist()}
    assert isinstance(form, Recorded)
    if form is not main:
        return {"weights": form.weights.tolist()}
    moves = [(*move.step, *(numbers.tolist() for numbers in move[1:])) for move in form.moves]
    return {"moves": moves, "weights": form.weights.tolist()}


def _form(fields: dict[str, Any], main: dict[str, Any], scalars: Scalars, dimension: int) -> Form:
    """A recorded companion has the moves of the fit itself."""
    if "bases" in fields:
        bases = [_basis(basis, scalars) for basis in fields["bases"]]
        top = np.array(list(map(scalars.pack, fields["top"])))
        return Quotient(bases[0], bases[-1], top, scalars.pack(fields["bottom"]))
    moves = [ScaledMove(Step(*move[:3]), *map(scalars.pack, move[3:])) for move in main["moves"]]
    return Recorded(scalars, dimension, moves, scalars.pack(fields["weights"]))


def fields_of(outcome: Outcome) -> dict[str, Any]:
    """An outcome in plain containers."""
    function, companions, frame = outcome.function, outcome.companions, outcome.function.frame

    def plain(numbers: Any) -> list[Any]:
        return list(np.array(numbers, object if function.scalars.dtype is object else float).tolist())

    steps, errors = zip(*outcome.history)
    return {
        "units": [part.tolist() for part in (frame.centre, frame.radius, frame.offset, frame.scale)],
        "forms": [_form_fields(form, function.form) for form in (function.form, *companions.forms)],
        "spread": (companions.place, companions.caution),
        "steps": list(steps),
        "errors": plain(errors),
        "levels": plain([outcome.ordinary_error, outcome.tolerance, outcome.rounding, outcome.inherited_error]),
        "ending": outcome.ending,
        "relative": outcome.is_relative,
    }


def _from_format_1(fields: dict[str, Any]) -> dict[str, Any]:
    """Format 1 held only recorded recurrences."""
    (weights, *companions), (*errors, tolerance, rounding) = fields["weights"], fields["errors"]
    return fields | {
        "forms": [{"moves": fields["moves"], "weights": weights}, *({"weights": other} for other in companions)],
        "spread": (len(companions) // 2, 10 if fields["ending"] == "interpolated" else 1),
        "steps": list(range(len(errors))),
        "errors": errors,
        "relative": False,
        "levels": [errors[-1], tolerance, rounding, 0],
    }


def outcome_of(fields: dict[str, Any], scalars: Scalars) -> Outcome:
    """The inverse of :func:`fields_of`, for the fields of any format."""
    fields = fields if "forms" in fields else _from_format_1(fields)
    frame = Frame(*map(scalars.pack, fields["units"]))
    form, *others = (_form(entry, fields["forms"][0], scalars, len(frame.centre)) for entry in fields["forms"])
    ordinary_error, tolerance, rounding, inherited_error = fields["levels"]
    return Outcome(
        FittedFunction(scalars, frame, form),
        Companions(others, *fields["spread"]),
        list(zip(fields["steps"], fields["errors"])),
        ordinary_error,
        tolerance,
        rounding,
        fields["ending"],
        fields["relative"],
        inherited_error,
    )
