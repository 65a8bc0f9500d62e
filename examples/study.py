import numpy as np

import acd


def cube_root(diagonal, tau):
    """A coin for each coordinate, weighted by the cube root of its curvature."""
    weights = np.cbrt(diagonal)
    return acd.Independent(np.minimum(1, tau * weights / weights.sum()))


def heavy_ball(problem, tau, rng):
    """Polyak's method, tuned for curvatures between σ and L."""
    root_L, root_sigma = np.sqrt(acd.stepsizes(problem, "GD").c), np.sqrt(problem.sigma)
    step, momentum = 4 / (root_L + root_sigma) ** 2, ((root_L - root_sigma) / (root_L + root_sigma)) ** 2
    x = previous = np.zeros(problem.n)
    while True:
        x, previous = x - step * problem.gradient(x) + momentum * (x - previous), x
        yield x


def load():
    """Noisy labels, and features whose scales span two decades."""
    rng = np.random.default_rng(0)
    A = rng.standard_normal((2000, 100)) * np.logspace(-2, 0, 100)
    return A, np.sign(A @ rng.standard_normal(100) + rng.standard_normal(2000))
