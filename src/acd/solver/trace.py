"""What is recorded of a run, whichever solver makes it."""

from typing import NamedTuple

DIVERGED = 1e6  # times the initial gap; under a guarantee the mean gap never passes 3
GROWTH = 0.04  # in a long run, points are this share of its length apart


class Point(NamedTuple):
    iteration: int
    epochs: float
    nonzeros: int | float  # NaN where a solver does not tell
    seconds: float
    gap: float
