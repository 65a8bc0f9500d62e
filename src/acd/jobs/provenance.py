"""Record the data's sources and the versions of the packages, for a target or for one experiment."""

from pathlib import Path

from acd.files import read_json, write_csv, write_text
from acd.presentation.markup import as_html

DATASETS = ["dataset", "rows", "features", "nonzeros", "source", "sha256", "checksum", "content"]
VERSIONS = ["package", "version"]


def main(
    *,
    summaries: list[Path],
    records: list[Path],
    datasets: Path,
    versions: Path,
    provenance_html: Path,
    installed: dict[str, str],
) -> None:
    """Write datasets.csv and versions.csv, and both as HTML for the report.

    It waits for the `summaries`, so that it never describes runs that have failed.
    """
    sources = [read_json(path) for path in records]
    packages = [{"package": package, "version": number} for package, number in installed.items()]
    write_csv(datasets, DATASETS, sources)
    write_csv(versions, VERSIONS, packages)
    write_text(
        provenance_html, f"<h2>Data</h2>{as_html(DATASETS, sources)}<h2>Versions</h2>{as_html(VERSIONS, packages)}"
    )
    print(f"{len(sources)} data sets, for {len(summaries)} experiments")
