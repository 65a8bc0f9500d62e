"""python -m acd.jobs VERSION JOB SETTINGS NAME=INPUT... -- NAME=OUTPUT...

SETTINGS is a JSON object. VERSION is a text that changes with whatever decides the outputs, the inputs aside.
With no arguments, this is the fork server of a local run.
"""

import os
import sys

from acd.orchestration import fork_server, stopwatch
from acd.orchestration.logs import INTERRUPTED


def main(arguments: list[str]) -> None:
    # Snakemake gives linear algebra all of a job's cores. Tables must not depend on them, nor a timed run gain by them.
    libraries = "OMP OPENBLAS GOTO MKL BLIS NUMBA NUMEXPR"
    os.environ.update({f"{name}_NUM_THREADS": "1" for name in libraries.split()}, VECLIB_MAXIMUM_THREADS="1")
    if arguments:
        arguments[2] = stopwatch.wait_for_turn(arguments[2])
    if arguments and (status := fork_server.hand_over(arguments)) is not None:
        os._exit(status)
    from acd import user
    from acd.jobs._dispatch import dispatch, prepare

    status = dispatch(arguments) if arguments else fork_server.serve(prepare, dispatch)
    if user.was_loaded():
        sys.exit(status)  # as a script ends: exit handlers run, and open files are written out
    sys.stdout.flush()
    os._exit(status)  # our own files are closed, and tearing Numba down takes longer than many runs


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        print(INTERRUPTED)
        sys.exit(130)
