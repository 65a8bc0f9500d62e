"""Reading the result tables, and naming what is in them."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

TEXT = ["dataset", "experiment", "skipped_datasets", "method", "parameters", "algorithm", "description"]


def read_table(path: Path) -> pd.DataFrame:
    """Names stay text, even if a data set is called NA or 007."""
    text = dict.fromkeys(TEXT, str)
    table = pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""], float_precision="round_trip")
    return table.fillna({column: "" for column in TEXT if column in table})


def problem_label(problem: str, dataset: str, rescaled: bool) -> str:
    kind = {"quadratic": "", "svm": "SVM on "}.get(problem, f"{problem} on ")
    return f"{kind}{'rescaled ' if rescaled else ''}{dataset}"


def skipped_note(skipped: Sequence[str]) -> str:
    return f"Left out by skip_datasets: {', '.join(skipped)}." if skipped else ""
