"""The processor time of a dry run, for a study of the paper's size and for one ten times as large."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from acd.files import write_json
from benchmarks import tiny
from benchmarks.data import snakemake
from benchmarks.measure import Row, medians
from benchmarks.start import processor_seconds

METHODS = ["AN", "AN2", "AU", "NN", "NN2", "NU"]
DATASETS = ["type1", "type2", "type3", "type4", "type5"]
TAUS = 21  # With these, the study has 630 runs.


def dry_run(folder: Path, taus: int) -> list[Any]:
    study = {"problem": "quadratic", "datasets": DATASETS, "methods": METHODS, "taus": list(range(1, taus + 1))}
    file = folder / f"{taus}.json"
    write_json(file, {"experiments": {"large": study}})
    return snakemake(folder, "study-large", "--dry-run", "--configfile", file, "--cores", "2")


def rows() -> Iterator[Row]:
    sizes = tiny.size(TAUS, tiny=1), tiny.size(10 * TAUS, tiny=2)
    with tempfile.TemporaryDirectory() as folder:
        small, large = medians(*(partial(processor_seconds, dry_run(Path(folder), taus)) for taus in sizes), rounds=3)
    few, many = (len(METHODS) * len(DATASETS) * taus for taus in sizes)
    detail = f"{large:.1f} s of processor time against {small:.1f}"
    yield Row(f"A dry run of {many:,} runs, over one of {few:,}", large / small, 12, 10, detail)
