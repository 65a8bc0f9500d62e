"""What a person reads when the workflow ends."""

import csv
import logging
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from acd.config import sources
from acd.config.schema import Config
from acd.orchestration import internals
from acd.orchestration.command_line import unlock_command
from acd.orchestration.failures import Failures

# Each table of comparisons has words for its rows that agree, and for those that had nothing to be compared with.
COMPARISONS = {
    "agreement.csv": ("runs agree with the published ones", "are not published"),
    "authors.csv": ("points agree with the authors' figure", "were not compared"),
}
OF_WHOLE_TARGETS = ["results/quick-agreement.csv", "results/agreement.csv", "results/authors.csv"]


class Ending(logging.Filter):
    """The workflow's last words. `files` has the files of each named target.

    Snakemake calls no handler if there is nothing to be done, or if a target does not exist. So this is also a filter
    on its log, which rewords those two messages and that of a lock, and notes the downloads that fail.
    """

    def __init__(self, workflow: Any, snakefile: Path, files: Mapping[str, list[str]]) -> None:
        super().__init__()
        self._workflow = workflow
        self._snakefile = snakefile
        self._files = files
        self.failed_downloads: list[str] = []  # These data sets could not be got in this run.

    def filter(self, record: logging.LogRecord) -> bool:
        if str(record.msg).startswith("Nothing to be done"):
            record.msg = "\n".join([record.msg, *self._named_files(), *self._outcomes()])
        elif missing := re.search(r"No rule to produce (.*?) \(if you use", str(record.msg)):
            record.msg = self._no_such_target(missing[1])
        elif "Directory cannot be locked" in str(record.msg):
            record.msg = (
                "Error: this folder is locked. Either the workflow is running in it, or it was killed. "
                f"If it is not running, give this command, and then yours again:\n  {unlock_command(self._snakefile)}"
            )
        elif vars(record).get("event") == "job_error" and vars(record).get("rule_name") == "download":
            self.failed_downloads += [Path(log).stem for log in vars(record).get("log", ())]
        return True

    def after_success(self) -> str:
        """Say where the results are, and how each comparison that the targets include came out."""
        outcomes = self._outcomes()
        if named := self._named_files():
            return "\n".join(named + outcomes)
        lines = [f"Figures:  {Path('figures').absolute()}", f"Tables:   {Path('results').absolute()}"]
        for heading, page in ("Verdicts:", Path("results/claims.md")), ("A trial: ", Path("results/quick-claims.md")):
            if page.exists():
                lines.append(f"{heading} {page.absolute()}")
        return "\n".join(lines + outcomes)

    def _named_targets(self) -> list[str]:
        return [target for target in internals.targets(self._workflow) if target in self._files]

    def _named_files(self) -> list[str]:
        return ["\n  ".join([f"The files of {target}:", *self._files[target]]) for target in self._named_targets()]

    def _outcomes(self) -> list[str]:
        """Return a line for each comparison that the targets include. A study with nothing published gets none."""
        lines = []
        for target in self._named_targets():
            tables = [file for file in self._files[target] if file.endswith("/agreement.csv")]
            lines += [_outcome(table, may_be_silent=target.startswith("study-")) for table in tables]
        outputs = internals.planned_outputs(self._workflow)
        lines += [_outcome(table) for table in OF_WHOLE_TARGETS if table in outputs]
        return [line for line in dict.fromkeys(lines) if line]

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


def _outcome(table: str, may_be_silent: bool = False) -> str:
    """Return a line that says how many rows of a table of agreement do agree."""
    if not Path(table).exists():  # A flag such as --until has kept its job from running.
        return ""
    agree, others = COMPARISONS[Path(table).name.removeprefix("quick-")]
    with Path(table).open(encoding="utf-8") as stream:
        counts = Counter(row["agreement"] for row in csv.DictReader(stream))
    compared = counts["agrees"] + counts["disagrees"]
    if not compared:
        return (
            ""
            if may_be_silent
            else f"No run has settings, seed and data for which there is anything to compare: {table}"
        )
    rest = f", and {counts.total() - compared} more {others}" if counts.total() > compared else ""
    return f"{counts['agrees']} of {compared} {agree}{rest}: {table}"


def after_failure(config: Config, failures: Failures, failed_downloads: Sequence[str] = ()) -> str:
    """Say how to get the rest after a failure."""
    missing = [  # A retry may have got a data set after all.
        name for name in config.datasets if name in failed_downloads and not Path(sources.DOWNLOADS, name).exists()
    ]
    if failures.over_a_limit and not missing:
        return "The workflow stopped early. Finished jobs are kept. To get the rest, add the flag that is given above."
    if failures.refused and not missing:
        return "The workflow stopped early. Finished jobs are kept, but the queue will refuse the same requests again."
    if not missing:
        return "The workflow stopped early. Finished jobs are kept. Once the cause is mended, give the same command."
    skip = ",".join([*config.skip_datasets, *missing])
    return (
        f"Not downloaded: {', '.join(missing)}. They hold back only what needs them. To get the rest, do one of:\n"
        "  use a copy of the LIBSVM site:  --config mirror=FOLDER_OR_URL\n"
        f"  place each file by hand:        data/{missing[0]}\n"
        f"  go on without them:             --config skip_datasets='[{skip}]'"
    )
