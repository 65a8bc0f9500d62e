"""A private task-spooler queue. As a script it is the queue's wrapper around a submission, and its status command."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import warm

THIS_SCRIPT = f"{shlex.quote(sys.executable)} {shlex.quote(__file__)}"
LEDGER = "submissions"


@contextmanager
def queue(folder, runs_before_kill=0):
    """Yield Snakemake's arguments and its environment. The queue may kill a submission after so many runs."""
    environment = os.environ | {"TS_SOCKET": str(folder / "socket"), "TS_SLOTS": "2", "TMPDIR": str(folder)}
    arguments = ["--profile", Path(__file__).parents[1] / "profiles/generic", "--seconds-between-status-checks", "1"]
    arguments += ["--cluster-generic-submit-cmd", f"tsp {THIS_SCRIPT} run {runs_before_kill}"]
    arguments += ["--cluster-generic-status-cmd", f"{THIS_SCRIPT} status"]
    try:
        yield arguments, environment
    finally:
        subprocess.run(["tsp", "-K"], env=environment, check=True)


def submissions(folder):
    """Return what each submission requested, the runs that it `computed`, and the most jobs that it ran `at_once`."""
    lines = (folder / LEDGER).read_text(encoding="utf-8").splitlines()
    return [json.loads(line) for line in lines]


def computed():
    """Return the name and the time of each log of a run that was computed to its end."""
    found = set()
    for log in Path("logs/solve").rglob("*.log"):
        with suppress(FileNotFoundError):
            changed = log.stat().st_mtime_ns
            text = log.read_text(encoding="utf-8")
            if "repetition 0" in text and "has finished" in text:
                found.add((log.name, changed))
    return found


def jobs_under(pid):
    with suppress(psutil.Error):
        return sum("acd.jobs" in each.cmdline() for each in psutil.Process(pid).children(recursive=True))
    return 0


def run(runs_before_kill, script):
    """Run a submission's script, and add a line on it to the ledger."""
    properties = Path(script).read_text(encoding="utf-8").partition("# properties = ")[2]
    request = json.loads(properties.splitlines()[0])
    if warm.SNAKEMAKE in os.environ:
        cold = Path(script).read_text(encoding="utf-8")
        Path(script).write_text(
            cold.replace(f"{sys.executable} -m snakemake", shlex.join(warm.COMMAND)), encoding="utf-8"
        )
    limit = int(runs_before_kill)
    before = computed()
    at_once = 0
    with subprocess.Popen([script], start_new_session=True) as process:
        while limit and process.poll() is None:  # Watching is costly, so only a queue that kills does it.
            at_once = max(at_once, jobs_under(process.pid))
            if len(computed() - before) >= limit:
                os.killpg(process.pid, signal.SIGKILL)
                break
            time.sleep(0.02)
    seen = {"computed": [name for name, _ in computed() - before], "at_once": at_once}
    with Path(LEDGER).open("a", encoding="utf-8") as ledger:
        print(json.dumps(request | seen), file=ledger)
    sys.exit(bool(process.returncode))


def status(job):
    state = subprocess.check_output(["tsp", "-s", job], encoding="utf-8").strip()
    if state != "finished":
        print("running")
    elif subprocess.run(["tsp", "-w", job]).returncode:
        print("failed")
    else:
        print("success")


if __name__ == "__main__":
    action = {"run": run, "status": status}[sys.argv[1]]
    action(*sys.argv[2:])
