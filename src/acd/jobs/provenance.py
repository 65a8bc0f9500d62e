"""Record the data's sources and the package versions, and write the report's own parts as HTML."""

import csv
import platform
from collections.abc import Mapping, Sequence
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import Any

import acd
from acd.analysis.claims.markdown import COMPARISON, tally
from acd.analysis.tables import skipped_note
from acd.files import read_json, write_csv, write_text
from acd.jobs import Spec

DATASETS = ["dataset", "rows", "features", "nonzeros", "source", "sha256", "checksum"]
PACKAGES = [
    "snakemake",
    "numpy",
    "scipy",
    "numba",
    "llvmlite",
    "pandas",
    "matplotlib",
    "scikit-learn",
    "requests",
]


def main(spec: Spec, inputs: list[Path], outputs: list[Path]) -> None:
    with inputs[0].open(encoding="utf-8") as stream:
        claims = [row | {"held": f"{row['held']} of {row['cases']}"} for row in csv.DictReader(stream)]
    datasets = [read_json(path) for path in inputs[1:]]
    installed = {"python": platform.python_version(), "minibatch-acd": acd.__version__}
    installed |= {package: version(package) for package in PACKAGES}
    versions = [{"package": package, "version": number} for package, number in installed.items()]
    write_csv(outputs[0], DATASETS, datasets)
    write_csv(outputs[1], ["package", "version"], versions)
    lead = escape(f"{tally(claims)} {skipped_note(spec['skipped'])} {COMPARISON}")
    write_text(outputs[2], f"<p>{lead}</p>{_table(['claim', 'statement', 'verdict', 'held', 'evidence'], claims)}")
    write_text(
        outputs[3],
        f"<h2>Data</h2>{_table(DATASETS, datasets)}<h2>Versions</h2>{_table(['package', 'version'], versions)}",
    )
    print(f"{len(datasets)} data sets")


def _table(columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> str:
    def cell(column: str, value: Any) -> str:
        return f'<td class="{column}">{escape(str(value or ""))}</td>'

    head = "".join(f"<th>{column}</th>" for column in columns)
    body = "".join(f"<tr>{''.join(cell(column, row[column]) for column in columns)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
