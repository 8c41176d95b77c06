"""
Exact data: term orders, Groebner bases, the least interpolant and the module of all interpolants.

Start with ``solver.py``, which runs the recurrence in the data's field, and ``least.py``, which picks
the interpolant. ``guided.py`` solves in characteristic 0 through primes: ``lifting.py`` for the rationals,
``number_fields.py`` and ``function_fields.py`` for the fields of ``one_generator.py``.
"""
