"""The paper's problems, samplings and algorithms, written out literally. They share no code with the library."""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

import acd
from acd.problems import kind_table
from acd.solver import methods

METHODS = list(methods.METHODS)  # Only the names come from the library. Each needs its law in LAWS, below.
# Each kind of problem is tried on sparse and on dense data, and needs its literal twin in `case`, below.
KINDS = [f"{form}{kind}" for kind in kind_table.KINDS for form in ("", "sparse " if kind == "quadratic" else "dense ")]


def examples(m, n, seed=0, density=0.3):
    """Badly scaled data; if sparse, with an empty row and an empty column."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((m, n)) * rng.uniform(0.2, 2, n)
    if density < 1:
        A *= rng.random((m, n)) < density
        A[1], A[:, 2] = 0, 0
    return A, np.where(A @ rng.standard_normal(n) + rng.standard_normal(m) > 0, 1.0, -1.0)


def quadratic(M, b):
    return SimpleNamespace(
        problem=acd.Quadratic(M, b),
        M=M,
        sigma=np.linalg.eigvalsh(M)[0],
        f=lambda x: x @ M @ x / 2 - b @ x,
        gradient=lambda x: M @ x - b,
        floor=-np.inf,
    )


def logistic(A, b):
    m, n = A.shape
    lam = np.diag(A.T @ A).mean() / (4 * m)
    return SimpleNamespace(
        problem=acd.Logistic(A, b),
        M=A.T @ A / (4 * m) + lam * np.eye(n),
        sigma=lam,
        f=lambda x: np.mean(np.log1p(np.exp(-b * (A @ x)))) + lam / 2 * x @ x,
        gradient=lambda x: -A.T @ (b * expit(-b * (A @ x))) / m + lam * x,
        floor=-np.inf,
    )


def ridge(A, b):
    m, n = A.shape
    lam = np.diag(A.T @ A).mean() / m
    return SimpleNamespace(
        problem=acd.Ridge(A, b),
        M=A.T @ A / m + lam * np.eye(n),
        sigma=lam,
        f=lambda x: np.sum((A @ x - b) ** 2) / (2 * m) + lam / 2 * x @ x,
        gradient=lambda x: A.T @ (A @ x - b) / m + lam * x,
        floor=-np.inf,
    )


def svm(A, b):
    n = len(b)
    B = b[:, None] * A

    def smoothness(lam):
        return 2 * B @ B.T / (lam * n**2) + np.eye(n) / (2 * n)

    lam = brentq(lambda lam: smoothness(lam).diagonal().max() / 10 - lam, 1e-9, 1e9, xtol=1e-18, maxiter=500)
    M = smoothness(lam)
    return SimpleNamespace(
        problem=acd.SvmDual(A, b),
        M=M,
        sigma=1 / (2 * n),
        f=lambda x: np.sum((B.T @ x) ** 2) / (lam * n**2) - x.sum() / n + x @ x / (4 * n),
        gradient=lambda x: M @ x - 1 / n,
        floor=0.0,
    )


def case(kind):
    """Return a problem with 18 coordinates, enough for the kernels' dense path, and its literal twin."""
    density = 1 if kind == "quadratic" or kind.startswith("dense") else 0.3
    rng = np.random.default_rng(1)
    if kind.endswith("quadratic"):
        G, _ = examples(12, 18, density=1 if density == 1 else 0.15)
        return quadratic(G.T @ G + np.eye(18), rng.standard_normal(18))
    if kind.endswith("logistic"):
        return logistic(*examples(41, 18, density=density))
    if kind.endswith("ridge"):
        A, _ = examples(41, 18, density=density)
        return ridge(A, rng.normal(1, 2, 41))
    if kind.endswith("svm"):
        return svm(*examples(18, 17, density=density))
    raise NotImplementedError(f"tests/dense.py has no literal twin of the problem {kind!r}")


# Each of these returns P, the probability that a batch holds both i and j, from the diagonal d of M and from τ.


def independent(p):
    return np.where(np.eye(p.size), p, np.outer(p, p))


def in_buckets(bucket, p):
    return np.where(np.eye(p.size), p, np.outer(p, p) * (bucket[:, None] != bucket))


def nice(d, tau):
    n = d.size
    return np.where(np.eye(n), tau / n, tau * (tau - 1) / (n * (n - 1)))


def s2(weights, tau):
    return independent(np.minimum(1, tau * weights / weights.sum()))


def s3(law, d, tau):
    if tau == d.size:  # This is the limit at δ = 0, where the search has no change of sign to find.
        return independent(np.ones(d.size))
    delta = brentq(lambda delta: law(d, delta).sum() - tau, 0, 1e12, xtol=1e-18, maxiter=500)
    return independent(law(d, delta))


def s3_for_acd(d, tau):
    return s3(lambda d, delta: 2 * d / (np.sqrt(d**2 + 2 * d * delta) + d), d, tau)


def s3_for_cd(d, tau):
    return s3(lambda d, delta: d / (delta + d), d, tau)


# This gives each method's algorithm and its law.
LAWS = {
    "AN": ("ACD", s3_for_acd),
    "AN2": ("ACD", lambda d, tau: s2(np.sqrt(d), tau)),
    "AU": ("ACD", nice),
    "NN": ("CD", s3_for_cd),
    "NN2": ("CD", s2),
    "NU": ("CD", nice),
    "NN3": ("CD", s3_for_cd),
    "NNA": ("CD", s3_for_acd),
    "NNA2": ("CD", lambda d, tau: s2(np.sqrt(d), tau)),
    "NU2": ("CD", lambda d, tau: independent(np.full(d.size, tau / d.size))),
    "NUACDM": ("ACD", lambda d, tau: np.diag(np.sqrt(d) / np.sqrt(d).sum())),
    "RCDM": ("CD", lambda d, tau: np.diag(d / d.sum())),
    "AGD": ("ACD", lambda d, tau: np.ones((d.size, d.size))),
    "GD": ("CD", lambda d, tau: np.ones((d.size, d.size))),
}
ACCELERATED = {method for method, (algorithm, _) in LAWS.items() if algorithm == "ACD"}


def pair_probabilities(method, M, tau):
    if method not in LAWS:
        raise NotImplementedError(f"tests/dense.py has no law for the method {method!r}")
    _, law = LAWS[method]
    return law(M.diagonal(), tau)


def step_sizes(method, M, P):
    p = P.diagonal()
    if method in ("NUACDM", "RCDM"):
        return M.diagonal()
    power = 2 if method in ACCELERATED or method == "ACD" else 1
    scaling = np.diag(p ** (-(power + 1) / 2))
    return np.linalg.eigvalsh(scaling @ (P * M) @ scaling)[-1] * p**power


def draw(P, count, seed=0):
    """Batches with the right single probabilities, some of them empty. Any batches serve for a replay."""
    rng = np.random.default_rng(seed)
    p = P.diagonal()
    if np.count_nonzero(P) == len(p):
        return [[] if k % 7 == 3 else [int(rng.choice(len(p), p=p / p.sum()))] for k in range(count)]
    return [[] if k % 7 == 3 else np.flatnonzero(rng.random(len(p)) < p).tolist() for k in range(count)]


def cd(twin, v, batches):
    x = np.zeros(len(v))
    for S in batches:
        x[S] = np.maximum(x[S] - twin.gradient(x)[S] / v[S], twin.floor)
    return x


def accelerated(twin, p, v, batches, sigma_w=None):
    """Returns y and z."""
    w = v / p**2
    sigma_w = sigma_w or np.min(twin.sigma / w)
    theta = 2 * sigma_w / (np.sqrt(sigma_w**2 + 4 * sigma_w) + sigma_w)
    eta = 1 / theta
    y = np.zeros(len(v))
    z = np.zeros(len(v))
    for S in batches:
        x = (1 - theta) * y + theta * z
        g = np.zeros(len(v))
        g[S] = twin.gradient(x)[S]
        y = x - g / v
        z = (z + eta * sigma_w * x - eta / (p * w) * g) / (1 + eta * sigma_w)
        y[S] = np.maximum(y[S], twin.floor)
        z[S] = np.maximum(z[S], twin.floor)
    return y, z


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-10 * np.abs(expected).max())
