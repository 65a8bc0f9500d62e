"""Recording what a job really reads of the user's, as a compiler's dependency file does.

`watcher` tells of all that Python opens, and `mentions` adds what compiled code may open.
"""

import json
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from acd.errors import InputError
from acd.orchestration.launch.protocol import Origin
from acd.orchestration.reruns import digests, libraries, mentions
from acd.orchestration.reruns.watcher import Sighting, Watcher

SCRATCH = "ACD_SCRATCH"  # This variable names a folder that lasts as long as the job, and holds the log.
CHANGED = "changed during the job"  # No file has this digest, so the job is due again.


@dataclass
class Reads:
    """What a job has read. The fields are those of a `receipts.Step`."""

    files: dict[str, str] = field(default_factory=dict)
    volatile: list[str] = field(default_factory=list)
    libraries: set[str] = field(default_factory=set)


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
        watcher = Watcher(Path(scratch))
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
    sightings = [Sighting(*json.loads(line)) for line in lines]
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
    if SCRATCH in os.environ and not Watcher.active:
        Watcher(Path(os.environ[SCRATCH])).start()


def _sum_up_files(reads: Reads, sightings: list[Sighting], origin: Origin) -> None:
    """Fill in the files, each with the digest that it had when it was first seen."""
    ways: dict[str, list[Sighting]] = {}
    for each in sightings:
        if each.how != "imported":
            ways.setdefault(each.name, []).append(each)
    mentions.forget()
    sources = mentions.modules(origin["functions"])
    for file in mentions.files(sources, origin["texts"]):
        ways.setdefault(file, [Sighting("mentioned", file, digests.MISSING)])  # It has appeared meanwhile.
    scratch = mentions.scratch_patterns(sources, [each.name for each in sightings if each.how == "written"])
    reads.volatile += scratch

    for name, seen in sorted(ways.items()):
        hows = {each.how for each in seen}
        if hows == {"mentioned"} and mentions.is_among(name, scratch):
            continue
        if "written" in hows and "declared" not in hows:
            if name in mentions.paths(sources, origin["texts"]):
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


def _has_changed(first: Sighting, seen: list[Sighting]) -> bool:
    """Tell whether a file has changed since it was first seen, even if that was undone."""
    path = Path(first.name)
    if first.how == "listed" or path.suffix == ".py":  # Saving a comment must not cost a long run.
        return len({digests.content_digest(path), *(each.digest for each in seen if each.how != "written")}) > 1
    return digests.state(path) != first.state
