"""The installed libraries: their versions, and which of them a module belongs to."""

import json
import sys
from collections.abc import Collection, Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from urllib.parse import urlsplit

import acd
from acd.config.specs import digest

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


def providing(modules: Collection[str], files: Iterable[Path]) -> set[str]:
    """Return the libraries that have those top-level modules, and the editable ones that have any of those files.

    A module that is not installed is taken for a library of its own name, so that installing it is noticed.
    """
    found = {KNOWN[module] for module in modules if module in KNOWN}
    others = [module for module in modules if module not in KNOWN and module not in sys.stdlib_module_names]
    if not others:
        return found
    owners = metadata.packages_distributions()
    found.update(library for module in others for library in owners.get(module, [module]))
    for installed in metadata.distributions():
        folder = _editable_folder(installed)
        if folder and installed.name != OURS and any(file.is_relative_to(folder) for file in files):
            found.add(installed.name)
    return found


def _editable_folder(installed: metadata.Distribution) -> Path | None:
    from urllib.request import url2pathname  # It is slow to import, and few jobs get here.

    origin = json.loads(installed.read_text("direct_url.json") or "{}")
    is_editable = origin.get("dir_info", {}).get("editable")
    return Path(url2pathname(urlsplit(origin["url"]).path)) if is_editable else None
