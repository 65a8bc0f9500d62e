"""One repetition of any method, whether it is ours, a standard solver or a user's."""
