"""Check and parse one data set, and record where it came from."""

import sys
from pathlib import Path

from acd.datasets import catalogued, store
from acd.datasets.address import shown
from acd.files import write_json


def main(*, raw: Path | None, data: Path, record: Path, dataset: str, source: str, entry: catalogued.Entry) -> None:
    if raw:
        A, b = catalogued.load(raw, entry)
        source, seen = shown(source), catalogued.sha256(raw)
    else:
        from acd.datasets import bundled  # scikit-learn is slow to import

        A, b = bundled.load(str(entry["bundled"]), entry["positive"])
        source, seen = f"sklearn.datasets.load_{entry['bundled']}", None
    checksum = "none declared" if not entry["sha256"] else "matches" if seen == entry["sha256"] else "differs"
    if checksum == "differs":
        warning = f"Warning: {dataset} has SHA-256 {seen}, not the unconfirmed {entry['sha256']}; its shape is right."
        print(warning, file=sys.stderr)
    facts = {"dataset": dataset, "rows": A.shape[0], "features": A.shape[1], "nonzeros": A.nnz}
    facts |= {"source": source, "sha256": seen, "checksum": checksum}
    print(facts)
    store.save(data, A, b)
    write_json(record, facts | {"entry": entry})
