"""
Finding the function behind values: from given samples, or from a black box.

``guessing.py`` and ``reconstruction.py`` are the public calls. ``recognition.py`` says when samples confirm
a function. ``black_box.py`` keeps the values, which ``dispatch.py`` fetches and ``checkpoint.py`` stores.
``search.py`` chooses between ``dense_search.py`` and the folder ``sparse``.
"""
