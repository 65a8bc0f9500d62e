"""A user's functions behave in a job as they would in a script, and how a job's end is reported."""

import json
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import yaml
from harness import SHIPPED, command, execute, snakemake, text_of

SCRIPT = """
import atexit, os
import numpy as np
from joblib import Parallel, delayed

notes = open(f"notes-{os.getpid()}", "w")
atexit.register(lambda: open("goodbye", "a").write("x"))

def square(x):
    return x * x

def load():
    notes.write(open(f"/proc/{os.getppid()}/cmdline").read() if os.path.exists("/proc") else "acd.jobs")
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
    first, second = (json.loads(text_of(tmp_path / f"data/prepared/{name}.json"))["content"] for name in "ab")
    assert first != second
    parents = [text for path in tmp_path.glob("notes-*") if (text := text_of(path))]
    assert len(parents) == 2
    assert all(text.rstrip("\0").endswith("acd.jobs") for text in parents)
    assert len(text_of(tmp_path / "goodbye")) >= 4
    assert text_of(tmp_path / "left-open") == "x" * 6


def test_a_file_may_have_a_librarys_name_and_change_the_directory(tmp_path):
    project(tmp_path, "", {"a": {"python": "random.py:load"}})
    source = "import os\nos.chdir('data')\ndef load():\n    return [[1], [2]], [1, -1]\n"
    (tmp_path / "random.py").write_text(source)
    snakemake(tmp_path, "data/prepared/a.npz")
    assert json.loads(text_of(tmp_path / "data/prepared/a.json"))["rows"] == 2


def test_a_segmentation_fault_is_called_one(tmp_path):
    project(tmp_path, "import ctypes\ndef load():\n    ctypes.string_at(0)\n", {"a": {"python": "mine.py:load"}})
    output = snakemake(tmp_path, "data/prepared/a.npz", fails=True)
    assert "Job read crashed: Segmentation fault" in output
    assert "memory limit" not in output
    assert 'mine.py", line 3' in text_of(tmp_path / "logs/read/a.log")


def test_ctrl_c_is_called_an_interruption(tmp_path):
    source = "import time\ndef load():\n    open('started', 'w')\n    time.sleep(100)\n"
    project(tmp_path, source, {"a": {"python": "mine.py:load"}})
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "start_new_session": True}
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command(tmp_path, "data/prepared/a.npz"), **options) as process:
        while not (tmp_path / "started").exists():
            assert process.poll() is None
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)
        output = process.communicate(timeout=60)[0]
    assert "Job read was interrupted" in output
    assert "memory limit" not in output


def test_a_job_starts_where_python_has_no_unix_sockets(tmp_path):
    words = ["1", "synthesise", json.dumps({"name": "type3", "n": 3, "seed": 0}), "--", "data=d.npz"]
    script = "import runpy, socket; del socket.AF_UNIX; runpy.run_module('acd.jobs', run_name='__main__')"
    assert "The job has finished" in execute([sys.executable, "-c", script, *words], cwd=tmp_path)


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
