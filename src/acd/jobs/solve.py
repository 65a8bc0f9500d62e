"""Run one method with one τ and one choice of its options on one problem, for every repetition."""

import pickle
from pathlib import Path
from typing import Any

from acd import user
from acd.config.method_facts import MethodFacts
from acd.config.peer_table import NEEDS_LIBLINEAR
from acd.config.specs import options_text
from acd.files import reading_our_own, users_path, write_json
from acd.orchestration.console.logs import warn
from acd.problems.optimum import given_up
from acd.runners import watchdog
from acd.runners.repetition import needs_watchdog, run_repetitions
from acd.runners.task import Task
from acd.solver.budget import Budget


def main(
    *,
    prepared: Path,
    compiled: Path,
    record: Path,
    method: MethodFacts,
    options: dict[str, Any],
    metrics: dict[str, tuple[str, dict[str, Any]]],
    tau: float | None,
    parameters: str,
    tolerance: float,
    limits: dict[str, float | None],
    seeds: list[int],
    timed: bool,
    threads_asked: int,
    cores: int,
) -> dict[str, Any]:
    """Write the run's record, which holds all that the tables will say of it.

    With `timed`, a repetition's seconds include its set-up from the matrix. Snakemake has given the job `cores`.
    Return what tells whether the tables will leave the run out.
    """
    # A user's function may change the directory, so paths are made absolute first.
    record = record.absolute()
    function = method["function"]
    functions_of_metrics = [metric for metric, _ in metrics.values()]
    files = {each: users_path(user.file_of(each)).absolute() for each in [function, *functions_of_metrics] if each}
    with reading_our_own(prepared), prepared.open("rb") as stream:
        problem, optimum, problem_facts = pickle.load(stream)
    which_run = f"{method['method']} on {problem_facts['dataset']}"
    task = Task(
        problem,
        optimum,
        method,
        function=user.Function(function, files[function], options) if function else None,
        tau=int(tau) if tau is not None and tau.is_integer() else tau,
        parameters=parameters,
        tolerance=tolerance,
        budget=Budget(**{key: limit for key, limit in limits.items() if limit is not None}),
        timed=timed,
        threads=min(threads_asked, cores),
        metrics={key: user.Metric(metric, files[metric], given) for key, (metric, given) in metrics.items()},
    )
    too_fine = optimum.too_fine(tolerance)
    if too_fine:
        warn(f"{which_run}: {too_fine}")
    if needs_watchdog(task) and not watchdog.WORKS_HERE:
        warn(f"{which_run}: on this system `max_seconds` is checked only between iterates, and cannot end a hang.")

    constants, outcomes = run_repetitions(task, seeds)

    if constants.reason == NEEDS_LIBLINEAR:
        warn(f"{which_run} is left out. Install its library with: pip install liblinear-official")
    repetitions = []
    for number, outcome in enumerate(outcomes):
        end = outcome["trace"][-1]
        print(f"repetition {number}: {outcome['status']}, {end['iteration']} iterations, gap {end['gap']:.3g}")
        repetitions.append({"repetition": number, "seed": seeds[number], **outcome})
    if empty := [each for each in outcomes if each["status"] == "budget" and not each["trace"][-1]["iteration"]]:
        cause = f"{task.title} yielded nothing within its budget, so its gap is that of the start"
        warn(f"{which_run}: {cause}. Raise `{empty[0]['stopped_by']}`, or have it yield more often.")
    is_adaptive = method["origin"] == "ours"
    stopped = [outcome for outcome in outcomes if outcome["status"] == "stopped"]
    if is_adaptive and stopped:
        warn(f"{which_run}: {given_up(stopped[0]['trace'][-1]['gap'])}")

    recorded_tau = task.tau
    if recorded_tau is None and constants.batch_size is not None:  # The sampling fixes its own τ.
        recorded_tau = round(constants.batch_size)
    settings = {
        "tau": recorded_tau,
        "parameters": parameters,
        "tolerance": tolerance,
        "timed": timed,
        "threads_asked": threads_asked,
        "estimated_work": is_adaptive,
        "option_values": options,
        "options": options_text(options),
    }
    write_json(
        record, {**problem_facts, **method, **settings, **limits, **constants._asdict(), "repetitions": repetitions}
    )
    return {"reason": constants.reason, "clipped": bool(constants.clipped)}
