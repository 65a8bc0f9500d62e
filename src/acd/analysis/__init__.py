"""Conclusions from the result tables and from the matrices."""
