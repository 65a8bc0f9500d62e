"""From the rows of a finished experiment back to their problem."""

import os
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import sparse

from acd.analysis.tables import read_table
from acd.checks import Vector
from acd.config.specs import ProblemSpec, matrix_seed
from acd.datasets import store, synthetic
from acd.errors import InputError, unknown
from acd.models.kinds import make_problem
from acd.problems.base import Problem
from acd.problems.kind_table import KINDS

AGAIN = "Ask the workflow for the experiment again"


def load_problem(
    experiment: str,
    dataset: str,
    *,
    folder: str | os.PathLike[str] = ".",
    n: int | None = None,
    regularisation: str | float | None = None,
) -> Problem:
    """Return the problem behind rows of a finished experiment, with the very matrix that its runs had.

    Parameters
    ----------
    experiment : str
        The experiment's name, which is that of its folder in `results`.
    dataset : str
        The rows' data set.
    folder : str or path, default "."
        The folder in which the workflow ran.
    n : int, optional
        The rows' size, if the data set has several.
    regularisation : str or float, optional
        The rows' regularisation, if the data set has several: the text of that column, such as "C = 100", or the λ or
        C as it was configured, or "paper". An empty cell stands for the paper's rule too.

    Returns
    -------
    Logistic, SvmDual, Ridge or Quadratic
        The problem. With it, a row's seed repeats that row in `solve`.

    Raises
    ------
    InputError
        If the arguments name no problem or several, or if its data are missing or have changed.

    Examples
    --------
    >>> try:
    ...     problem = acd.load_problem("quadratics", "type4", folder="my-reproduction")
    ... except acd.InputError:
    ...     print("Make figure2 in that folder first.")
    Make figure2 in that folder first.
    """
    root = Path(folder).expanduser()
    row = _chosen(_problems_of(root, str(experiment)), str(dataset), n, regularisation)
    size = int(row["n"]) if row["dataset"] in synthetic.QUADRATICS else None
    spec = ProblemSpec(row["problem"], row["dataset"], size, row["rescaled"], None, int(row["seed"]), None)
    A, b = _data(root, str(experiment), spec, row["content"])
    if spec.rescaling_seed is not None:
        A = synthetic.rescale(A, spec.rescaling_seed)
    return make_problem(spec.problem, A, b, row["lambda"], l1_share=row.get("l1_share", 0))


def _problems_of(root: Path, experiment: str) -> pd.DataFrame:
    finished = {path.parent.name: path for path in sorted(root.glob("results/*/problems.csv"))}
    if not finished:
        raise InputError(f"folder: {root.absolute()} holds no finished experiment")
    if experiment not in finished:
        raise unknown("finished experiment", experiment, finished)
    problems = read_table(finished[experiment])
    if "given_C" not in problems:
        raise InputError(f"{finished[experiment]} is from a release that did not record the seed in it. {AGAIN}")
    return problems


def _chosen(problems: pd.DataFrame, dataset: str, n: int | None, regularisation: str | float | None) -> dict[str, Any]:
    """Return the one row of problems.csv that the arguments name."""
    rows = problems[problems.dataset == dataset].to_dict("records")
    if not rows:
        raise unknown("data set", dataset, problems.dataset)
    chosen = [row for row in rows if n in (None, row["n"]) and _has(row, regularisation)]
    if len(chosen) == 1:
        return chosen[0]
    options = [f"n={row['n']}, regularisation={row['regularisation'] or 'paper'!r}" for row in rows]
    cause = "has several problems" if chosen else f"has no problem with n={n}, regularisation={regularisation!r}"
    raise InputError(f"{dataset} {cause}. Give one of: {'; '.join(options)}")


def _has(row: dict[str, Any], regularisation: str | float | None) -> bool:
    if regularisation is None:
        return True
    if regularisation in ("", "paper") or regularisation != regularisation:  # pandas reads an empty cell as NaN.
        return not row["regularisation"]
    return regularisation in (row["regularisation"], row["lambda"], row["given_C"])


def _data(root: Path, experiment: str, spec: ProblemSpec, content: str) -> tuple[sparse.csr_array, Vector]:
    """Return the matrix and the vector that the workflow has read or drawn, before any rescaling."""
    file = root / spec.data_file
    if spec.n and not file.exists():
        return synthetic.quadratic(spec.dataset, spec.n, matrix_seed(spec.seed, spec.dataset))
    if not file.exists():
        command = f"acd reproduce {spec.data_file} --configfile results/{experiment}/config.yaml"
        raise InputError(f"{file} is missing. This reads the data and repeats no run: {command}")
    A, b = store.load(file, regression=not KINDS[spec.problem].has_classes)
    if content and store.content_digest(A, b) != content:
        raise InputError(f"the data of {spec.dataset} have changed since the experiment was run. {AGAIN}")
    return A, b
