"""Giving the rivals their best: each gets the loosest tolerance that reaches the gap, which no real user would know."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from acd.checks import Vector
from benchmarks.measure import medians, seconds
from benchmarks.rivals import Fit

CLOSE = 1.5  # A rival within this factor of the fastest may still win, since one timing is noisy.
FIRST_ITERATIONS = 30


class Rival(NamedTuple):
    name: str
    timer: Callable[[], float]  # It makes the tuned fit, and returns its seconds.


def fastest(fits: dict[str, Fit], is_good: Callable[[Vector], bool], to_beat: float) -> Rival | None:
    """Return the rival that gives good weights soonest, or None if all take far more than `to_beat` seconds."""
    seconds_of: dict[Rival, float] = {}
    for name, fit in fits.items():
        least_so_far = min([to_beat, *seconds_of.values()])
        tuned_fit = _tuned(fit, is_good, CLOSE * least_so_far)
        if tuned_fit:
            rival = Rival(name, partial(seconds, tuned_fit))
            seconds_of[rival] = rival.timer()
    if not seconds_of:
        return None

    least = min(seconds_of.values())
    close = [rival for rival, spent in seconds_of.items() if spent <= CLOSE * least]
    if len(close) == 1:
        return close[0]
    times = medians(*(rival.timer for rival in close), rounds=3)
    return close[times.index(min(times))]


def _tuned(fit: Fit, is_good: Callable[[Vector], bool], to_beat: float) -> Callable[[], object] | None:
    """Return the fit at the loosest tolerance that gives good weights, or None once it takes over `to_beat` seconds."""
    most_iterations = FIRST_ITERATIONS
    spent = 0.0

    def reaches(exponent: float) -> bool:
        nonlocal most_iterations, spent
        while True:  # The clock cannot stop a fit, so its limit on the iterations starts low and grows.
            start = time.perf_counter()
            weights, iterations = fit(10.0**exponent, most_iterations)
            spent = time.perf_counter() - start
            if iterations < most_iterations or spent > to_beat:
                return is_good(weights)
            most_iterations *= 2

    for decade in range(1, -14, -1):
        if reaches(decade):
            for exponent in decade + 2 / 3, decade + 1 / 3:
                if reaches(exponent):
                    return partial(fit, 10.0**exponent, most_iterations)
            return partial(fit, 10.0**decade, most_iterations)
        if spent > to_beat:  # A tighter tolerance would take longer still.
            break
    return None
