"""The words for what is in the tables."""

from collections.abc import Mapping, Sequence
from typing import Any


def problem_label(problem: str, dataset: str, rescaled: bool, regularisation: str) -> str:
    """Name a problem in words, such as "SVM on rescaled a1a, C = 1"."""
    kind = {"quadratic": "", "svm": "SVM on "}.get(problem, f"{problem} on ")
    label = f"{kind}rescaled {dataset}" if rescaled else f"{kind}{dataset}"
    return f"{label}, {regularisation}" if regularisation else label


def skipped_note(skipped: Sequence[str]) -> str:
    return f"Left out on request: {', '.join(skipped)}." if skipped else ""


def checksum_doubt(record: Mapping[str, Any]) -> str:
    """Return a sentence if a data set may not be the catalogued one, and otherwise "". Its `read` job made `record`."""
    differs = record["checksum"] == "differs"
    return f"{record['dataset']} has the catalogued shape, but another checksum." if differs else ""


def threads_label(count: int) -> str:
    return f"{count} thread{'' if count == 1 else 's'}"
