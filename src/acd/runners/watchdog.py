"""Ending users' code that hangs, whatever it has started.

Only ending a process is sure to stop compiled code, and a fork does not survive threads such as OpenMP's. So under a
time limit the code runs in a new interpreter, the worker, which sends each result here at once. Before it enters the
code it writes a deadline to memory that we share. One worker serves until it misses one, so a solver compiles once.

The worker joins the process group of a guard. That is a shell which ends the group, with every process that the code
has started, when its input closes. We close that to end the worker, and the system does if we are killed.

To a terminal that group is in the background. So Ctrl-C ends only us, and the guard does the rest. With `stty tostop`,
a print from the background would stop the whole group, so both ignore the signal for that.
"""

import faulthandler
import math
import mmap
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any, Self

from acd.errors import InputError
from acd.files import state_encoding_of_output

Alarm = Callable[[float], object]  # It sets the seconds after which the worker is ended, and infinity cancels that.
WORKS_HERE = os.name == "posix"  # Windows has no process groups.
GRACE = 1.0  # A step that is merely slow gets so many seconds more to end by itself.
TO_EXIT = 5  # A worker that is done gets so many seconds for its exit handlers.
POLL = 0.05  # The deadline is looked at this often, in seconds.
GUARD = "trap '' TERM TTOU TTIN; read -r line; kill -TERM 0; sleep 0.1; kill -KILL 0"
WORKER = """
import signal
signal.signal(signal.SIGTTOU, signal.SIG_IGN)
from acd.runners.watchdog import serve
serve({pipe}, {shared})
"""


def no_alarm(seconds: float) -> None:
    pass


class Unwatched:
    """Has a `Watchdog`'s interface, but keeps the object in this process and sets no deadlines."""

    running = True

    def __init__(self, make: Callable[[Alarm], object]) -> None:
        self._served = make(no_alarm)

    def call(self, method: str, *arguments: object) -> Iterator[Any]:
        return iter(getattr(self._served, method)(*arguments))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        pass


class Watchdog:
    """Keeps the object `make(alarm)` in a worker process, and calls its generator methods there.

    The worker starts with the first call, and again after it was ended. Use it in a `with` block, which ends the
    worker.
    """

    def __init__(self, make: Callable[[Alarm], object]) -> None:
        self._make = make
        self.running = False

    def call(self, method: str, *arguments: object) -> Iterator[Any]:
        """Yield the items of that method. They end early, and the worker with them, if it misses a deadline."""
        if not self.running:
            self._start()
        self._link.send((method, arguments))
        while True:
            # The worker's children may hold the pipe open, so its end tells nothing, and we poll.
            with suppress(EOFError, ConnectionError):
                while self._link.poll(POLL):
                    item = self._link.recv()
                    if isinstance(item, InputError):
                        raise item
                    if item is None:
                        return
                    yield item
            status = self._worker.poll()
            if status is not None:
                raise ChildProcessError(signal.strsignal(-status) if status < 0 else f"exit status {status}")
            if time.monotonic() > self._deadline[0]:
                self._end(patience=0)
                return

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        self._end(patience=0 if kind is KeyboardInterrupt else TO_EXIT)

    def _end(self, patience: float) -> None:
        """Give the worker so many seconds to end by itself, and then end its whole group."""
        if not self.running:
            return
        self.running = False
        self._link.close()
        with suppress(subprocess.TimeoutExpired):
            self._worker.wait(patience)
        self._guard.send_signal(signal.SIGCONT)  # The user's code may have stopped its own group.
        self._guard.communicate()  # This closes the guard's input.
        self._worker.kill()  # It may have left the group.
        self._worker.wait()

    def _start(self) -> None:
        """Start the guard, and then the worker in the guard's process group, with a pipe and a shared deadline."""
        self._guard = subprocess.Popen(["/bin/sh", "-c", GUARD], stdin=subprocess.PIPE, process_group=0)
        self._link, workers_link = Pipe()
        with workers_link, tempfile.TemporaryFile() as shared:
            shared.truncate(8)
            self._deadline = _shared_deadline(shared.fileno())

            self._worker = subprocess.Popen(
                [sys.executable, "-P", "-c", WORKER.format(pipe=workers_link.fileno(), shared=shared.fileno())],
                pass_fds=[workers_link.fileno(), shared.fileno()],
                process_group=self._guard.pid,
                stdin=subprocess.DEVNULL,
                env=os.environ | {"PYTHONUNBUFFERED": "1"},  # What it printed must survive its being killed.
            )
        self.running = True
        self._link.send(self._make)


def _shared_deadline(file: int) -> "memoryview[float]":
    """Map the file's eight bytes as an array of one float, and set that to no deadline."""
    deadline = memoryview(mmap.mmap(file, 8)).cast("d")
    deadline[0] = math.inf
    return deadline


def serve(pipe: int, shared: int) -> None:
    """Be the worker: answer each call with its items, and then with None or with the error that ended it."""
    state_encoding_of_output()
    faulthandler.enable(sys.stdout)  # A crash leaves its cause in the job's log.
    link = Connection(pipe)
    deadline = _shared_deadline(shared)

    def alarm(seconds: float) -> None:
        deadline[0] = time.monotonic() + seconds + GRACE

    with suppress(EOFError, ConnectionError):  # The link is closed when the job is over, or is interrupted.
        make = link.recv()
        served = make(alarm)
        while True:
            method, arguments = link.recv()
            ending = None
            try:
                for item in getattr(served, method)(*arguments):
                    link.send(item)
            except InputError as error:
                ending = error
            alarm(math.inf)
            link.send(ending)
