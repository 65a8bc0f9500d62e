"""Where the workflow's files are. An importing workflow can move its folders, and so can a storage provider."""

from collections.abc import Callable
from pathlib import Path

FOLDERS = ("data/", "results/", "figures/")
PUBLISHED = "reference/"


class Places:
    """Translates between a file's path in a job, its name in receipts, and where it is stored between jobs.

    `moved` gives the first and the last of those for a name.
    """

    def __init__(self, moved: Callable[[str], tuple[str, str]]) -> None:
        examples = {folder: moved(f"{folder}x") for folder in FOLDERS}
        self._in_jobs = {folder: paths[0].removesuffix("x") for folder, paths in examples.items()}
        self._stored = {folder: paths[1].removesuffix("x") for folder, paths in examples.items()}

    @property
    def prefix(self) -> str:
        """What stands before the name of one of our files where it is stored."""
        return self._stored["results/"].removesuffix("results/")

    def name_of(self, path: str) -> str:
        for folder, prefix in self._in_jobs.items():
            if path.startswith(prefix):
                return folder + path.removeprefix(prefix)
        return PUBLISHED + Path(path).name  # It is one of the tables that we ship, wherever we are installed.

    def stored(self, name: str) -> Path:
        folder, _, rest = name.partition("/")
        return Path(self._stored[f"{folder}/"] + rest)
