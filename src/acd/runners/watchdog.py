"""Ending users' code that hangs, whatever it has started.

Only ending a process is sure to stop compiled code, and a fork does not survive threads such as OpenMP's. So under a
time limit the code runs in a new interpreter, the worker, which sends each result here at once. Before it enters the
code it writes a deadline to memory that we share. One worker serves until it misses one, so a solver compiles once.

The worker joins the process group of a guard. That is a shell which ends the group, with every process that the code
has started, when its input closes. We close that to end the worker, and the system does if we are killed.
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
from typing import Any

from acd.errors import InputError

Alarm = Callable[[float], object]  # sets the seconds after which the worker is ended; infinity cancels
GRACE = 1.0  # seconds for a step that is merely slow to end by itself
TO_EXIT = 5  # seconds for exit handlers
GUARD = "trap '' TERM; read -r line; kill -TERM 0; sleep 0.1; kill -KILL 0"


def no_alarm(seconds: float) -> None:
    pass


class Unwatched:
    """A `Watchdog`'s interface, in this process and with no deadlines."""

    def __init__(self, make: Callable[[Alarm], Any]) -> None:
        self._served, self.running = make(no_alarm), True

    def __call__(self, method: str, *arguments: Any) -> Iterator[Any]:
        return iter(getattr(self._served, method)(*arguments))

    def close(self) -> None:
        pass


class Watchdog:
    """Stands for `make(alarm)` in a worker. `close` must end that."""

    def __init__(self, make: Callable[[Alarm], Any]) -> None:
        self._make, self.running = make, False

    def __call__(self, method: str, *arguments: Any) -> Iterator[Any]:
        """The items of that generator. They end early, and the worker with them, if it misses a deadline."""
        if not self.running:
            self._start()
        self._link.send((method, arguments))
        while True:
            with suppress(EOFError, ConnectionError):
                while self._link.poll(0.05):  # its children may hold the pipe open, so we cannot wait for the end
                    if isinstance(item := self._link.recv(), InputError):
                        raise item
                    if item is None:
                        return
                    yield item
            if (code := self._worker.poll()) is not None:
                cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
                raise ChildProcessError(cause)
            if time.monotonic() > self._deadline[0]:
                return self.close(patience=0)

    def close(self, patience: float = TO_EXIT) -> None:
        if self.running:
            self.running = False
            self._link.close()
            with suppress(subprocess.TimeoutExpired):
                self._worker.wait(patience)
            self._guard.communicate()
            self._worker.kill()  # in case it has left the group
            self._worker.wait()

    def _start(self) -> None:
        self._link, theirs = Pipe()
        with theirs, tempfile.TemporaryFile() as shared:
            shared.truncate(8)
            self._deadline = _as_number(shared.fileno())
            self._guard = subprocess.Popen(["/bin/sh", "-c", GUARD], stdin=subprocess.PIPE, process_group=0)
            ends = theirs.fileno(), shared.fileno()
            command = [sys.executable, "-P", "-c", f"import {__name__} as own; own.serve{ends}"]
            options: dict[str, Any] = {"env": os.environ | {"PYTHONUNBUFFERED": "1"}, "stdin": subprocess.DEVNULL}
            self._worker = subprocess.Popen(command, pass_fds=ends, process_group=self._guard.pid, **options)
        self.running = True
        self._link.send(self._make)


def _as_number(file: int) -> Any:
    deadline = memoryview(mmap.mmap(file, 8)).cast("d")
    deadline[0] = math.inf
    return deadline


def serve(pipe: int, shared: int) -> None:
    faulthandler.enable(sys.stdout)
    link, deadline = Connection(pipe), _as_number(shared)

    def alarm(seconds: float) -> None:
        deadline[0] = time.monotonic() + seconds + GRACE

    served = link.recv()(alarm)
    with suppress(EOFError):
        while True:
            method, arguments = link.recv()
            try:
                for item in getattr(served, method)(*arguments):
                    link.send(item)
                item = None
            except InputError as error:
                item = error
            alarm(math.inf)
            link.send(item)
