"""Record the data's sources and the package versions, and write the report's own parts as HTML."""

import csv
import platform
from collections.abc import Mapping, Sequence
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import Any

import acd
from acd.analysis.claims.markdown import COMPARISON, tally, undecided
from acd.analysis.names import skipped_note
from acd.files import read_json, write_csv, write_text

DATASETS = ["dataset", "rows", "features", "nonzeros", "source", "sha256", "checksum", "content"]
VERDICTS = ["claim", "statement", "source", "verdict", "reason", "held", "against", "undecided", "evidence"]
PACKAGES = ["snakemake", "numpy", "scipy", "numba", "llvmlite", "pandas", "matplotlib", "scikit-learn", "requests"]


def main(
    *,
    verdicts: Path,
    records: list[Path],
    datasets: Path,
    versions: Path,
    verdicts_html: Path,
    provenance_html: Path,
    skipped: list[str],
) -> None:
    """Write datasets.csv and versions.csv, and the two pieces of HTML that the report shows on its first page."""
    with verdicts.open(encoding="utf-8") as stream:
        claims = list(csv.DictReader(stream))
    shown = [row | {"held": f"{row['held']} of {row['cases']}", "undecided": undecided(row)} for row in claims]
    sources = [read_json(path) for path in records]
    installed = {"python": platform.python_version(), "minibatch-acd": acd.__version__}
    installed |= {package: version(package) for package in PACKAGES}
    packages = [{"package": package, "version": number} for package, number in installed.items()]
    write_csv(datasets, DATASETS, sources)
    write_csv(versions, ["package", "version"], packages)
    lead = escape(f"{tally(claims)} {skipped_note(skipped)} {COMPARISON}")
    write_text(verdicts_html, f"<p>{lead}</p>{_table(VERDICTS, shown)}")
    data_table, version_table = _table(DATASETS, sources), _table(["package", "version"], packages)
    write_text(provenance_html, f"<h2>Data</h2>{data_table}<h2>Versions</h2>{version_table}")
    print(f"{len(sources)} data sets")


def _table(columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> str:
    def cell(column: str, value: Any) -> str:
        return f'<td class="{column}">{escape(str(value or ""))}</td>'

    head = "".join(f"<th>{column}</th>" for column in columns)
    body = ""
    for row in rows:
        cells = "".join(cell(column, row[column]) for column in columns)
        body += f"<tr>{cells}</tr>"
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
