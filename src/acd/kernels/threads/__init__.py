"""One iteration shared between several threads. `pool` is the way in."""
