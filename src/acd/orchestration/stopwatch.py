"""Timed runs have the machine to themselves, whatever Snakemake's flags let it start beside them."""

import json
import os

LOCK = ".snakemake/acd-stopwatch"
SUBMITTED = "ACD_KEEP_FINISHED_JOBS"  # a variable that the jobs of a cluster's submission get


def wait_for_turn(settings: str) -> str:
    """A timed job holds the lock alone, and the others share it, until they end. With no lock, no run is timed.

    On a cluster, waiting would spend a submission's time, so there the scheduler has to keep others away.
    """
    timed = json.loads(settings).get("timed")
    try:
        if SUBMITTED not in os.environ:
            import fcntl

            fcntl.flock(os.open(LOCK, os.O_RDWR | os.O_CREAT), fcntl.LOCK_EX if timed else fcntl.LOCK_SH)
    except (ImportError, OSError):
        return json.dumps(json.loads(settings) | {"timed": False}) if timed else settings
    return settings
