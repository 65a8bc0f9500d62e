"""A ratio of two costs, with Welch's t interval on their logarithms."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import stdtrit

from acd.checks import Vector

ERROR_RATE = 0.05  # how often an interval misses the true ratio
ALIKE = 1.05
EARLY = 1e-2  # a ratio taken at a larger gap describes the start of the runs


@dataclass(frozen=True)
class Gain:
    """How many times cheaper one run was than another to reach `gap`. It is 0 or infinite if one diverged."""

    ratio: float
    gap: float = math.nan
    noise: tuple[tuple[float, int], ...] = ()  # for each run, the variance of its mean log cost and its repetitions

    @classmethod
    def between(cls, own: Vector, others: Vector, gap: float = math.nan) -> Self:
        """The ratio of the geometric means."""
        logs = np.log(own), np.log(others)
        noise = tuple((each.var(ddof=1) / each.size if each.size > 1 else math.inf, each.size) for each in logs)
        return cls(math.exp(logs[1].mean() - logs[0].mean()), gap, noise)

    def over(self, other: Self) -> Self:
        """The ratio of two gains from separate runs."""
        gap = float(np.fmax(self.gap, other.gap))
        return replace(self, ratio=self.ratio / other.ratio, gap=gap, noise=self.noise + other.noise)

    def interval(self, among: int = 1) -> tuple[float, float]:
        """`among` so many, Bonferroni's correction keeps the chance that any of them misses at the error rate."""
        variance = sum(part for part, _ in self.noise)
        if variance == 0 or self.ratio in (0, math.inf):
            return self.ratio, self.ratio
        if variance == math.inf:  # one repetition says nothing of the noise
            return 0.0, math.inf
        freedom = 1 / sum((part / variance) ** 2 / (count - 1) for part, count in self.noise)
        reach = stdtrit(freedom, 1 - ERROR_RATE / among / 2) * math.sqrt(variance)
        factor = math.exp(min(reach, 700))
        return self.ratio / factor, self.ratio * factor

    def outcome(self, among: int = 1) -> str:
        low, high = self.interval(among)
        if low > 1 or high < 1:
            return "faster" if low > 1 else "slower"
        return "alike" if low >= 1 / ALIKE and high <= ALIKE else "undecided"

    @property
    def tie(self) -> bool:
        return self.outcome() in ("alike", "undecided")

    @property
    def early(self) -> bool:
        return bool(self.gap > EARLY)
