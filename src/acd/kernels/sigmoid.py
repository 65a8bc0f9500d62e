"""The logistic function and loss, on an exp that vectorises, which the library's does not.

It follows the usual scheme (Cody and Waite, Software Manual for the Elementary Functions). With t = k·ln(2) + r and
|r| ≤ ln(2)/2, exp(t) is 2^k·exp(r), and exp(r) is the Padé approximant (even(r) + odd(r))/(even(r) − odd(r)).
"""

import math

from acd.checks import Vector
from acd.kernels.jit import inner, summing
from acd.kernels.simd import Lanes, clamp, power_of_two

LIMIT = 700.0  # Past ±LIMIT the logistic function is 0 or 1 to within 1e-304.
LOG2_E = 1 / math.log(2)
LN2_HIGH, LN2_LOW = 0.693145751953125, 1.4286068203094173e-06  # The product k·LN2_HIGH is exact.
ROUNDER = 1.5 * 2**52 + 1023  # Adding it rounds to a whole k, and leaves k + 1023 in the lowest bits.

TERMS_PER_LOGARITHM = 1000  # A product of so many factors of at most 2 cannot overflow.


@inner
def reduced(t: float | Lanes) -> tuple:
    """Split t into k and r. The first result holds k in the form that `power_of_two` takes. NaN stays NaN."""
    t = clamp(t, LIMIT)
    biased = t * LOG2_E + ROUNDER
    k = biased - ROUNDER
    return biased, t - k * LN2_HIGH - k * LN2_LOW


@inner
def exp_fraction(parts: tuple) -> tuple:
    """Return exp(t) as a numerator and a denominator, so that callers divide only once. `parts` is `reduced(t)`."""
    biased, r = parts
    s = r * r  # The Padé approximant of order 6 is exact to 1e-18 on r.
    even = 1 + s * (5 / 44 + s * (1 / 792 + s * (1 / 665280)))
    odd = r * (1 / 2 + s * (1 / 66 + s * (1 / 15840)))
    return power_of_two(biased) * (even + odd), even - odd


@inner
def logistic_slope(parts: tuple) -> float | Lanes:
    """Return the derivative of log(1 + exp(−t)), where `parts` is `reduced(t)`.

    It is a long chain of steps that each wait for the last. So loops reduce the next t while they finish this one.
    """
    numerator, denominator = exp_fraction(parts)
    return -1 * denominator / (denominator + numerator)


@summing
def total_loss(margins: Vector) -> float:
    """Return Σ log(1 + exp(−t)), as Σ log(1 + exp(−|t|)) + Σ max(−t, 0), with one logarithm for many terms."""
    total = 0.0
    for start in range(0, margins.size, TERMS_PER_LOGARITHM):
        block = margins[start : start + TERMS_PER_LOGARITHM]
        product, linear = 1.0, 0.0
        for j in range(block.size):
            numerator, denominator = exp_fraction(reduced(-abs(block[j])))
            product *= 1 + numerator / denominator
            linear += abs(block[j]) - block[j]
        total += math.log(product) + linear / 2
    return total
