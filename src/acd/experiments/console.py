"""What a person sees while the workflow runs, and when it ends."""

import logging
import sys
import time
from pathlib import Path

from acd.experiments.plan import Plan

LISTINGS = {"job_info", "job_started", "job_finished", "group_info", "resources_info"}
CHATTER = ("Select jobs to execute", "Submitted ", "Job ")
SECONDS_BETWEEN_LINES = 15


class ProgressOnly(logging.Filter):
    """Turns Snakemake's listing of every job into a count. Its log file still gets everything."""

    def __init__(self) -> None:
        super().__init__()
        self._start = self._last_line = time.monotonic()

    def filter(self, record: logging.LogRecord) -> bool:
        fields = vars(record)
        event = fields.get("event")
        if event == "progress":
            self._count(fields["done"], fields["total"])
        elif event == "job_error":  # the job has printed its cause already
            print(f"Job {fields['rule_name']} failed; its log is {', '.join(fields['log'])}", file=sys.stderr)
        elif record.levelno > logging.INFO:
            return "CalledProcessError" not in str(record.msg)  # a page of shell command, with no cause
        else:
            return event not in LISTINGS and not str(record.msg).startswith(CHATTER)
        return False

    def _count(self, done: int, total: int) -> None:
        now = time.monotonic()
        minutes, seconds = divmod(int(now - self._start), 60)
        line = f"{done} of {total} jobs done ({done / total:.0%}) after {minutes}:{seconds:02}"
        if sys.stderr.isatty():
            print(line, end="\n" if done == total else "\x1b[K\r", file=sys.stderr, flush=True)
        elif done == total or now - self._last_line > max(SECONDS_BETWEEN_LINES, (now - self._start) / 8):
            self._last_line = now
            print(line, file=sys.stderr)


def show_progress_only(logger: logging.Logger) -> None:
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(ProgressOnly())


def where_things_are() -> str:
    lines = [f"Figures:  {Path('figures').absolute()}", f"Tables:   {Path('results').absolute()}"]
    lines += [f"Verdicts: {path.absolute()}" for path in sorted(Path("results").glob("*claims.md"))]
    return "\n".join(lines)


def how_to_get_the_rest(plan: Plan) -> str:
    """Advice on the downloads that were tried and failed."""
    missing = [
        name
        for name in plan.datasets(list(plan.experiments))
        if Path(f"logs/download/{name}.log").exists() and not all(Path(raw).exists() for raw in plan.raw_file(name))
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
