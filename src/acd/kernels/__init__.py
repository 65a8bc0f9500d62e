"""Compiled loops. They check nothing: the solver hands them valid arrays."""
