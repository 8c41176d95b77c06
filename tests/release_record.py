"""
What a release offers, in plain terms: its names and arguments, some exact answers, pickles and checkpoints.

Run this file on a release, with a new folder in ``tests/saved`` as its argument, to record that release.
"""

import inspect
import json
import pickle
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import boxes
import numpy as np
from doctest_environment import GF, QQ, RealField, infinity
from oracles import FIELDS, plain_values, problems, terms

import sage_fitz as fitz

interpolate = fitz.osculatory_rational_interpolation


def parameters(function):
    return [[p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)] for p in function.values()]


def interface():
    """The parameters of each public function and method, and the bases of each class."""
    found = {}
    for name in fitz.__all__:
        thing = getattr(fitz, name)
        if inspect.isfunction(thing):
            found[name] = parameters(inspect.signature(thing).parameters)
        elif inspect.isclass(thing):
            found[f"bases of {name}"] = [base.__name__ for base in thing.__mro__ if base.__module__ == "builtins"]
            for label, member in vars(thing).items():
                is_offered = label in ("__init__", "__call__", "__contains__") or not label.startswith("_")
                # Only the package itself makes approximants.
                if is_offered and (name, label) != ("RationalApproximant", "__init__"):
                    found[f"{name}.{label}"] = parameters(inspect.signature(member).parameters)
        else:
            found[f"settings of {name}"] = sorted(label for label in dir(thing) if not label.startswith("_"))
    return found


def plain(thing):
    """An answer in terms that do not depend on how a Sage prints polynomials."""
    if isinstance(thing, dict):
        return sorted([plain(key), plain(value)] for key, value in thing.items())
    if isinstance(thing, (list, tuple)) or hasattr(thing, "dot_product"):
        return list(map(plain, thing))
    if hasattr(thing, "monomials"):
        return " + ".join(f"{c} {tuple(map(int, e))}" for e, c in sorted(terms(thing).items()))
    if hasattr(thing, "parent") and hasattr(thing.parent(), "ring") and hasattr(thing, "denominator"):
        return [plain(thing.numerator()), plain(thing.denominator())]
    return str(thing)


def outcome(call):
    try:
        return plain(call())
    except (fitz.NoInterpolantError, fitz.NotEnoughDataError, fitz.UndefinedValueError) as error:
        return [type(error).__name__, plain(getattr(error, "unattainable_nodes", []))]


def answers_on(ring, data, xi):
    options = {"ring": ring, "xi": xi}
    module = fitz.InterpolationModule(data, jets="taylor", **options)
    calls = [
        lambda: interpolate(data, jets="taylor", **options),
        lambda: interpolate(data, jets="taylor", degrees=(2, 1), **options),
        module.groebner_basis,
        lambda: module.groebner_basis(reduced=False),
        lambda: module.solutions((1, 1)),
        lambda: fitz.neville_eval(plain_values(data), at=(23,) * ring.ngens(), **options),
        lambda: fitz.NevilleTableau(plain_values(data), at=(23,) * ring.ngens(), **options).history(),
        lambda: list(fitz.vanishing_ideal(list(data), ring=ring).gens()),
    ]
    return list(map(outcome, calls))


def exact_answers():
    found = {
        f"{name} {index}": answers_on(*problem)
        for name in ("QQ", "GF(5)", "GF(32003)", "GF(4)")
        for index, problem in enumerate(list(problems(FIELDS[name](), 0, size=5))[:6])
    }
    ring = QQ["x,y"]
    x, y = ring.gens()
    f = (x - y**2) / (x * y + 3)
    samples = fitz.sample_function(f, [(k, k**3 % 31) for k in range(1, 31)]) | {(2, 8): 0}
    order = fitz.ModuleTermOrder(GF(11)["x,y"], [0, 1, -1])
    calls = {
        "guess": lambda: fitz.guess_rational_function(samples, max_errors=1),
        "no guess": lambda: fitz.guess_rational_function(samples),
        "mismatches": lambda: fitz.mismatched_nodes(f, samples),
        "sample": lambda: fitz.sample_function(f, [(1, 2), (-3, 1)], order=2, jets="derivatives"),
        "reconstruct": lambda: fitz.reconstruct_rational_function(f, ring),
        "pade": lambda: fitz.pade_approximant([1, 1, 2, 5, 14, 42], (2, 3)),
        "pade in two variables": lambda: fitz.pade_approximant(f, order=3, at=(1, 1)),
        "support": lambda: interpolate({(1, 0): 1, (0, 1): 0, (1, 1): 3}, support=([x, y], [x**2, y**2])),
        "basis": lambda: fitz.fitzpatrick_basis(order, [((k, k * k), (1, k, 3)) for k in range(4)]),
        "normal form": lambda: fitz.xi_order(ring, 1).normal_form((x**3, y**2), [(x, 2 * y)]),
    }
    return found | {name: outcome(call) for name, call in calls.items()}


def approximants():
    nodes, line = np.random.default_rng(0).uniform(-1, 1, (90, 2)), np.linspace(0, 2, 30)
    fine, axes = RealField(120), (np.logspace(-2, 1, 25), np.linspace(1, 2, 7))
    on_grid = fitz.rational_approximation(axes, 1 / (axes[1] + axes[0][:, None] ** 0.5), tol=1e-7)
    return {
        "grid": on_grid,
        "slice": on_grid(y=1.25),
        "degrees": fitz.rational_approximation(line, np.exp(-9 * line), degrees=(1, 3), weights="relative"),
        "support": interpolate({1.0: 1.5, 2.0: 0.6, 3.0: 0.3}, support=([(1,)], [(0,), (1,), (3,)]), degrees=(1, 3)),
        "smoothed": fitz.rational_approximation(line, np.arctan(line) + 1e-3 * np.sin(1e4 * line**2), tol="auto"),
        "domain": fitz.rational_approximation(abs, domain=(-1, 1), tol=1e-3),
        "infinity": interpolate({0.0: 1.0, 1.0: 1.5, infinity: 2.0}),
        "surface": fitz.rational_approximation(nodes, np.exp(nodes[:, 0] ** 2 + nodes[:, 1]), tol=1e-6),
        "complex": fitz.rational_approximation(1j * line + 50, np.sqrt(1 + 1j * line)),
        "jets and a pole": interpolate({0.0: [1.0, 2.0], 1.0: 3.0, 3.0: infinity, 2.0: 7.0}, xi=-1),
        "fine": fitz.rational_approximation({fine(k) / 8: (fine(k) / 8).exp() for k in range(9)}),
    }


def observed(r):
    """What an approximant says of itself, as pairs of doubles."""
    point = tuple(x + 0.03 for x in r.nodes()[0])
    numbers = [r(point), *r.gradient(point), r.error_estimate(point), r.max_error(), *r.degrees(), len(r.nodes())]
    numbers += [r.numerator()(*point) / r.denominator()(*point), *(r.poles()[:1] if len(point) == 1 else [])]
    return [[complex(number).real, complex(number).imag] for number in numbers]


def other_things():
    """What ends up in a saved session beside the stored kinds."""
    return {
        "rows": fitz.NevilleTableau({0: 1, 1: 3}, at=2).rows()[0]._replace(leading_term=None, residuals=None, pair=7),
        "error": fitz.NoInterpolantError("none", [(1, 2)], 3),
        "limits": fitz.limits,
        "names": {name: getattr(fitz, name) for name in fitz.__all__ if name != "limits"},
    }


#: For each checkpoint: the box, its ring, whether it is modular, and the calls after which the run was stopped.
INTERRUPTED = {
    "sparse": (boxes.cauchy, boxes.ring_in(6), True, 300),
    "dense": (lambda x, y: [(x + y**2) / (x - 3), x / y], boxes.ring_in(2), False, 7),
}


def record_checkpoints(folder):
    """Write the checkpoints of interrupted runs, and return the calls that each whole run takes."""
    calls = {}
    for name, (function, ring, modular, stop) in INTERRUPTED.items():
        whole = boxes.Counted(function)
        fitz.reconstruct_rational_function(whole, ring, modular=modular)
        calls[name] = len(whole.points)

        def tiring(*point, function=function, left=iter(range(stop))):  # noqa: B008
            if next(left, None) is None:
                raise KeyboardInterrupt
            return function(*point)

        with suppress(KeyboardInterrupt):
            fitz.reconstruct_rational_function(tiring, ring, modular=modular, checkpoint=folder / f"{name}.checkpoint")
    return calls


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True)
    fits = approximants()
    parts = {"interface": interface(), "answers": exact_answers(), "fits": {k: observed(r) for k, r in fits.items()}}
    parts["calls"] = record_checkpoints(folder)
    for part, entries in parts.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (folder / f"{part}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (folder / "things.pickle").write_bytes(pickle.dumps(fits | other_things(), 4))
