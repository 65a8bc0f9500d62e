"""The functions to minimise. They know nothing of files or of the solver."""
