"""Warning of a file that a user's function reads, but that the configuration does not list under `inputs`.

A change to such a file would rerun nothing. Python's audit events tell of each file that Python itself opens, which
covers modules, NumPy, pandas and most of SciPy. They do not tell of one that compiled code opens, as HDF5's does.
"""

import hashlib
import os
import shutil
import site
import sys
import time
import traceback
from collections.abc import Iterable
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from acd import user
from acd.orchestration.logs import warn

SYSTEM = ["/dev", "/etc", "/lib", "/proc", "/run", "/sys", "/usr", "/System", "/Library", os.getenv("SYSTEMROOT")]
CACHES = (".nbi", ".nbc")  # Numba keeps machine code in these.
PACKAGE_FACTS = (".dist-info", ".egg-info")
WARNED = Path(".snakemake/acd-warned")  # It has an empty file for each warning since the workflow started.
MOST_WARNINGS = 10  # A package or a folder of images can have thousands of files.


def forget_warnings() -> None:
    shutil.rmtree(WARNED, ignore_errors=True)


def watch(listed: Iterable[Path], code: Iterable[Path], where: str, began: float) -> None:
    """From now on, warn of the user's files that this process reads, unless they are `listed`.

    `code` are the files of the user's functions, and `where` names the data set or the run that they serve. A file that
    was written since the job `began` is its own.
    """
    code = list(code)
    known = {file.resolve() for file in [*listed, *(module for file in code for module in user.sources(file).files)]}
    here = Path.cwd().resolve()
    own_folders = [here, *(file.parent.resolve() for file in code)]
    installed = [sys.prefix, sys.base_prefix, site.getusersitepackages(), *site.getsitepackages()]
    libraries = [folder.resolve() for folder in (*map(Path, installed), Path(__file__).parents[1], here / ".snakemake")]
    unlisted: list[Path] = []

    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or not isinstance(arguments[0], str | bytes | os.PathLike) or len(unlisted) >= MOST_WARNINGS:
            return
        path, _, flags = arguments
        file = _source_of(Path(os.path.realpath(os.fsdecode(path))))
        if file in known:
            return
        known.add(file)
        if flags & (os.O_WRONLY | os.O_RDWR) or not _is_users(file, own_folders, libraries):
            return
        if _written_since(file, began) or (file.suffix != ".py" and _a_library_is_being_imported(libraries)):
            return
        unlisted.append(file)
        if _is_first_to_warn(file, here):
            name = file.relative_to(here) if file.is_relative_to(here) else file
            warn(f"{where} has read {name.as_posix()}, which is not among its `inputs`. A change to it reruns nothing.")

    sys.addaudithook(on_event)


def _source_of(file: Path) -> Path:
    """Return the module that a file of bytecode was compiled from, or any other file as it is."""
    try:
        return Path(source_from_cache(str(file)))
    except ValueError:
        return file


def _is_in(file: Path, folders: Iterable[Path | str | None]) -> bool:
    return any(file.is_relative_to(folder) for folder in folders if folder)


def _is_users(file: Path, own_folders: list[Path], libraries: list[Path]) -> bool:
    """Tell whether a file is the user's, and not a library's or the system's."""
    if file.suffix in CACHES or file.parent.name.endswith(PACKAGE_FACTS) or _is_in(file, libraries):
        return False
    return os.path.isfile(file) and (_is_in(file, own_folders) or not _is_in(file, SYSTEM))  # noqa: PTH113


def _written_since(file: Path, began: float) -> bool:
    """Tell whether a file was written or renamed since then, even by compiled code or by another process."""
    status = file.stat()
    return began <= max(status.st_mtime, status.st_ctime) <= time.time()


def _a_library_is_being_imported(libraries: list[Path]) -> bool:
    """Tell whether the innermost import is a library's. It may read its own settings, as Matplotlib does its fonts."""
    for frame, _ in traceback.walk_stack(None):
        module = frame.f_code
        if module.co_name == "<module>" and frame.f_globals.get("__name__") != "__main__":
            return _is_in(Path(module.co_filename).resolve(), libraries)
    return False


def _is_first_to_warn(file: Path, here: Path) -> bool:
    """Tell whether no other job has warned of this file since the workflow started."""
    (here / WARNED).mkdir(parents=True, exist_ok=True)
    try:
        (here / WARNED / hashlib.sha256(bytes(file)).hexdigest()).touch(exist_ok=False)
    except FileExistsError:
        return False
    return True
