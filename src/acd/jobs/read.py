"""Check and parse one data set, and record where it came from."""

from pathlib import Path

import numpy as np

from acd.checks import Vector
from acd.datasets import catalogued, from_function, labels, store
from acd.datasets.address import shown
from acd.datasets.libsvm import Rows
from acd.errors import InputError
from acd.files import write_json
from acd.orchestration.logs import warn


def main(
    *,
    raw: Path | None,
    inputs: list[Path],
    data: Path,
    record: Path,
    dataset: str,
    source: str,
    sources: list[str],
    entry: catalogued.Entry,
    needs_classes: bool,
) -> None:
    """`raw` is a LIBSVM file, or a user's Python file that reads `inputs`. `sources` has their digests."""
    data, record = data.absolute(), record.absolute()  # a user's function may change the directory
    sums, targets = [], None
    if raw and entry["python"]:
        A, b = from_function.load(source := entry["python"], raw, entry)
        if entry["positive"] or b.dtype.kind == "U":  # other numbers stay, since they may be a quadratic's b
            b, targets = labels.signs(source, b, entry["positive"]), None if entry["positive"] else np.empty(0)
    elif raw:
        rows = catalogued.load(raw, entry)
        A, b = rows.A, _signs_if_possible(rows, entry["positive"], needs_classes)
        targets = b if entry["positive"] else rows.labels
        source, sums = shown(source), catalogued.checksums(raw, entry)
    else:
        from acd.datasets import bundled  # scikit-learn is slow to import

        A, b = bundled.load(str(entry["bundled"]), entry["positive"])
        source = f"sklearn.datasets.load_{entry['bundled']}"
    if entry["tfidf"]:
        from sklearn.feature_extraction.text import TfidfTransformer

        A, source = TfidfTransformer().fit_transform(A), f"tf-idf of {source}"
    if entry["unit_rows"]:
        counts = np.diff(A.indptr)
        A.data, source = 1 / np.sqrt(np.repeat(counts, counts)), f"unit rows of {source}"
    for each in sums:
        if each.differs:
            mismatch = f"{each.name} {each.seen}, not the unconfirmed {each.declared}"
            warn(f"{dataset} has {mismatch}; its shape is right.")
    facts = {"dataset": dataset, "rows": A.shape[0], "features": A.shape[1], "nonzeros": A.nnz}
    facts |= {"source": source, "sha256": sums[0].seen if sums else None, "checksum": catalogued.agreement(sums)}
    facts["content"] = store.content_digest(A, b)
    print(facts)
    store.save(data, A, b, targets)
    write_json(record, facts | {"entry": entry, "sources": sources})


def _signs_if_possible(rows: Rows, positive: list[float] | None, needs_classes: bool) -> Vector:
    try:
        return rows.signs(positive)
    except InputError:
        if needs_classes or positive:
            raise
        return rows.labels
