"""One look at all that a job may depend on. It reads each thing once, however many jobs ask."""

import os
from collections.abc import Collection, Iterable, Mapping
from functools import cache

from acd.orchestration.launch.protocol import Origin
from acd.orchestration.reruns import digests, mentions
from acd.orchestration.reruns.folders import Folders
from acd.orchestration.reruns.mentions import Mention


class Survey:
    """`prefix` is what an importing workflow puts before our folders. `variables` has a digest of each that is set."""

    def __init__(self, prefix: str, variables: Mapping[str, str]) -> None:
        self.prefix = prefix
        self.folders = Folders(prefix)
        self.variables = variables
        self.digest = cache(digests.content_digest)
        self._named_by = cache(self._paths_named_by)

    def named(self, origin: Origin, found: Iterable[Mention], opened: Collection[str] = ()) -> tuple[str, ...]:
        """Return the files and folders that a job's configuration or those mentions name, and that are there.

        A pattern among those `opened` names nothing, since Python has shown which of its matches the code means.
        """
        declared = [name for pattern in origin["files"] for name in self.folders.matches(pattern)]
        mentioned = [name for mention in found if mention.text not in opened for name in self._named_by(mention)]
        return tuple(dict.fromkeys([*declared, *modules(origin), *mentioned]))

    def variables_among(self, found: Iterable[Mention]) -> dict[str, str]:
        return {each.text: self.variables[each.text] for each in found if each.text in self.variables}

    def _paths_named_by(self, mention: Mention) -> list[str]:
        if mention.is_pattern:
            return [name for path in mention.paths() for name in self.folders.matches(path)]
        there = [path for path in mention.paths() if os.path.exists(os.path.expanduser(path))]
        there += filter(os.path.isfile, mention.paths_from_above())
        return list(filter(self.folders.may_be_named, there))


def modules(origin: Origin) -> list[str]:
    """Return the files of a job's functions, and the neighbours that those import."""
    return list(dict.fromkeys(module for file in origin["functions"] for module in mentions.modules(file)))
