"""
Stable fits of frequency responses, with real coefficients.

``approximation.py`` is the public call. ``response.py`` holds the data and the linear fit for given poles;
``vector_fitting.py`` finds poles, and ``variable_projection.py`` improves them. ``orders.py`` guards the gain and picks
the order.
"""
