"""
The value at a target, without the interpolant.

``evaluation.py`` is the one-line call, which takes ``all_nodes.py`` or, for the nearest nodes, the folder ``local``.
On all nodes, start with ``tableau.py``: ``trail.py`` follows the recurrence on values alone, ``methods.py`` makes an
estimate of them, and ``short_table.py`` does both for a few doubles.
"""
