"""Command lines of single workflow jobs."""

import json
import sys
from pathlib import Path
from typing import Any


def job(outputs: list[Path], inputs: list[Path], **spec: Any) -> list[Any]:
    return [sys.executable, "-P", "-m", "acd.jobs", json.dumps(spec), *outputs, "--", *inputs]


def problem_job(data: Path, output: Path) -> list[Any]:
    settings = {"dataset": "x", "problem": "logistic", "rescaled": False, "lam": None, "largest_tau": 1}
    return job([output], [data], job="problem", **settings)


def run_job(problem: Path, output: Path, epochs: float, parameters: str = "exact") -> list[Any]:
    settings = {"method": "AN", "tau": 8, "parameters": parameters, "tolerance": 0, "seeds": [0, 1, 2]}
    return job([output], [problem], job="run", max_epochs=epochs, **settings)
