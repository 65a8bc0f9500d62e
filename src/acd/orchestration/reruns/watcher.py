"""Python's audit events, which tell of each file that it opens, folder that it lists and module that it loads.

Every process of a job appends those that concern the user's files to one log, so nothing is lost with a worker that is
killed.
"""

import json
import os
import site
import sys
import threading
import time
import traceback
from collections.abc import Iterable, Iterator
from contextlib import chdir, suppress
from importlib.util import cache_from_source, source_from_cache
from pathlib import Path
from typing import Any, NamedTuple

from acd import user
from acd.orchestration.reruns import digests, mentions

SYSTEM = ["/dev", "/etc", "/lib", "/proc", "/run", "/sys", "/usr", "/System", "/Library", os.getenv("SYSTEMROOT")]
CACHES = (".nbi", ".nbc")  # Numba keeps machine code in these.
PACKAGE_FACTS = (".dist-info", ".egg-info")


class Sighting(NamedTuple):
    how: str  # It is "declared", "mentioned", "read", "fresh", "listed", "written" or "imported".
    name: str
    digest: str = ""
    state: list[int] = []  # noqa: RUF012


class Watcher:
    """Appends to a job's log what this process reads."""

    active = False

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        origin, here, self._began = json.loads((scratch / "job").read_text(encoding="utf-8"))
        self._here = Path(here)
        self._ours = {self._here / path for path in origin["names"]}
        # A file in one of these folders is named from there, so that its receipt holds when the project is moved.
        folders = [Path(), *(Path(file).parent for file in origin["functions"])]
        self._own_folders = {(self._here / folder).resolve(): folder for folder in folders}
        self._site_folders = [Path(each).resolve() for each in (*site.getsitepackages(), site.getusersitepackages())]
        self._not_own = [Path(sys.prefix), Path(sys.base_prefix), Path(__file__).parents[2], scratch]
        self._not_own = [each.resolve() for each in (*self._not_own, self._here / ".snakemake")] + self._site_folders
        self._seen: set[tuple[str, str]] = set()
        self._busy = threading.local()

    def start(self) -> None:
        import numba

        # Numba's own cache misses an edit to a function in another file, and to an array that it has compiled in.
        numba.config.CACHE_DIR = str(self._scratch / "numba")
        Watcher.active = True
        sys.addaudithook(self._on_event)

    def stop(self) -> None:
        Watcher.active = False  # Python cannot remove a hook.

    def see(self, how: str, name: str) -> None:
        """Log a file or a folder of the user's, and all that it mentions if it is Python."""
        path = self._here / name
        state = digests.state(path)
        self._log(Sighting(how, name, digests.content_digest(path, self._here / digests.NOTES), state))
        if path.suffix != ".py" or how == "mentioned":
            return
        with suppress(OSError):  # Cached bytecode misses an edit that keeps a file's size and second.
            Path(cache_from_source(str(path))).unlink()
        for module in user.sources(path).packages - {""}:
            if not any((folder / module).is_dir() or (folder / f"{module}.py").exists() for folder in path.parents[:1]):
                self._log(Sighting("imported", module))
        with chdir(self._here):
            for file in mentions.files([name]):
                self.see("mentioned", file)

    def _log(self, sighting: Sighting) -> None:
        with suppress(FileNotFoundError), (self._scratch / "log").open("a", encoding="utf-8") as log:
            log.write(json.dumps(sighting) + "\n")

    def _on_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "import", "os.listdir", "os.scandir", "os.rename") or not Watcher.active:
            return
        path = arguments[1] if event in ("import", "os.rename") else arguments[0]
        if event.endswith("dir") and path is None:
            path = "."
        if getattr(self._busy, "now", False) or not isinstance(path, str | bytes | os.PathLike):
            return
        if event.endswith("dir"):
            how = "listed"
        elif event == "os.rename" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
            how = "written"
        else:
            how = "read"
        self._busy.now = True
        try:
            self._on_access(how, os.fsdecode(path))
        finally:
            self._busy.now = False

    def _on_access(self, how: str, given: str) -> None:
        path = Path(os.path.abspath(given))  # noqa: PTH100 - A link is not followed, so that moving it shows.
        if (how, str(path)) in self._seen:
            return
        self._seen.add((how, str(path)))
        if path.suffix == ".pyc" or ".pyc." in path.name:
            if how == "written":
                return
            with suppress(ValueError):
                path = Path(source_from_cache(str(path)))
        real = path.resolve()
        if not self._is_users(path, real):
            self._note_library(real)
            return
        name = self._name_of(path, given)
        if how == "written":
            self._log(Sighting(how, name))
        elif how == "listed":
            if self._is_listed_for_the_user():
                self.see(how, name)
        elif path.suffix == ".py":
            self.see(how, name)
        elif real.is_dir() or self._a_library_is_being_imported():
            return
        elif real.is_file() or _is_in(real, self._own_folders):  # A file that is not there yet may come.
            self.see("fresh" if self._is_fresh(real) else how, name)

    def _note_library(self, file: Path) -> None:
        """Log the top-level module of a library's file, if the user's code has led to it."""
        for folder in self._site_folders:
            if file.is_relative_to(folder) and file != folder and file.suffix in (".py", ".so", ".pyd"):
                module = file.relative_to(folder).parts[0].partition(".")[0]
                is_new = ("imported", module) not in self._seen and module.isidentifier()
                if is_new and any(map(self._is_users_code, _callers())):
                    self._seen.add(("imported", module))
                    self._log(Sighting("imported", module))

    def _name_of(self, path: Path, given: str) -> str:
        for folder, as_given in self._own_folders.items():
            if path.is_relative_to(folder):
                return Path(os.path.normpath(as_given / path.relative_to(folder))).as_posix()
        return Path(path if Path(given).is_absolute() else os.path.relpath(path, self._here)).as_posix()

    def _is_users(self, path: Path, real: Path) -> bool:
        """Tell whether a file is the user's, and not the job's own, a library's or the system's."""
        if path in self._ours or path.suffix in CACHES or path.parent.name.endswith(PACKAGE_FACTS):
            return False
        return not _is_in(real, self._not_own) and (_is_in(real, self._own_folders) or not _is_in(real, SYSTEM))

    def _is_users_code(self, file: str) -> bool:
        return not file.startswith("<") and self._is_users(Path(file), Path(file).resolve())

    def _is_fresh(self, file: Path) -> bool:
        """Tell whether a file was written since the job began, as by compiled code or by another process."""
        return file.exists() and self._began <= max(file.stat().st_mtime, file.stat().st_ctime) <= time.time()

    def _is_listed_for_the_user(self) -> bool:
        """Tell whether the user's code lists a folder, and not a library or Python's search for a module."""
        standard = str(Path(os.__file__).parent)
        for file in _callers():
            if "importlib" in file or "-packages" in file:
                return False
            if not file.startswith((standard, "<")):
                return self._is_users_code(file)
        return False

    def _a_library_is_being_imported(self) -> bool:
        """Tell whether the innermost import is a library's. It may read its settings, as Matplotlib does its fonts."""
        for frame, _ in traceback.walk_stack(sys._getframe()):
            if frame.f_code.co_name == "<module>" and frame.f_globals.get("__name__") != "__main__":
                return _is_in(Path(frame.f_code.co_filename).resolve(), self._not_own)
        return False


def _callers() -> Iterator[str]:
    """Yield the file of each function that has led to the event, from the innermost on."""
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_code.co_filename != __file__:
            yield frame.f_code.co_filename


def _is_in(file: Path, folders: Iterable[Path | str | None]) -> bool:
    return any(file.is_relative_to(folder) for folder in folders if folder)
