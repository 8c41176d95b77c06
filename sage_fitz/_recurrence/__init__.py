"""
Fitzpatrick's recurrence, which every subject builds on.

Start with ``step.py``. ``conditions.py`` turns samples into columns, ``staircase.py`` follows the
leading terms, and ``array_tables.py`` does the arithmetic; ``packed_tables.pyx`` is its compiled twin.
"""
