"""What `acd check` does to an archive: it makes its files again, computes its runs again, and compares."""
