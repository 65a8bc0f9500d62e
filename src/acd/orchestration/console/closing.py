"""What a person reads when the workflow ends."""

import csv
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from acd.config import targets
from acd.config.plan import Plan
from acd.orchestration import internals
from acd.orchestration.console.causes import counted, restless_lines
from acd.orchestration.console.failures import Failures
from acd.orchestration.console.tally import Tally
from acd.orchestration.reruns.planning import Planner

# Each table of comparisons has words for its rows that agree, and for those that had nothing to be compared with.
COMPARISONS = {
    "agreement.csv": ("runs agree with the published ones", "are not published"),
    "authors.csv": ("points agree with the authors' figure", "were not compared"),
}
OF_WHOLE_TARGETS = ["results/quick-agreement.csv", "results/agreement.csv", "results/authors.csv"]


class Closing:
    """The workflow's last words. `files` has the files of each named target."""

    def __init__(self, workflow: Any, plan: Plan, planner: Planner, files: Mapping[str, list[str]]) -> None:
        self._workflow = workflow
        self._plan = plan
        self._planner = planner
        self._named = {target: files[target] for target in internals.targets(workflow) if target in files}
        self._tally = Tally(workflow, plan, planner)
        self._restless = restless_lines(planner.changed_meanwhile())
        self._current = planner.current_files()
        self._stored = planner.jobs.places.stored

    def after_success(self, in_full: bool) -> list[str]:
        """Say where the results are, how many runs were computed, and how each comparison came out."""
        if not in_full or self._planner.waiting():  # A dry run leaves jobs waiting.
            return [*self._tally.lines(), *self._restless]
        return [*self._whereabouts(), *self._tally.lines(), *self._outcomes(), *self._restless]

    def after_failure(self, failures: Failures) -> list[str]:
        """Say which of the results that are still there are out of date, and how to get the rest."""
        if internals.is_dry_run(self._workflow):
            return []
        outdated = [" ".join(path.as_posix() for path in paths) for paths in self._planner.out_of_date()]
        heading = "These figures and tables are still there, but are out of date:"
        lines = ["\n  ".join([heading, *outdated])] if outdated else []
        failed = [job for node, job in self._planner.waiting().items() if internals.has_failed(self._workflow, node)]
        downloads = [job.wildcards.dataset for job in failed if job.rule == "download"]
        return [*lines, _how_to_go_on(self._plan, failures, downloads), *self._tally.lines(), *self._restless]

    def _whereabouts(self) -> list[str]:
        if self._named:
            return [line for target, files in self._named.items() for line in self._files_of(target, files)]
        if not self._planner.has_started:
            return []
        lines = [f"Figures:  {self._stored('figures/').absolute()}", f"Tables:   {self._stored('results/').absolute()}"]
        for heading, page in ("Verdicts:", "results/claims.md"), ("A trial: ", "results/quick-claims.md"):
            if page in self._current:
                lines.append(f"{heading} {self._stored(page).absolute()}")
        return lines

    def _files_of(self, target: str, files: list[str]) -> Iterator[str]:
        current = [self._stored(file).as_posix() for file in files if file in self._current]
        if current:
            yield "\n  ".join([f"The files of {target}:", *current])
        if len(current) < len(files):
            count = len(files) - len(current)
            yield f"Your flags have left out {count} files of {target}. They may be missing or out of date."

    def _outcomes(self) -> list[str]:
        """Return a line for each comparison that the targets include. A study with nothing published gets none."""
        lines = []
        for target, files in self._named.items():
            tables = [file for file in files if file.endswith("/agreement.csv")]
            lines += [self._outcome(table, may_be_silent=target.startswith("study-")) for table in tables]
        lines += map(self._outcome, OF_WHOLE_TARGETS)
        return [line for line in dict.fromkeys(lines) if line]

    def _outcome(self, name: str, may_be_silent: bool = False) -> str:
        """Return a line that says how many rows of a table of agreement do agree, and whether its runs are fresh."""
        table = self._stored(name)
        if name not in self._current:  # A flag such as --until has kept its job from running.
            return ""
        agree, others = COMPARISONS[table.name.removeprefix("quick-")]
        with table.open(encoding="utf-8") as stream:
            counts = Counter(row["agreement"] for row in csv.DictReader(stream))
        compared = counts["agrees"] + counts["disagrees"]
        if not compared:
            nothing = "No run has settings, seed and data for which there is anything to compare"
            return "" if may_be_silent else f"{nothing}: {table.as_posix()}"
        rest = f", and {counts.total() - compared} more {others}" if counts.total() > compared else ""
        return f"{self._freshness(name)}{counts['agrees']} of {compared} {agree}{rest}: {table.as_posix()}"

    def _freshness(self, table: str) -> str:
        """Return the words that keep a comparison of kept runs from reading as a reproduction."""
        if table == "results/authors.csv":
            experiments = targets.figure_1(self._plan)
        else:
            experiments = targets.members(self._plan, table.removeprefix("results/").removesuffix("agreement.csv"))
        counts = self._tally.counts(experiments)
        if not counts["computed"]:
            return "As stored, with no run computed now, "
        return f"With {counted(counts['kept'])} kept and not computed now, " if counts["kept"] else ""


def _how_to_go_on(plan: Plan, failures: Failures, missing: Sequence[str]) -> str:
    """Say how to get the rest after a failure."""
    if failures.over_a_limit and not missing:
        return "The workflow stopped early. Finished jobs are kept. To get the rest, add the flag that is given above."
    if failures.refused and not missing:
        return "The workflow stopped early. Finished jobs are kept, but the queue will refuse the same requests again."
    if not missing:
        return "The workflow stopped early. Finished jobs are kept. Once the cause is mended, give the same command."
    skip = ",".join([*plan.config.skip_datasets, *missing])
    return (
        f"Not downloaded: {', '.join(missing)}. They hold back only what needs them. To get the rest, do one of:\n"
        "  use a copy of the LIBSVM site:  --config mirror=FOLDER_OR_URL\n"
        f"  place each file by hand:        data/{missing[0]}\n"
        f"  go on without them:             --config skip_datasets='[{skip}]'"
    )
