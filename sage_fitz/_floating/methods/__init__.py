"""
The fitting methods, one published algorithm to a file, each behind the interface of ``method.py``.

They know nothing of each other. ``loewner.py``, ``linearised.py``, ``terms.py`` and ``pivoting.py`` hold the linear
algebra on which they stand.
"""
