"""What the workflow tells a job. Every job imports this before it can begin, so it imports next to nothing."""

import os
from typing import Any, NotRequired, TypedDict

SUBMISSION = "ACD_IN_A_SUBMISSION"  # The jobs of a cluster's submission have this variable set.


class Origin(TypedDict):
    """What a job needs to write its receipts; see `receipts`."""

    rule: str
    wildcards: dict[str, str]
    root: str
    made: list[str]  # These are the inputs that other jobs make.
    sources: list[str]  # These are the other files that it reads.


class Call(TypedDict):
    """A call of `main` in one of the modules of `acd.jobs`."""

    job: str  # This is the module's name.
    version: str  # It changes with whatever decides the outputs, the content of files aside.
    settings: dict[str, Any]
    inputs: dict[str, list[str]]
    outputs: dict[str, list[str]]
    origin: NotRequired[Origin]  # A call from outside the workflow has none.


def declare_submission() -> None:
    """Tell the jobs that this process starts that they are part of a submission to a cluster's queue."""
    os.environ[SUBMISSION] = "1"


def in_a_submission() -> bool:
    return SUBMISSION in os.environ
