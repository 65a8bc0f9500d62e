"""Two of Snakemake's messages in our own words: that a target does not exist, and that the folder is locked."""

import logging
import re
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from acd.orchestration import internals
from acd.orchestration.command_line import unlock_command


class Rewording(logging.Filter):
    """A filter on Snakemake's log. `files` has the files of each named target."""

    def __init__(self, workflow: Any, snakefile: Path, files: Mapping[str, list[str]]) -> None:
        super().__init__()
        self._workflow = workflow
        self._snakefile = snakefile
        self._files = files

    def filter(self, record: logging.LogRecord) -> bool:
        if missing := re.search(r"No rule to produce (.*?) \(if you use", str(record.msg)):
            record.msg = self._no_such_target(missing[1])
        elif "Directory cannot be locked" in str(record.msg):
            record.msg = (
                "Error: this folder is locked. Either the workflow is running in it, or it was killed. "
                f"If it is not running, give this command, and then yours again:\n  {unlock_command(self._snakefile)}"
            )
        return True

    def _no_such_target(self, name: str) -> str:
        """Return the message for a target that does not exist, with the nearest one that does."""
        main = [target for target in internals.rule_names(self._workflow) if not target.startswith("study-")]
        studies = [target.removeprefix("study-") for target in self._files if target.startswith("study-")]
        known = [*main, *self._files]
        if "/" in name:
            known += [file for files in self._files.values() for file in files]
        if name in studies:
            nearest = f"study-{name}"
        else:
            nearest = get_close_matches(name.lower(), known, n=1, cutoff=0)[0]
        return (
            f"There is no target {name!r}. The nearest is {nearest}.\n"
            f"The targets are {', '.join(main)}, and study-NAME for these experiments: {', '.join(studies)}.\n"
            "For an experiment of your own, give its --configfile too."
        )
