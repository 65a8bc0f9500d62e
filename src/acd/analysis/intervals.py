"""A ratio of two costs, with Welch's t interval on their logarithms.

Each run has k repetitions, whose log costs have the mean m and the variance s². The ratio is exp(m₂ − m₁). With the
variances a = s²/k of the two means, its interval is

    ratio·exp(±t·√Σa),   where t is Student's quantile at (Σa)²/Σ(a²/(k − 1)) degrees of freedom.

The source is Welch, Biometrika 34, 1947. The sums run over four runs for a ratio of two ratios.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import stdtrit

from acd.checks import Vector

ERROR_RATE = 0.05  # An interval misses the true ratio this often.
ALIKE = 1.05  # Runs within this factor are alike, since the checks of a trace are up to 4% apart.
EARLY = 1e-2  # A ratio that is taken at a larger gap describes only the start of the runs.
LARGEST_EXPONENT = 700  # The exponential of much more would overflow.


class Noise(NamedTuple):
    variance: float  # This is the variance of a run's mean log cost.
    repetitions: int

    @classmethod
    def of(cls, log_costs: Vector) -> Self:
        count = log_costs.size
        return cls(log_costs.var(ddof=1) / count if count > 1 else math.inf, count)


@dataclass(frozen=True)
class Gain:
    """How many times cheaper one run was than another to reach `gap`. It is 0 or infinite if one diverged."""

    ratio: float
    gap: float = math.nan
    noise: tuple[Noise, ...] = ()  # It has an entry for each run that the ratio rests on.

    @classmethod
    def between(cls, own: Vector, others: Vector, gap: float = math.nan) -> Self:
        """Return the gain of the run with the costs `own`, as a ratio of geometric means."""
        own_logs, other_logs = np.log(own), np.log(others)
        return cls(math.exp(other_logs.mean() - own_logs.mean()), gap, (Noise.of(own_logs), Noise.of(other_logs)))

    def over(self, other: Self) -> Self:
        """Return the ratio of two gains that come from separate runs."""
        gap = float(np.fmax(self.gap, other.gap))
        return replace(self, ratio=self.ratio / other.ratio, gap=gap, noise=self.noise + other.noise)

    def interval(self, among: int = 1) -> tuple[float, float]:
        """Return the ends of the interval.

        If it is one `among` several, Bonferroni's correction widens it, so that the chance that any of them misses is
        the error rate.
        """
        variance = sum(part for part, _ in self.noise)
        if variance == 0 or self.ratio in (0, math.inf):
            return self.ratio, self.ratio
        if variance == math.inf:  # One repetition says nothing of the noise.
            return 0.0, math.inf
        freedom = 1 / sum((part / variance) ** 2 / (repetitions - 1) for part, repetitions in self.noise)
        quantile = stdtrit(freedom, 1 - ERROR_RATE / among / 2)
        factor = math.exp(min(quantile * math.sqrt(variance), LARGEST_EXPONENT))
        return self.ratio / factor, self.ratio * factor

    def outcome(self, among: int = 1) -> str:
        """Say on which side of 1 the interval lies, when it is widened for `among` comparisons."""
        low, high = self.interval(among)
        if low > 1:
            return "faster"
        if high < 1:
            return "slower"
        return "alike" if low >= 1 / ALIKE and high <= ALIKE else "undecided"

    @property
    def tie(self) -> bool:
        return self.outcome() in ("alike", "undecided")

    @property
    def early(self) -> bool:
        return bool(self.gap > EARLY)
