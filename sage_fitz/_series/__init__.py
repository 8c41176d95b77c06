"""
Functions and series: their Taylor coefficients, their samples and their Padé approximants.

Start with ``pade.py``. ``local.py`` brings its input into one field, with the help of ``expansions.py`` for
series and of ``formulas.py`` and ``constants.py`` for symbolic expressions. ``robust.py`` serves rounded coefficients.
"""
