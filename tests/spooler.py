"""A private task-spooler queue. As a script it is the queue's wrapper around a submission, and its status command."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

HERE = f"{shlex.quote(sys.executable)} {shlex.quote(__file__)}"
MISSING = not (shutil.which("tsp") or os.environ.get("CI"))


@contextmanager
def queue(folder, runs_before_kill=0):
    """Yields Snakemake's arguments and its environment."""
    environment = os.environ | {"TS_SOCKET": str(folder / "socket"), "TS_SLOTS": "2", "TMPDIR": str(folder)}
    arguments = ["--profile", Path(__file__).parents[1] / "profiles/generic", "--seconds-between-status-checks", "1"]
    arguments += ["--cluster-generic-submit-cmd", f"tsp {HERE} run {runs_before_kill}"]
    try:
        yield [*arguments, "--cluster-generic-status-cmd", f"{HERE} status"], environment
    finally:
        subprocess.run(["tsp", "-K"], env=environment, check=True)


def submissions(folder):
    """What each one requested, the runs that it computed to their end, and the most jobs that it ran at once."""
    return [json.loads(line) for line in (folder / "submissions").read_text().splitlines()]


def computed():
    found = set()
    for log in Path("logs/solve").rglob("*.log"):
        try:
            changed, text = log.stat().st_mtime_ns, log.read_text()
        except FileNotFoundError:
            continue
        if "repetition 0" in text and "has finished" in text:
            found.add((log.name, changed))
    return found


def jobs_under(pid):
    with suppress(psutil.Error):
        return sum("acd.jobs" in each.cmdline() for each in psutil.Process(pid).children(recursive=True))
    return 0


def run(limit, script):
    request = json.loads(Path(script).read_text(encoding="utf-8").partition("# properties = ")[2].partition("\n")[0])
    before, at_once = computed(), 0
    with subprocess.Popen([script], start_new_session=True) as process:
        while int(limit) and process.poll() is None:  # watching is costly, so only a queue that kills does it
            at_once = max(at_once, jobs_under(process.pid))
            if int(limit) <= len(computed() - before):
                os.killpg(process.pid, signal.SIGKILL)
                break
            time.sleep(0.02)
    seen = {"computed": [name for name, _ in computed() - before], "at_once": at_once}
    with Path("submissions").open("a", encoding="utf-8") as ledger:
        print(json.dumps(request | seen), file=ledger)
    sys.exit(bool(process.returncode))


def status(job):
    if subprocess.check_output(["tsp", "-s", job], text=True).strip() != "finished":
        print("running")
    else:
        print("failed" if subprocess.run(["tsp", "-w", job]).returncode else "success")


if __name__ == "__main__":
    {"run": run, "status": status}[sys.argv[1]](*sys.argv[2:])
