"""
Large sparse functions from a black box, modulo a prime.

On a curve ``x = y * t^w`` the function is a quotient of polynomials in ``t``. As ``y`` runs through a
geometric sequence, each of their coefficients is a sum of geometric sequences, one for each monomial.

Start with ``images.py``. ``curves.py`` samples the coefficients, ``strands.py`` finds their recurrences,
and ``encoding.py`` turns their ratios into exponents. ``rationals.py`` lifts the result.
"""
