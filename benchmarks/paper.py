"""The whole workflow, with generated sets of the shapes of rcv1.binary and real-sim in their place."""

import bz2
import json
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from sklearn.datasets import dump_svmlight_file

from acd.files import write_json
from benchmarks import tiny
from benchmarks.data import ROOT, snakemake, text_like
from benchmarks.measure import Row, medians, watch

STAND_INS = {"rcv1.binary": (20_242, 47_236, 1_500_000), "real-sim": (72_309, 20_958, 3_700_000)}


def configure(folder: Path) -> Path:
    """Write the stand-ins and their configuration. They get names of their own, so no table can pass for real."""
    experiments = json.dumps(yaml.safe_load((ROOT / "config/config.yaml").read_bytes())["experiments"])
    datasets = {}
    for name, shape in STAND_INS.items():
        path = folder / f"like-{name}.bz2"
        with bz2.open(path, "wb") as stream:
            dump_svmlight_file(*text_like(*shape), stream, zero_based=False)
        datasets[f"like-{name}"] = {"path": str(path), "features": shape[1]}
        experiments = experiments.replace(f'"{name}"', f'"like-{name}"')
    file = folder / "config.json"
    write_json(file, {"datasets": datasets, "experiments": json.loads(experiments)})
    return file


def workflow(folder: Path, *arguments: Any) -> tuple[float, float]:
    """Return the seconds and the peak MB of the workflow. A tiny benchmark only plans it."""
    flags = ["--dry-run"] if tiny.is_on() else []
    return watch(snakemake(folder, *arguments, *flags))


def figure_seconds(cores: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        spent, _ = workflow(Path(folder), "figures/logistic.png", "--cores", cores)
    return spent


def rows() -> Iterator[Row]:
    one, two = medians(partial(figure_seconds, "1"), partial(figure_seconds, "2"), rounds=3)
    detail = f"{two:.0f} s against {one:.0f}"
    yield Row("Speed of two cores over one: Figure 4", one / two, 1.7, 2, detail, more_is_better=True)
    with tempfile.TemporaryDirectory() as folder:
        wall, peak = workflow(Path(folder), "--configfile", configure(Path(folder)), "--cores", "2")
    yield Row("The default target on two cores", wall / 60, 30, None, f"peak {peak:.0f} MB in all processes", " min")
