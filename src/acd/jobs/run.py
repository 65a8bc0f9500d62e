"""Run one method with one τ on one problem, for every repetition."""

import pickle
import time
from pathlib import Path

from acd.files import write_json
from acd.jobs import Spec
from acd.solver.batches import RandomBatches
from acd.solver.methods import is_clipped
from acd.solver.run import run
from acd.solver.stepsizes import stepsizes


def main(spec: Spec, inputs: list[Path], outputs: list[Path]) -> None:
    with inputs[0].open("rb") as stream:
        problem, optimum, facts = pickle.load(stream)
    start = time.perf_counter()
    steps = stepsizes(problem, spec["method"], spec["tau"], spec["parameters"])
    seconds = time.perf_counter() - start
    tau = float(spec["tau"] or round(steps.tau))
    record = facts | {key: spec[key] for key in ("method", "parameters", "tolerance")}
    record |= {
        "tau": int(tau) if tau.is_integer() else tau,
        "c": steps.c,
        "sigma": steps.sigma,
        "clipped": is_clipped(spec["method"], problem.smoothness.diagonal, tau),
        "stepsize_products": steps.products,
        "seconds": seconds,
        "repetitions": [],
    }
    limits = {"tolerance": spec["tolerance"], "max_epochs": spec["max_epochs"]}
    for number, seed in enumerate(spec["seeds"]):
        result = run(problem, steps, RandomBatches(steps.sampling, seed), optimum=optimum, **limits)
        print(f"repetition {number}: {result}")
        trace = [point._asdict() for point in result.points]
        record["repetitions"].append({"repetition": number, "seed": seed, "status": result.status, "trace": trace})
    write_json(outputs[0], record)
