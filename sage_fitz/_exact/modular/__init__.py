"""
Solvers for characteristic 0 that work modulo primes and certify their result.

Start with ``trace.py``. ``rationals.py``, ``number_fields.py`` and ``function_fields.py`` lift to each kind of field,
and ``remaindering.py`` says when there are primes enough.
"""
