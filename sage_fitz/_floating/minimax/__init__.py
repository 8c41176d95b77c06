"""
Best uniform approximation.

``approximation.py`` is the public call, and ``targets.py`` holds the function with its weight and its domain. One real
variable goes to ``remez.py``, whose linear algebra is ``levelling.py``; several go to ``differential_correction.py``,
on a box through ``boxes.py``; and complex data go to ``lawson.py``. Each returns a ``Best`` of ``best.py``.
"""
