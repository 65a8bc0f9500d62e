"""A job's manifest: all that it depends on of the user's, beyond the files that its receipt names.

Jobs with the same manifest share it, so that receipts stay small. It may tell of private things, so the copy that has
it all lies in `data/`. The copy in `results/` lets a clone notice a change, and gives nothing away:

- Each part of a name is replaced by a tag of 16 bits. That finds the file in a folder, but fits countless other names.
- A file's digest covers its name too, so neither can be guessed alone.
- Variables and hidden files have no digest, and hidden files outside the study's folder are left out.
"""

import json
import os
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from acd.errors import InputError
from acd.files import read_json, write_json
from acd.orchestration.reruns.digests import CHANGED, of_text
from acd.orchestration.reruns.folders import is_hidden, joined, names_in, normal

# It has "files", "code", "variables", listed "folders" and their "entries", each by name. The first three have digests.
Manifest = dict[str, dict[str, str]]
SHARED, PRIVATE = "results/_receipts/_manifests", "data/_receipts/_manifests"
UNKNOWN = "unknown"  # The shared copy has this in place of a digest that it may not hold.
ANCHOR = re.compile(r"(?:\.$|~/|[A-Za-z]:|/|\.\.(?:/|$))*")  # This start of a name tells nothing, and gets no tag.


def save(manifest: Manifest, prefix: str, secret: str) -> list[str]:
    """Write both copies, and return their names. The `secret` keeps that of the private one from telling of it."""
    shared, private = _veiled(manifest), [os.getcwd(), manifest]
    names = [of_text(json.dumps(shared)), of_text(secret + json.dumps(private))]
    for folder, name, content in zip((SHARED, PRIVATE), names, (shared, private), strict=True):
        os.makedirs(prefix + folder, exist_ok=True)
        if _read(prefix + folder, name) != content:
            write_json(Path(prefix + folder, f"{name}.json"), content)
    return names


def load_private(names: Sequence[str], prefix: str) -> Manifest | None:
    """Return a manifest from `data/`. A file outside a folder that has moved is looked for beside it first."""
    root, manifest = _read(prefix + PRIVATE, names[1]) or ("", None)
    if manifest is None or root == os.getcwd():
        return manifest

    def found(name: str) -> str:
        has_stayed = name.startswith("../") and not os.path.exists(name)
        return normal(os.path.join(root, name)) if has_stayed else name

    return {kind: {found(name): digest for name, digest in each.items()} for kind, each in manifest.items()}


def load_shared(names: Sequence[str], prefix: str, digest_of: Callable[[str], str]) -> Manifest | None:
    """Return as much of a manifest as the files here tell. What is not here has stayed behind, and is left out."""
    shared = _read(prefix + SHARED, names[0])
    if shared is None:
        return None
    by_tag = cache(_by_tag)
    manifest: Manifest = defaultdict(dict, variables=shared.pop("variables", {}))
    for kind, entries in shared.items():
        for veiled, marks in entries.items():
            here = _unveiled(veiled, by_tag)
            digests = {name: digest_of(name) if kind in ("files", "code") else "" for name in here}
            others = []
            for name, digest in digests.items():
                if _mark(name, digest) in marks and not (digest and is_hidden(name)):
                    marks.remove(_mark(name, digest))
                    manifest[kind][name] = digest
                else:
                    others.append(name)
            if marks:  # A file that was recorded is not here as it was, so any other with its tag may be that file.
                manifest[kind] |= dict.fromkeys(others, UNKNOWN if UNKNOWN in marks else CHANGED)
    return manifest


def discard_unused(prefix: str) -> None:
    """Delete the manifests that no receipt or checkpoint names."""
    stored = [file for folder in (SHARED, PRIVATE) for file in Path(prefix + folder).glob("[!.]*.json")]
    used = set()
    for folder in ("results/_receipts", "results/_kept", "data/_receipts") if stored else ():
        for file in filter(Path.is_file, set(Path(prefix + folder).rglob("*")) - set(stored)):
            used.update(re.findall(rb"\b[0-9a-f]{32}\b", file.read_bytes()))
    for file in stored:
        if file.stem.encode() not in used:
            file.unlink(missing_ok=True)


def _read(folder: str, name: str) -> Any:
    with suppress(OSError, InputError):
        return read_json(Path(folder, f"{name}.json"))


def _veiled(manifest: Manifest) -> dict[str, Any]:
    shared: dict[str, Any] = {"variables": dict.fromkeys(manifest["variables"], UNKNOWN)}
    for kind in sorted(set(manifest) - {"variables"}):
        entries = defaultdict(list)
        for name, digest in manifest[kind].items():
            anchor, parts = _split(name)
            if not (is_hidden(name) and anchor):
                entries[anchor + "/".join(map(_tag, parts))].append(_mark(name, digest))
        shared[kind] = {veiled: sorted(marks) for veiled, marks in sorted(entries.items())}
    return shared


def _mark(name: str, digest: str) -> str:
    if not digest:  # A digest of the name alone would give it away.
        return ""
    return UNKNOWN if is_hidden(name) else of_text(name + digest)[:16]


def _unveiled(veiled: str, by_tag: Callable[[str], dict[str, list[str]]]) -> list[str]:
    anchor, tags = _split(veiled)
    names = [anchor or "."]
    for tag in tags:
        names = [joined(folder, name) for folder in names for name in by_tag(folder)[tag]]
    return names


def _split(name: str) -> tuple[str, list[str]]:
    anchor = ANCHOR.match(name)
    assert anchor
    return anchor[0], list(filter(None, name[anchor.end() :].split("/")))


def _by_tag(folder: str) -> dict[str, list[str]]:
    names = defaultdict(list)
    for name in names_in(folder):
        names[_tag(name)].append(name)
    return names


def _tag(part: str) -> str:
    return of_text(part)[:4]
