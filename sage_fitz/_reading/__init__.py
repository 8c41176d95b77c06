"""
The user's input, checked and brought into one field.

Start with ``samples.py``, the one reader of data. ``numbers.py`` finds the field, ``nodes.py`` reads
points, and ``options.py`` the arguments that are not data.
"""
