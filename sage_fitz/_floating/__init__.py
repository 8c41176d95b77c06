"""
Floating-point data: fits, their checks, and the approximant that users hold.

Start with ``approximation.py``, the public call, and ``search.py``, which finds the fit.
"""
