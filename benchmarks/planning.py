"""What planning and receipts cost as the runs, and the files that they read, grow in number."""

import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from acd.files import write_json
from benchmarks import tiny
from benchmarks.data import ROOT, snakemake
from benchmarks.measure import Row, medians, seconds
from benchmarks.start import processor_seconds

METHODS = ["AN", "AN2", "AU", "NN", "NN2", "NU"]
DATASETS = ["type1", "type2", "type3", "type4", "type5"]
TAUS = 21  # With these, the study has 630 runs.
READS = """
import glob
def run(problem, tau, rng):
    yield [0 * len([open(file).read() for file in glob.glob("many/*")])] * problem.n
"""
WRITES = """
def run(problem, tau, rng):
    yield [0 * sum(open(f"many/{{k}}", "w").write("x") for k in range({}))] * problem.n
"""


def dry_run(folder: Path, taus: int) -> list[Any]:
    study = {"problem": "quadratic", "datasets": DATASETS, "methods": METHODS, "taus": list(range(1, taus + 1))}
    file = folder / f"{taus}.json"
    write_json(file, {"experiments": {"large": study}})
    return snakemake(folder, "study-large", "--dry-run", "--configfile", file, "--cores", "2")


def dry_runs() -> Iterator[Row]:
    sizes = tiny.size(TAUS, tiny=1), tiny.size(10 * TAUS, tiny=2)
    with tempfile.TemporaryDirectory() as folder:
        small, large = medians(*(partial(processor_seconds, dry_run(Path(folder), taus)) for taus in sizes), rounds=3)
    few, many = (len(METHODS) * len(DATASETS) * taus for taus in sizes)
    detail = f"{large:.1f} s of processor time against {small:.1f}"
    yield Row(f"A dry run of {many:,} runs, over one of {few:,}", large / small, 12, 10, detail)


def with_files(folder: Path, files: int, source: str, runs: int) -> list[Any]:
    """Set up a study whose solver uses so many small files, and return the command that makes it."""
    (folder / "many").mkdir(parents=True)
    for number in range(files):
        (folder / f"many/{number}").write_text(str(number), encoding="utf-8")
    (folder / "own.py").write_text(source.format(files), encoding="utf-8")
    study = {"problem": "quadratic", "datasets": "type3", "n": 30, "methods": "Own", "repetitions": 1}
    experiments = {"e": study | {"taus": list(range(1, runs + 1))}}
    write_json(folder / "own.json", {"methods": {"Own": {"solver": "own.py:run"}}, "experiments": experiments})
    return snakemake(folder, "results/e/summary.csv", "--configfile", folder / "own.json", "--cores", "2")


def many_files(folder: Path) -> Iterator[Row]:
    files, runs = tiny.size(10_000, tiny=10), tiny.size(20, tiny=3)
    commands = [with_files(folder / str(count), files, READS, count) for count in (2, runs)]
    for command in commands:
        processor_seconds(command)
    few, many = medians(*(partial(processor_seconds, command) for command in commands), rounds=5)
    measure = f"{runs} runs that each read {files:,} files, over 2"
    yield Row(f"Finding current {measure}", many / few, 1.3, 1, f"{many:.1f} s of processor time against {few:.1f}")
    few, many = (
        sum(file.stat().st_size for file in (folder / str(count)).glob("*/_receipts/**/*.json")) for count in (2, runs)
    )
    yield Row(f"The receipts of {measure}", many / few, 1.3, 1, f"{many / 1000:,.0f} kB against {few / 1000:,.0f}")

    counts = tiny.size(500, tiny=5), tiny.size(2000, tiny=20)
    commands = [[*with_files(folder / f"w{count}", count, WRITES, 1), "--forcerun", "solve"] for count in counts]
    few, many = medians(*(partial(seconds, partial(processor_seconds, command)) for command in commands), rounds=3)
    yield Row(
        f"A run that writes {counts[1]:,} files, over {counts[0]}", many / few, 4, 1, f"{many:.1f} s against {few:.1f}"
    )


def finished_paper(folder: Path) -> Row:
    """Find the paper current, beside the checkout that ACD_BASELINE names. Each first makes it, with short runs."""
    target = "quick" if tiny.is_on() else "all"
    skip = ["--cores", "2", "--configfile", folder / "skip.json"]
    experiments = yaml.safe_load((ROOT / "config/config.yaml").read_bytes())["experiments"]
    short = {name: {"max_epochs": 2, "repetitions": 2} for name in experiments}
    write_json(folder / "skip.json", {"skip_datasets": ["rcv1.binary", "real-sim"], "experiments": short})
    roots = [ROOT, Path(os.environ["ACD_BASELINE"]).resolve()]
    commands = [snakemake(folder / f"paper{k}", target, *skip, root=root) for k, root in enumerate(roots)]
    for command in commands:
        processor_seconds(command)
    now, then = medians(*(partial(processor_seconds, command) for command in commands), rounds=9)
    detail = f"{now:.2f} s of processor time against {then:.2f}"
    return Row("Finding the finished paper current, over the baseline checkout", now / then, 1, 1, detail)


def rows() -> Iterator[Row]:
    yield from dry_runs()
    with tempfile.TemporaryDirectory() as folder:
        yield from many_files(Path(folder))
        if "ACD_BASELINE" in os.environ:
            yield finished_paper(Path(folder))
