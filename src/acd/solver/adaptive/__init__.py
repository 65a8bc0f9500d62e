"""ADAPTIVE, our own method. `schedule` tells which of its parts runs when; docs/method.md describes them."""
