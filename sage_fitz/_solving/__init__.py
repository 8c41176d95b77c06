"""Stage 4: drive the recurrence to a basis, an interpolant or a value."""
