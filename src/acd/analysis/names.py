"""The words for what is in the tables."""

from collections.abc import Sequence


def problem_label(problem: str, dataset: str, rescaled: bool, regularisation: str) -> str:
    kind = {"quadratic": "", "svm": "SVM on "}.get(problem, f"{problem} on ")
    return f"{kind}{'rescaled ' if rescaled else ''}{dataset}{regularisation and f', {regularisation}'}"


def skipped_note(skipped: Sequence[str]) -> str:
    return f"Left out by skip_datasets: {', '.join(skipped)}." if skipped else ""


def threads_label(count: int) -> str:
    return f"{count} thread{'' if count == 1 else 's'}"
