"""Why a job or a submission failed, from its logs and from Snakemake's log records."""

from pathlib import Path
from typing import Any

from acd.orchestration.logs import CRASHED, FAILED, FINISHED, INTERRUPTED

Job = dict[str, Any]  # the fields of a log record
BOILERPLATE = "For further error details see"


class Failures:
    def __init__(self) -> None:
        self.remote = self.cancelled = False
        self.refused = False  # whether a queue turned a submission down
        self._earlier_logs: dict[str, int | None] = {}
        self._requests: dict[int, Any] = {}

    def note_start(self, job: Job) -> None:
        """A log that does not change after this is from an earlier attempt."""
        self._earlier_logs[job["log"][0]] = _changed(job)
        self._requests[job["jobid"]] = job["resources"]

    def explain(self, jobs: list[Job], queue_logs: list[str], submitted: bool, group: str | None) -> str:
        started = [job for job in jobs if _changed(job) not in (None, self._earlier_logs.get(job["log"][0]))]
        lines = [ending for job in started if (ending := self._ending(job["rule_name"], Path(job["log"][0])))]
        if self.remote and not submitted and not started:
            self.refused = True
            lines = [self._refusal(jobs, group)]
        elif not lines:
            lines = [f"{'A submission' if self.remote else 'A job'} ended early, and no job's log tells why."]
        from_the_queue = (jobs[0]["rule_msg"] or "").partition(BOILERPLATE)[0].strip()
        lines += [f"The queue's log is {log}" for log in queue_logs]
        return "\n".join(filter(None, [from_the_queue, *lines]))

    def _ending(self, rule: str, log: Path) -> str | None:
        text = log.read_text(encoding="utf-8", errors="replace")
        if cause := text.partition(f"{FAILED}\n")[2]:
            shown = cause if self.remote else ""  # a local job has printed it already
            return f"{shown}Job {rule} failed; its log is {log}"
        if crash := text.partition(CRASHED)[2]:
            return f"Job {rule} crashed: {crash.splitlines()[0]}. Its log, {log}, shows where."
        if FINISHED in text:
            return None
        if INTERRUPTED in text or self.cancelled:
            return f"Job {rule} was interrupted."
        return f"Job {rule} was stopped from outside, as by a time or memory limit; its log is {log}"

    def _refusal(self, jobs: list[Job], group: str | None) -> str:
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


def _changed(job: Job) -> int | None:
    log = Path(job["log"][0])
    return log.stat().st_mtime_ns if log.exists() else None
