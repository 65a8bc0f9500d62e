"""The limits of a run, whichever solver makes it, and the words for how it ended."""

import math
from typing import NamedTuple

UNLIMITED = 2**62
# A run's status, by what stopped it. That is a limit's name for `budget`.
STATUSES = {"tolerance": "converged", "divergence": "diverged", "solver": "stopped"}


class Work(NamedTuple):
    """What our methods count. As a limit, the first count that is reached ends the work."""

    iterations: int = UNLIMITED
    updates: int = UNLIMITED
    nonzeros: int = UNLIMITED


class Budget(NamedTuple):
    max_epochs: float = math.inf
    max_passes: float = math.inf
    max_seconds: float = math.inf
    max_iterations: float = math.inf

    def spent(self, epochs: float, passes: float, seconds: float, iterations: int) -> str | None:
        """The name of a limit that has been reached. An epoch's share may have been rounded."""
        used = epochs * (1 + 1e-15), passes * (1 + 1e-15), seconds, iterations
        return next((name for name, limit, own in zip(self._fields, self, used, strict=True) if own >= limit), None)

    def counted(self, n: int, nonzeros: int) -> Work:
        """For a problem of that size."""
        limits = self.max_iterations, self.max_epochs * n, self.max_passes * nonzeros
        return Work(*(math.ceil(min(limit, UNLIMITED)) for limit in limits))
