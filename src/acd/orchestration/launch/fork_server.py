"""The fork server, which spares each job of a local run its imports.

Importing NumPy, SciPy and Numba takes longer than most runs do. So one process imports them once and listens on a Unix
socket. A job sends it its call, streams, folder and environment, and the server forks a copy of itself that does
the work. The job waits for that copy and ends with its status. A job that finds no server runs by itself.
"""

import json
import os
import select
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import suppress

from acd.orchestration.launch.protocol import Call

ADDRESS = "ACD_FORK_SERVER"  # This variable names the socket.
# Jobs that run a user's code have a server of their own. In the other, a library that a figure has needed would be
# loaded already, and so would not be seen among those that the code depends on.
FOR_USERS = "ACD_FORK_SERVER_FOR_USERS"
STREAMS = [0, 1, 2]


def start(variable: str = ADDRESS) -> None:
    """Start a fork server for the jobs that this process starts. It ends with this process."""
    import atexit  # A job that only hands over should not wait for these imports.
    import subprocess
    import tempfile

    if sys.platform != "linux" or not hasattr(socket, "AF_UNIX"):  # Elsewhere, NumPy may not survive a fork.
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = tempfile.TemporaryDirectory(prefix="acd-")  # Only this user can enter it.
        atexit.register(folder.cleanup)
        listener.bind(f"{folder.name}/socket")
        listener.listen()
        # Its output is a pipe to this process, by whose end it learns of ours.
        command = [sys.executable, "-P", "-m", "acd.jobs"]
        process = subprocess.Popen(command, stdin=listener.fileno(), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        atexit.register(process.wait)
        atexit.register(process.terminate)
        os.environ[variable] = listener.getsockname()


def hand_over(call: Call) -> int | None:
    """Have the fork server run a job, and return the job's exit status, or None if no server took it."""
    if ADDRESS not in os.environ or not hasattr(socket, "AF_UNIX"):
        return None
    is_users = FOR_USERS in os.environ and "origin" in call and call["origin"]["functions"]
    try:
        link = socket.socket(socket.AF_UNIX)
        link.connect(os.environ[FOR_USERS if is_users else ADDRESS])
        socket.send_fds(link, [b"\n"], STREAMS)  # Streams can be sent only together with a byte.
        link.sendall(json.dumps([call, os.getcwd(), dict(os.environ)]).encode() + b"\n")  # noqa: PTH109
        has_begun = link.recv(1)  # The copy sends a byte once it has taken the job over.
        if not has_begun:
            return None
    except OSError:
        return None
    status = link.recv(1) or b"\1"  # Its second byte is its exit status. A copy that was killed sends none.
    link.recv(1)  # This returns once the copy has ended, exit handlers and all.
    return status[0]


def serve(prepare: Callable[[Call], None], run: Callable[[Call], int]) -> int:
    """Take jobs until the workflow ends, and then return 0. The listening socket is this process's standard input.

    For each job `prepare` is called here, and `run` in a copy that has the job's streams, folder and environment. The
    copy returns from this function too, with the job's exit status.
    """
    socket_input, pipe_to_workflow = 0, 1
    listener = socket.socket(fileno=socket_input)
    events = select.poll()
    events.register(socket_input, select.POLLIN)
    events.register(pipe_to_workflow, select.POLLERR)  # The pipe reports an error once the workflow has gone.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # Copies that have ended then leave no zombies.
    while pipe_to_workflow not in dict(events.poll()):
        with listener.accept()[0] as link, link.makefile("rb") as request:
            streams = socket.recv_fds(link, 1, len(STREAMS))[1]
            call, folder, environment = json.loads(request.readline())
            prepare(call)
            if os.fork() == 0:
                listener.detach()
                own_link = os.dup(link.fileno())  # It stays open until the copy ends.
                _take_over(own_link, streams, folder, environment)
                status = run(call)
                os.write(own_link, bytes([status]))
                return status
        for stream in streams:
            os.close(stream)
    return 0


def _take_over(link: int, streams: list[int], folder: str, environment: dict[str, str]) -> None:
    """Give this copy of the server the job's surroundings, tell the job so, and end the copy if the job is killed."""
    import threading

    def end_with_the_job() -> None:
        with suppress(OSError):
            os.read(link, 1)
        os._exit(1)

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for stream, number in zip(streams, STREAMS, strict=True):
        os.dup2(stream, number)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    if numpy_random := sys.modules.get("numpy.random"):
        numpy_random.seed()  # Otherwise every copy would draw the same numbers.
    os.write(link, b"\n")
    threading.Thread(target=end_with_the_job, daemon=True).start()
