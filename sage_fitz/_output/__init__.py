"""
What leaves the package: Sage's polynomials, pictures and saved objects.

``polynomials.py`` turns rows into fractions, ``plots.py`` draws, and ``storage.py`` defines the saved form.
"""
