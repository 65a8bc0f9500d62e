"""The rate constants c on the matrices against which the paper's theorems are checked.

`solver/stepsizes.py` defines c. The theorems bound it in terms of L = λmax(M), max M_ii, the trace ΣM_ii and Σ√M_ii, so
each row has those too. A matrix's `family` tells the claims which of the paper's examples it is, if any.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from acd.datasets import bundled, synthetic
from acd.models.logistic import Logistic
from acd.models.svm import SvmDual
from acd.problems.matrices import as_stored
from acd.problems.smoothness import Explicit, Smoothness, largest_eigenvalue
from acd.solver.methods import METHODS, is_clipped
from acd.solver.samplings import Subsets
from acd.solver.stepsizes import rate_constant

CHECKED = ["AN", "AN2", "AU", "NN", "NN2", "NU", "NN3", "NU2", "NUACDM", "NNA", "NNA2"]
FACTS = "family matrix n tau L max_diagonal trace root_sum clipped size_AN2 delta"
COLUMNS = [*FACTS.split(), *(f"c_{method}" for method in CHECKED), "c_tilted", "clipped_NN2"]


def constants(n: int, seed: int) -> Iterator[dict[str, Any]]:
    """Yield a row of constants.csv for each matrix and τ. The synthetic matrices have the size n."""
    for family, name, M in _matrices(n, seed):
        diagonal = M.diagonal
        size = diagonal.size
        L = largest_eigenvalue(M.__matmul__, size).value
        taus = range(2, size) if family == "block" else [tau for tau in (1, 8, 64, 512) if tau < size]
        for tau in taus:
            samplings = {method: METHODS[method].sampling(diagonal, tau) for method in CHECKED}
            c_tilted = math.nan
            if family == "block":
                c_tilted = rate_constant(M, _tilted(size, tau), accelerated=False).value
            row = {
                "family": family,
                "matrix": name,
                "n": size,
                "tau": tau,
                "L": L,
                "max_diagonal": diagonal.max(),
                "trace": diagonal.sum(),
                "root_sum": np.sqrt(diagonal).sum(),
                "clipped": is_clipped("AN2", diagonal, tau),
                "clipped_NN2": is_clipped("NN2", diagonal, tau),
                "size_AN2": samplings["AN2"].tau,
                "delta": diagonal.min() * (1 / samplings["NN"].p.min() - 1),  # NN has p_i = M_ii/(δ + M_ii).
                "c_tilted": c_tilted,
            }
            for method, sampling in samplings.items():
                row[f"c_{method}"] = rate_constant(M, sampling, METHODS[method].accelerated).value
            yield row


def _matrices(n: int, seed: int) -> Iterator[tuple[str, str, Smoothness]]:
    """Yield each matrix, after its family and its name."""
    for name in synthetic.QUADRATICS:
        yield "general", name, Explicit(as_stored(name, synthetic.quadratic(name, n, seed)[0]))
    for name, positive in ("breast_cancer", None), ("digits", [5.0, 6, 7, 8, 9]):
        A, b = bundled.load(name, positive)
        yield "general", f"logistic on {name}", Logistic(A, b).smoothness
        yield "general", f"SVM on rescaled {name}", SvmDual(synthetic.rescale(A, seed), b).smoothness
    rng = np.random.default_rng(seed)
    for rank in (1, 2, 5, 20):
        G = rng.standard_normal((rank, 20)) * rng.uniform(0.1, 3, 20)
        yield "general", f"random, rank {rank} + I/100", Explicit(sparse.csr_array(G.T @ G + np.eye(20) / 100))
    yield "huge spike", f"diag(n⁴, 1, …, 1), n = {n}", _spike(n, float(n) ** 4)
    for size in (n // 10, n, 10 * n):
        yield "spike", f"diag(n, 1, …, 1), n = {size}", _spike(size, size)
    yield "block", "blockdiag(2, ones)", Explicit(sparse.block_diag([sparse.eye_array(1) * 2, np.ones((9, 9))], "csr"))


def _spike(n: int, first: float) -> Smoothness:
    return Explicit(sparse.diags_array(np.concatenate([[first], np.ones(n - 1)])).tocsr())


def _tilted(n: int, tau: int) -> Subsets:
    """Return a sampling of exactly τ coordinates, in which subsets with the first one are twice as likely."""
    subsets = list(combinations(range(n), tau))
    weights = np.array([2.0 if 0 in subset else 1.0 for subset in subsets])
    return Subsets(subsets, weights / weights.sum())
