"""The rational function behind given samples. ``guessing.py`` is the public call, and ``recognition.py`` the search."""
