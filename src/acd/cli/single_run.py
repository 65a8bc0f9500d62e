"""What `acd solve` does and prints."""

import math
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from acd.datasets.libsvm import read_libsvm
from acd.errors import InputError, PrecisionWarning
from acd.files import atomic
from acd.problems.base import Problem
from acd.problems.kinds import make_problem
from acd.problems.optimum import given_up
from acd.solver.methods import is_adaptive, method_name
from acd.solver.run import Result
from acd.solver.solve import default_epochs, solve
from acd.solver.trace import Point

OUTCOMES = {"tolerance": "converged", "divergence": "diverged", "solver": "stopped"}


def single_run(options: dict[str, Any]) -> None:
    file, method = options["file"], method_name(options["method"])
    outputs = {key: options[key].expanduser() for key in ("solution", "weights", "trace", "plot") if options[key]}
    _check_outputs(Path(file), outputs)
    regression = options["problem"] == "ridge"
    shape = {key: options[key] for key in ("rows", "features", "zero_based")}
    A, b = read_libsvm(file, positive=options["positive"], regression=regression, **shape)
    labels = f"targets from {b.min():g} to {b.max():g}" if regression else f"{(b > 0).sum():,} rows labelled +1"
    print(f"data        {file}: {A.shape[0]:,} × {A.shape[1]:,}, {A.nnz:,} nonzeros, {labels}")
    problem = make_problem(options["problem"], A, b, options["lam"], options["C"])
    print(f"problem     {options['problem']}, n = {problem.n:,}, λ = {problem.lam:.6g}", flush=True)
    epochs, passes = options["max_epochs"], options["max_passes"]
    epochs = default_epochs(method) if epochs is None and passes is None else epochs
    settings = {key: options[key] for key in ("tau", "parameters", "seed", "tolerance", "threads")}
    layout = "{desc}: {percentage:.0f}% of the budget |{bar}| {elapsed}"
    with tqdm(desc=method, total=1, bar_format=layout, leave=False, disable=None) as bar:

        def show(point: Point) -> None:
            shares = point.epochs / (epochs or math.inf), point.nonzeros / problem.K.nnz / (passes or math.inf)
            bar.update(min(max(shares), 1) - bar.n)

        with warnings.catch_warnings(action="ignore", category=PrecisionWarning):  # the report has it
            result = solve(problem, method, max_epochs=epochs, max_passes=passes, callback=show, **settings)
    _report(problem, method, options, result)
    for kind, path in outputs.items():
        _save(kind, path, result, method, f"{options['problem']} on {Path(file).name}")
        print(f"{kind:12}{path}")


def _report(problem: Problem, method: str, options: dict[str, Any], result: Result) -> None:
    if steps := result.steps:
        constants = f"c = {steps.c:.6g}, σ = {steps.sigma:.6g}"
        print(f"step sizes  {method}, τ = {steps.tau:.6g}, {options['parameters']}: {constants}")
    if options["threads"] > 1:
        why = ", since an iteration is too small for more" if result.threads < options["threads"] else ""
        print(f"threads     {result.threads}{why}")
    work = f"{result.epochs:.1f} epochs, {result.passes:.1f} passes{' by estimate' * is_adaptive(method)}"
    effort = f"{result.iterations:,} iterations ({work}, {result.seconds:.3g} s)"
    print(f"outcome     {OUTCOMES.get(result.stopped_by, 'budget spent')} after {effort}")
    if result.status != "diverged":
        print(f"objective   f = {problem.value(result.x):.12g}, relative gap ≤ {result.gap:.2e}")
    if result.status != "diverged" and problem.dual:
        primal = problem.weights_value(result.weights)
        print(f"primal      {primal:.12g} at the best weights, relative gap ≤ {result.weights_gap:.2e}")
    adaptive = [] if is_adaptive(method) else ["--method adaptive"]
    if result.status == "diverged":
        safer = "--parameters exact" if options["parameters"] == "estimated" else "a smaller --tau"
        print(f"try         {', or '.join([safer, *adaptive])}")
    elif result.stopped_by == "solver":
        print(f"cause       {given_up(result.gap, result.weights_gap)}")
    elif result.status == "budget" and options["tolerance"]:
        larger = f"a larger --{result.stopped_by.replace('_', '-')} or --tolerance"
        ways = [*adaptive, larger, "more regularisation", "features of similar size"]
        print(f"try         {', or '.join(ways)}")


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
        return _plot(path, result, method, title)
    with atomic(path) as draft:
        if kind == "trace":
            result.trace.to_csv(draft, index=False)
        else:
            np.savetxt(draft, result.x if kind == "solution" else result.weights, fmt="%.17g")


def _plot(path: Path, result: Result, method: str, title: str) -> None:
    from acd.figures import curves, style

    trace, diverged = result.trace.assign(repetition=0), result.status == "diverged"
    look = style.Looks(trace.assign(method=method)).of(method)
    with style.figure([path], 1.4, 2) as canvas:
        axes = canvas.subplots()
        axes.set(xlabel="iterations", ylabel="upper bound on the relative gap", yscale="log")
        axes.set_ylim(max(min(trace.gap.min(), 0.1), 1e-16), curves.CEILING)
        curves.mark(axes, *curves.draw(axes, trace, curves.Frame("iteration"), [0] * diverged, look), 0)
        notes = [f"τ = {result.steps.tau:.6g}." if result.steps else "", "The run diverged." * diverged]
        style.finish(canvas, title, notes, [style.key(method, look)])
