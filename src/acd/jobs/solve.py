"""Run one method with one τ and one choice of its options on one problem, for every repetition."""

import math
import pickle
from pathlib import Path
from typing import Any

from acd import user
from acd.config.method_facts import MethodFacts
from acd.files import write_json
from acd.runners.repetition import Budget, Task, run_repetitions


def main(
    *,
    prepared: Path,
    compiled: Path,
    code: list[Path],
    record: Path,
    method: MethodFacts,
    options: dict[str, Any],
    metrics: dict[str, str],
    tau: float | None,
    parameters: str,
    tolerance: float,
    max_epochs: float,
    max_seconds: float | None,
    seeds: list[int],
    timed: bool,
    threads_asked: int,
    cores: int,
) -> None:
    """With `timed`, a repetition's seconds include its set-up from the matrix. The job was given `cores`."""
    record = record.absolute()  # a user's function may change the directory
    files = {str(file): file.absolute() for file in code}
    with prepared.open("rb") as stream:
        problem, optimum, facts = pickle.load(stream)
    name = method["function"]
    task = Task(
        problem,
        optimum,
        method,
        function=user.load(name, files[user.file_of(name)], options) if name else None,
        tau=int(tau) if tau is not None and tau.is_integer() else tau,
        parameters=parameters,
        tolerance=tolerance,
        budget=Budget(max_epochs, max_seconds=max_seconds or math.inf),
        timed=timed,
        threads=min(threads_asked, cores),
        metrics={key: user.load_metric(metric, files[user.file_of(metric)]) for key, metric in metrics.items()},
        swept=bool(options),
    )
    constants, outcomes = run_repetitions(task, seeds)
    facts |= {**method, "parameters": parameters, "tolerance": tolerance, "tau": task.tau, "timed": timed} | constants
    facts |= {"max_epochs": max_epochs, "max_seconds": max_seconds, "threads_asked": threads_asked, "repetitions": []}
    facts["options"] = ", ".join(f"{key}={value}" for key, value in options.items())
    for number, (seed, outcome) in enumerate(zip(seeds, outcomes, strict=False)):
        end = outcome.trace[-1]
        print(f"repetition {number}: {outcome.status}, {end['iteration']} iterations, gap {end['gap']:.3g}")
        facts["repetitions"].append({"repetition": number, "seed": seed} | outcome._asdict())
    write_json(record, facts)
