"""python -m acd.jobs VERSION JOB SETTINGS NAME=INPUT... -- NAME=OUTPUT...

SETTINGS is a JSON object. VERSION is a text that changes with whatever decides the outputs, the inputs aside.
With no arguments, this is the fork server of a local run.
"""

import os
import sys

from acd.orchestration import fork_server, stopwatch
from acd.orchestration.logs import INTERRUPTED


def main(arguments: list[str]) -> None:
    """Run the job that the arguments describe, in the fork server if there is one. With none, be that server."""
    # Snakemake gives linear algebra all of a job's cores. Tables must not depend on them, nor a timed run gain by them.
    for library in "OMP", "OPENBLAS", "GOTO", "MKL", "BLIS", "NUMBA", "NUMEXPR":
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"

    if arguments:
        version, job, settings, *files = arguments
        arguments = [version, job, stopwatch.wait_for_turn(settings), *files]
        status = fork_server.hand_over(arguments)
        if status is not None:
            os._exit(status)

    from acd import user  # A job that has handed over does not wait for these imports.
    from acd.jobs._dispatch import dispatch, prepare

    status = dispatch(arguments) if arguments else fork_server.serve(prepare, dispatch)
    if user.was_loaded():
        sys.exit(status)  # A user's code ends as a script would: exit handlers run, and open files are written out.
    sys.stdout.flush()
    os._exit(status)  # Our own files are closed, and tearing Numba down takes longer than many runs.


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        print(INTERRUPTED)
        sys.exit(130)
