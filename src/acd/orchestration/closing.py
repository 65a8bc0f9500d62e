"""What a person reads when the workflow ends."""

import csv
from collections import Counter
from pathlib import Path

from acd.config.plan import Plan


def after_success(outputs: list[str]) -> str:
    """Where things are, and the outcome of each comparison among the `outputs`."""
    lines = [f"Figures:  {Path('figures').absolute()}", f"Tables:   {Path('results').absolute()}"]
    lines += [f"Verdicts: {path.absolute()}" for path in sorted(Path("results").glob("*claims.md"))]
    for table in ("results/quick-agreement.csv", "results/agreement.csv"):
        lines += [agreement(Path(table))] if table in outputs else []
    if (table := "results/authors.csv") in outputs:
        lines.append(authors(Path(table)))
    return "\n".join(lines)


def _count(table: Path) -> tuple[int, int, int]:
    """The rows that agree, those that were compared, and the others."""
    with table.open(encoding="utf-8") as stream:
        counts = Counter(row["agreement"] for row in csv.DictReader(stream))
    compared = counts["agrees"] + counts["disagrees"]
    return counts["agrees"], compared, counts.total() - compared


def authors(table: Path) -> str:
    agreeing, compared, others = _count(table)
    if not compared:
        return f"No run has the data and settings of the authors' figure, so no point was compared: {table}"
    rest = f", and {others} more were not compared" if others else ""
    return f"{agreeing} of {compared} points agree with the authors' figure{rest}: {table}"


def agreement(table: Path) -> str:
    agreeing, compared, others = _count(table)
    if not compared:
        return f"None of the {others} runs has the settings, seed and data of a published one: {table}"
    rest = f", and {others} more are not published" if others else ""
    return f"{agreeing} of {compared} runs agree with the published ones{rest}: {table}"


def after_failure(plan: Plan, refused: bool) -> str:
    """How to get the rest. `refused` tells that a queue did not take a submission."""
    missing = [
        name
        for name in plan.config.datasets
        if name not in plan.config.skip_datasets
        and Path(f"logs/download/{name}.log").exists()
        and not all(Path(raw).exists() for raw in plan.raw_file(name))
    ]
    if refused and not missing:
        return "The workflow stopped early. Finished jobs are kept, but the queue will refuse the same requests again."
    if not missing:
        return "The workflow stopped early. The same command carries on from the jobs that finished."
    skip = ",".join([*plan.config.skip_datasets, *missing])
    return (
        f"Not downloaded: {', '.join(missing)}. They hold back only what needs them. To get the rest, do one of:\n"
        "  use a copy of the LIBSVM site:  --config mirror=FOLDER_OR_URL\n"
        f"  place each file by hand:        data/{missing[0]}\n"
        f"  go on without them:             --config skip_datasets='[{skip}]'"
    )
