"""Snakemake and its jobs without their imports, which are most of the time that a small test of the workflow takes.

Each process of pytest keeps two of the package's fork servers, one for jobs and one for Snakemake itself. As a script
this file is either of them, or else a command that hands its arguments to the second.
"""

import atexit
import io
import os
import socket
import sys
from functools import cache
from importlib import import_module

from acd.orchestration.launch import fork_server

WORKS_HERE = sys.platform == "linux"
SNAKEMAKE = "ACD_TESTS_SNAKEMAKE_SERVER"  # This variable names the socket.
COMMAND = [sys.executable, "-P", __file__]  # It stands for `python -m snakemake`.
FOR_JOBS = ["acd.runners.peers", "acd.solver.adaptive.schedule", "acd.solver.minimum", "sklearn.datasets"]
FOR_SNAKEMAKE = ["snakemake.cli", "snakemake.report", "smart_open", "acd.config.validation"]


@cache
def environment():
    """Start both servers, and return the variables that lead a command to them."""
    return {fork_server.ADDRESS: _start("acd.jobs"), SNAKEMAKE: _start("snakemake")}


def _start(server):
    import subprocess
    import tempfile

    folder = tempfile.TemporaryDirectory(prefix="acd-")
    atexit.register(folder.cleanup)
    one_thread = {"NUMBA_NUM_THREADS": "1"}  # A job would set this before its imports.
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(f"{folder.name}/socket")
        listener.listen()
        pipes = {"stdin": listener.fileno(), "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        process = subprocess.Popen([*COMMAND, "serve", server], env=os.environ | one_thread, **pipes)
        atexit.register(process.wait)
        atexit.register(process.terminate)
        return listener.getsockname()


def serve_jobs():
    from matplotlib.figure import Figure

    from acd.jobs.__main__ import main

    for module in FOR_JOBS:
        import_module(module)
    for kind in "png", "pdf":  # The first figure loads the backends and the parser of formulas.
        Figure().add_subplot(yscale="log").figure.savefig(io.BytesIO(), format=kind)
    main([])


def serve_snakemake():
    import gc

    cli, *_ = map(import_module, FOR_SNAKEMAKE)
    cli.get_argument_parser()

    def run(call):
        fork_server.start = lambda *variable: None
        os.environ[fork_server.ADDRESS] = call["jobs"]
        sys.argv = ["snakemake", *call["arguments"]]
        try:
            cli.main()
        except SystemExit as ending:
            return int(bool(ending.code))
        finally:
            sys.stdout.flush()

    gc.freeze()
    os._exit(fork_server.serve(lambda call: None, run))


def hand_over(arguments):
    call = {"arguments": arguments, "jobs": os.environ[fork_server.ADDRESS]}
    os.environ[fork_server.ADDRESS] = os.environ[SNAKEMAKE]
    status = fork_server.hand_over(call)
    sys.exit("The server for Snakemake has gone." if status is None else status)


if __name__ == "__main__":
    if sys.argv[1] == "serve":
        {"acd.jobs": serve_jobs, "snakemake": serve_snakemake}[sys.argv[2]]()
    hand_over(sys.argv[1:])
