"""The mean of ACD's potential over many runs, beside the bound of the paper's main theorem.

With the weights w = v/p², the potential is

    (f(y) − f*)/θ² + Σ w_i·(z_i − x*_i)² / (2(1 − θ)).

The theorem says that after k iterations its mean is at most (1 − θ)^k times its start.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from acd.datasets import bundled, synthetic
from acd.models.logistic import Logistic
from acd.problems.base import Problem
from acd.problems.optimum import Optimum
from acd.problems.quadratic import Quadratic
from acd.solver.batches import RandomBatches
from acd.solver.budget import Work
from acd.solver.iterates import Iterates
from acd.solver.stepsizes import StepSizes, stepsizes

COLUMNS = ["problem", "method", "tau", "repetitions", "iteration", "mean", "standard_error", "bound"]
SIZE = 50  # The quadratics are this small so that thousands of runs take seconds.
HORIZONS = (0.1, 0.3, 1, 3, 10)  # These are in units of 1/θ, so the bound falls to about exp(−10).


def potentials(repetitions: int, seed: int) -> Iterator[dict[str, Any]]:
    """Yield the rows of potentials.csv, in which the potential is a share of its starting value."""
    problems: dict[str, Problem] = {
        name: Quadratic(*synthetic.quadratic(name, SIZE, seed)) for name in synthetic.QUADRATICS
    }
    problems["logistic on breast_cancer"] = Logistic(*bundled.load("breast_cancer", None))
    seeds = np.random.default_rng(seed)
    for name, method, tau in product(problems, ("AN", "AN2", "AU"), (1, 8)):
        problem = problems[name]
        steps = stepsizes(problem, method, tau)
        optimum = problem.optimum()
        stops = sorted({math.ceil(horizon / steps.theta) for horizon in HORIZONS})
        runs = [_one_run(problem, optimum, steps, stops, int(seeds.integers(2**62))) for _ in range(repetitions)]
        for stop, shares in zip(stops, np.transpose(runs), strict=True):
            yield {
                "problem": name,
                "method": method,
                "tau": tau,
                "repetitions": repetitions,
                "iteration": stop,
                "mean": shares.mean(),
                "standard_error": shares.std(ddof=1) / math.sqrt(repetitions),
                "bound": (1 - steps.theta) ** stop,
            }


def _one_run(problem: Problem, optimum: Optimum, steps: StepSizes, stops: list[int], seed: int) -> list[float]:
    """Return the potential after each of those numbers of iterations, as a share of its start."""
    theta = steps.theta
    w = steps.v / steps.p**2
    iterates = Iterates(problem, steps, RandomBatches(steps.sampling, seed))
    values = []
    for stop in [0, *stops]:
        iterates.advance(Work(iterations=stop))
        distance = float(w @ (iterates.z - optimum.x) ** 2)
        values.append(iterates.excess(optimum) / theta**2 + distance / (2 * (1 - theta)))
    return [value / values[0] for value in values[1:]]
