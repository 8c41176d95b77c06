"""The names that a Sage prompt offers, for the doctester of any Sage distribution."""

try:
    from sage.all import *  # noqa: F403
except ModuleNotFoundError:
    from sage.all__sagemath_singular import *  # noqa: F403
