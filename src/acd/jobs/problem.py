"""Set up one problem: its smoothness, σ and certified optimum."""

import pickle
from pathlib import Path

import numpy as np

from acd import checks
from acd.datasets import store, synthetic
from acd.errors import InputError
from acd.files import atomic
from acd.models.kinds import make_problem
from acd.problems.kind_table import KINDS
from acd.problems.smoothness import largest_eigenvalue
from acd.words import strength


def main(
    *,
    data: Path,
    prepared: Path,
    kind: str,
    dataset: str,
    seed: int,
    rescaling_seed: int | None,
    lam: float | None,
    C: float | None,
    l1_share: float,
    function: str | None,
    largest_tau: float,
) -> None:
    """Pickle the problem with its optimum and its row of problems.csv. `function` made the data, if one did."""
    A, b = store.load(data, regression=not KINDS[kind].has_classes)
    content = "" if dataset in synthetic.QUADRATICS else store.content_digest(A, b)
    if rescaling_seed is not None:
        A = synthetic.rescale(A, rescaling_seed)
    try:
        if not b.size:
            raise InputError(
                "the labels are text, but it needs numbers. To fit ±1, list those that are +1 in `positive`"
            )
        problem = make_problem(kind, A, b, lam, C, l1_share)
        checks.tau_fits(largest_tau, problem.n, "taus: ")
        optimum = problem.optimum()
    except InputError as error:
        origin = f", from {function}" if function else ""
        raise InputError(f"{kind} problem on {dataset}{origin}: {error}") from None
    diagonal = problem.smoothness.diagonal
    facts = {
        "dataset": dataset,
        "problem": kind,
        "rescaled": rescaling_seed is not None,
        "rows": A.shape[0],
        "features": A.shape[1],
        "n": problem.n,
        "lambda": problem.lam,
        "regularisation": strength(lam, C, l1_share),
        "l1": problem.l1,
        "l1_share": l1_share,
        "given_C": C,
        "seed": seed,
        "content": content,
        "f_zero": problem.at_zero,
        "f_star": optimum.value,
        "f_star_error": optimum.error,
        "strong_convexity": problem.sigma,
        "L": largest_eigenvalue(problem.smoothness.__matmul__, problem.n).value,
        "max_diagonal": diagonal.max(),
        "trace": diagonal.sum(),
        "root_sum": np.sqrt(diagonal).sum(),
    }
    print(facts)
    with atomic(prepared) as draft, draft.open("wb") as stream:
        pickle.dump((problem, optimum, facts), stream, protocol=5)
