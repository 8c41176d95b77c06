"""The names that a Sage prompt offers, for the tests and doctests of any Sage distribution."""

from contextlib import suppress

try:
    from sage.all import *  # noqa: F403
except ModuleNotFoundError:
    from sage.all__sagemath_singular import *  # noqa: F403

    with suppress(ModuleNotFoundError):
        from sage.all__sagemath_symbolics import *  # noqa: F403
    with suppress(ModuleNotFoundError):
        from sage.all__sagemath_plot import *  # noqa: F403
