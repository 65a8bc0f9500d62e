"""A problem's reference optimum, against which true gaps are measured."""

import math
from dataclasses import dataclass

from acd.checks import Vector
from acd.errors import InputError

ADVICE = "Centre and scale the columns, drop those that nearly repeat others, or regularise more"


def given_up(gap: float, weights_gap: float = math.inf) -> str:
    weights = f" That of its weights is {weights_gap:.1e}." if weights_gap < gap else ""
    cause = f"Rounding in double precision has stopped the run at a relative gap of {gap:.1e}.{weights}"
    return f"{cause} Raise the tolerance. Or else: {ADVICE.lower()}."


@dataclass(frozen=True)
class Optimum:
    x: Vector
    value: float
    error: float  # a bound on |value − f*|
    weights: Vector  # in long doubles
    bound: float  # on the excess of those weights, which no gap can be told apart from
    descent: float  # f(0) − f*, or 0 if that is lost in rounding
    rounding: float  # about how far f − f* is off when it is computed in doubles

    def trusts(self, excess: float, magnified: float = 1) -> bool:
        """Whether an excess that was computed in doubles is right, both to three digits and to any usual tolerance."""
        return not math.isfinite(excess) or magnified * self.rounding < min(1e-3 * excess, 1e-11 * self.descent)

    def relative_gap(self, excess: float, descent: float) -> float:
        """(f − f*)/(f(0) − f*), from those two differences. Only rounding may put f under f*."""
        if not math.isfinite(excess):
            return math.inf
        if excess < -1e3 * self.rounding:
            raise InputError(f"f is {-excess:.3g} under the certified optimum, {self.value:.12g}, which cannot be")
        return max(excess, self.bound) / descent if self.descent else 0.0

    def too_fine(self, tolerance: float) -> str | None:
        """What to tell a user whose tolerance no run can be shown to reach."""
        if not 0 < tolerance * self.descent < self.bound:
            return None
        known = f"the optimum is known only to a relative gap of {self.bound / self.descent:.0e}"
        return f"No run can converge to {tolerance:g}, since {known}. Raise the tolerance. Or else: {ADVICE.lower()}."
