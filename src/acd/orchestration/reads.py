"""Recording what a job really reads of the user's, as a compiler's dependency file does.

Python's audit events tell of each file that Python opens, each folder that it lists and each module that it loads.
`mentions` adds what compiled code may open. Every process of the job appends what it sees to one log, so nothing is
lost with a worker that is killed.
"""

import json
import os
import site
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Iterable, Iterator
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass, field
from importlib.util import cache_from_source, source_from_cache
from pathlib import Path
from typing import Any, NamedTuple

from acd import user
from acd.errors import InputError
from acd.orchestration import digests, libraries, mentions
from acd.orchestration.protocol import Origin

SCRATCH = "ACD_SCRATCH"  # This variable names a folder that lasts as long as the job, and holds the log.
SYSTEM = ["/dev", "/etc", "/lib", "/proc", "/run", "/sys", "/usr", "/System", "/Library", os.getenv("SYSTEMROOT")]
CACHES = (".nbi", ".nbc")  # Numba keeps machine code in these.
PACKAGE_FACTS = (".dist-info", ".egg-info")
CHANGED = "changed during the job"  # No file has this digest, so the job is due again.


@dataclass
class Reads:
    """What a job has read. The fields are those of a `receipts.Step`."""

    files: dict[str, str] = field(default_factory=dict)
    volatile: list[str] = field(default_factory=list)
    libraries: set[str] = field(default_factory=set)


class _Sighting(NamedTuple):
    how: str  # It is "declared", "mentioned", "read", "fresh", "listed", "written" or "imported".
    name: str
    digest: str = ""
    state: list[int] = []  # noqa: RUF012


@contextmanager
def recording(origin: Origin) -> Iterator[Reads]:
    """Yield what the block reads, which is filled in when it ends. Refuse the job if any of it changes meanwhile."""
    reads = Reads()
    if not origin["files"]:
        yield reads
        return
    path_before = list(sys.path)
    with tempfile.TemporaryDirectory(prefix="acd-", ignore_cleanup_errors=True) as scratch:
        Path(scratch, "job").write_text(json.dumps([origin, str(Path.cwd()), time.time()]), encoding="utf-8")
        watcher = _Watcher(Path(scratch))
        for file in [*origin["files"], *mentions.modules(origin["functions"])]:
            watcher.see("declared", file)
        for file in mentions.files([], origin["texts"]):
            watcher.see("mentioned", file)
        if origin["functions"]:
            os.environ[SCRATCH] = scratch
            watcher.start()
        with chdir(Path.cwd()):  # A user's function may leave the folder.
            yield reads
        watcher.stop()
        os.environ.pop(SCRATCH, None)
        lines = Path(scratch, "log").read_text(encoding="utf-8").splitlines()
    sightings = [_Sighting(*json.loads(line)) for line in lines]
    _sum_up_files(reads, sightings, origin)
    # The workflow will look the libraries up without any folder that the user's code has added.
    path_after, sys.path[:] = list(sys.path), path_before
    modules = [Path(name).resolve() for name in reads.files if name.endswith(".py")]
    imported = {each.name for each in sightings if each.how == "imported"}
    reads.libraries = libraries.providing(imported, modules)
    for library in reads.libraries:
        libraries.version(library)
    sys.path[:] = path_after


def watch() -> None:
    """Record what this process reads too, if it is a worker of a job that is being recorded."""
    if SCRATCH in os.environ and not _Watcher.active:
        _Watcher(Path(os.environ[SCRATCH])).start()


def _sum_up_files(reads: Reads, sightings: list[_Sighting], origin: Origin) -> None:
    """Fill in the files, each with the digest that it had when it was first seen."""
    ways: dict[str, list[_Sighting]] = {}
    for each in sightings:
        if each.how != "imported":
            ways.setdefault(each.name, []).append(each)
    mentions.forget()
    for file in mentions.files(mentions.modules(origin["functions"]), origin["texts"]):
        ways.setdefault(file, [_Sighting("mentioned", file, digests.MISSING)])  # It has appeared meanwhile.

    for name, seen in sorted(ways.items()):
        hows = {each.how for each in seen}
        if "written" in hows and "declared" not in hows:
            if name in mentions.paths(mentions.modules(origin["functions"]), origin["texts"]):
                reads.volatile.append(name)
            continue
        first = next(each for each in seen if each.how != "written")
        has_changed = _has_changed(first, seen)
        is_surely_a_source = "declared" in hows or ("read" in hows and first.digest != digests.MISSING)
        if has_changed and is_surely_a_source and "written" not in hows:
            raise InputError(f"{name} changed while the job ran, so its result is not kept. Give the command again")
        if has_changed and "fresh" in hows:  # It is a temporary file of the job's.
            continue
        reads.files[name] = CHANGED if has_changed else first.digest
        if has_changed or hows & {"fresh", "listed"}:
            reads.volatile.append(name)


def _has_changed(first: _Sighting, seen: list[_Sighting]) -> bool:
    """Tell whether a file has changed since it was first seen, even if that was undone."""
    path = Path(first.name)
    if first.how == "listed" or path.suffix == ".py":  # Saving a comment must not cost a long run.
        return len({digests.content_digest(path), *(each.digest for each in seen if each.how != "written")}) > 1
    return digests.state(path) != first.state


class _Watcher:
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
        self._not_own = [Path(sys.prefix), Path(sys.base_prefix), Path(__file__).parents[1], scratch]
        self._not_own = [each.resolve() for each in (*self._not_own, self._here / ".snakemake")] + self._site_folders
        self._seen: set[tuple[str, str]] = set()
        self._busy = threading.local()

    def start(self) -> None:
        import numba

        # Numba's own cache misses an edit to a function in another file, and to an array that it has compiled in.
        numba.config.CACHE_DIR = str(self._scratch / "numba")
        _Watcher.active = True
        sys.addaudithook(self._on_event)

    def stop(self) -> None:
        _Watcher.active = False  # Python cannot remove a hook.

    def see(self, how: str, name: str) -> None:
        """Log a file or a folder of the user's, and all that it mentions if it is Python."""
        path = self._here / name
        state = digests.state(path)
        self._log(_Sighting(how, name, digests.content_digest(path, self._here / digests.NOTES), state))
        if path.suffix != ".py" or how == "mentioned":
            return
        with suppress(OSError):  # Cached bytecode misses an edit that keeps a file's size and second.
            Path(cache_from_source(str(path))).unlink()
        for module in user.sources(path).packages - {""}:
            if not any((folder / module).is_dir() or (folder / f"{module}.py").exists() for folder in path.parents[:1]):
                self._log(_Sighting("imported", module))
        with chdir(self._here):
            for file in mentions.files([name]):
                self.see("mentioned", file)

    def _log(self, sighting: _Sighting) -> None:
        with suppress(FileNotFoundError), (self._scratch / "log").open("a", encoding="utf-8") as log:
            log.write(json.dumps(sighting) + "\n")

    def _on_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "import", "os.listdir", "os.scandir", "os.rename") or not _Watcher.active:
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
            self._log(_Sighting(how, name))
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
                    self._log(_Sighting("imported", module))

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
