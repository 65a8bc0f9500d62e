"""Keeping a timed run alone. A local run and a cluster each need their own way.

In a local run every job takes a file lock, which a timed job holds alone and the others share. Snakemake's own means
would not do, since flags such as --jobs and --set-resources override them.

On a cluster, waiting for a lock would spend a submission's time, and would hold back jobs on other nodes for nothing.
There the rule `solve` asks for the `stopwatch` resource, of which there is one, so that no two timed runs are submitted
at once. Keeping other jobs off the node is left to the queue.
"""

import json
import os

LOCK = ".snakemake/acd-stopwatch"
SUBMITTED = "ACD_KEEP_FINISHED_JOBS"  # The jobs of a cluster's submission have this variable set.


def wait_for_turn(settings: str) -> str:
    """Take the lock until this process ends, and return the job's settings, which are a JSON object.

    Where there are no locks a run cannot be kept alone, so its settings come back with `timed` switched off.
    """
    if SUBMITTED in os.environ:
        return settings
    timed = json.loads(settings).get("timed")
    try:
        import fcntl  # Windows does not have it.

        fcntl.flock(os.open(LOCK, os.O_RDWR | os.O_CREAT), fcntl.LOCK_EX if timed else fcntl.LOCK_SH)
    except (ImportError, OSError):
        if timed:
            return json.dumps(json.loads(settings) | {"timed": False})
    return settings
