"""Command lines of single workflow jobs."""

import sys
from pathlib import Path
from typing import Any

from acd.config import sources
from acd.config.dataset_entry import Dataset
from acd.config.method_facts import BUILT_IN
from acd.config.schema import Config
from acd.files import write_json
from acd.orchestration.launch.protocol import Call


def job(name: str, inputs: dict[str, Path], outputs: dict[str, Path], **settings: Any) -> list[Any]:
    """Return the command line of a job, whose call is saved beside its first output."""
    call = Call(job=name, settings=settings, inputs=_listed(inputs), outputs=_listed(outputs))
    file = next(iter(outputs.values())).with_name(f"{name}-call.json")
    write_json(file, call)
    return [sys.executable, "-P", "-m", "acd.jobs", file]


def _listed(files: dict[str, Path]) -> dict[str, list[str]]:
    return {name: [str(path)] for name, path in files.items()}


def read_job(raw: Path, data: Path) -> list[Any]:
    entry = sources.entry(Config(datasets={"x": Dataset(path=str(raw))}), "x")
    settings: dict[str, Any] = {"dataset": "x", "file": str(raw), "source": "x", "needs_classes": True, "copy_of": None}
    return job("read", {}, {"data": data}, entry=entry, **settings)


def problem_job(data: Path, prepared: Path, kind: str = "logistic", lam: float | None = None) -> list[Any]:
    settings = {"dataset": "x", "seed": 0, "rescaling_seed": None, "C": None, "function": None, "largest_tau": 1}
    return job("problem", {"data": data}, {"prepared": prepared}, kind=kind, lam=lam, l1_share=0, **settings)


def run_job(prepared: Path, record: Path, epochs: float) -> list[Any]:
    settings: dict[str, Any] = {
        "method": BUILT_IN["AN"],
        "options": {},
        "metrics": {},
        "limits": {"max_epochs": epochs},
        "tau": 8.0,
        "timed": False,
        "threads_asked": 1,
        "cores": 1,
        "parameters": "exact",
        "tolerance": 0,
        "seeds": [0, 1, 2],
    }
    return job("solve", {"prepared": prepared}, {"record": record}, **settings)
