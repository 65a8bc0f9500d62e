"""What a job depends on of the user's: all that `watcher` sees it read, and all that `mentions` finds it to name."""

import fnmatch
import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from acd.orchestration.launch.protocol import Origin
from acd.orchestration.reruns import libraries, mentions
from acd.orchestration.reruns.digests import CHANGED, MISSING
from acd.orchestration.reruns.folders import absolute, from_the_study, is_hidden, matcher
from acd.orchestration.reruns.manifests import Manifest
from acd.orchestration.reruns.survey import Survey, modules
from acd.orchestration.reruns.watcher import LIBRARY
from acd.orchestration.reruns.watching import Sighting

WRITTEN = "written"


@dataclass
class Reads:
    files: dict[str, str] = field(default_factory=dict)  # The configuration names these, or its code imports them.
    manifest: Manifest = field(default_factory=lambda: defaultdict(dict))  # This has all the rest.
    patterns: list[str] = field(default_factory=list)  # Python has opened a match of each.
    libraries: set[str] = field(default_factory=set)


def named_files(origin: Origin, survey: Survey, sources: list[str], patterns: Iterable[str] = ()) -> dict[str, str]:
    """Return the digest of each file that a job names. A folder that is `untracked` may be vast, and is not read."""
    is_untracked = matcher(tuple(origin["untracked"]))
    named = survey.named(origin, mentions.of(sources, origin["texts"]), set(patterns))
    named = tuple(name for name in named if not (is_untracked(name) and os.path.isdir(name)))
    return {file: survey.digest(file) for name in named for file in survey.folders.files(name)}


def sum_up(origin: Origin, before: dict[str, str], sightings: list[Sighting], after: Survey) -> Reads:
    """Return what a job has depended on. Its `named_files` were those `before` it."""
    reads = Reads()
    opened, listings, reads.libraries = _sorted_out(sightings, origin)
    known = {absolute(name): name for name in before}
    code = [path for path, seen in opened.items() if path.endswith(".py") and seen[0] not in (MISSING, WRITTEN)]
    sources = list(dict.fromkeys(modules(origin) + [known.get(path) or from_the_study(path) for path in code]))
    found = mentions.of(sources, origin["texts"])
    used = [path for path, seen in opened.items() if any(seen)]
    patterns = [each for each in found if each.is_pattern]
    reads.patterns = sorted({each.text for each in patterns for path in each.paths() if _has_a_match(path, used)})

    # A file that has appeared meanwhile was missing at the start, unless the code that names it was only found later.
    named = {name: [before.get(name, MISSING)] for name in named_files(origin, after, modules(origin), reads.patterns)}
    named = {name: [] for name in named_files(origin, after, sources, reads.patterns)} | named
    known |= {absolute(name): name for name in named}
    read = [known.get(path) or from_the_study(path) for path, seen in opened.items() if seen != [WRITTEN]]
    declared = {*origin["files"], *modules(origin)}
    for name in sorted({*named, *read}):
        digest = _digest_as_used(named.get(name, []), opened.get(absolute(name), []), after.digest(name))
        if name in declared and not is_hidden(name):
            reads.files[name] = digest
        else:
            reads.manifest["code" if name in sources else "files"][name] = digest
    for folder, names in listings.items():
        reads.manifest["folders"][folder] = ""
        reads.manifest["entries"] |= dict.fromkeys(after.folders.entries(folder, names), "")
    reads.manifest["variables"] = after.variables_among(found)
    reads.libraries |= libraries.imported_by(sources)
    return reads


def _has_a_match(pattern: str, paths: list[str]) -> bool:
    pattern = absolute(pattern)
    return any(path.count(os.sep) == pattern.count(os.sep) for path in fnmatch.filter(paths, pattern))


def _digest_as_used(at_the_start: list[str], opened: list[str], at_the_end: str) -> str:
    """Return the digest that a file must keep for the job to be current."""
    if opened[:1] == [WRITTEN] or opened[:2] == [MISSING, WRITTEN]:  # The job has made it before reading it.
        return at_the_end
    seen = [digest for digest in [*at_the_start, *opened] if digest != WRITTEN]
    if any(opened):  # It may have been fetched before Python opened it.
        seen = list(filter(None, seen))
    return at_the_end if set(seen) <= {at_the_end} else CHANGED


def _sorted_out(
    sightings: list[Sighting], origin: Origin
) -> tuple[dict[str, list[str]], dict[str, list[str]], set[str]]:
    """Return what Python has found in or done to each file in turn, each folder's first listing, and the libraries."""
    temporary = tuple(path + os.sep for _, how, path, _ in sightings if how == "temporary")
    the_jobs = set(map(absolute, origin["names"]))
    installed, unowned = libraries.owning({path: folder for _, how, path, folder in sightings if how == LIBRARY})
    opened: dict[str, list[str]] = defaultdict(list)
    listings: dict[str, list[str]] = {}
    for _, how, path, detail in sightings:
        if path in the_jobs or (path + os.sep).startswith(temporary):
            continue
        if how == "listed":
            listings.setdefault(from_the_study(path), detail)
        elif how != LIBRARY and opened[path][-1:] != [detail if how == "read" else WRITTEN]:
            opened[path].append(detail if how == "read" else WRITTEN)
    return {path: [digest] for path, digest in unowned.items()} | opened, listings, installed
