"""What the workflow tells a job. Every job imports this before it can begin, so it imports next to nothing."""

import os
from typing import Any, TypedDict

SUBMISSION = "ACD_IN_A_SUBMISSION"  # The jobs of a cluster's submission have this variable set.


class Call(TypedDict):
    """A call of `main` in one of the modules of `acd.jobs`."""

    job: str  # This is the module's name.
    version: str  # It changes with whatever decides the outputs, the inputs aside.
    settings: dict[str, Any]
    inputs: dict[str, list[str]]
    outputs: dict[str, list[str]]


def declare_submission() -> None:
    """Tell the jobs that this process starts that they are part of a submission to a cluster's queue."""
    os.environ[SUBMISSION] = "1"


def in_a_submission() -> bool:
    return SUBMISSION in os.environ
