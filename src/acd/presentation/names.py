"""The words for what is in the tables."""

from collections.abc import Mapping, Sequence
from typing import Any


def skipped_note(skipped: Sequence[str]) -> str:
    return f"Left out on request: {', '.join(skipped)}." if skipped else ""


def checksum_doubt(record: Mapping[str, Any]) -> str:
    """Return a sentence if a data set may not be the catalogued one, and otherwise "". Its `read` job made `record`."""
    differs = record["checksum"] == "differs"
    return f"{record['dataset']} has the catalogued shape, but another checksum." if differs else ""


def threads_label(count: int) -> str:
    return f"{count} thread{'' if count == 1 else 's'}"
