"""Ending a solver that hangs.

Python can interrupt its own code but not a loop in compiled code, so only ending the process is sure to work. A solver
with a time limit therefore runs in a forked worker, which sends each point of its trace here as soon as it has it. The
worker sets an alarm before each of the solver's steps, and the system kills it if the alarm goes off. One worker serves
every repetition until then, so that a solver compiles only once.
"""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from multiprocessing import Pipe
from typing import Any

from acd import user
from acd.errors import InputError

Alarm = Callable[[float], object]  # sets the seconds after which the process is killed; 0 cancels
GRACE = 1.0  # seconds for a step that is merely slow to end by itself


def no_alarm(seconds: float) -> None:
    pass


def _alarm(seconds: float) -> None:
    signal.setitimer(signal.ITIMER_REAL, seconds + GRACE if seconds else 0)


class Watchdog:
    """Calls `generate(alarm, *arguments)` in the worker. `close` must end that."""

    def __init__(self, generate: Callable[..., Iterator[Any]]) -> None:
        self._generate, self._worker = generate, 0

    def __call__(self, *arguments: Any) -> Iterator[Any]:
        """The generator's items, which end early if the alarm goes off."""
        if not self._worker:
            self._fork()
        self._link.send(arguments)
        try:
            while (item := self._link.recv()) is not None:
                if isinstance(item, InputError):
                    raise item
                yield item
        except EOFError:
            if (code := self.close()) != -signal.SIGALRM:
                cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
                raise RuntimeError(f"the solver's process ended: {cause}") from None

    def close(self) -> int:
        """Returns the worker's exit code."""
        if not self._worker:
            return 0
        self._link.close()
        worker, self._worker = self._worker, 0
        return os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1])

    def _fork(self) -> None:
        self._link, theirs = Pipe()
        sys.stdout.flush()
        self._worker = os.fork()
        if self._worker:
            theirs.close()
            user.forget()  # the worker runs the exit handlers of the user's files, and writes out their open files
            return
        self._link.close()
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        try:
            while True:
                self._answer(theirs, theirs.recv())
        except (EOFError, OSError):
            sys.exit(0)

    def _answer(self, link: Any, arguments: tuple) -> None:
        try:
            for item in self._generate(_alarm, *arguments):
                link.send(item)
            link.send(None)
        except InputError as error:
            link.send(error)
        finally:
            _alarm(0)
