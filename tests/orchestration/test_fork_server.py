"""Jobs that fork from the fork server."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from harness import execute

from acd.config.dataset_entry import Dataset
from acd.orchestration.launch import fork_server

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems have no fork server")
OWNER = "from acd.orchestration.launch.fork_server import *; start(); print(os.environ[ADDRESS]); input()"
DATA = """
import os, time
def load():
    print("by", os.getppid(), os.environ["MARK"], flush=True)
    time.sleep(float(os.environ.get("PAUSE", 0)))
    return [[1.0], [2.0]], [1, -1] if os.environ["MARK"] != "bad" else [1]
"""


@contextmanager
def serving(folder):
    """Start a fork server. Yield the process that started it, and the environment of its jobs."""
    (folder / "mine.py").write_text(DATA)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with psutil.Popen([sys.executable, "-uc", OWNER], **pipes) as owner:
        yield owner, os.environ | {fork_server.ADDRESS: owner.stdout.readline().strip(), "MARK": "x"}


def read_job(folder):
    """Return the command line of a job that reads the data of mine.py."""
    entry = Dataset(python="mine.py:load").model_dump()
    settings = {"dataset": "d", "source": "", "file": "mine.py", "copy_of": None, "needs_classes": True, "entry": entry}
    files = {"inputs": {}, "outputs": {"data": ["d.npz"]}}
    (folder / "call.json").write_text(json.dumps({"job": "read", "settings": settings, **files}))
    return [sys.executable, "-m", "acd.jobs", "call.json"]


def ends(process):
    """Wait for a process to end, and fail if it takes long."""
    deadline = time.monotonic() + 30
    with suppress(psutil.NoSuchProcess):
        while process.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.02)
    return True


@pytest.mark.slow
def test_a_job_gets_its_own_folder_environment_and_status_and_can_do_without(tmp_path):
    with serving(tmp_path) as (owner, environment):
        (server,) = owner.children()
        assert f"by {server.pid} x" in execute(read_job(tmp_path), cwd=tmp_path, env=environment)
        forked = (tmp_path / "d.npz").read_bytes()
        assert "Error: mine.py:load" in execute(
            read_job(tmp_path), cwd=tmp_path, env=environment | {"MARK": "bad"}, fails=True
        )
        owner.kill()
        assert ends(server)
        assert f"by {os.getpid()} x" in execute(read_job(tmp_path), cwd=tmp_path, env=environment)
        assert (tmp_path / "d.npz").read_bytes() == forked
    shutil.rmtree(Path(environment[fork_server.ADDRESS]).parent)


@pytest.mark.parametrize("victim", ["job", "copy"])
def test_a_job_and_its_copy_end_together(tmp_path, victim):
    with serving(tmp_path) as (owner, environment):
        with psutil.Popen(
            read_job(tmp_path), cwd=tmp_path, env=environment | {"PAUSE": "600"}, stdout=subprocess.PIPE
        ) as job:
            job.stdout.readline()
            (copy,) = owner.children()[0].children()
            killed = job if victim == "job" else copy
            killed.send_signal(signal.SIGKILL)
            assert job.wait(30) != 0
            assert ends(copy)
        owner.communicate("\n")
    assert not (tmp_path / "d.json").exists()
    assert not Path(environment[fork_server.ADDRESS]).parent.exists()
