"""Stage 1: turn what the user typed into checked samples over one field."""
