"""The polynomial bases in which a fit is held. ``quotient.py`` says what each of them offers."""
