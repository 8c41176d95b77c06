"""
The value at a target, without the interpolant.

Start with ``tableau.py``. ``trail.py`` follows the recurrence on values alone, and ``methods.py`` makes
an estimate of them. ``evaluation.py`` is the one-line call.
"""
