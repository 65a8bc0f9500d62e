"""What a person sees while the workflow runs: a count in place of Snakemake's listing, and each failure's cause."""

import logging
import sys
import threading
import time
from pathlib import Path
from typing import Any

from acd.orchestration.logs import CRASHED, FAILED, FINISHED, INTERRUPTED

LISTINGS = {"job_info", "job_started", "job_finished", "group_info", "resources_info"}
CHATTER = ("Select jobs to execute", "Submitted ", "Job ")
BOILERPLATE = "For further error details see"
SECONDS_BETWEEN_LINES = 15
QUIET_SECONDS = 60  # with no job finished, before the running ones are named


class Progress(logging.Filter):
    """A filter on the console. Snakemake's log file still gets everything."""

    def __init__(self) -> None:
        super().__init__()
        self.refused = False  # whether a queue turned a submission down
        self._remote = self._cancelled = False
        self._start = self._last_line = time.monotonic()
        self._earlier_logs: dict[str, int | None] = {}
        self._requests: dict[int, Any] = {}
        self._running: dict[int, str] = {}  # each job's log
        self._finished = threading.Event()

    def attach(self, logger: logging.Logger, remote: bool) -> None:
        self._remote, self._start = remote, time.monotonic()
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
                state = "running or queued" if self._remote else "still running"
                print(
                    f"No job has finished for a while. These are {state}:",
                    *logs[:8],
                    *more,
                    sep="\n  ",
                    file=sys.stderr,
                )
                patience *= 2

    def filter(self, record: logging.LogRecord) -> bool:
        try:
            return self._passes(record)
        except (KeyError, AttributeError, TypeError):  # another Snakemake's fields: let it speak for itself
            return True

    def _passes(self, record: logging.LogRecord) -> bool:
        fields, text = vars(record), str(record.msg)
        event = fields.get("event")
        self._cancelled |= text.startswith("Terminating processes on user request")
        if event == "progress":
            self._count(fields["done"], fields["total"])
        elif event == "job_finished":
            self._running.pop(fields["job_id"], None)
            self._finished.set()
        elif event == "job_info" and fields["log"]:
            self._earlier_logs[fields["log"][0]] = _changed(Path(fields["log"][0]))
            self._requests[fields["jobid"]] = fields["resources"]
            self._running[fields["jobid"]] = fields["log"][0]
        elif event == "group_error":
            self._explain(fields["job_error_info"], fields["aux_logs"], "external_jobid" in fields, fields["groupid"])
        elif event == "job_error" and fields["log"]:
            self._running.pop(fields["jobid"], None)
            if not fields["indent"]:  # a group's members are all said to have failed
                self._explain([fields], fields["log"][1:], "external_jobid" in fields["aux"], None)
        elif record.levelno > logging.INFO:
            return not ("CalledProcessError" in text and "acd.jobs" in text)  # the job's own log has the cause
        else:
            return event not in LISTINGS and not text.startswith(CHATTER)
        return False

    def _explain(self, jobs: list[dict[str, Any]], queue_logs: list[str], submitted: bool, group: str | None) -> None:
        started = [
            job for job in jobs if _changed(Path(job["log"][0])) not in (None, self._earlier_logs.get(job["log"][0]))
        ]
        lines = [line for job in started for line in self._ending(job["rule_name"], Path(job["log"][0]))]
        message = (jobs[0]["rule_msg"] or "").partition(BOILERPLATE)[0].strip()
        if self._remote and not submitted and not started:
            self.refused = True
            lines = [self._refusal(jobs, group)]
        elif not lines:
            lines = [f"{'A submission' if self._remote else 'A job'} ended early, and no job's log tells why."]
        print(
            *filter(None, [message]),
            *lines,
            *(f"The queue's log is {log}" for log in queue_logs),
            sep="\n",
            file=sys.stderr,
        )

    def _ending(self, rule: str, log: Path) -> list[str]:
        text = log.read_text(encoding="utf-8", errors="replace")
        if cause := text.partition(f"{FAILED}\n")[2]:
            shown = cause if self._remote else ""  # a local job has printed it already
            return [f"{shown}Job {rule} failed; its log is {log}"]
        if crash := text.partition(CRASHED)[2]:
            return [f"Job {rule} crashed: {crash.splitlines()[0]}. Its log, {log}, shows where."]
        if INTERRUPTED in text or (self._cancelled and FINISHED not in text):
            return [f"Job {rule} was interrupted."]
        if FINISHED not in text:
            return [f"Job {rule} was stopped from outside, as by a time or memory limit; its log is {log}"]
        return []

    def _refusal(self, jobs: list[dict[str, Any]], group: str | None) -> str:
        requests = [self._requests[job["jobid"]] for job in jobs]
        minutes, memory = sum(each["runtime"] for each in requests), max(each["mem_mb"] for each in requests)
        rule = jobs[0]["rule_name"]
        if group and len(jobs) > 1:
            what = f"a submission of {len(jobs)} jobs in the group {group}"
            advice = f"For shorter submissions, put fewer jobs in each: --group-components {group}={len(jobs) // 2}"
        else:
            what = f"a job of the rule {rule}"
            advice = f"To ask for less, give --set-resources {rule}:runtime=MINUTES {rule}:mem_mb=MB"
        return f"The queue may have refused {what}, which asked for {minutes} minutes and {memory} MB. {advice}"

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
