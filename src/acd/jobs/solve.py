"""Run one method with one τ and one choice of its options on one problem, for every repetition."""

import pickle
from pathlib import Path
from typing import Any

from acd import user
from acd.config.method_facts import MethodFacts
from acd.files import write_json
from acd.orchestration.logs import warn
from acd.problems.optimum import given_up
from acd.runners.repetition import run_repetitions
from acd.runners.task import Task
from acd.solver.budget import Budget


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
    limits: dict[str, float | None],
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
        function=user.Function(name, files[user.file_of(name)], options) if name else None,
        tau=int(tau) if tau is not None and tau.is_integer() else tau,
        parameters=parameters,
        tolerance=tolerance,
        budget=Budget(**{key: limit for key, limit in limits.items() if limit is not None}),
        timed=timed,
        threads=min(threads_asked, cores),
        metrics={key: user.Metric(metric, files[user.file_of(metric)]) for key, metric in metrics.items()},
        swept=bool(options),
    )
    if too_fine := optimum.too_fine(tolerance):
        warn(f"{method['method']} on {facts['dataset']}: {too_fine}")
    constants, outcomes = run_repetitions(task, seeds)
    facts |= {**method, "parameters": parameters, "tolerance": tolerance, "tau": task.tau, "timed": timed} | constants
    facts |= limits | {"threads_asked": threads_asked, "estimated_work": method["origin"] == "ours"}
    facts |= {"option_values": options, "repetitions": []}
    facts["options"] = ", ".join(f"{key}={value}" for key, value in options.items())
    for number, (seed, outcome) in enumerate(zip(seeds, outcomes, strict=False)):
        end = outcome["trace"][-1]
        print(f"repetition {number}: {outcome['status']}, {end['iteration']} iterations, gap {end['gap']:.3g}")
        facts["repetitions"].append({"repetition": number, "seed": seed} | outcome)
    if facts["estimated_work"] and (lost := [each for each in outcomes if each["status"] == "stopped"]):
        warn(f"{method['method']} on {facts['dataset']}: {given_up(lost[0]['trace'][-1]['gap'])}")
    write_json(record, facts)
