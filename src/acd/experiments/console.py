"""What a person sees while the workflow runs, and when it ends."""

import csv
import logging
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

from acd.experiments.logs import FAILED, FINISHED
from acd.experiments.plan import Plan

LISTINGS = {"job_info", "job_started", "job_finished", "group_info", "resources_info"}
CHATTER = ("Select jobs to execute", "Submitted ", "Job ")
SECONDS_BETWEEN_LINES = 15


class ProgressOnly(logging.Filter):
    """Turns Snakemake's listing of every job into a count. Its log file still gets everything."""

    def __init__(self, remote: bool) -> None:
        super().__init__()
        self._remote = remote
        self._start = self._last_line = time.monotonic()
        self._earlier_logs: dict[str, int | None] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        fields = vars(record)
        event = fields.get("event")
        if event == "progress":
            self._count(fields["done"], fields["total"])
        elif event == "job_info" and fields["log"]:
            self._earlier_logs[fields["log"][0]] = _changed(Path(fields["log"][0]))
        elif event == "group_error":
            self._name_culprits(fields)
        elif event == "job_error":
            if not fields["indent"] and fields["log"]:  # a submission's members are all said to have failed
                self._name_culprits({"job_error_info": [fields], "aux_logs": fields["log"][1:]})
        elif record.levelno > logging.INFO:
            return "CalledProcessError" not in str(record.msg)  # a page of shell command, with no cause
        else:
            return event not in LISTINGS and not str(record.msg).startswith(CHATTER)
        return False

    def _name_culprits(self, submission: dict[str, Any]) -> None:
        lines = []
        for member in submission["job_error_info"]:
            log = Path(member["log"][0])
            if _changed(log) in (None, self._earlier_logs.get(member["log"][0])):  # its turn never came
                continue
            text = log.read_text(encoding="utf-8", errors="replace")
            if cause := text.partition(f"{FAILED}\n")[2]:
                shown = cause if self._remote else ""  # a local job has printed it already
                lines.append(f"{shown}Job {member['rule_name']} failed; its log is {log}")
            elif FINISHED not in text.splitlines():
                lines.append(f"Job {member['rule_name']} was stopped, as by a time or memory limit; its log is {log}")
        if not lines:
            lines.append("A submission ended early, with none of its jobs running.")
        lines += [f"The queue's log is {log}" for log in submission["aux_logs"]]
        print(*lines, sep="\n", file=sys.stderr)

    def _count(self, done: int, total: int) -> None:
        now = time.monotonic()
        minutes, seconds = divmod(int(now - self._start), 60)
        line = f"{done} of {total} jobs done ({done / total:.0%}) after {minutes}:{seconds:02}"
        if sys.stderr.isatty():
            print(line, end="\n" if done == total else "\x1b[K\r", file=sys.stderr, flush=True)
        elif done == total or now - self._last_line > max(SECONDS_BETWEEN_LINES, (now - self._start) / 8):
            self._last_line = now
            print(line, file=sys.stderr)


def _changed(log: Path) -> int | None:
    return log.stat().st_mtime_ns if log.exists() else None


def show_progress_only(logger: logging.Logger, remote: bool) -> None:
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(ProgressOnly(remote))


def where_things_are() -> str:
    lines = [f"Figures:  {Path('figures').absolute()}", f"Tables:   {Path('results').absolute()}"]
    lines += [f"Verdicts: {path.absolute()}" for path in sorted(Path("results").glob("*claims.md"))]
    return "\n".join(lines)


def _agreements(table: Path) -> Counter[str]:
    with table.open(encoding="utf-8") as stream:
        return Counter(row["agreement"] for row in csv.DictReader(stream))


def authors(table: Path) -> str:
    counts = _agreements(table)
    compared, others = counts["agrees"] + counts["disagrees"], counts["not compared"]
    if not compared:
        return f"No run has the data and settings of the authors' figure, so no point was compared: {table}"
    rest = f", and {others} more were not compared" if others else ""
    return f"{counts['agrees']} of {compared} points agree with the authors' figure{rest}: {table}"


def agreement(table: Path) -> str:
    counts = _agreements(table)
    compared, others = counts["agrees"] + counts["disagrees"], counts["not published"]
    if not compared:
        return f"None of the {others} runs has the settings, seed and data of a published one: {table}"
    rest = f", and {others} more are not published" if others else ""
    return f"{counts['agrees']} of {compared} runs agree with the published ones{rest}: {table}"


def how_to_get_the_rest(plan: Plan) -> str:
    """Advice on the downloads that were tried and failed."""
    missing = [
        name
        for name in plan.config.datasets
        if name not in plan.config.skip_datasets
        and Path(f"logs/download/{name}.log").exists()
        and not all(Path(raw).exists() for raw in plan.raw_file(name))
    ]
    if not missing:
        return "The workflow stopped early. The same command carries on from the jobs that finished."
    skip = ",".join([*plan.config.skip_datasets, *missing])
    return (
        f"Not downloaded: {', '.join(missing)}. They hold back only what needs them. To get the rest, do one of:\n"
        "  use a copy of the LIBSVM site:  --config mirror=FOLDER_OR_URL\n"
        f"  place each file by hand:        data/{missing[0]}\n"
        f"  go on without them:             --config skip_datasets='[{skip}]'"
    )
