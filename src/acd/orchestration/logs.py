"""The lines by which a job's log tells how the job ended. A log with none of them is that of a job that was killed."""

import sys

FINISHED = "The job has finished."
FAILED = "The job has failed:"
CRASHED = "Fatal Python error: "  # Python's faulthandler writes this, and then the signal and a traceback.
WARNING = "Warning: "


def warn(text: str) -> None:
    """Print a warning to the console of a local run, and to the job's log, from which a cluster's console takes it."""
    for stream in sys.stderr, sys.stdout:
        print(f"{WARNING}{text}", file=stream, flush=True)
