"""The names of a user's files, and the files behind a folder or a pattern.

A name is a path with forward slashes, from the study's folder unless the user has written it otherwise. Names are plain
text, since pathlib is too slow for ten thousand of them.
"""

import fnmatch
import glob
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import cache

SYSTEM = ["/bin", "/dev", "/etc", "/lib", "/lib64", "/proc", "/sys", "/usr/bin", "/usr/lib", "/usr/lib64"]
SYSTEM += filter(None, ["/System", "/Library", os.getenv("SYSTEMROOT")])
MADE = ["results", "figures", "logs"]
MADE += [f"data/{folder}" for folder in ("_receipts", "downloads", "prepared", "problems", "synthetic")]
NO_FILES = ("/dev/", "/proc/", "/sys/")  # What looks like a file here is made up each time that it is read.


def normal(path: str | os.PathLike[str]) -> str:
    return os.path.normpath(path).replace(os.sep, "/")


def from_the_study(path: str) -> str:
    """Return the name of an absolute path, which stays right if the project is copied or moved."""
    try:
        return normal(os.path.relpath(path))
    except ValueError:  # It is on another drive.
        return normal(path)


def absolute(name: str) -> str:
    return os.path.abspath(os.path.expanduser(name))


def is_hidden(name: str) -> bool:
    return any(part.startswith(".") and part.strip(".") for part in name.split("/"))


def names_in(folder: str) -> list[str]:
    try:
        return os.listdir(os.path.expanduser(folder))
    except OSError:
        return []


def joined(folder: str, name: str) -> str:
    return name if folder == "." else f"{folder.rstrip('/')}/{name}"


@cache
def matcher(patterns: tuple[str, ...]) -> Callable[[str], bool]:
    """Return a test of whether a name is one of those, matches one, or lies in such a folder."""
    forms = {form for each in patterns for form in (each, glob.escape(each), from_the_study(absolute(each)))}
    either = re.compile("|".join(fnmatch.translate(form + end) for form in forms for end in ("", "/*")) or "(?!)")

    def matches(name: str) -> bool:
        is_outside = name.startswith(("..", "~")) or os.path.isabs(name)
        return any(map(either.match, [name, from_the_study(absolute(name))] if is_outside and forms else [name]))

    return matches


class Folders:
    """One look at the user's folders, which reads each once. It passes over ours, whose names have that `prefix`."""

    def __init__(self, prefix: str) -> None:
        self._made = tuple(absolute(prefix + folder) + os.sep for folder in MADE)
        wide = [".", "~", sys.prefix, tempfile.gettempdir(), "/opt", "/run", "/tmp", "/var", *SYSTEM]
        self._wide = [os.path.join(absolute(folder), "") for folder in wide]
        self.matches = cache(self._matches)
        self.files = cache(self._files)

    def may_be_named(self, name: str) -> bool:
        """Tell that a name is not the workflow's, nor a folder as wide as the study's own, the home or the system's."""
        path = os.path.join(absolute(name), "")
        return not (path.startswith(self._made + NO_FILES) or any(wide.startswith(path) for wide in self._wide))

    def _matches(self, pattern: str) -> list[str]:
        """Return the files and folders that have that name, or that match it."""
        path = os.path.expanduser(pattern)
        if os.path.exists(path):
            return [pattern]
        home = "~" if path != pattern else ""
        found = glob.glob(path, recursive=True) if glob.has_magic(pattern) else []
        names = (joined(home, os.path.relpath(each, absolute(home))) if home else each for each in found)
        return sorted(filter(self.may_be_named, map(normal, names)))

    def _files(self, name: str) -> list[str]:
        """Return a file itself, or all the files in a folder at any depth."""
        return list(self._walk(name, visited=set()))

    def _walk(self, name: str, visited: set[str]) -> Iterator[str]:
        path = os.path.expanduser(name)
        if os.path.isfile(path):
            yield name
        elif os.path.realpath(path) not in visited:  # A link may lead back.
            visited.add(os.path.realpath(path))
            for entry in _visible(name, names_in(name)):
                if os.path.isfile(entry) or self.may_be_named(entry):
                    yield from self._walk(entry, visited)

    def entries(self, folder: str, names: Iterable[str]) -> list[str]:
        """Return what counts of a folder's listing. Some folders come and go with the workflow."""
        start = os.path.join(absolute(folder), "")
        ours = {made.removeprefix(start).partition(os.sep)[0] for made in self._made if made.startswith(start)}
        return _visible(folder, set(names) - ours)


def _visible(folder: str, names: Iterable[str]) -> list[str]:
    return [joined(folder, name) for name in sorted(names) if name[0] != "." and name != "__pycache__"]
