"""Check and parse one data set, and record where it came from."""

import sys
from pathlib import Path

from acd.datasets import catalogued, store
from acd.datasets.address import shown
from acd.files import write_json


def main(*, raw: Path | None, data: Path, record: Path, dataset: str, source: str, entry: catalogued.Entry) -> None:
    if raw:
        A, b = catalogued.load(raw, entry)
        source, sums = shown(source), catalogued.checksums(raw, entry)
    else:
        from acd.datasets import bundled  # scikit-learn is slow to import

        A, b = bundled.load(str(entry["bundled"]), entry["positive"])
        source, sums = f"sklearn.datasets.load_{entry['bundled']}", []
    for each in sums:
        if each.differs:
            mismatch = f"{each.name} {each.seen}, not the unconfirmed {each.declared}"
            print(f"Warning: {dataset} has {mismatch}; its shape is right.", file=sys.stderr)
    facts = {"dataset": dataset, "rows": A.shape[0], "features": A.shape[1], "nonzeros": A.nnz}
    facts |= {"source": source, "sha256": sums[0].seen if sums else None, "checksum": catalogued.agreement(sums)}
    print(facts)
    store.save(data, A, b)
    write_json(record, facts | {"entry": entry})
