"""
Functions and series: their Taylor coefficients, their samples and their Padé approximants.

Start with ``pade.py``. ``expansions.py`` reads whatever has Taylor coefficients.
"""
