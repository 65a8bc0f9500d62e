"""The functions to minimise. They know nothing of files or of the solver.

Start with `base`, which says what the solver needs from a problem. docs/bounds.md derives every bound on f − f* that
this package computes.
"""
