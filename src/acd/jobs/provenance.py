"""Record the data's sources and the versions of the packages, for a target or for one experiment."""

from pathlib import Path

from acd.files import write_csv, write_text
from acd.orchestration.reruns.made_from import datasets_in, libraries_in
from acd.presentation.markup import as_html

DATASETS = ["dataset", "rows", "features", "nonzeros", "source", "sha256", "checksum", "content"]
VERSIONS = ["package", "version"]


def main(
    *, sources: list[Path], datasets: Path, versions: Path, provenance_html: Path, installed: dict[str, str]
) -> None:
    """Write datasets.csv and versions.csv, and both as HTML for the report.

    To the `installed` packages, it adds those that the runs have used.
    """
    found = datasets_in(sources)
    packages = [{"package": name, "version": number} for name, number in (installed | libraries_in(sources)).items()]
    write_csv(datasets, DATASETS, found)
    write_csv(versions, VERSIONS, packages)
    write_text(
        provenance_html, f"<h2>Data</h2>{as_html(DATASETS, found)}<h2>Versions</h2>{as_html(VERSIONS, packages)}"
    )
    print(f"{len(found)} data sets, for {len(sources)} experiments")
