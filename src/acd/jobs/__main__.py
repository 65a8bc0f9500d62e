"""python -m acd.jobs FILE makes the call that the file holds; see `orchestration/launch/calls.py`.

With no file, this is the fork server of a local run.
"""

import os
import signal
import sys
from pathlib import Path

from acd.files import read_json, state_encoding_of_output
from acd.orchestration.console.logs import INTERRUPTED
from acd.orchestration.launch import fork_server, stopwatch
from acd.orchestration.launch.protocol import Call


def main(arguments: list[str]) -> None:
    """Run the job that the file describes, in the fork server if there is one. With no file, be that server."""
    state_encoding_of_output()
    # Snakemake gives linear algebra all of a job's cores. Tables must not depend on them, nor a timed run gain by them.
    for library in "OMP", "OPENBLAS", "GOTO", "MKL", "BLIS", "NUMBA", "NUMEXPR":
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
    os.environ["MPLBACKEND"] = "agg"  # Jobs only draw to files, and a notebook's own backend may not be installed here.

    call: Call | None = read_json(Path(arguments[0])) if arguments else None
    if call:
        timed = call["settings"].get("timed", False)
        if not stopwatch.lock(alone=timed) and timed:
            call["settings"]["timed"] = False
        status = fork_server.hand_over(call)
        if status is not None:
            os._exit(status)

    # This process does the work. Python would hear Ctrl-C only between two of its own steps, and one call of LAPACK can
    # take minutes.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    from acd import user  # A job that has handed over does not wait for these imports.
    from acd.jobs._dispatch import dispatch, prepare

    status = dispatch(call) if call else fork_server.serve(prepare, dispatch)
    if user.was_loaded():
        sys.exit(status)  # A user's code ends as a script would: exit handlers run, and open files are written out.
    sys.stdout.flush()
    os._exit(status)  # Our own files are closed, and tearing Numba down takes longer than many runs.


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:  # Snakemake may report the job's end before it has heard the Ctrl-C itself.
        print(INTERRUPTED)
        sys.exit(130)
