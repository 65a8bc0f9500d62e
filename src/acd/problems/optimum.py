"""A problem's certified optimum, against which true gaps are measured.

Throughout the package, the excess of x is f(x) − f*, the descent is f(0) − f*, and the relative gap is the excess over
the descent.
"""

import math
from dataclasses import dataclass

from acd.checks import Vector
from acd.errors import InputError

ADVICE = "Centre and scale the columns, drop those that nearly repeat others, or regularise more"
# An excess is trusted if its rounding is under both of these shares, of the excess itself and of the descent. It is
# then right to three digits, and a thousand times finer than the default tolerance.
TRUSTED_SHARE_OF_EXCESS = 1e-3
TRUSTED_SHARE_OF_DESCENT = 1e-11
# `Optimum.rounding` is only an estimate, so a value counts as impossible only when it is off by this many times as
# much.
ROUNDING_MARGIN = 1e3


@dataclass(frozen=True)
class Optimum:
    """The result of a problem's `optimum()`.

    Attributes
    ----------
    x : ndarray
        The minimiser, rounded to doubles.
    value : float
        The minimum f*.
    error : float
        A bound on how far `value` is from the true minimum.
    weights : ndarray
        The linear model at the optimum, in long doubles. Only for the SVM is it another vector than x.
    bound : float
        A bound on the excess of `weights`. No smaller excess can be told apart from 0.
    descent : float
        f(0) − f*, or 0 if that is lost in rounding.
    rounding : float
        An estimate of how far f − f* is off when it is computed in doubles.
    """

    x: Vector
    value: float
    error: float
    weights: Vector
    bound: float
    descent: float
    rounding: float

    def trusts(self, excess: float, magnified: float = 1) -> bool:
        """Tell whether an excess that was computed in doubles has enough right digits to be reported.

        A caller whose arithmetic rounds more than one evaluation of f gives that factor as `magnified`.
        """
        if not math.isfinite(excess):  # More digits would not help a run that has diverged.
            return True
        allowed = min(TRUSTED_SHARE_OF_EXCESS * excess, TRUSTED_SHARE_OF_DESCENT * self.descent)
        return magnified * self.rounding < allowed

    def relative_gap(self, excess: float, descent: float) -> float:
        """Return excess/descent, but never a gap that is finer than the optimum is known."""
        if not math.isfinite(excess):
            return math.inf
        if excess < -ROUNDING_MARGIN * self.rounding:
            raise InputError(f"f is {-excess:.3g} under the certified optimum, {self.value:.12g}, which cannot be")
        if not self.descent:
            return 0.0
        return max(excess, self.bound) / descent

    def too_fine(self, tolerance: float) -> str | None:
        """Return a message for the user if no run can be shown to reach the tolerance, and otherwise None."""
        if not 0 < tolerance * self.descent < self.bound:
            return None
        known = f"the optimum is known only to a relative gap of {self.bound / self.descent:.0e}"
        return f"No run can converge to {tolerance:g}, since {known}. Raise the tolerance. Or else: {ADVICE.lower()}."


def given_up(gap: float, weights_gap: float = math.inf) -> str:
    """Return the message for a run that rounding has stopped short of its tolerance."""
    weights = f" That of its weights is {weights_gap:.1e}." if weights_gap < gap else ""
    cause = f"Rounding in double precision has stopped the run at a relative gap of {gap:.1e}.{weights}"
    return f"{cause} Raise the tolerance. Or else: {ADVICE.lower()}."
