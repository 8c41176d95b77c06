r"""
Multivariate rational interpolation for SageMath.

Everything public is importable from here; the subpackages are private.

EXAMPLES::

    sage: from sage_fitz import osculatory_rational_interpolation
    sage: osculatory_rational_interpolation({0: 1, 1: 1/2, 2: 1/3})
    1/(x + 1)
"""

# Sage must start before any of its modules is imported.
from . import _sage  # noqa: F401
from ._errors import ApproximationWarning, LimitError, NoInterpolantError, NotEnoughDataError, UndefinedValueError
from ._limits import limits
from ._questions.approximation import rational_approximation
from ._questions.bases import fitzpatrick_basis, vanishing_ideal
from ._questions.drawing import plot_interpolant
from ._questions.guessing import guess_rational_function, mismatched_nodes
from ._questions.interpolation import osculatory_rational_interpolation
from ._questions.neville import neville_eval
from ._questions.pade import pade_approximant
from ._questions.reconstruction import reconstruct_rational_function
from ._questions.sampling import sample_function
from ._recurrence.engine import engine
from ._results.approximant import RationalApproximant
from ._results.definition2_order import ModuleTermOrder, xi_order
from ._results.module import InterpolationModule
from ._results.section4_tableau import NevilleTableau

__version__ = "0.1.0"

__all__ = [
    "ApproximationWarning",
    "InterpolationModule",
    "LimitError",
    "ModuleTermOrder",
    "NevilleTableau",
    "NoInterpolantError",
    "NotEnoughDataError",
    "RationalApproximant",
    "UndefinedValueError",
    "engine",
    "fitzpatrick_basis",
    "guess_rational_function",
    "limits",
    "mismatched_nodes",
    "neville_eval",
    "osculatory_rational_interpolation",
    "pade_approximant",
    "plot_interpolant",
    "rational_approximation",
    "reconstruct_rational_function",
    "sample_function",
    "vanishing_ideal",
    "xi_order",
]
