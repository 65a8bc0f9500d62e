"""What to run: the configuration's schema, its validation, and its expansion into runs."""
