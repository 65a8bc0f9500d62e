"""What lifting Snakemake's default limit on the rate of jobs saves in a local run."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.data import snakemake
from benchmarks.measure import Row, watch

RUNS = 400
EXPERIMENT = {"problem": "quadratic", "datasets": "type3", "methods": "AN", "taus": list(range(1, RUNS + 1))}


def wall_seconds(*arguments: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "config.json")
        file.write_text(json.dumps({"experiments": {"many": EXPERIMENT}}), encoding="utf-8")
        return watch(
            snakemake(Path(folder), "results/many/summary.csv", "--cores=2", *arguments, "--configfile", file)
        )[0]


def rows() -> Iterator[Row]:
    # A limit other than the default of 100 is left in place, and this one is never reached either.
    lifted = wall_seconds()
    limited = wall_seconds("--max-jobs-per-timespan=101/1s")
    yield Row(
        f"{RUNS} short runs without the rate limit, over with it",
        lifted / limited,
        1,
        None,
        f"{lifted:.0f} s against {limited:.0f}",
    )
