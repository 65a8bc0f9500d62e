"""A folder of finished experiments: a copy to compute them again in, and what in it is not as it was recorded."""

import csv
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from acd.files import read_json
from acd.orchestration.reruns import receipts
from acd.orchestration.reruns.digests import MISSING, content_digest

# A copy has none of these, so no run, problem or checkpoint is taken over. Downloads are not made, and so are copied.
MADE = {"results", "figures", "logs", ".snakemake", ".git"}
MADE |= {f"data/{receipts}{kind}" for receipts in ("", "_receipts/") for kind in ("prepared", "synthetic", "problems")}


def finished(archive: Path) -> list[str]:
    return sorted(table.parent.name for table in archive.glob("results/*/summary.csv"))


def scratch_copy(archive: Path) -> Path:
    """Return a new folder with the user's own files.

    It lies beside the archive if it can. A path such as ../data then holds there too, and a cluster's nodes see it.
    """

    def left_out(folder: str, names: list[str]) -> list[str]:
        paths = {name: Path(folder, name) for name in names}
        return [
            name
            for name, path in paths.items()
            if path.relative_to(archive).as_posix() in MADE or name == "__pycache__" or _is_an_environment(path)
        ]

    beside = archive.parent if os.access(archive.parent, os.W_OK) and archive.parent != archive else None
    scratch = Path(tempfile.mkdtemp(prefix=f"{archive.name}-check-", dir=beside))
    for folder, subfolders, files in os.walk(archive, followlinks=True):
        unwanted = left_out(folder, subfolders + files)
        target = scratch / Path(folder).relative_to(archive)
        target.mkdir(exist_ok=True)
        # A link to a folder around this one would never end.
        subfolders[:] = [name for name in subfolders if name not in unwanted and not _leads_back(Path(folder, name))]
        for name in files:
            if name not in unwanted and Path(folder, name).is_file():
                shutil.copyfile(Path(folder, name), target / name)
                if os.access(Path(folder, name), os.X_OK):  # The user's code may start a program.
                    (target / name).chmod(0o700)
    return scratch


def _is_an_environment(folder: Path) -> bool:
    return (folder / "pyvenv.cfg").exists() or (folder / "conda-meta").exists()


def _leads_back(folder: Path) -> bool:
    return folder.parent.resolve().is_relative_to(folder.resolve())


def other_sources(archive: Path, scratch: Path, experiment: str) -> Iterator[str]:
    """Yield a sentence for each of the user's files, data sets and libraries that is not the recorded one."""
    stored, fresh = archive / "results" / experiment, scratch / "results" / experiment
    files = read_json(stored / "sources.json")["files"] if (stored / "sources.json").exists() else {}
    for name, digest in files.items():
        now = content_digest(archive / name, notes=str(scratch / ".snakemake"))
        if now != digest:
            yield f"{name} is {'missing' if now == MISSING else 'not the recorded file'}."
    for table, key, columns in ("datasets", "dataset", ["sha256", "content"]), ("versions", "package", ["version"]):
        before, now_rows = _rows(stored / f"{table}.csv", key), _rows(fresh / f"{table}.csv", key)
        for name in [name for name in now_rows if name in before]:
            for column in columns:
                old, new = before[name].get(column), now_rows[name][column]
                if old and new and old != new:
                    yield f"The {column} of {name} was {old} and is {new}."


def _rows(table: Path, key: str) -> dict[str, dict[str, str]]:
    if not table.exists():
        return {}
    with table.open(encoding="utf-8-sig", newline="") as stream:
        return {row[key]: row for row in csv.DictReader(stream)}


def altered_files(archive: Path, scratch: Path, prefix: str) -> Iterator[str]:
    """Yield a sentence for each figure or table that is not as the workflow left it.

    They are those of the experiment whose folder is the `prefix`, or with "" those that span the experiments.
    """
    found = filter(None, map(receipts.read, sorted((archive / "results/_receipts" / prefix).glob("*.json"))))
    left = {name: digest for receipt in found for name, digest in receipt["outputs"].items()}
    if prefix and not left:
        yield "No receipt says how the workflow left its figures and tables."
    for name, digest in left.items():
        now = content_digest(archive / name, notes=str(scratch / ".snakemake"))
        if now != digest and not name.startswith("results/_"):
            yield f"{name} is {'missing' if now == MISSING else 'not as the workflow left it'}."
