"""The nodes that matter most to a fit."""

from __future__ import annotations

import numpy as np

from .._reading.samples import Samples
from .forms import Quotient
from .measurements import Sites
from .outcome import Outcome
from .recorded import Recorded


def key_nodes(samples: Samples, outcome: Outcome) -> list[int]:
    """The indices of nodes that determine the fit; each tells the most that the ones before it do not."""
    function, form = outcome.function, outcome.function.form
    if isinstance(form, Recorded):
        node_of = np.repeat(np.arange(len(samples.nodes)), list(map(len, samples.jets)))
        return list(dict.fromkeys(int(node_of[move.step.column]) for move in form.moves))
    assert isinstance(form, Quotient)
    sites = Sites.values_at(function.frame.inside(function.scalars.pack_points(samples.nodes, samples.dimension)))
    (top, bottom), (a, b) = form.basis_at(sites), form.sample(sites)
    with np.errstate(all="ignore"):
        # How each value changes with each coefficient.
        rows = np.nan_to_num(np.vstack([top * b, bottom * a[0]]) / (abs(a[0]) ** 2 + abs(b) ** 2)).T
        rows = np.linalg.qr(rows / np.maximum(abs(rows).max(axis=0), np.finfo(float).tiny))[0]
        lengths, chosen = (abs(rows) ** 2).sum(axis=1), list[int]()
        directions = np.zeros((0, rows.shape[1]), rows.dtype)
        for _ in range(min(outcome.conditions_used, len(rows))):
            chosen.append(int(lengths.argmax()))
            rest = rows[chosen[-1]] - (directions.conj() @ rows[chosen[-1]]) @ directions
            directions = np.vstack([directions, np.nan_to_num(rest / np.linalg.norm(rest))])
            lengths -= abs(rows @ directions[-1].conj()) ** 2
            lengths[chosen[-1]] = -np.inf
    return chosen
