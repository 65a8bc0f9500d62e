import numba
import numpy as np
from sklearn import datasets


@numba.njit
def saga_pass(A, b, lam, step, rows, x, slopes, mean):
    for j in rows:
        slope = -b[j] / (1 + np.exp(b[j] * (A[j] @ x)))
        x -= step * ((slope - slopes[j]) * A[j] + mean + lam * x)
        mean += (slope - slopes[j]) * A[j] / b.size
        slopes[j] = slope


def saga(problem, tau, rng, step):
    """SAGA for logistic regression. `step` is in units of one over the largest curvature of a row."""
    A, b = problem.A.toarray(), problem.b
    step /= (A**2).sum(axis=1).max() / 4 + problem.lam
    x, slopes, mean = np.zeros(problem.n), np.zeros(b.size), np.zeros(problem.n)
    while True:
        saga_pass(A, b, problem.lam, step, rng.integers(b.size, size=b.size), x, slopes, mean)
        yield x


def split(A, positive):
    """Two functions: one gives the training rows, and one the accuracy on every fourth row, which is held out."""
    held_out, b = np.arange(len(A)) % 4 == 0, np.where(positive, 1, -1)
    A = (A - A[~held_out].mean(axis=0)) / np.ptp(A[~held_out], axis=0).clip(1e-12)

    def accuracy(weights):
        return np.mean((A[held_out] @ weights > 0) == positive[held_out])

    return lambda: (A[~held_out], b[~held_out]), accuracy


images, digit = datasets.load_digits(return_X_y=True)
digits, digits_accuracy = split(images, digit >= 5)
cells, benign = datasets.load_breast_cancer(return_X_y=True)
cancer, cancer_accuracy = split(cells, benign == 1)
