"""Two ends of a submission that Slurm's plugin waits for in vain, and for which it has no setting.

It compares sacct's "CANCELLED by 0" with "CANCELLED". And it expects Slurm to requeue every job that is preempted,
which many clusters do not. Its `status-command` squeue is no way out, since squeue soon forgets a job that has ended.
"""

import subprocess
from collections.abc import Awaitable, Callable
from contextlib import suppress

Query = Callable[..., Awaitable[tuple[dict[str, str] | None, float | None]]]


def mended(query: Query) -> Query:
    """Wrap the plugin's query, which returns the status of each submission by its number, and its own duration."""

    async def query_and_mend(*arguments: object, **options: object) -> tuple[dict[str, str] | None, float | None]:
        statuses, seconds = await query(*arguments, **options)
        return statuses and {job: _plain(job, status) for job, status in statuses.items()}, seconds

    return query_and_mend


def _plain(job: str, status: str) -> str:
    has_ended = status.startswith("CANCELLED") or (status == "PREEMPTED" and _has_left_the_queue(job))
    return "CANCELLED" if has_ended else status


def _has_left_the_queue(job: str) -> bool:
    with suppress(OSError, subprocess.TimeoutExpired):
        words = ["squeue", "--noheader", "--clusters=all", "--format=%T", f"--jobs={job}"]
        done = subprocess.run(words, capture_output=True, encoding="utf-8", errors="replace", timeout=60)
        if done.returncode:
            return "Invalid job id" in done.stderr  # Any other failure tells nothing, so the next query asks again.
        states = [line.strip() for line in done.stdout.splitlines() if not line.startswith("CLUSTER:")]
        return set(states) <= {"", "PREEMPTED"}
    return False
