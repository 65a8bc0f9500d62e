"""The mean of ACD's potential over many runs, beside the bound of the paper's main theorem."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from acd.datasets import bundled, synthetic
from acd.problems.base import Problem
from acd.problems.logistic import Logistic
from acd.problems.quadratic import Quadratic
from acd.solver.batches import RandomBatches
from acd.solver.budget import Work
from acd.solver.iterates import Iterates
from acd.solver.stepsizes import stepsizes

COLUMNS = ["problem", "method", "tau", "repetitions", "iteration", "mean", "standard_error", "bound"]
SIZE = 50
HORIZONS = (0.1, 0.3, 1, 3, 10)  # in units of 1/θ; the bound falls to about exp(−10)


def potentials(repetitions: int, seed: int) -> Iterator[dict[str, Any]]:
    """The potential is given as a share of its starting value."""
    problems: dict[str, Problem] = {
        name: Quadratic(*synthetic.quadratic(name, SIZE, seed)) for name in synthetic.QUADRATICS
    }
    problems["logistic on breast_cancer"] = Logistic(*bundled.load("breast_cancer", None))
    seeds = np.random.default_rng(seed)
    for (name, problem), method, tau in product(problems.items(), ("AN", "AN2", "AU"), (1, 8)):
        steps, optimum = stepsizes(problem, method, tau), problem.optimum()
        theta, w = steps.theta, steps.v / steps.p**2
        stops = [0, *sorted({math.ceil(horizon / theta) for horizon in HORIZONS})]
        values = np.empty((repetitions, len(stops)))
        for run in values:
            iterates = Iterates(problem, steps, RandomBatches(steps.sampling, int(seeds.integers(2**62))))
            for k, stop in enumerate(stops):
                iterates.advance(Work(stop))
                distance = w @ (iterates.z - optimum.x) ** 2
                run[k] = iterates.excess(optimum) / theta**2 + distance / (2 * (1 - theta))
        for stop, shares in zip(stops[1:], (values[:, 1:] / values[:, :1]).T, strict=True):
            error = shares.std(ddof=1) / math.sqrt(repetitions)
            row = (name, method, tau, repetitions, stop, shares.mean(), error, (1 - theta) ** stop)
            yield dict(zip(COLUMNS, row, strict=True))
