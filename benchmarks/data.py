"""Real data sets by way of the workflow's own download, and generated ones of a given shape."""

import os
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import acd
from acd.checks import Vector
from acd.datasets import store
from benchmarks import tiny

ROOT = Path(__file__).parents[1]


def snakemake(folder: Path, *arguments: Any, root: Path = ROOT) -> list[Any]:
    """Return the command line that runs the workflow in that folder, with the mirror if there is one."""
    command = [sys.executable, "-m", "snakemake", "--snakefile", root / "Snakefile", "--directory", folder, *arguments]
    mirror = os.environ.get("ACD_LIBSVM")
    if not mirror:
        return command
    location = mirror if "://" in mirror else Path(mirror).resolve()
    return [*command, "--config", f"mirror={location}"]


@cache
def real(name: str) -> tuple[sparse.csr_array, Vector]:
    if tiny.is_on():
        return text_like(1000, 1000, 10_000)
    target = f"data/prepared/{name}.npz"
    subprocess.run(snakemake(ROOT, target, "--cores", "1"), check=True, capture_output=True)
    return store.load(ROOT / target, regression=name in ("abalone", "cpusmall_scale"))


def text_like(rows: int, features: int, nonzeros: int) -> tuple[sparse.csr_array, Vector]:
    """Return tf-idf rows of norm 1, with labels from a noisy linear rule.

    The words follow Zipf's law, and the lengths of the texts are log-normal.
    """
    rows, features, nonzeros = tiny.size(rows), tiny.size(features), tiny.size(nonzeros, tiny=5000)
    rng = np.random.default_rng(0)
    lengths = rng.lognormal(0, 0.8, rows)
    frequencies = rng.permutation(1 / (np.arange(features) + 10))

    # Words repeat within a text, so twice as many are drawn as will be kept.
    texts = rng.choice(rows, 2 * nonzeros, p=lengths / lengths.sum())
    words = rng.choice(features, 2 * nonzeros, p=frequencies / frequencies.sum())
    cells, counts = np.unique(texts * features + words, return_counts=True)
    kept = np.sort(rng.choice(cells.size, nonzeros, replace=False))
    row = (cells[kept] // features).astype(np.int32)
    column = (cells[kept] % features).astype(np.int32)

    values = (1 + np.log(counts[kept])) * np.log(1 + rows / np.bincount(column)[column])
    values /= np.sqrt(np.bincount(row, values**2))[row]
    A = sparse.csr_array((values, (row, column)), (rows, features))
    return A, np.sign(A @ rng.standard_normal(features) + 0.3 * rng.standard_normal(rows))


def gaussian(rows: int, features: int) -> tuple[Any, Vector]:
    """Return a dense array in which 20 shared factors make half of each feature's variance, and noisy linear labels."""
    rows, features = tiny.size(rows), tiny.size(features)
    rng = np.random.default_rng(0)
    A = 0.5**0.5 * rng.standard_normal((rows, features))
    A += (0.5 / 20) ** 0.5 * rng.standard_normal((rows, 20)) @ rng.standard_normal((20, features))
    scores = A @ rng.standard_normal(features)
    return A, np.sign(scores + 0.5 * scores.std() * rng.standard_normal(rows))


def fingerprints(rows: int, features: int, density: float) -> tuple[sparse.csr_array, Vector]:
    """Return binary data with log-normal weights for the rows and columns. The tenth that score highest are +1."""
    rows, features = tiny.size(rows), tiny.size(features)
    rng = np.random.default_rng(0)
    chances = np.minimum(density * rng.lognormal(0, 1, features), 0.5)
    lines = [sparse.csr_array([rng.random(features) < weight * chances]) for weight in rng.lognormal(0, 0.4, rows)]
    A = sparse.vstack(lines, format="csr", dtype=float)
    scores = A @ (rng.standard_normal(features) * (rng.random(features) < 0.02))
    return A, np.where(scores > np.quantile(scores, 0.9), 1.0, -1.0)


def unscaled(rows: int, features: int) -> tuple[Any, Vector]:
    """Return uncentred columns with a shared factor and scales from 1 to 100, and linear targets with unit noise."""
    rows, features = tiny.size(rows), tiny.size(features)
    rng = np.random.default_rng(0)
    A = (rng.standard_normal((rows, features)) + rng.standard_normal((rows, 1)) + 1) * np.geomspace(1, 100, features)
    return A, A @ rng.standard_normal(features) + rng.standard_normal(rows)


def unscaled_sparse(rows: int, features: int) -> tuple[sparse.csr_array, Vector]:
    """One entry in 200 is filled, the columns have scales from 0.001 to 1,000, and the labels are random."""
    rows, features = tiny.size(rows), tiny.size(features)
    rng = np.random.default_rng(0)
    A = sparse.random_array((rows, features), density=0.005, format="csr", rng=rng)
    return A @ sparse.diags_array(10 ** rng.uniform(-3, 3, features)), np.sign(rng.standard_normal(rows))


def graph_laplacian(nodes: int) -> sparse.csr_array:
    """The graph has five random edges from each node."""
    ends = np.repeat(np.arange(nodes), 5), np.random.default_rng(0).integers(nodes, size=5 * nodes)
    edges = sparse.csr_array((np.ones(5 * nodes), ends), (nodes, nodes))
    return sparse.diags_array((edges + edges.T).sum(axis=1)) - edges - edges.T


def madelon() -> tuple[Any, Vector] | None:
    """Return madelon as an array, if a local mirror has it. The workflow has no use for it."""
    files = sorted(Path(os.environ.get("ACD_LIBSVM", ROOT / "data")).glob("*/madelon*"))
    if not files:
        return None
    A, b = acd.read_libsvm(files[0])
    return A.toarray(), b
