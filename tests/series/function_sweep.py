"""
Every function that Sage offers, expanded at several centres and compared with mpmath's numerical differentiation.

Run this file for the whole sweep; the tests take a part of it.
"""

import doctest_environment as sage
import mpmath
from doctest_environment import QQ

from sage_fitz import pade_approximant, sample_function

#: The arguments before and after the one that varies, where there are several.
OTHER_ARGUMENTS = {
    **dict.fromkeys(["arctan2", "beta", "gamma_inc", "gamma_inc_lower"], ((QQ(5) / 2,), ())),
    **dict.fromkeys(["elliptic_e", "elliptic_f", "elliptic_eu", "jacobi_am"], ((), (QQ(1) / 3,))),
    **dict.fromkeys(["hypergeometric_M", "hypergeometric_U"], ((QQ(1) / 2, QQ(4) / 3), ())),
    **dict.fromkeys(["gegenbauer", "gen_laguerre", "gen_legendre_P", "gen_legendre_Q"], ((3, 1), ())),
    "binomial": ((), (3,)),
    "elliptic_pi": ((QQ(1) / 5,), (QQ(1) / 3,)),
    "hypergeometric": (((QQ(1) / 2, QQ(1) / 3), (QQ(5) / 4,)), ()),
    "jacobi_P": ((3, 1, 2), ()),
    "lambert_w": ((0,), ()),
    "max_symbolic": ((), (1,)),
    "min_symbolic": ((), (1,)),
    "polylog": ((3,), ()),
    "psi": ((1,), ()),
    "real_nth_root": ((), (3,)),
}
# These have only discrete arguments, or are no functions of a number.
LEFT_OUT = {"cases", "complex_root_of", "hahn", "krawtchouk", "meixner", "spherical_harmonic", "exp_polar", "prime_pi"}


def centres():
    return [QQ(1) / 3, QQ(2), QQ(-1) / 2, QQ(-2), sage.SR(1) / 2 + sage.I]


def formulas():
    """By name, each as an expression in ``x``."""
    from sage.functions import all as functions
    from sage.symbolic.function import Function

    x, found = sage.SR.var("x"), {}
    offered = {name: f for name, f in vars(functions).items() if isinstance(f, Function) and name not in LEFT_OUT}
    wrapped = ["airy_ai", "airy_bi", "erf", "erfc", "erfi", "erfinv", "fresnel_cos", "fresnel_sin", "gamma", "psi"]
    distinct = {id(f): (name, f) for name, f in sorted(offered.items(), key=lambda item: len(item[0]))}.values()
    for name, f in [*distinct, *((name, getattr(sage, name)) for name in wrapped)]:
        count = f.number_of_arguments() if isinstance(f, Function) else 1
        default = ((), (QQ(1) / 3,)) if "jacobi_" in name else ((1,) * (count - 1), ())
        before, after = OTHER_ARGUMENTS.get(name, default)
        found[name] = sage.SR(f(*before, x, *after))
    return found


def _by_mpmath(f, centre, count):
    """Along the real direction, from Sage's numerical values."""

    def value(step):
        field = sage.ComplexField(mpmath.mp.prec)
        z = field(sage.SR(centre).n(field.prec())) + field(str(step))
        for number in [z] if z.imag() else [z.real(), z]:
            try:
                found = field(f.subs(x=number).n(field.prec()))
            except (TypeError, ValueError):
                continue
            if not found.is_NaN():
                return mpmath.mpc(str(found.real()), str(found.imag()))
        return mpmath.nan

    return list(map(complex, mpmath.taylor(value, 0, count - 1)))


def verdicts(f, centre, count=3):
    """For Padé and for sampling: ``'right'``, ``'refused'`` or ``'wrong'``."""
    x = sage.SR.var("x")

    def by_pade():
        r = pade_approximant(f, (count - 1, 0), at=centre, variables=[x])
        polynomial = sum(sage.SR(c) * x**k for k, c in enumerate(r.numerator().list())) / sage.SR(r.denominator()[0])
        return [polynomial.diff(x, k).subs(x=centre) / sage.ZZ(k).factorial() for k in range(count)]

    def by_sampling():
        (jet,) = sample_function(f.function(x), [centre], order=count - 1).values()
        if jet is sage.infinity:
            raise ValueError("a pole")
        return list(jet.values())

    for expand in (by_pade, by_sampling):
        try:
            found = [complex(sage.SR(c).n(200)) for c in expand()]
        except ValueError:
            yield "refused"
        else:
            pairs = zip(found, _by_mpmath(f, centre, count))
            yield "right" if all(abs(ours - theirs) <= 1e-9 * (1 + abs(theirs)) for ours, theirs in pairs) else "wrong"


if __name__ == "__main__":
    results = {(name, centre): list(verdicts(f, centre)) for name, f in formulas().items() for centre in centres()}
    for verdict in ("right", "refused", "wrong"):
        print(sum(found.count(verdict) for found in results.values()), verdict)
    assert not [case for case, found in results.items() if "wrong" in found]
