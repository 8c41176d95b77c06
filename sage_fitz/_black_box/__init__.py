"""
The rational function that a program computes, from values at points of our choice.

``reconstruction.py`` is the public call. ``strategy.py`` chooses between ``dense.py`` and the sparse search of
``_modular``. ``rationality.py`` tests that a box in characteristic 0 is rational at all, and ``verdicts.py`` finds the
cause of a failure.

``box.py`` asks for values, ``layouts.py`` takes them apart, ``values.py`` keeps them and ``checkpoint.py`` stores them.
``dispatch.py`` sends the points to ``calls.py``, in this process or in workers, which ``look_ahead.py`` keeps busy.
"""
