"""Warning of a file that a user's function reads, but that the configuration does not list under `inputs`.

A change to such a file would rerun nothing. Python's audit events tell of each file that Python itself opens, which
covers NumPy, pandas and most of SciPy. They do not tell of one that compiled code opens, as HDF5's does.
"""

import os
import site
import sys
from collections.abc import Iterable
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from acd import user
from acd.orchestration.logs import warn

SYSTEM = ["/dev", "/etc", "/lib", "/proc", "/run", "/sys", "/usr", "/System", "/Library", os.getenv("SYSTEMROOT")]
CACHES = (".nbi", ".nbc")  # Numba keeps machine code in these.


def watch(listed: Iterable[Path], code: Iterable[Path], where: str) -> None:
    """From now on, warn once of each file of the user's that this process reads, unless it is `listed`.

    `code` are the files of the user's functions. `where` names the data set or the run that they serve.
    """
    code = list(code)
    known = {file.resolve() for file in [*listed, *(module for file in code for module in user.sources(file).files)]}
    here = Path.cwd().resolve()
    own_folders = [here, *(file.parent.resolve() for file in code)]
    libraries = [sys.prefix, sys.base_prefix, site.getusersitepackages(), *site.getsitepackages()]
    foreign_folders = [Path(folder).resolve() for folder in (*libraries, str(Path(__file__).parents[1]))]

    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or not isinstance(arguments[0], str | bytes | os.PathLike):
            return
        path, _, flags = arguments
        file = _source_of(Path(os.path.realpath(os.fsdecode(path))))
        if file in known:
            return
        known.add(file)  # A file that the job has written is its own, and one warning is enough for any other.
        is_only_read = not flags & (os.O_WRONLY | os.O_RDWR)
        if is_only_read and os.path.isfile(file) and _is_users(file, own_folders, foreign_folders):  # noqa: PTH113
            name = file.relative_to(here) if file.is_relative_to(here) else file
            warn(f"{where} has read {name.as_posix()}, which is not among its `inputs`. A change to it reruns nothing.")

    sys.addaudithook(on_event)


def _source_of(file: Path) -> Path:
    """Return the module that a file of bytecode was compiled from, or any other file as it is."""
    try:
        return Path(source_from_cache(str(file)))
    except ValueError:
        return file


def _is_users(file: Path, own_folders: list[Path], foreign_folders: list[Path]) -> bool:
    """Tell whether a file is the user's, and not a library's, the system's or a cache. Those hide in dotted folders."""
    if file.suffix in CACHES or any(file.is_relative_to(folder) for folder in foreign_folders):
        return False
    for folder in own_folders:
        if file.is_relative_to(folder):
            return not _is_hidden(file.relative_to(folder))
    is_the_systems = any(file.is_relative_to(folder) for folder in SYSTEM if folder)
    # Code from elsewhere is a library that was installed for editing.
    return not (is_the_systems or _is_hidden(file) or file.suffix == ".py")


def _is_hidden(file: Path) -> bool:
    return any(part.startswith(".") or part.endswith((".dist-info", ".egg-info")) for part in file.parts)
