"""The problems in arithmetic of 120 digits, and badly conditioned data to try them on."""

import mpmath
import numpy as np

import acd
from acd.problems.matrices import EPS, LONG_EPS

mp = mpmath.mp.clone()
mp.dps = 120
exactly = np.vectorize(lambda number: mp.mpf(float(number)), otypes=[object])
LOSSES = {  # Each gives the value, the slope and the curvature.
    acd.Ridge: lambda t: (t * t / 2, t, 1),
    acd.Logistic: lambda t: (mp.log1p(mp.exp(-t)), -1 / (1 + mp.exp(t)), 1 / (2 + 2 * mp.cosh(t))),
    acd.SvmDual: lambda t: (t * t, 2 * t, 2) if t < 0 else (0, 0, 0),
}


def solve(H, g):
    return np.array(mp.lu_solve(mp.matrix(H.tolist()), mp.matrix(g.tolist())).tolist()).ravel()


class Exact:
    """`start` only saves Newton's method some steps. That goes on until its decrement is under 1e-60 of the value."""

    def __init__(self, problem, start):
        self.problem = problem
        self.A = exactly(problem.A)
        self.b = exactly(problem.b)
        if isinstance(problem, acd.Quadratic):
            self.least = self.f_star = -self.b @ solve(self.A, self.b) / 2
        else:
            self.E = self.A if isinstance(problem, acd.Ridge) else self.A * self.b[:, None]
            self.offsets = self.b if isinstance(problem, acd.Ridge) else int(problem.dual)
            self.ridge = mp.mpf(problem.lam) / (2 if problem.dual else 1)
            self.least = self.newton(exactly(start))
            self.f_star = -self.least if problem.dual else self.least
        self.descent = self.f(np.zeros(problem.n)) - self.f_star

    def losses(self, u):
        return np.array([LOSSES[type(self.problem)](t) for t in self.E @ u - self.offsets], object).T / len(self.E)

    def primal(self, u):
        if isinstance(self.problem, acd.Quadratic):
            return u @ (self.A @ u / 2 - self.b)
        return self.losses(u)[0].sum() + self.ridge / 2 * (u @ u)

    def newton(self, u):
        """Return the least value of the primal objective, and keep its minimiser as `weights`."""
        for _ in range(2000):
            _, slopes, curvatures = self.losses(u)
            value = self.primal(u)
            length = mp.mpf(1)
            gradient = self.E.T @ slopes + self.ridge * u
            step = solve((self.E.T * curvatures) @ self.E + self.ridge * np.eye(u.size), gradient)
            if gradient @ step <= 1e-60 * value:
                self.weights = u
                return value
            while self.primal(u - length * step) > value - length * (gradient @ step) / 1000:
                length /= 2
            u = u - length * step
        raise AssertionError("the exact optimum was not found")

    def f(self, x):
        x = exactly(x)
        m = len(self.A)
        if not self.problem.dual:
            return self.primal(x)
        return (x @ self.E) @ (x @ self.E) / (2 * self.ridge * m * m) - x.sum() / m + x @ x / (4 * m)

    def is_beyond_the_limit(self):
        """Tell whether one of the limits in docs/bounds.md allows the optimum to be refused."""
        if isinstance(self.problem, acd.Quadratic):
            return False
        sizes = np.sqrt(np.mean(self.problem.A**2, axis=0))
        factors_are_coarse = EPS * np.linalg.norm(sizes) > 1e-3 * np.sqrt(self.problem.lam)
        gradient_is_coarse = LONG_EPS * np.linalg.norm(sizes) > 1e-6 * np.sqrt(self.problem.lam)
        margins_are_coarse = LONG_EPS * np.linalg.norm(sizes * self.weights.astype(float)) > 1e-8 * self.descent**0.5
        return factors_are_coarse or gradient_is_coarse or margins_are_coarse

    def gap(self, x):
        return float((self.f(x) - self.f_star) / self.descent)

    def weights_gap(self, weights):
        return float((self.primal(exactly(weights)) - self.least) / self.descent)


FAULTS = ["none", "unscaled", "uncentred", "times", "powers", "near twins", "twin rows", "large", "small"]


def awkward(kind, fault, m, n, lam, noise, seed):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((m, n))
    if fault == "unscaled":
        A *= 10 ** rng.uniform(-6, 6, n)
    if fault == "uncentred":
        A += 10 ** rng.uniform(0, 5, n)
    if fault == "times":
        A[:, 0] = rng.uniform(1.6e9, 1.7e9, m).round() * rng.choice([1, 1e3])
        A[:, 1] = 1
    if fault == "powers":
        A = np.vander(np.linspace(0, 100, m), min(n, 7))
    if fault == "near twins":
        A[:, 1] = A[:, 0] + 10 ** rng.uniform(-12, -3) * A[:, 1]
    if fault == "twin rows":
        A = A[rng.integers(max(m // 2, 2), size=m)]
    A *= {"large": 1000, "small": 1e-6}.get(fault, 1)
    scores = (A / np.abs(A).max(axis=0)) @ rng.standard_normal(A.shape[1])
    scores += noise * scores.std() * rng.standard_normal(m)
    if kind == "quadratic":
        return acd.Quadratic(A.T @ A / m + np.diag(lam + 1e-11 * (A**2).mean(axis=0)), A.T @ scores / m)
    if kind == "ridge":
        return acd.Ridge(A, scores, lam)
    return {"logistic": acd.Logistic, "svm": acd.SvmDual}[kind](A, np.where(scores > np.median(scores), 1, -1), lam)
