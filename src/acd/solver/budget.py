"""The limits of a run, whichever solver makes it, and the words for how it ended."""

import math
from typing import NamedTuple

UNLIMITED = 2**62  # No run gets this far, and sums of it still fit into the kernels' 64 bits.

DEFAULT_EPOCHS = 500
DEFAULT_ADAPTIVE_EPOCHS = 20_000  # One factorisation can cost as much as thousands of epochs.
# This gives a run's status from what stopped it. If a limit stopped it, the status is "budget".
STATUSES = {"tolerance": "converged", "divergence": "diverged", "solver": "stopped"}
ROUNDED_UP = 1 + 1e-15  # Epochs and passes are quotients, which may round to just under a limit that they have reached.
SUMMED_ROUNDING = 1e-9  # A solver that adds up its passes step by step may be off by this share.


class Work(NamedTuple):
    """The three counts of our methods' work. As a limit, the first count that is reached ends the work."""

    iterations: int = UNLIMITED
    updates: int = UNLIMITED
    nonzeros: int = UNLIMITED


class Budget(NamedTuple):
    max_epochs: float = math.inf
    max_passes: float = math.inf
    max_seconds: float = math.inf
    max_iterations: float = math.inf

    def spent(self, epochs: float, passes: float, seconds: float, iterations: int) -> str | None:
        """Return the name of a limit that this much work has reached, or None."""
        used = Budget(epochs * ROUNDED_UP, passes * ROUNDED_UP, seconds, iterations)
        for name, limit, amount in zip(self._fields, self, used, strict=True):
            if amount >= limit:
                return name
        return None

    def exceeded(self, epochs: float, passes: float, seconds: float, iterations: float) -> str | None:
        """Return the name of a limit that this much work is past by more than a sum's rounding, or None."""
        for name, limit, amount in zip(self._fields, self, (epochs, passes, seconds, iterations), strict=True):
            if amount > limit * (1 + SUMMED_ROUNDING):
                return name
        return None

    def counted(self, n: int, nonzeros: int) -> Work:
        """Return the whole counts at which the limits are reached, for n coordinates and so many nonzeros."""
        return Work(*(math.ceil(limit) for limit in self._in_counts(n, nonzeros)))

    def most(self, n: int, nonzeros: int) -> Work:
        """Return the largest whole counts that are not past the limits."""
        return Work(*(math.floor(limit * ROUNDED_UP) for limit in self._in_counts(n, nonzeros)))

    def _in_counts(self, n: int, nonzeros: int) -> list[float]:
        return [
            min(limit, UNLIMITED) for limit in (self.max_iterations, self.max_epochs * n, self.max_passes * nonzeros)
        ]
