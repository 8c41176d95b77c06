"""Stage 6: the functions that users call, each a thin layer on the stages before."""
