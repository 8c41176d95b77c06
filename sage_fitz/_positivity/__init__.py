"""
Polynomials without a zero in a box.

``region.py`` reads the box. ``zeros.py`` proves that there is no zero, or encloses one, by ``bernstein.py``.
``flattest.py`` finds a positive polynomial in a span, by linear programs on the points of ``grids.py`` and in the
coordinates of ``chebyshev.py``.
"""
