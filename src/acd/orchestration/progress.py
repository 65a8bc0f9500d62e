"""What a person sees while the workflow runs: a count in place of Snakemake's listing, and each failure's cause."""

import logging
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from acd.orchestration.failures import Failures
from acd.orchestration.logs import WARNING

LISTINGS = {"job_info", "job_started", "job_finished", "group_info", "resources_info"}
CHATTER = ("Select jobs to execute", "Submitted ", "Job ")
SECONDS_BETWEEN_LINES = 15
QUIET_SECONDS = 60  # with no job finished, before the running ones are named


class Progress(logging.Filter):
    """A filter on the console. Snakemake's log file still gets everything."""

    def __init__(self) -> None:
        super().__init__()
        self.failures = Failures()
        self._start = self._last_line = time.monotonic()
        self._running: dict[int, str] = {}  # each job's log
        self._finished = threading.Event()

    def attach(self, logger: logging.Logger, remote: bool) -> None:
        self.failures.remote, self._start = remote, time.monotonic()
        for handler in getattr(logger, "handlers", ()):
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(self)
                threading.Thread(target=self._name_slow_jobs, daemon=True).start()

    def _name_slow_jobs(self) -> None:
        """While nothing finishes, each reminder waits twice as long as the last."""
        patience = QUIET_SECONDS
        while True:
            if self._finished.wait(patience):
                self._finished.clear()
                patience = QUIET_SECONDS
            elif logs := list(self._running.values()):
                more = [f"and {len(logs) - 8} more"] if len(logs) > 8 else []
                state = "running or queued" if self.failures.remote else "still running"
                _say("\n  ".join([f"No job has finished for a while. These are {state}:", *logs[:8], *more]))
                patience *= 2

    def filter(self, record: logging.LogRecord) -> bool:
        try:
            return self._passes(record)
        except (KeyError, AttributeError, TypeError):  # another Snakemake's fields: let it speak for itself
            return True

    def _passes(self, record: logging.LogRecord) -> bool:
        fields, text = vars(record), str(record.msg)
        event = fields.get("event")
        self.failures.cancelled |= text.startswith("Terminating processes on user request")
        if event == "progress":
            self._count(fields["done"], fields["total"])
        elif event == "job_finished":
            if (log := self._running.pop(fields["job_id"], None)) and self.failures.remote:
                with suppress(OSError), Path(log).open(encoding="utf-8", errors="replace") as lines:
                    print(*(line for line in lines if line.startswith(WARNING)), sep="", end="", file=sys.stderr)
            self._finished.set()
        elif event == "job_info" and fields["log"]:
            self.failures.note_start(fields)
            self._running[fields["jobid"]] = fields["log"][0]
        elif event == "group_error":
            members, submitted = fields["job_error_info"], "external_jobid" in fields
            _say(self.failures.explain(members, fields["aux_logs"], submitted, fields["groupid"]))
        elif event == "job_error" and fields["log"]:
            self._running.pop(fields["jobid"], None)
            if not fields["indent"]:  # a group's members are all said to have failed
                _say(self.failures.explain([fields], fields["log"][1:], "external_jobid" in fields["aux"], None))
        elif record.levelno > logging.INFO:
            return not ("CalledProcessError" in text and "acd.jobs" in text)  # the job's own log has the cause
        else:
            return event not in LISTINGS and not text.startswith(CHATTER)
        return False

    def _count(self, done: int, total: int) -> None:
        now = time.monotonic()
        minutes, seconds = divmod(int(now - self._start), 60)
        line = f"{done} of {total} jobs done ({done / total:.0%}) after {minutes}:{seconds:02}"
        if sys.stderr.isatty():
            print(line, end="\n" if done == total else "\x1b[K\r", file=sys.stderr, flush=True)
        elif done == total or now - self._last_line > max(SECONDS_BETWEEN_LINES, (now - self._start) / 8):
            self._last_line = now
            _say(line)


def _say(text: str) -> None:
    print(text, file=sys.stderr)
