"""Putting a `Watcher` into a job's process, and into every Python that it starts."""

import json
import os
import site
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

from acd.orchestration.reruns import digests, folders
from acd.orchestration.reruns.fingerprint import PACKAGE
from acd.orchestration.reruns.watcher import IGNORED, LIBRARY, OWN, Watcher

Sighting = tuple[float, str, str, Any]  # It is a line of a watcher's log: the time, the kind, the path and a detail.
# Every Python imports this module as it starts. It first runs the site's own module of that name, which it hides.
SITECUSTOMIZE = """
import sys
sys.path.remove({scratch!r})
this = sys.modules.pop("sitecustomize")
try:
    import sitecustomize
except ImportError:
    sys.modules["sitecustomize"] = this
if sys.version_info >= (3, 11):
    sys.path.append({root!r})
    from acd.orchestration.reruns.watcher import Watcher
    sys.path.pop()
    Watcher({scratch!r})
"""


@contextmanager
def watching(functions: list[str]) -> Iterator[list[Sighting]]:
    """Yield a list, which gets all that the block and its Python workers have done to files once it has ended.

    It stays empty unless the block runs some `functions` of the user's.
    """
    sightings: list[Sighting] = []
    if not functions:
        yield sightings
        return
    search_path = list(sys.path)
    with tempfile.TemporaryDirectory(prefix="acd-", ignore_cleanup_errors=True) as scratch:
        job = [_kinds(functions, scratch), os.path.abspath(digests.NOTES)]
        Path(scratch, "job").write_text(json.dumps(job), encoding="utf-8")
        start_up = SITECUSTOMIZE.format(scratch=scratch, root=str(PACKAGE.parent))
        Path(scratch, "sitecustomize.py").write_text(start_up, encoding="utf-8")
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [scratch, os.getenv("PYTHONPATH")]))
        watcher = Watcher(scratch)
        try:
            with chdir("."):  # A user's function may leave the folder.
                yield sightings
        finally:
            watcher.stop()
        for log in Path(scratch).glob("*.log"):
            sightings += map(json.loads, log.read_text(encoding="utf-8").splitlines())
    sightings.sort(key=lambda sighting: sighting[0])
    sys.path[:] = search_path  # The workflow will look libraries up without any folder that the user's code has added.


def _kinds(functions: list[str], scratch: str) -> dict[str, str]:
    """Say of some folders whose they are. A later entry wins, and so does a folder that lies inside another."""
    from acd.kernels.jit import cache_folder  # Numba is slow to import, and only jobs with a user's code get here.

    installed = [*site.getsitepackages(), site.getusersitepackages()]
    installed += [each for each in sys.path if each.endswith("-packages") or any(Path(each).glob("*.dist-info"))]
    ours = [str(PACKAGE), str(cache_folder() or scratch), scratch, ".snakemake"]
    ignored = [*folders.SYSTEM, sys.prefix, sys.base_prefix, sysconfig.get_path("stdlib"), *ours]
    kinds = {os.path.realpath(folder): LIBRARY for folder in installed}
    kinds |= {os.path.realpath(folder): IGNORED for folder in ignored}
    return kinds | {
        os.path.realpath(folder): OWN for folder in (".", *map(os.path.dirname, map(folders.absolute, functions)))
    }
