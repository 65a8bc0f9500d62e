"""What is recorded of a run, whichever solver makes it."""

from typing import NamedTuple

# A run has diverged once its gap is this many times the first. Under the paper's guarantee the mean gap never passes 3.
DIVERGED = 1e6
GROWTH = 0.04  # In a long run, points are this share of its length apart, which draws a smooth curve.


class Point(NamedTuple):
    """The work done and the relative gap, at one moment of a run."""

    iteration: int
    epochs: float
    nonzeros: int | float  # It is NaN for a solver that does not tell.
    seconds: float
    gap: float
