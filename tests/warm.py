"""Snakemake and its jobs without their imports, which are most of the time that a small test of the workflow takes.

Each process of pytest keeps two of the package's fork servers, one for jobs and one for Snakemake itself. As a script
this file is the second, or with arguments a command that hands them to it.
"""

import atexit
import os
import socket
import sys
from functools import cache

from acd.orchestration import fork_server

WORKS_HERE = sys.platform == "linux"
SNAKEMAKE = "ACD_TESTS_SNAKEMAKE_SERVER"  # This variable names the socket.


@cache
def environment():
    """Start both servers, and return the variables that lead a command to them."""
    import subprocess
    import tempfile

    fork_server.start()
    folder = tempfile.TemporaryDirectory(prefix="acd-")
    atexit.register(folder.cleanup)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(f"{folder.name}/socket")
        listener.listen()
        pipes = {"stdin": listener.fileno(), "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        server = subprocess.Popen([sys.executable, "-P", __file__], **pipes)
        atexit.register(server.wait)
        atexit.register(server.terminate)
        return {fork_server.ADDRESS: os.environ.pop(fork_server.ADDRESS), SNAKEMAKE: listener.getsockname()}


def serve():
    import gc

    import smart_open  # noqa: F401
    import snakemake.cli

    import acd.config.validation  # noqa: F401

    def run(call):
        fork_server.start = lambda: None
        os.environ[fork_server.ADDRESS] = call["jobs"]
        sys.argv = ["snakemake", *call["arguments"]]
        try:
            snakemake.cli.main()
        except SystemExit as ending:
            return int(bool(ending.code))
        finally:
            sys.stdout.flush()

    gc.freeze()
    return fork_server.serve(lambda call: None, run)


if __name__ == "__main__":
    if not sys.argv[1:]:
        os._exit(serve())
    call = {"arguments": sys.argv[1:], "jobs": os.environ[fork_server.ADDRESS]}
    os.environ[fork_server.ADDRESS] = os.environ[SNAKEMAKE]
    status = fork_server.hand_over(call)
    sys.exit("The server for Snakemake has gone." if status is None else status)
