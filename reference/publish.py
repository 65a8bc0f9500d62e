"""python reference/publish.py [FOLDER...] rewrites the tables beside it from the finished runs in those folders."""

import csv
import shutil
import sys
from pathlib import Path

TABLES = {
    "": ["claims", "runs", "comparisons", "tolerances", "gains", "rates", "authors"],
    "quick-": ["claims", "runs"],
}


def copies(results: Path) -> dict[str, Path]:
    """The source of each table, by its name here. Of another seed than 0, only the verdicts are kept."""
    found: dict[str, Path] = {}
    for prefix, names in TABLES.items():
        sources = {f"{prefix}{name}.csv": results / f"{prefix}{name}.csv" for name in names}
        if not any(source.exists() for source in sources.values()):
            continue
        missing = [source for source in sources.values() if not source.exists()]
        if missing:
            sys.exit(f"The run has not finished: {missing[0]} is missing.")
        with sources[f"{prefix}runs.csv"].open(encoding="utf-8") as stream:
            runs = list(csv.DictReader(stream))
        if not runs:
            sys.exit(f"{results} has no runs.")
        newest = max((results / run["experiment"] / "summary.csv").stat().st_mtime for run in runs)
        if sources[f"{prefix}runs.csv"].stat().st_mtime < newest:
            sys.exit(f"The run has not finished: {results} has runs that are newer than its {prefix}runs.csv.")
        seed = runs[0]["seed"]
        verdicts = f"{prefix}claims.csv"
        found |= sources if seed == "0" else {f"seed-{seed}-{verdicts}": sources[verdicts]}
    return found or sys.exit(f"{results} holds no finished run of the default or the quick target.")


if __name__ == "__main__":
    for tables in [copies(Path(folder, "results")) for folder in sys.argv[1:] or ["."]]:
        for name, source in tables.items():
            print(shutil.copyfile(source, Path(__file__).with_name(name)))
