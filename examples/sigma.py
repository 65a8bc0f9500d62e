"""What a wrong strong convexity costs ACD."""

from sklearn.datasets import load_breast_cancer
from sklearn.preprocessing import scale

import acd


def data():
    A, b = load_breast_cancer(return_X_y=True)
    return scale(A), b


def guessed(problem, tau, factor):
    """Return AN's own step sizes, but with the momentum that a σ of `factor` times λ would give."""
    steps = acd.stepsizes(problem, "AN", tau)
    return acd.stepsizes(problem, "AN", tau, sigma_w=factor * steps.sigma_w)
