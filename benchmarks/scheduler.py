"""What lifting Snakemake's default limit on the rate of jobs saves in a local run."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from acd.files import write_json
from benchmarks import tiny
from benchmarks.data import snakemake
from benchmarks.measure import Row, watch

RUNS = 400


def wall_seconds(runs: int, *flags: str) -> float:
    experiment = {"problem": "quadratic", "datasets": "type3", "methods": "AN", "taus": list(range(1, runs + 1))}
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "config.json")
        write_json(config, {"experiments": {"many": experiment}})
        command = snakemake(Path(folder), "results/many/summary.csv", "--cores=2", *flags, "--configfile", config)
        spent, _ = watch(command)
    return spent


def rows() -> Iterator[Row]:
    runs = tiny.size(RUNS, tiny=1)
    lifted = wall_seconds(runs)
    # A limit other than the default of 100 is left in place, and this one is never reached either.
    limited = wall_seconds(runs, "--max-jobs-per-timespan=101/1s")
    detail = f"{lifted:.0f} s against {limited:.0f}"
    yield Row(f"{runs} short runs without the rate limit, over with it", lifted / limited, 1, None, detail)
