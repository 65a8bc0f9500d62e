"""The functions to minimise, in the form that the solver needs. They know nothing of files or of the solver.

Start with `base`. The three linear models themselves are in `acd.models`. docs/bounds.md derives every bound on f − f*
that this package computes.
"""
