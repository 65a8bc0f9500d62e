"""Set up one problem: its smoothness, σ and certified optimum."""

import pickle
from pathlib import Path

import numpy as np

from acd import checks
from acd.datasets import store, synthetic
from acd.errors import InputError
from acd.files import atomic
from acd.jobs import Spec
from acd.problems.kinds import KINDS
from acd.problems.smoothness import largest_eigenvalue


def main(spec: Spec, inputs: list[Path], outputs: list[Path]) -> None:
    A, b = store.load(inputs[0])
    if spec["rescaled"]:
        A = synthetic.rescale(A, spec["rescaling_seed"])
    try:
        problem = KINDS[spec["problem"]](A, b, **({"lam": spec["lam"]} if spec["lam"] else {}))
        checks.tau_fits(spec["largest_tau"], problem.n, "taus: ")
        optimum = problem.optimum()
    except InputError as error:
        raise InputError(f"{spec['problem']} problem on {spec['dataset']}: {error}") from None
    diagonal = problem.smoothness.diagonal
    facts = {key: spec[key] for key in ("dataset", "problem", "rescaled")} | {
        "rows": A.shape[0],
        "features": A.shape[1],
        "n": problem.n,
        "lambda": problem.lam,
        "f_star": optimum.value,
        "f_star_error": optimum.error,
        "strong_convexity": problem.sigma,
        "L": largest_eigenvalue(problem.smoothness.__matmul__, problem.n).value,
        "max_diagonal": diagonal.max(),
        "trace": diagonal.sum(),
        "root_sum": np.sqrt(diagonal).sum(),
    }
    print(facts)
    with atomic(outputs[0]) as draft, draft.open("wb") as stream:
        pickle.dump((problem, optimum, facts), stream, protocol=5)
