"""What the workflow tells a job. Every job imports this before it can begin, so it imports next to nothing."""

import os
from typing import Any, NotRequired, TypedDict

SUBMISSION = "ACD_IN_A_SUBMISSION"  # The jobs of a cluster's submission have this variable set.


class Origin(TypedDict):
    """What the workflow knows beforehand of all that decides a job's outputs. The job adds what it reads."""

    rule: str
    wildcards: dict[str, str]
    code: str  # This is a digest of our code.
    settings: str  # This is a digest of the settings and of the inputs' names.
    libraries: list[str]
    files: list[str]  # These are the user's files that the configuration names. One may be a folder or a pattern.
    functions: list[str]  # These are those among them that the job runs.
    texts: list[str]  # The user's code is given these, and any may name a file.
    untracked: list[str]  # These never make the job due.
    prefix: str  # This stands before the names of our folders where they are stored.
    names: dict[str, str]  # It has the name in receipts of each input's and output's path.
    checkpoint: str | None  # A run has this folder; see `checkpoints`.


class Call(TypedDict):
    """A call of `main` in one of the modules of `acd.jobs`."""

    job: str  # This is the module's name.
    settings: dict[str, Any]
    cores: NotRequired[int]  # Snakemake has given the job so many.
    inputs: dict[str, list[str]]
    outputs: dict[str, list[str]]
    origin: NotRequired[Origin]  # A call from outside the workflow has none.


def declare_submission() -> None:
    """Tell the jobs that this process starts that they are part of a submission to a cluster's queue."""
    os.environ[SUBMISSION] = "1"


def in_a_submission() -> bool:
    return SUBMISSION in os.environ
