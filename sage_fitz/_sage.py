"""Start Sage, whichever distribution provides it, and name what the package uses of it."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any


def _start() -> ModuleType:
    # A cold import of QQ from its own module fails, and a partial passagemath has no sage.all.
    for name in ("sage.all", "sage.all__sagemath_singular"):
        try:
            return import_module(name)
        except ModuleNotFoundError as error:
            if error.name not in ("sage", name):
                raise
    raise ImportError(
        "sage_fitz needs SageMath: run it inside Sage, or on a machine without Sage "
        "install its extra with: pip install '.[passagemath]'"
    )


def require(module: str, feature: str, package: str) -> ModuleType:
    """Import an optional part of Sage, or say which package provides it."""
    from sage.features import PythonModule

    if not PythonModule(module).is_present():
        raise ImportError(f"{feature} needs a part of Sage that is missing: pip install {package}")
    return import_module(module)


def loaded_class(module: str, name: str) -> Any:
    """
    Return a class for ``isinstance``, without importing its module, which may be missing or slow to load.

    If the module is not loaded or lacks the class, then no object can be an instance: return ``()``.
    """
    return getattr(sys.modules.get(module), name, ())


namespace = _start()

# Sage ships no type information; these aliases say what an annotation means.
Element = Any
Field = Any
Ring = Any
Polynomial = Any
Vector = Any

AA = namespace.AA
CDF = namespace.CDF
ComplexField = namespace.ComplexField
Fields = namespace.Fields
FreeModule = namespace.FreeModule
GF = namespace.GF
LaurentSeriesRing = namespace.LaurentSeriesRing
PolynomialRing = namespace.PolynomialRing
PowerSeriesRing = namespace.PowerSeriesRing
QQ = namespace.QQ
QQbar = namespace.QQbar
QuadraticField = namespace.QuadraticField
RDF = namespace.RDF
RealField = namespace.RealField
TermOrder = namespace.TermOrder
ZZ = namespace.ZZ
Zmod = namespace.Zmod
infinity = namespace.infinity
latex = namespace.latex
lcm = namespace.lcm
matrix = namespace.matrix
table = namespace.table
unsigned_infinity = namespace.unsigned_infinity

from sage.arith.multi_modular import MultiModularBasis as MultiModularBasis  # noqa: E402
from sage.misc.cachefunc import cached_method as cached_method  # noqa: E402
from sage.misc.misc_c import balanced_sum as balanced_sum  # noqa: E402
from sage.misc.verbose import get_verbose as get_verbose  # noqa: E402
from sage.rings.finite_rings.finite_field_base import FiniteField as FiniteField  # noqa: E402
from sage.rings.fraction_field import FractionField_generic as FractionField_generic  # noqa: E402
from sage.rings.infinity import InfinityElement as InfinityElement  # noqa: E402
from sage.rings.polynomial.multi_polynomial_libsingular import MPolynomialRing_libsingular  # noqa: E402
from sage.rings.polynomial.multi_polynomial_ring_base import MPolynomialRing_base  # noqa: E402
from sage.rings.polynomial.polynomial_ring import PolynomialRing_commutative  # noqa: E402
from sage.rings.real_mpfr import RealLiteral as RealLiteral  # noqa: E402
from sage.structure.element import Element as SageElement  # noqa: E402, F401
from sage.structure.element import Expression as Expression  # noqa: E402
from sage.structure.element import Matrix as SageMatrix  # noqa: E402, F401
from sage.structure.element import Vector as SageVector  # noqa: E402, F401
from sage.structure.element import coercion_model as coercion_model  # noqa: E402
from sage.structure.sage_object import SageObject as SageObject  # noqa: E402


def is_univariate(ring: Any) -> bool:
    """Whether ``ring`` is one of Sage's univariate polynomial rings."""
    return isinstance(ring, PolynomialRing_commutative)


def is_polynomial_ring(ring: Any) -> bool:
    """Whether ``ring`` is a commutative polynomial ring of either kind."""
    return is_univariate(ring) or isinstance(ring, MPolynomialRing_base)


def is_singular(ring: Any) -> bool:
    """Whether Singular holds the polynomials of ``ring``."""
    return isinstance(ring, MPolynomialRing_libsingular)


def prime_field(prime: int) -> Any:
    """Return ``GF(prime)``. Given the exponent, Sage needs no PARI for a word, and so works in any thread."""
    return GF((ZZ(prime), 1))
