"""Run one method with one τ on one problem, for every repetition."""

import pickle
import time
from pathlib import Path

from acd.experiments.methods import MethodFacts
from acd.files import write_json
from acd.solver.batches import RandomBatches
from acd.solver.methods import is_clipped
from acd.solver.run import run
from acd.solver.stepsizes import stepsizes


def main(
    *,
    prepared: Path,
    compiled: Path,
    record: Path,
    method: MethodFacts,
    tau: float | None,
    parameters: str,
    tolerance: float,
    max_epochs: float,
    seeds: list[int],
) -> None:
    with prepared.open("rb") as stream:
        problem, optimum, facts = pickle.load(stream)
    start = time.perf_counter()
    steps = stepsizes(problem, method["method"], tau, parameters)
    seconds = time.perf_counter() - start
    tau = float(tau or round(steps.tau))
    facts |= {
        **method,
        "parameters": parameters,
        "tolerance": tolerance,
        "tau": int(tau) if tau.is_integer() else tau,
        "c": steps.c,
        "sigma": steps.sigma,
        "clipped": is_clipped(method["method"], problem.smoothness.diagonal, tau),
        "stepsize_products": steps.products,
        "seconds": seconds,
        "repetitions": [],
    }
    for number, seed in enumerate(seeds):
        batches = RandomBatches(steps.sampling, seed)
        result = run(problem, steps, batches, optimum=optimum, tolerance=tolerance, max_epochs=max_epochs)
        print(f"repetition {number}: {result}")
        trace = [point._asdict() for point in result.points]
        facts["repetitions"].append({"repetition": number, "seed": seed, "status": result.status, "trace": trace})
    write_json(record, facts)
