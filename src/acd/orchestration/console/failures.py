"""Why a job or a submission failed, from its logs and from Snakemake's log records."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from acd.orchestration.console.logs import CRASHED, FAILED, FINISHED, INTERRUPTED
from acd.orchestration.launch.resources import LEAST_MB

Job = dict[str, Any]  # These are the fields of one of Snakemake's log records.
BOILERPLATE = "For further error details see"  # Snakemake adds this to the queue's own message.
# Slurm says these in its log or in a job's status when it ends a submission for going over one of its requests.
OVER_A_LIMIT = {
    "mem_mb": re.compile(r"exceeded (\w+ )?memory limit|oom[-_]kill|out[ _]of[ _]memory", re.IGNORECASE),
    "runtime": re.compile(r"DUE TO TIME LIMIT|'TIMEOUT'"),
}
UNITS = {"mem_mb": ("memory", "MB"), "runtime": ("time", "minutes")}
# It says these when it ends one for a cause of its own. The last goes with all the others, so the first match counts.
# Since 25.05 it also calls a step cancelled when the step's own task has failed.
FROM_OUTSIDE = {
    "DUE TO NODE FAILURE|'NODE_FAIL'": "A submission was lost because its node failed.",
    "DUE TO PREEMPTION": "The queue preempted a submission, to make room for a job of higher priority.",
    r"CANCELLED AT (?!.*DUE TO TASK FAILURE)|'CANCELLED'": "A submission was cancelled, as by scancel.",
}
STOPPED = "was stopped from outside, as by Ctrl-C or a limit on time or memory"
SBATCH_SAYS = re.compile(r"The error message was '(.*?)'\.\n", re.DOTALL)  # The plugin quotes sbatch like this.


class Failures:
    def __init__(self) -> None:
        self.remote = False  # Whether jobs go to a queue.
        self.cancelled = False  # Whether the user has pressed Ctrl-C.
        self.refused = False  # Whether the queue has turned a submission down.
        self.over_a_limit: set[int] = set()  # The queue has ended the latest attempt at these jobs.
        self._earlier_logs: dict[str, int | None] = {}
        self._requests: dict[int, Any] = {}

    def note_start(self, job: Job) -> None:
        """Note a job's request, and the time of its log. A log that keeps that time is from an earlier attempt."""
        self._earlier_logs[job["log"][0]] = _changed(job)
        self._requests[job["jobid"]] = job["resources"]
        self.over_a_limit.discard(job["jobid"])

    def explain(self, jobs: list[Job], queue_logs: list[str], submitted: bool, group: str | None) -> str:
        """Say why a job failed, or a submission with all those jobs. `submitted` tells that the queue took it."""
        from_the_queue = (jobs[0]["rule_msg"] or "").partition(BOILERPLATE)[0].strip()
        started = [job for job in jobs if self._has_started(job)]
        endings = [self._ending(job["rule_name"], Path(job["log"][0])) for job in started]
        causes = [ending for ending in endings if ending]
        words = _words_of_the_queue(from_the_queue, queue_logs) if self.remote else ""
        limit = next((key for key, pattern in OVER_A_LIMIT.items() if pattern.search(words)), None)
        from_outside = [cause for pattern, cause in FROM_OUTSIDE.items() if re.search(pattern, words)]
        if self.remote and not submitted and not started:
            self.refused = True
            return self._refusal(jobs, group, from_the_queue)
        if limit:
            self.over_a_limit.update(job["jobid"] for job in jobs)
            causes.append(self._how_to_ask_for_more(jobs, limit))
        elif from_outside:
            causes = [*(cause for cause in causes if STOPPED not in cause), from_outside[0]]
        elif not causes:
            causes = [f"{'A submission' if self.remote else 'A job'} ended early, and no job's log tells why."]
        lines = [from_the_queue, *causes, *(f"The queue's log is {log}" for log in queue_logs)]
        return "\n".join(line for line in lines if line)

    def _has_started(self, job: Job) -> bool:
        changed = _changed(job)
        return changed is not None and changed != self._earlier_logs.get(job["log"][0])

    def _ending(self, rule: str, log: Path) -> str | None:
        """Say from its log how a job went wrong, or return None if it finished."""
        text = log.read_text(encoding="utf-8", errors="replace")
        cause = text.partition(f"{FAILED}\n")[2]
        if cause:
            shown = cause if self.remote else ""  # A local job has printed it already.
            return f"{shown}Job {rule} failed; its log is {log}"
        for opening in CRASHED:
            crash = text.partition(opening)[2]
            if crash:
                return f"Job {rule} crashed: {crash.splitlines()[0]}. Its log, {log}, shows where."
        if FINISHED in text:
            return None
        if INTERRUPTED in text or self.cancelled:
            return f"Job {rule} was interrupted."
        return f"Job {rule} {STOPPED}; its log is {log}"

    def _how_to_ask_for_more(self, jobs: list[Job], limit: str) -> str:
        """Say which request a submission went over, and give the flag that doubles it for each of its rules."""
        what, unit = UNITS[limit]
        requests = [(job["rule_name"], self._requests[job["jobid"]][limit]) for job in jobs]
        amounts = [amount for _, amount in requests]
        asked = sum(amounts) if limit == "runtime" else max(amounts)  # The jobs run one after the other.
        # Where a rule has several jobs, the last and so the largest of their requests stands.
        doubled = {rule: 2 * amount for rule, amount in sorted(requests)}
        if limit == "mem_mb":
            doubled = {rule: max(amount, LEAST_MB) for rule, amount in doubled.items()}
        flags = " ".join(f"{rule}:{limit}={amount}" for rule, amount in doubled.items())
        cause = f"The queue ended a submission that went over its {what} limit of {asked} {unit}."
        return f"{cause} To ask for more, give --set-resources {flags}"

    def _refusal(self, jobs: list[Job], group: str | None, message: str) -> str:
        """Say what a submission that never started had asked for, and the queue's reason. Advise only on a limit."""
        requests = [self._requests[job["jobid"]] for job in jobs]
        minutes = sum(request["runtime"] for request in requests)
        memory = max(request["mem_mb"] for request in requests)
        rule = jobs[0]["rule_name"]
        is_group = group and len(jobs) > 1
        what = f"a submission of {len(jobs)} jobs in the group {group}" if is_group else f"a job of the rule {rule}"
        quoted = SBATCH_SAYS.search(message)
        reason = quoted[1] if quoted else message
        lines = [f"The queue has refused {what}, which asked for {minutes} minutes and {memory} MB.", reason]
        if "MaxSubmit" in reason:
            lines.append("To have fewer submissions in the queue at once, give --jobs NUMBER")
        elif re.search("Memory spec|MaxMem|node configuration", reason):
            lines.append(f"To ask for less memory, give --set-resources {rule}:mem_mb=MB")
        elif "limit" in reason.lower() and is_group:
            lines.append(f"For shorter submissions, give each fewer jobs: --group-components {group}={len(jobs) // 2}")
        elif "limit" in reason.lower():
            lines.append(f"To ask for less, give --set-resources {rule}:runtime=MINUTES {rule}:mem_mb=MB")
        return "\n".join(filter(None, lines))


def _words_of_the_queue(message: str, queue_logs: list[str]) -> str:
    """Return the queue's message on a submission, and its own lines in that submission's logs."""
    texts = [message]
    for log in queue_logs:
        with suppress(OSError):
            # Slurm marks its own lines like this. The others are our jobs', and may say "out of memory" too.
            lines = Path(log).read_text(encoding="utf-8", errors="replace").splitlines()
            texts += [line for line in lines if " error: " in line]
    return "\n".join(texts)


def _changed(job: Job) -> int | None:
    """Return when a job's log last changed, or None if it has none."""
    log = Path(job["log"][0])
    return log.stat().st_mtime_ns if log.exists() else None
