"""Keeping a timed run alone. A local run and a cluster each need their own way.

In a local run every job takes a file lock, which a timed job holds alone and the others share. Snakemake's own means
would not do, since flags such as --jobs and --set-resources override them.

On a cluster, waiting for a lock would spend a submission's time, and would hold back jobs on other nodes for nothing.
There the rule `solve` asks for the `stopwatch` resource, of which there is one, so that no two timed runs are submitted
at once. Keeping other jobs off the node is left to the queue.
"""

import threading

from fasteners import InterProcessReaderWriterLock

from acd.orchestration.console.logs import warn
from acd.orchestration.launch.protocol import in_a_submission

_LOCK = InterProcessReaderWriterLock(".snakemake/acd-stopwatch")


def lock(alone: bool) -> bool:
    """Take the lock until this process ends, `alone` or with other jobs. Return False if there is none to be had."""
    if in_a_submission():
        return True
    try:
        return _LOCK.acquire_write_lock() if alone else _LOCK.acquire_read_lock()
    except (OSError, threading.ThreadError) as error:
        if alone:
            warn(f"This run is not timed, since that takes a file lock to keep other jobs away. {error}")
        return False
