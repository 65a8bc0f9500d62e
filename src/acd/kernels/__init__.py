"""Compiled loops. They check nothing, since the solver hands them valid arrays.

Start with `iteration`, which is the algorithm. The other modules make it fast.
"""
