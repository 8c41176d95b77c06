"""
Exact data: term orders, Groebner bases, the least interpolant and the module of all interpolants.

Start with ``solver.py``, which runs the recurrence in the data's field, and ``least.py``, which picks
the interpolant. ``lifting.py`` solves over the rationals through primes.
"""
