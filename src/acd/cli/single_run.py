"""What `acd solve` does and prints."""

import math
import os
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from acd.datasets.libsvm import read_libsvm
from acd.errors import InputError, PrecisionWarning
from acd.files import atomic
from acd.models.kinds import make_problem
from acd.problems.base import Problem
from acd.problems.kind_table import KINDS, short_name
from acd.problems.optimum import given_up
from acd.solver.budget import STATUSES
from acd.solver.methods import is_adaptive, method_name
from acd.solver.run import Result
from acd.solver.solve import default_epochs, solve
from acd.solver.trace import Point


class Options(NamedTuple):
    """The arguments of `acd solve`, which its --help describes."""

    file: str
    problem: str
    method: str
    tau: float
    parameters: str
    lam: float | None
    C: float | None
    l1_share: float
    tolerance: float
    max_epochs: float | None
    max_passes: float | None
    threads: int
    seed: int
    positive: list[float] | None
    rows: int | None
    features: int | None
    zero_based: bool | None
    solution: Path | None
    weights: Path | None
    trace: Path | None
    plot: Path | None


def single_run(options: Options) -> None:
    """Read a file, solve its problem, print a report, and save what was asked for."""
    options = options._replace(method=method_name(options.method))
    wanted = {"solution": options.solution, "weights": options.weights, "trace": options.trace, "plot": options.plot}
    outputs = {kind: path.expanduser() for kind, path in wanted.items() if path}
    _check_outputs(Path(options.file), outputs)
    problem = _read_problem(options)
    result = _solve_with_a_bar(problem, options)
    _report(problem, options, result)
    _advise(options, result)
    for kind, path in outputs.items():
        _save(kind, path, result, options.method, f"{_called(problem)} on {Path(options.file).name}")
        print(f"{kind:12}{path}")


def _called(problem: Problem) -> str:
    return short_name(problem.kind, problem.lam, problem.l1) if problem.l1 else problem.kind


def _read_problem(options: Options) -> Problem:
    regression = not KINDS[options.problem].has_classes
    A, b = read_libsvm(
        options.file,
        rows=options.rows,
        features=options.features,
        positive=options.positive,
        zero_based=options.zero_based,
        regression=regression,
    )
    labels = f"targets from {b.min():g} to {b.max():g}" if regression else f"{(b > 0).sum():,} rows labelled +1"
    print(f"data        {options.file}: {A.shape[0]:,} × {A.shape[1]:,}, {A.nnz:,} nonzeros, {labels}")
    problem = make_problem(options.problem, A, b, options.lam, options.C, options.l1_share)
    l1 = f", ℓ1 weight = {problem.l1:.6g}" if problem.l1 else ""
    print(f"problem     {_called(problem)}, n = {problem.n:,}, λ = {problem.lam:.6g}{l1}", flush=True)
    return problem


def _solve_with_a_bar(problem: Problem, options: Options) -> Result:
    """Solve, while a bar in the terminal shows how much of the budget is spent."""
    max_epochs, max_passes = options.max_epochs, options.max_passes
    if max_epochs is None and max_passes is None:
        max_epochs = default_epochs(options.method)
    layout = "{desc}: {percentage:.0f}% of the budget |{bar}| {elapsed}"
    with (
        tqdm(desc=options.method, total=1, bar_format=layout, leave=False, disable=None) as bar,
        warnings.catch_warnings(action="ignore", category=PrecisionWarning),  # The report says the same.
    ):

        def show(point: Point) -> None:
            share_of_epochs = point.epochs / (max_epochs or math.inf)
            share_of_passes = point.nonzeros / problem.K.nnz / (max_passes or math.inf)
            bar.update(min(max(share_of_epochs, share_of_passes), 1) - bar.n)

        return solve(
            problem,
            options.method,
            options.tau,
            options.parameters,
            options.seed,
            options.tolerance,
            max_epochs,
            max_passes=max_passes,
            callback=show,
            threads=options.threads,
        )


def _report(problem: Problem, options: Options, result: Result) -> None:
    steps = result.steps
    if steps:
        constants = f"c = {steps.c:.6g}, σ = {steps.sigma:.6g}"
        print(f"step sizes  {options.method}, τ = {steps.tau:.6g}, {options.parameters}: {constants}")
    if options.threads > 1:
        why = ", since an iteration is too small for more" if result.threads < options.threads else ""
        print(f"threads     {result.threads}{why}")
    work = f"{result.epochs:.1f} epochs, {result.passes:.1f} passes"
    if is_adaptive(options.method):
        work += " by estimate"
    outcome = STATUSES.get(result.stopped_by, "budget spent")
    print(f"outcome     {outcome} after {result.iterations:,} iterations ({work}, {result.seconds:.3g} s)")
    if result.status == "diverged":
        return
    print(f"objective   f = {problem.value(result.x):.12g}, relative gap ≤ {result.gap:.2e}")
    if problem.l1:
        print(f"weights     {np.count_nonzero(result.weights):,} of {problem.n:,} are not 0")
    if problem.dual:
        primal = problem.weights_value(result.weights)
        print(f"primal      {primal:.12g} at the best weights, relative gap ≤ {result.weights_gap:.2e}")


def _advise(options: Options, result: Result) -> None:
    """Say what to try after a run that did not converge."""
    adaptive = [] if is_adaptive(options.method) or options.l1_share else ["--method adaptive"]
    if result.status == "diverged":
        safer = "--parameters exact" if options.parameters == "estimated" else "a smaller --tau"
        print(f"try         {', or '.join([safer, *adaptive])}")
    elif result.stopped_by == "solver":
        print(f"cause       {given_up(result.gap, result.weights_gap)}")
    elif result.status == "budget" and options.tolerance:
        larger = f"a larger --{result.stopped_by.replace('_', '-')} or --tolerance"
        ways = [*adaptive, larger, "more regularisation", "features of similar size"]
        print(f"try         {', or '.join(ways)}")


def _check_outputs(file: Path, outputs: dict[str, Path]) -> None:
    """Refuse outputs that cannot be written. This comes before the run, so that no work is lost to a typing error."""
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
            result.trace.to_csv(draft, index=False, encoding="utf-8", lineterminator="\n")
        else:
            np.savetxt(draft, result.x if kind == "solution" else result.weights, fmt="%.17g", encoding="utf-8")


def _plot(path: Path, result: Result, method: str, title: str) -> None:
    """Draw the run's trace in the style of the workflow's figures."""
    from acd.figures import curves, page, ranges, style

    trace = result.trace.assign(repetition=0)
    look = style.Looks(trace.assign(method=method)).of(method)
    notes = [f"τ = {result.steps.tau:.6g}."] if result.steps else []
    if result.status == "diverged":
        notes.append("The run diverged.")
    with page.figure([path], rows=1.4, columns=2) as canvas:
        axes = canvas.subplots()
        axes.set(xlabel="iterations", ylabel="upper bound on the relative gap", yscale="log")
        axes.set_ylim(np.clip(trace.gap.min(), ranges.LOWEST_BOTTOM, ranges.HIGHEST_BOTTOM), curves.CEILING)
        line, band = curves.draw(axes, trace, [result.status], curves.Frame("iteration"), look)
        curves.mark(axes, line, band, phase=0)
        page.finish(canvas, title, notes, [style.key(method, look)])
