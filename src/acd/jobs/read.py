"""Check and parse one data set, and record where it came from."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from acd.checks import Vector
from acd.datasets import catalogued, from_function, labels, store, synthetic
from acd.datasets.address import shown
from acd.datasets.catalogued import Entry
from acd.errors import InputError
from acd.files import users_path
from acd.orchestration.console.logs import warn

SIX_PLACES = 1e-6  # A value under 1 with six digits or six decimals is within this of the exact one.


class _Loaded(NamedTuple):
    A: sparse.csr_array
    b: Vector  # A classification or a quadratic takes this vector.
    targets: Vector  # A regression takes this one.
    source: str
    checksums: Sequence[catalogued.Checksum] = ()


def main(
    *,
    download: Path | None,
    data: Path,
    dataset: str,
    file: str | None,
    source: str,
    entry: Entry,
    needs_classes: bool,
    copy_of: str | None,
) -> dict[str, Any]:
    """Write the data set's arrays, and return what datasets.csv and the figures say of it.

    It is read from the `download`, or from the user's LIBSVM or Python `file`. A bundled set has neither.
    The file may be the user's copy of a catalogued set, whose name is then `copy_of`.
    """
    data = data.absolute()  # A user's function may change the directory.
    raw = users_path(file) if file else download
    if raw is None:
        loaded = _from_scikit_learn(entry)
    elif entry["python"]:
        loaded = _from_function(raw, entry)
    else:
        with catalogued.as_a_copy(copy_of):
            loaded = _from_file(raw, shown(source), entry, needs_classes)
    A, b, targets, source, sums = _reweighted(loaded, entry)

    for each in sums:
        if each.differs:
            warn(f"{dataset} has {each.name} {each.seen}, not the unconfirmed {each.declared}; its shape is right.")
    largest_column, column_spread = _column_spread(A)
    facts = {
        "dataset": dataset,
        "rows": A.shape[0],
        "features": A.shape[1],
        "nonzeros": A.nnz,
        "largest_column": largest_column,
        "column_spread": column_spread,
        "source": source,
        "sha256": sums[0].seen if sums else None,
        "checksum": catalogued.agreement(sums),
        "content": store.content_digest(A, b),
    }
    print(facts)
    store.save(data, A, b, targets)
    return facts


def _from_scikit_learn(entry: Entry) -> _Loaded:
    from acd.datasets import bundled  # scikit-learn is slow to import.

    A, b = bundled.load(entry["bundled"], entry["positive"])
    return _Loaded(A, b, b, f"sklearn.datasets.load_{entry['bundled']}")


def _from_function(file: Path, entry: Entry) -> _Loaded:
    """Load the data that a user's function returns, with labels for a classification and targets for a regression."""
    function = entry["python"]
    A, b = from_function.load(function, file, entry)
    if entry["positive"]:
        signs = labels.signs(function, b, entry["positive"])
        return _Loaded(A, signs, signs, function)
    if b.dtype.kind == "U":  # Text labels give a regression nothing to fit.
        return _Loaded(A, labels.signs(function, b, None), np.empty(0), function)
    return _Loaded(A, b, b, function)  # Numbers stay as they are, since they may be a quadratic's b.


def _from_file(file: Path, source: str, entry: Entry, needs_classes: bool) -> _Loaded:
    """Load a LIBSVM file, with labels for a classification and targets for a regression."""
    rows = catalogued.load(file, entry)
    if entry["is_reweighted"]:
        _check_weights(file, rows.A, entry)
    try:
        b = rows.signs(entry["positive"])
    except InputError:
        if needs_classes or entry["positive"]:
            raise
        b = rows.labels  # Only regressions use these data, so their labels may be any numbers.
    targets = b if entry["positive"] else rows.labels
    return _Loaded(rows.A, b, targets, source, catalogued.checksums(file, entry))


def _check_weights(file: Path, A: sparse.csr_array, entry: Entry) -> None:
    """Refuse a copy of a set that is made from another, if it does not have that set's kind of weights."""
    if entry["unit_rows"] and not np.allclose(A.data, synthetic.unit_rows(A).data, rtol=0, atol=SIX_PLACES):
        raise InputError(f"{file} has other values than 1/√(the number of nonzeros in the row), to six decimals")
    if entry["tfidf"] and not np.isin((A * A).sum(axis=1).round(3), [0, 1]).all():
        raise InputError(f"{file} has rows whose length is not 1, so it has no tf-idf weights")


def _reweighted(loaded: _Loaded, entry: Entry) -> _Loaded:
    """Give the entries their new weights, if the data set is made from another.

    Making unit rows of a copy again restores its digits, so that its runs are the published ones.
    """
    if entry["tfidf"] and not entry["is_reweighted"]:
        from sklearn.feature_extraction.text import TfidfTransformer

        return loaded._replace(A=TfidfTransformer().fit_transform(loaded.A), source=f"tf-idf of {loaded.source}")
    if entry["unit_rows"]:
        return loaded._replace(A=synthetic.unit_rows(loaded.A), source=f"unit rows of {loaded.source}")
    return loaded


def _column_spread(A: sparse.csr_array) -> tuple[int, float]:
    """Return the number of the largest column, counted from 1, and its size over the lower quartile of the sizes.

    A column's size is the mean size of its nonzeros, so that the rare words of a text do not count as small.
    """
    if not A.nnz:
        return 1, 1.0
    counts = np.bincount(A.indices)
    used = np.flatnonzero(counts)
    # This shares the indices of A. A weighted `bincount` would copy them beside the sizes, and raise the job's peak.
    absolute = sparse.csr_array((np.abs(A.data), A.indices, A.indptr), (A.shape[0], counts.size))
    sizes = (absolute.T @ np.ones(A.shape[0]))[used] / counts[used]
    return int(used[sizes.argmax()]) + 1, float(sizes.max() / np.quantile(sizes, 0.25, method="lower"))
