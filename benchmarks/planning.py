"""Finding that a finished paper is up to date, against the last release that left this to Snakemake's metadata.

It makes the paper in this checkout if that is not there yet, and needs the repository's history.
"""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from acd.files import write_json
from benchmarks import tiny
from benchmarks.data import ROOT, snakemake
from benchmarks.measure import Row, medians, seconds

BEFORE_RECEIPTS = "51c7c1d"


def plan(command: list[Any]) -> None:
    output = subprocess.check_output(command, stderr=subprocess.STDOUT, encoding="utf-8")
    if "Nothing to be done" not in output:
        raise RuntimeError(f"the paper is not up to date:\n{output}")


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        earlier = Path(name)
        write_json(earlier / "skip.json", {"skip_datasets": ["rcv1.binary", "real-sim"]})
        arguments = ["--configfile", earlier / "skip.json", "--cores", "2"]
        if tiny.is_on():
            ours = theirs = snakemake(earlier, "data/synthetic/type3-n5-seed0.npz", *arguments)
            subprocess.run(ours, check=True, capture_output=True)
        else:
            ours = snakemake(ROOT, *arguments)
            subprocess.run(ours, check=True, capture_output=True)
            subprocess.run(["git", "archive", "-o", earlier / "release.tar", BEFORE_RECEIPTS], cwd=ROOT, check=True)
            shutil.unpack_archive(earlier / "release.tar", earlier)
            for folder in "data", "results", "figures":
                shutil.copytree(ROOT / folder, earlier / folder, dirs_exist_ok=True)
            theirs = snakemake(earlier, *arguments, root=earlier)
            # That release takes the copied files for its own, which spares making them a second time.
            subprocess.run([*theirs, "--touch", "--forceall"], check=True, capture_output=True)
        now, before = medians(*(partial(seconds, partial(plan, command)) for command in (ours, theirs)), rounds=7)
    detail = f"{now:.1f} s against {before:.1f}"
    yield Row(f"Planning a finished paper, over release {BEFORE_RECEIPTS}", now / before, 1.2, 1, detail)
