"""
What a release saves and answers when the data hold constants or parameters.

Sage's own pickles of expressions differ between its releases. So run this file on a release under each Sage, with the
path of a new pickle in that release's folder as its argument.
"""

import pickle
import sys
from pathlib import Path

import doctest_environment as sage
from doctest_environment import QQ, SR
from release_record import interpolate, write_json

import sage_fitz as fitz

x, y, a, b = SR.var("x y a b")
pi, e = SR.pi(), SR(1).exp()
#: Where results are compared.
PLACE = {"x": QQ(3) / 7, "y": QQ(-2) / 5, "a": QQ(11) / 3, "b": QQ(5) / 13}


def things():
    constants, parameters = {(0, 0): 1, (1, 0): pi, (0, 1): e, (1, 1): 2}, {0: a, 1: b, 2: 1}
    return {
        "fraction": interpolate({0: 1, 1: pi, 2: e}),
        "fraction in two variables": interpolate(constants),
        "fraction with logarithms": interpolate({k: SR(k).log() for k in range(1, 5)}),
        "fraction with a radical": interpolate({0: 1, 1: SR(2).sqrt(), 2: 3}),
        "fraction with parameters": interpolate(parameters),
        "fraction with both": interpolate({0: a, pi: 1, 2: 3}),
        "pade": fitz.pade_approximant(x.exp(), (1, 1), at=1),
        "module": fitz.InterpolationModule(constants),
        "module with parameters": fitz.InterpolationModule(parameters),
        "tableau": fitz.NevilleTableau(constants, at=(2, 3)),
        "tableau with parameters": fitz.NevilleTableau(parameters, at=pi),
    }


def number(thing):
    """The value at ``PLACE``, as a pair of doubles."""
    formula = SR(thing)
    value = complex(formula.subs({symbol: PLACE[str(symbol)] for symbol in formula.variables()}).n(200))
    return [value.real, value.imag]


def value_of(thing):
    if isinstance(thing, fitz.InterpolationModule):
        return number(thing.interpolant())
    return number(thing.value() if isinstance(thing, fitz.NevilleTableau) else thing)


def uses():
    """What a program could do with the results."""
    made = things()
    r, s, p = (made[f"fraction{kind}"] for kind in ("", " in two variables", " with parameters"))
    found = {
        "call": r(5),
        "call on a float": r(0.25),
        "call on a symbol": r(a),
        "call by name": s(x=2, y=pi),
        "call with parameters": p(5),
        "subs": r.subs(x=4),
        "derivative": r.derivative(2),
        "partial derivative": s.derivative(y),
        "difference from a formula": x.exp() - r,
        "times a constant": r * pi,
        "numerator": r.numerator(),
        "degree": r.denominator().degree(),
        "coefficient": r.numerator().list()[0],
        "coefficient with parameters": p.denominator().list()[0],
        "value at a target": fitz.neville_eval({0: 1, 1: pi, 2: e}, at=3),
        "guess": fitz.guess_rational_function({n: (n + pi) / (n + 1) for n in range(6)}),
        "pade with a parameter": fitz.pade_approximant((-x * y).exp(), (1, 1), variables=[x]),
        "pade of an undefined function": SR(fitz.pade_approximant(sage.function("f")(x), (1, 0))).degree(x),
        "basis": made["module"].groebner_basis()[0][0],
    }
    return {name: number(result) for name, result in found.items()}


if __name__ == "__main__":
    path, made = Path(sys.argv[1]), things()
    path.write_bytes(pickle.dumps({name: pickle.dumps(thing, 4) for name, thing in made.items()}, 4))
    write_json(path.parent / "symbolic.json", {name: value_of(thing) for name, thing in made.items()} | uses())
