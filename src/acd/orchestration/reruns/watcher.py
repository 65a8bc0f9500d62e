"""Python's audit events, which tell of each file that it opens, folder that it lists and library that it loads.

Every Python process of a job writes those to a log of its own at once, so nothing is lost with a worker that is killed.
"""

import atexit
import json
import os
import sys
import threading
import time
from contextlib import suppress
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from acd.orchestration.reruns import digests

# These are the events, each with the position of the path among its arguments.
EVENTS = {"open": 0, "import": 1, "os.rename": 1, "os.listdir": 0, "os.scandir": 0, "ctypes.dlopen": 0}
EVENTS |= {"sqlite3.connect": 0, "tempfile.mkstemp": 0, "tempfile.mkdtemp": 0}
OWN, LIBRARY, IGNORED = "own", "library", "ignored"


class Watcher:
    """Logs what this process reads. The folder `scratch` describes the job, and takes the log."""

    def __init__(self, scratch: str) -> None:
        self._scratch = scratch
        self._kinds, self._notes = json.loads(Path(scratch, "job").read_text(encoding="utf-8"))
        self._seen: dict[tuple[str, str], list[int]] = {}
        self._busy = threading.local()
        self._loaded_before = _shared_libraries()
        self._is_on = True
        sys.addaudithook(self._on_event)
        atexit.register(self.stop)

    def stop(self) -> None:
        """End with the shared libraries that Linux has loaded, since only it knows where it has found them."""
        if self._is_on:
            self._is_on = False  # Python cannot remove a hook.
            for file in _shared_libraries() - self._loaded_before:
                self._on_access("read", file)

    def _on_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in EVENTS or not self._is_on or getattr(self._busy, "now", False):
            return
        path, how = arguments[EVENTS[event]], "read"
        if event in ("os.listdir", "os.scandir"):
            is_for_an_import = "importlib" in sys._getframe(1).f_code.co_filename
            path, how = None if is_for_an_import else path or ".", "listed"
        elif event.startswith("tempfile"):
            how = "temporary"
        elif event == "os.rename" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL)):
            how = "written"
        elif event == "sqlite3.connect" and str(path).startswith("file:"):
            path = unquote(path.removeprefix("file:").partition("?")[0]).replace("///", "" if os.name == "nt" else "/")
        if isinstance(path, str | bytes | os.PathLike):
            self._busy.now = True
            try:
                self._on_access(how, os.path.abspath(os.fsdecode(path)))
            finally:
                self._busy.now = False

    def _on_access(self, how: str, given: str) -> None:
        path = given
        if path.endswith(".pyc"):
            with suppress(ValueError):
                path = source_from_cache(path)
        kind, folder = self._kind_of(os.path.realpath(path))
        if kind == OWN and how == "read" and (path != given or path.endswith(".nbi")):
            # Cached bytecode misses an edit that keeps a file's size and second, and Numba's index misses one to a
            # function in another file. Told that there is no cache, both compile afresh.
            raise FileNotFoundError(given)
        state = digests.state(path) if kind == OWN and how == "read" else []
        if kind == IGNORED or self._seen.get((how, path)) == state:
            return
        self._seen[how, path] = state
        if kind == LIBRARY and how == "read":
            self._log(LIBRARY, os.path.realpath(path), folder)
        elif kind == OWN and how == "listed":
            self._log(how, path, os.listdir(path) if os.path.isdir(path) else [])
        elif kind == OWN and not os.path.isdir(path):
            self._log(how, path, digests.content_digest(path, self._notes) if how == "read" else "")

    def _kind_of(self, path: str) -> tuple[str, str]:
        """Return the kind of the nearest folder around the path that has one, and that folder."""
        while path not in self._kinds and path != os.path.dirname(path):
            path = os.path.dirname(path)
        return self._kinds.get(path, OWN), path

    def _log(self, how: str, path: str, detail: object) -> None:
        with suppress(FileNotFoundError), open(f"{self._scratch}/{os.getpid()}.log", "a", encoding="utf-8") as log:
            log.write(json.dumps([time.time(), how, path, detail]) + "\n")


def _shared_libraries() -> set[str]:
    with suppress(OSError):
        lines = Path("/proc/self/maps").read_text(encoding="utf-8", errors="replace").splitlines()
        return {line[line.find("/") :] for line in lines if "/" in line and ".so" in line}
    return set()
