"""Stage 2: turn samples into linear conditions on vectors of polynomials."""
