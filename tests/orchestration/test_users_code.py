"""A user's functions behave in a job as they would in a script, and how a job's end is reported."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

import pandas as pd
import pytest
import yaml
from harness import (
    SHIPPED,
    command,
    execute,
    facts_of,
    hear_ctrl_c,
    needs_posix_signals,
    snakemake,
    text_of,
    wait_until,
)

pytestmark = pytest.mark.slow
SCRIPT = """
import atexit, os, sys
import numpy as np
from joblib import Parallel, delayed

notes = open(f"notes-{os.getpid()}", "w")
atexit.register(lambda: open("goodbye", "a").write("x"))

def square(x):
    return x * x

def load():
    notes.write(open(f"/proc/{os.getppid()}/cmdline").read() if sys.platform == "linux" else "acd.jobs")
    assert Parallel(n_jobs=2)(delayed(square)(k) for k in range(3)) == [0, 1, 4]
    return np.random.randn(20, 3), np.arange(20) % 2

def wanders(problem, tau, rng):
    log = open(os.path.abspath("left-open"), "a")
    log.write("x")
    while True:
        yield np.zeros(problem.n)
"""


def project(folder, source, datasets, method="AN", **methods):
    (folder / "mine.py").write_text(source)
    experiment = {"problem": "logistic", "datasets": list(datasets), "methods": method, "taus": 1, "max_epochs": 3}
    config = {"datasets": datasets, "methods": methods, "experiments": dict.fromkeys(SHIPPED) | {"e": experiment}}
    (folder / "my.yaml").write_text(yaml.safe_dump(config))


def test_files_exit_handlers_random_numbers_and_workers_in_jobs_from_the_fork_server(tmp_path):
    project(
        tmp_path, SCRIPT, {name: {"python": "mine.py:load"} for name in "ab"}, "Own", Own={"solver": "mine.py:wanders"}
    )
    snakemake(tmp_path, "results/e/summary.csv")
    first, second = (facts_of(tmp_path, name)["content"] for name in "ab")
    assert first != second
    notes = [text_of(path) for path in tmp_path.glob("notes-*")]
    parents = [text for text in notes if text]
    assert len(parents) == 2
    assert all(text.rstrip("\0").endswith("acd.jobs") for text in parents)
    assert len(text_of(tmp_path / "goodbye")) >= 4
    assert text_of(tmp_path / "left-open") == "x" * 6


def test_a_file_may_have_a_librarys_name_and_change_the_directory(tmp_path):
    project(tmp_path, "", {"a": {"python": "random.py:load"}})
    source = "import os\nos.chdir('data')\ndef load():\n    return [[1], [2]], [1, -1]\n"
    (tmp_path / "random.py").write_text(source)
    snakemake(tmp_path, "data/prepared/a.npz")
    assert facts_of(tmp_path, "a")["rows"] == 2


def test_a_segmentation_fault_is_called_one(tmp_path):
    source = "import faulthandler\ndef load():\n    faulthandler._sigsegv()\n"
    project(tmp_path, source, {"a": {"python": "mine.py:load"}})
    output = snakemake(tmp_path, "data/prepared/a.npz", fails=True)
    assert "Job read crashed: Segmentation fault" in output
    assert "memory limit" not in output
    assert 'mine.py", line 3' in text_of(tmp_path / "logs/read/a.log")


@needs_posix_signals
def test_ctrl_c_ends_a_job_inside_compiled_code_and_is_called_an_interruption(tmp_path):
    # This sum takes centuries in C, which neither looks for signals nor lets another thread run.
    source = "import itertools\ndef load():\n    open('started', 'w')\n    sum(itertools.repeat(0))\n"
    project(tmp_path, source, {"a": {"python": "mine.py:load"}})
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    words = command(tmp_path, "data/prepared/a.npz")
    with subprocess.Popen(words, start_new_session=True, preexec_fn=hear_ctrl_c, **options) as process:
        wait_until((tmp_path / "started").exists, process)
        os.killpg(process.pid, signal.SIGINT)
        try:
            output = process.communicate(timeout=60)[0]  # This returns only once every job has closed the pipe.
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
    assert "Job read was interrupted" in output
    assert "memory limit" not in output
    assert "Traceback" not in output


def test_a_job_starts_where_python_has_no_unix_sockets(tmp_path):
    call = {"job": "synthesise", "version": "1", "settings": {"name": "type3", "n": 3, "seed": 0}}
    (tmp_path / "call.json").write_text(json.dumps(call | {"inputs": {}, "outputs": {"data": ["d.npz"]}}))
    script = "import runpy, socket; vars(socket).pop('AF_UNIX', 0); runpy.run_module('acd.jobs', run_name='__main__')"
    assert "The job has finished" in execute([sys.executable, "-c", script, "call.json"], cwd=tmp_path)


def test_the_timing_target_times_the_set_up_and_draws_both_kinds_of_figure(tmp_path):
    small = {"datasets": ["breast-cancer"], "repetitions": 1}
    experiments = {"peers": small | {"C": ["paper"]}, "parallel": small | {"taus": [1, 4]}}
    (tmp_path / "my.yaml").write_text(yaml.safe_dump({"experiments": experiments}))
    snakemake(tmp_path, "timing")
    assert {path.name for path in tmp_path.glob("figures/*.png")} == {"peers.png", "parallel.png"}
    peers, parallel = (pd.read_csv(tmp_path / f"results/{name}/summary.csv") for name in experiments)
    assert peers.timed.all()
    assert set(peers.status) == {"converged"}
    assert peers.method.nunique() == 6
    assert set(parallel.threads_asked) == {1, 2}
    assert (pd.read_csv(tmp_path / "results/parallel/traces.csv").query("iteration == 0").seconds > 0).all()
