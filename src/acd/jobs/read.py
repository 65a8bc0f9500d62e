"""Check and parse one data set, and record where it came from."""

import sys
from pathlib import Path

from acd.datasets import catalogued, store
from acd.datasets.address import shown
from acd.files import write_json
from acd.jobs import Spec


def main(spec: Spec, inputs: list[Path], outputs: list[Path]) -> None:
    name, entry = spec["dataset"], spec["entry"]
    if inputs:
        A, b = catalogued.load(inputs[0], entry)
        source, seen = shown(spec["source"]), catalogued.sha256(inputs[0])
    else:
        from acd.datasets import bundled  # scikit-learn is slow to import

        A, b = bundled.load(entry["bundled"], entry["positive"])
        source, seen = f"sklearn.datasets.load_{entry['bundled']}", None
    checksum = "none declared" if not entry["sha256"] else "matches" if seen == entry["sha256"] else "differs"
    if checksum == "differs":
        warning = f"Warning: {name} has SHA-256 {seen}, not the unconfirmed {entry['sha256']}; its shape is right."
        print(warning, file=sys.stderr)
    facts = {"dataset": name, "rows": A.shape[0], "features": A.shape[1], "nonzeros": A.nnz}
    facts |= {"source": source, "sha256": seen, "checksum": checksum}
    print(facts)
    store.save(outputs[0], A, b)
    write_json(outputs[1], facts | {"entry": entry})
