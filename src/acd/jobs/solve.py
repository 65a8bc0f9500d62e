"""Run one method with one τ on one problem, for every repetition."""

import pickle
from pathlib import Path

from acd import user
from acd.config.method_facts import MethodFacts
from acd.files import write_json
from acd.runners.repetition import Task, runner


def main(
    *,
    prepared: Path,
    compiled: Path,
    code: Path | None,
    record: Path,
    method: MethodFacts,
    tau: float | None,
    parameters: str,
    tolerance: float,
    max_epochs: float,
    seeds: list[int],
    timed: bool,
    threads_asked: int,
    cores: int,
) -> None:
    """With `timed`, a repetition's seconds include its set-up from the matrix. The job was given `cores`."""
    record = record.absolute()  # a user's function may change the directory
    with prepared.open("rb") as stream:
        problem, optimum, facts = pickle.load(stream)
    function = user.load(method["function"], code) if method["function"] and code else None
    tau = int(tau) if tau is not None and tau.is_integer() else tau
    limits = tolerance, max_epochs, timed, min(threads_asked, cores)
    constants, repeat = runner(Task(problem, optimum, method, function, tau, parameters, *limits))
    facts |= {**method, "parameters": parameters, "tolerance": tolerance, "tau": tau, "timed": timed} | constants
    facts |= {"max_epochs": max_epochs, "threads_asked": threads_asked, "repetitions": []}
    for number, seed in enumerate([] if facts["reason"] else seeds):
        status, points, threads = repeat(seed)
        print(f"repetition {number}: {status}, {points[-1].iteration} iterations, gap {points[-1].gap:.3g}")
        trace = [point._asdict() for point in points]
        ending = {"repetition": number, "seed": seed, "status": status, "threads": threads}
        facts["repetitions"].append(ending | {"trace": trace})
    write_json(record, facts)
