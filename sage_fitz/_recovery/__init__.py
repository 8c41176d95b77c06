"""
Finding the function behind values: from given samples, or from a black box.

``guessing.py`` and ``reconstruction.py`` are the public calls. ``recognition.py`` says when samples confirm
a function, and ``dense_search.py`` chooses the points at which a box is asked.
"""
