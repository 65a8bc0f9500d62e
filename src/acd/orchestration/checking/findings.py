"""What a check has found, and the files that it leaves to explain that."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from acd.orchestration.checking import scratch

MOST_LINES = 100  # A report has at most so many failures of each part.


class Findings:
    def __init__(self, archive: Path) -> None:
        self._archive = archive
        self.agreed: Counter[str] = Counter()
        self.not_compared: Counter[str] = Counter()
        self.has_failed = False
        self._lines: dict[str, None] = {}
        self._kept: Path | None = None

    def fail(self, line: str) -> None:
        self.has_failed = True
        self._lines[f"FAILED: {line}"] = None

    def note(self, line: str) -> None:
        self._lines[line] = None

    def report(self) -> None:
        """Print what was found since the last report, with the failures first."""
        failures = [line for line in self._lines if line.startswith("FAILED")]
        if len(failures) > MOST_LINES:
            failures[MOST_LINES:] = [f"There are {len(failures) - MOST_LINES:,} more failures."]
        for line in [*failures, *(line for line in self._lines if not line.startswith("FAILED"))]:
            print(f"  {line}", flush=True)
        self._lines.clear()

    def keep(self, part: str, folder: Path, files: Iterable[str]) -> None:
        """Leave those files of a scratch folder for the user to look at."""
        if there := [file for file in files if (folder / file).is_file()]:
            self._kept = self._kept or scratch.new_folder(self._archive, "check")
            scratch.copy_files(there, folder, self._kept / part)

    def closing_lines(self) -> list[str]:
        agreed, left_out = _counted(self.agreed) or ["nothing"], ["seconds", *_counted(self.not_compared)]
        where = [f"What was made here is left in {self._kept}"] if self._kept else []
        verdict = "failed" if self.has_failed else "passed"
        return [
            *where,
            f"The check has {verdict}. In agreement: {'; '.join(agreed)}. Not compared: {'; '.join(left_out)}.",
        ]


def _counted(counts: Counter[str]) -> list[str]:
    """Give each kind with its count. A kind has (s) where its plural has an s."""
    return [f"{count:,} {kind.replace('(s)', '' if count == 1 else 's')}" for kind, count in counts.items() if count]
