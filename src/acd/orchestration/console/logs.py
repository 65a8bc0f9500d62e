"""The lines by which a job's log tells how the job ended. A log with none of them is that of a job that was killed."""

import sys

FINISHED = "The job has finished."
FAILED = "The job has failed:"
INTERRUPTED = "The job was interrupted."
# Python's faulthandler writes one of these, and then the cause and a traceback.
CRASHED = ["Fatal Python error: ", "Windows fatal exception: "]
WARNING = "Warning: "


def warn(text: str) -> None:
    """Print a warning to the console of a local run, and to the job's log, from which a cluster's console takes it."""
    for stream in sys.stderr, sys.stdout:
        print(f"{WARNING}{text}", file=stream, flush=True)
