"""Stage 5: the Sage objects that users hold."""
