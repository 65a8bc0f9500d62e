"""The installed libraries: their versions, and which of them a module belongs to."""

import json
import os
import re
import sys
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from urllib.parse import urlsplit

import acd
from acd.config.specs import digest
from acd.files import users_path
from acd.orchestration.reruns import mentions
from acd.orchestration.reruns.digests import content_digest

OURS = "minibatch-acd"
# Looking a module up takes a search of every installed library, which these common ones are spared.
KNOWN = {name: name for name in ("numpy", "scipy", "numba", "llvmlite", "pandas", "matplotlib")}
KNOWN |= {"sklearn": "scikit-learn", "acd": OURS}
TITLES = {"numpy": "NumPy", "scipy": "SciPy", "numba": "Numba", "matplotlib": "Matplotlib"}


def title(library: str) -> str:
    return TITLES.get(library, library)


@cache
def version(library: str) -> str:
    """Return a library's version, or "" if it is not installed.

    One that was installed from a folder or from Git can change and keep its number, so it gets a digest too.
    """
    if library == OURS:
        return acd.__version__
    try:
        number = metadata.version(library)
        if library in KNOWN.values():
            return number
        installed = metadata.distribution(library)
    except metadata.PackageNotFoundError:
        return ""
    if not installed.read_text("direct_url.json") or _editable_folder(installed):
        return number
    modules = [file for file in installed.files or () if file.parts[0] != ".." and ".dist-info" not in file.parts[0]]
    return f"{number} ({digest(sorted(file.hash.value for file in modules if file.hash))})"


def imported_by(sources: list[str]) -> set[str]:
    """Return the libraries that a user's Python files import, and the editable ones that they belong to.

    A module that is not installed is taken for a library of its own name, so that installing it is noticed.
    """
    files = [users_path(source).resolve() for source in sources]
    own = {part for file in files for part in file.with_suffix("").parts}
    imported = {module for source in sources for module in mentions.imports_of(source).packages} - {""}
    others = imported - set(KNOWN) - sys.stdlib_module_names
    found = {KNOWN[module] for module in imported if module in KNOWN}
    for module in others:
        owners = [installed.name for folder in sys.path for installed in _owners(folder).get(module, [])]
        found.update(owners or {module} - own)
    for installed in metadata.distributions() if others else ():
        folder = _editable_folder(installed)
        if folder and installed.name != OURS and any(file.is_relative_to(folder) for file in files):
            found.add(installed.name)
    return found


def owning(files: Mapping[str, str]) -> tuple[set[str], dict[str, str]]:
    """Return the libraries that have those files, each of which comes with the folder in which it is installed.

    Also return a digest of each file for which no version vouches, since its library is editable or there is none.
    """
    by_module = defaultdict(list)
    for file, folder in files.items():
        top = file.removeprefix(folder + os.sep).partition(os.sep)[0]
        if not top.endswith("-info"):
            by_module[folder, top.partition(".")[0]].append(file)
    found: set[str] = set()
    unowned: dict[str, str] = {}
    for (folder, module), its_files in by_module.items():
        owners = [] if module in KNOWN else _owners(folder).get(module, [])
        found.update([KNOWN[module]] if module in KNOWN else [installed.name for installed in owners])
        if module not in KNOWN and all(map(_editable_folder, owners)):
            unowned |= {file: content_digest(file) for file in its_files}
    return found, unowned


@cache
def _owners(folder: str) -> dict[str, list[metadata.Distribution]]:
    """Return the libraries in a folder by their top-level modules. Python 3.11's own list misses lone extensions."""
    owners = defaultdict(list)
    for installed in metadata.distributions(path=[folder]):
        listed = f"{installed.read_text('RECORD') or ''}\n{installed.read_text('top_level.txt') or ''}"
        for module in set(re.findall(r"^(\w+)(?![\w-])", listed, re.MULTILINE)):
            owners[module].append(installed)
    return owners


def _editable_folder(installed: metadata.Distribution) -> Path | None:
    from urllib.request import url2pathname  # It is slow to import, and few jobs get here.

    origin = json.loads(installed.read_text("direct_url.json") or "{}")
    is_editable = origin.get("dir_info", {}).get("editable")
    return Path(url2pathname(urlsplit(origin["url"]).path)) if is_editable else None
