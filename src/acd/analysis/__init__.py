"""Statistics and verdicts, from the result tables and from the matrices."""
