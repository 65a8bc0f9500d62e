"""Holds the bounds on the gap against arithmetic of 120 digits, on many badly conditioned problems.

    python tests/survey.py [COUNT] [--short]

With --short, a long double is only a double, as on Windows and on Apple's processors. docs/bounds.md has the outcome.
"""

import sys
import warnings

import numpy as np

if "--short" in sys.argv:
    np.longdouble = np.float64

from exact import FAULTS, Exact, awkward

import acd
from acd.errors import PrecisionWarning

KINDS = ["ridge", "logistic", "svm", "quadratic"]


def cases(kind, count):
    """Yield the arguments of `awkward` for so many random problems."""
    rng = np.random.default_rng(0)
    for seed in range(count):
        rows = int(rng.integers(3, 21))
        columns = int(rng.integers(2, 11))
        lam = 10.0 ** int(rng.integers(-12, 4))
        yield kind, str(rng.choice(FAULTS)), rows, columns, lam, float(rng.choice([0, 1e-6, 1])), seed


def understatement(exact, optimum, result):
    """Return the most by which a bound is under the truth, as a share of f(0) − f*. It is 0 if all of them hold."""
    if exact.descent < 1e-24:
        return 0.0
    # A gap is a quotient of two rounded numbers, and is promised to three digits.
    shortfalls = [exact.gap(result.x) - 1.001 * result.gap]
    shortfalls.append(exact.weights_gap(result.weights) - 1.001 * result.weights_gap)
    if optimum:
        shortfalls.append(float((abs(optimum.value - exact.f_star) - optimum.error) / exact.descent))
    return max(0.0, *shortfalls)


def survey(kind, count):
    """Print how many optima of that kind are refused, any refusal within the limit, and any false bound."""
    refused = 0
    for case in cases(kind, count):
        problem = awkward(*case)
        try:
            optimum = problem.optimum()
        except acd.InputError:
            optimum = None
            refused += 1
        result = acd.solve(problem, "ADAPTIVE")
        exact = Exact(problem, (optimum or result).weights)
        if not optimum and not exact.is_beyond_the_limit():
            print(f"  refused within the limit: {case}")
        shortfall = understatement(exact, optimum, result)
        if shortfall:
            print(f"  a bound is short by {shortfall:.0e}: {case}")
    print(f"{kind}: {refused} of {count} refused", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", PrecisionWarning)
    numbers = [int(word) for word in sys.argv[1:] if word.isdecimal()]
    for kind in KINDS:
        survey(kind, numbers[0] if numbers else 1000)
