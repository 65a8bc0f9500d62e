"""What a person sees while the workflow runs: a count in place of Snakemake's listing, and each failure's cause."""

import logging
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from acd.orchestration import internals
from acd.orchestration.console.failures import Failures, Job
from acd.orchestration.console.logs import WARNING

# These events of Snakemake's, and its messages that start like this, list the jobs one by one.
LISTINGS = {"job_info", "job_started", "job_finished", "group_info", "resources_info"}
CHATTER = ("Select jobs to execute", "Submitted ", "Job ")
# Outside a terminal, counts are at least so many seconds apart, and at least this share of the time so far.
SECONDS_BETWEEN_LINES = 15
SHARE_BETWEEN_LINES = 1 / 8
QUIET_SECONDS = 60  # If no job finishes for so long, the running ones are named.
MOST_NAMED = 8


class Progress(logging.Filter):
    """A filter on Snakemake's console output. Its log file still gets everything."""

    def __init__(self) -> None:
        super().__init__()
        self.failures = Failures()
        self._start = self._last_line = time.monotonic()
        self._running: dict[int, str] = {}  # This has the log of each running job.
        self._finished = threading.Event()

    def attach(self, logger: logging.Logger, remote: bool) -> None:
        """Start filtering the logger's console. `remote` tells that jobs go to a queue."""
        self.failures.remote = remote
        self._start = time.monotonic()
        for handler in internals.consoles(logger):
            handler.addFilter(self)
            threading.Thread(target=self._name_slow_jobs, daemon=True).start()

    def _name_slow_jobs(self) -> None:
        """Name the running jobs whenever none has finished for a while. Each reminder doubles the wait."""
        patience = QUIET_SECONDS
        while True:
            if self._finished.wait(patience):
                self._finished.clear()
                patience = QUIET_SECONDS
                continue
            logs = list(self._running.values())
            if logs:
                state = "running or queued" if self.failures.remote else "still running"
                lines = [f"No job has finished for a while. These are {state}:", *logs[:MOST_NAMED]]
                if len(logs) > MOST_NAMED:
                    lines.append(f"and {len(logs) - MOST_NAMED} more")
                _say("\n  ".join(lines))
                patience *= 2

    def filter(self, record: logging.LogRecord) -> bool:
        """Tell whether Snakemake should print the record itself."""
        try:
            return not (self._handle(vars(record)) or _is_noise(record))
        except (KeyError, AttributeError, TypeError):  # Another version's records are left to speak for themselves.
            return True

    def _handle(self, fields: Job) -> bool:
        """Act on a record with those fields, and tell whether it was one of the events that we report ourselves."""
        if str(fields["msg"]).startswith("Terminating processes on user request"):
            self.failures.cancelled = True
        event = fields.get("event")
        if event == "progress":
            self._count(fields["done"], fields["total"])
        elif event == "job_info" and fields["log"]:
            self.failures.note_start(fields)
            self._running[fields["jobid"]] = fields["log"][0]
        elif event == "job_finished":
            log = self._running.pop(fields["job_id"], None)
            if log and self.failures.remote:
                _repeat_warnings(Path(log))
            self._finished.set()
        elif event == "group_error":
            jobs = [job | {"rule_msg": fields["said_by_the_queue"]} for job in fields["job_error_info"]]
            _say(self.failures.explain(jobs, fields["aux_logs"], "external_jobid" in fields, fields["groupid"]))
        elif event == "job_error" and fields["log"]:
            self._running.pop(fields["jobid"], None)
            # All members of a failed group are said to have failed, even those that did not.
            in_a_group = fields["indent"]
            if not in_a_group:
                submitted = "external_jobid" in fields["aux"]
                _say(self.failures.explain([fields], fields["log"][1:], submitted, group=None))
        else:
            return False
        return True

    def _count(self, done: int, total: int) -> None:
        """Show the number of finished jobs: in place on a terminal, and ever more rarely in a log."""
        now = time.monotonic()
        elapsed = now - self._start
        minutes, seconds = divmod(int(elapsed), 60)
        line = f"{done} of {total} jobs done ({done / total:.0%}) after {minutes}:{seconds:02}"
        if sys.stderr.isatty():
            to_be_overwritten = "\x1b[K\r"
            print(line, end="\n" if done == total else to_be_overwritten, file=sys.stderr, flush=True)
        elif done == total or now - self._last_line > max(SECONDS_BETWEEN_LINES, SHARE_BETWEEN_LINES * elapsed):
            self._last_line = now
            _say(line)


def _is_noise(record: logging.LogRecord) -> bool:
    text = str(record.msg)
    if vars(record).get("for_the_log_file"):
        return True
    if record.levelno > logging.INFO:
        return "CalledProcessError" in text and "acd.jobs" in text  # The job's own log has the cause.
    return vars(record).get("event") in LISTINGS or text.startswith(CHATTER)


def _repeat_warnings(log: Path) -> None:
    """Print the warnings in a job's log. From another node they do not reach the console by themselves."""
    with suppress(OSError), log.open(encoding="utf-8", errors="replace") as lines:
        for line in lines:
            if line.startswith(WARNING):
                print(line, end="", file=sys.stderr)


def _say(text: str) -> None:
    sys.stderr.write(f"{text}\n")  # Another thread could come between the two writes that print makes.
