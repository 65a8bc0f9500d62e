"""What `acd solve` does and prints."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from acd.datasets.libsvm import read_libsvm
from acd.errors import InputError
from acd.experiments.methods import BUILT_IN
from acd.files import atomic
from acd.problems.kinds import make_problem
from acd.solver.methods import method_name
from acd.solver.run import Result
from acd.solver.solve import solve
from acd.solver.trace import Point

OUTCOMES = {"converged": "converged", "budget": "budget spent", "diverged": "diverged"}


def single_run(options: dict[str, Any]) -> None:
    file, method = options["file"], method_name(options["method"])
    outputs = {key: options[key].expanduser() for key in ("solution", "trace", "plot") if options[key]}
    _check_outputs(Path(file), outputs)
    A, b = read_libsvm(file, **{key: options[key] for key in ("rows", "features", "positive", "zero_based")})
    print(
        f"data        {file}: {A.shape[0]:,} × {A.shape[1]:,}, {A.nnz:,} nonzeros, {(b > 0).sum():,} rows labelled +1"
    )
    problem = make_problem(options["problem"], A, b, options["lam"])
    print(f"problem     {options['problem']}, n = {problem.n:,}, λ = {problem.lam:.6g}", flush=True)
    settings = {key: options[key] for key in ("tau", "parameters", "seed", "tolerance", "max_epochs")}
    layout = "{desc}: epoch {n:.1f} of at most {total:g} |{bar}| {elapsed}"
    with tqdm(desc=method, total=max(options["max_epochs"], 1), bar_format=layout, leave=False, disable=None) as bar:

        def show(point: Point) -> None:
            bar.update(min(point.epochs, bar.total) - bar.n)

        result = solve(problem, method, callback=show, **settings)
    steps = result.steps
    print(
        f"step sizes  {method}, τ = {steps.tau:.6g}, {options['parameters']}: c = {steps.c:.6g}, σ = {steps.sigma:.6g}"
    )
    effort = f"{result.iterations:,} iterations ({result.epochs:.1f} epochs, {result.seconds:.3g} s)"
    print(f"outcome     {OUTCOMES[result.status]} after {effort}")
    if result.status != "diverged":
        print(f"objective   f = {problem.value(result.x):.12g}, relative gap ≤ {result.gap:.2e}")
    for kind, path in outputs.items():
        _save(kind, path, result, method, f"{options['problem']} on {Path(file).name}")
        print(f"{kind:12}{path}")


def _check_outputs(file: Path, outputs: dict[str, Path]) -> None:
    """Before the run, so that none of it is lost to a typing error."""
    taken = {os.path.realpath(os.path.expanduser(file))}  # noqa: PTH111 - as the reader expands it
    for kind, path in outputs.items():
        if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
            raise InputError(f"--{kind} {path}: {path.parent} is not a folder that can be written to")
        if os.path.realpath(path) in taken:
            raise InputError(f"--{kind} {path}: that would overwrite the data or another output")
        if kind == "plot" and path.suffix.lower() not in (".png", ".pdf", ".svg"):
            raise InputError(f"--plot {path}: the name must end in .png, .pdf or .svg")
        taken.add(os.path.realpath(path))


def _save(kind: str, path: Path, result: Result, method: str, title: str) -> None:
    if kind == "plot":
        from acd.figures.single import draw_single

        draw_single(result.trace, path, title, BUILT_IN[method], result.steps.tau, result.status == "diverged")
        return
    with atomic(path) as draft:
        if kind == "solution":
            np.savetxt(draft, result.x, fmt="%.17g")
        else:
            result.trace.to_csv(draft, index=False)
