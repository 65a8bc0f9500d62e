"""The lines by which a job's log tells how the job ended. A log with none of them is that of a job that was killed."""

import sys

FINISHED = "The job has finished."
FAILED = "The job has failed:"
INTERRUPTED = "The job was interrupted."
CRASHED = "Fatal Python error: "  # written by Python's faulthandler, with the signal and a traceback after it
WARNING = "Warning: "


def warn(text: str) -> None:
    """To the console of a local run, and to the log, from which a cluster's console takes it."""
    for stream in sys.stderr, sys.stdout:
        print(f"{WARNING}{text}", file=stream)
