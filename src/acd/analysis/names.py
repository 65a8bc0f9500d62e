"""The words for what is in the tables."""

from collections.abc import Sequence


def problem_label(problem: str, dataset: str, rescaled: bool, regularisation: str) -> str:
    """Name a problem in words, such as "SVM on rescaled a1a, C = 1"."""
    kind = {"quadratic": "", "svm": "SVM on "}.get(problem, f"{problem} on ")
    label = f"{kind}rescaled {dataset}" if rescaled else f"{kind}{dataset}"
    return f"{label}, {regularisation}" if regularisation else label


def skipped_note(skipped: Sequence[str]) -> str:
    return f"Left out on request: {', '.join(skipped)}." if skipped else ""


def threads_label(count: int) -> str:
    return f"{count} thread{'' if count == 1 else 's'}"
