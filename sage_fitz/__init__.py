"""Multivariate rational interpolation for SageMath."""

from . import _sage  # noqa: F401  Sage must start before any of its modules is imported.
from ._errors import ApproximationWarning, LimitError, NoInterpolantError, NotEnoughDataError, UndefinedValueError
from ._limits import limits
from ._questions.interpolation import osculatory_rational_interpolation
from ._recurrence.engine import engine
from ._results.definition2_order import ModuleTermOrder, xi_order
from ._results.module import InterpolationModule

__version__ = "0.1.0"
