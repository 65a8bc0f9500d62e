"""Sweeps, metrics, time limits and ridge regression in the workflow."""

import logging
import shutil
import threading

import numpy as np
import pandas as pd
import pytest
import yaml
from harness import ROOT, configure, only, snakemake, text_of

import acd
from acd.orchestration.console import progress
from acd.runners import watchdog

pytestmark = pytest.mark.slow
HANGS = """
import atexit, time, numba, numpy as np
atexit.register(lambda: open("goodbye", "a").write("x"))

@numba.njit("void(float64[:])")
def spin(x):
    while x[0] < 1e300:
        x[0] = np.sin(x[0])

def solver(problem, tau, rng, hang):
    x = np.zeros(problem.n)
    for _ in range(3):
        x = x - 0.01 * problem.gradient(x)
        yield x
    while True:
        if hang:
            spin(np.ones(1))
        time.sleep(0.01)
        yield x
"""


@pytest.mark.skipif(not watchdog.WORKS_HERE, reason="this system cannot end a solver that hangs")
def test_max_seconds_ends_every_method_and_one_that_hangs_in_compiled_code(tmp_path):
    (tmp_path / "mine.py").write_text(HANGS)
    methods = {"Own": {"solver": "mine.py:solver", "options": {"hang": [True, False]}}}
    experiment = {"problem": "quadratic", "datasets": "type1", "n": 20, "methods": ["Own", "NU", "ADAPTIVE"], "taus": 1}
    experiment |= {"max_seconds": 0.2, "max_epochs": 1e12, "tolerance": 0, "repetitions": 2, "x_axis": "seconds"}
    configure(tmp_path, experiments=only(e=experiment), methods=methods)
    assert "Warning: e: These seconds may have been measured beside other jobs" in snakemake(tmp_path, "study-e")
    summary = pd.read_csv(tmp_path / "results/e/summary.csv")
    hung = summary.options == "hang=True"
    assert summary.status.tolist() == ["budget"] * 8
    assert (summary.stopped_by == "max_seconds").all()
    assert (summary.seconds <= 0.2).all()
    assert summary.iterations[hung].tolist() == [3, 3]
    assert (summary.gap[hung] < 1).all()
    assert text_of(tmp_path / "goodbye") == "x"  # Only the worker that was not killed has written it.


def test_ridge_on_a_users_file_and_a_swept_sampling(tmp_path):
    (tmp_path / "data.txt").write_text("2.5 1:1 2:2\n-7 1:3\n0.25 2:1\n")
    source = "import acd\ndef flat(diagonal, tau, p):\n    assert tau is None\n    return acd.Independent([p, p])\n"
    (tmp_path / "mine.py").write_text(source)
    methods = {
        "Flat": {"algorithm": "ACD", "sampling": "mine.py:flat", "options": {"p": [0.5, 0.6]}, "takes_tau": False}
    }
    experiment = {"problem": "ridge", "datasets": "mine", "methods": ["AN", "Flat", "LBFGS", "NEWTON"], "taus": [1, 2]}
    configure(tmp_path, experiments=only(e=experiment), datasets={"mine": {"path": "data.txt"}}, methods=methods)
    snakemake(tmp_path, "figures/e.png", "results/rates.csv")
    summary = pd.read_csv(tmp_path / "results/e/summary.csv")
    expected = acd.Ridge([[1, 2], [3, 0], [0, 1]], [2.5, -7, 0.25])
    assert set(summary.status) == {"converged"}
    assert np.allclose(summary.f_star, expected.optimum().value)
    assert pd.read_csv(tmp_path / "results/rates.csv").options.dropna().tolist() == ["p=0.5", "p=0.6"]
    assert "not for ridge" in text_of(tmp_path / "results/e/omitted.csv")


def test_the_catalogued_sets_for_ridge_and_phishing(libsvm, tmp_path):
    rows = ["abalone", "cpusmall_scale", {"dataset": "phishing", "problem": "logistic"}]
    experiment = {"problem": "ridge", "datasets": rows, "methods": "AN", "taus": 4}
    configure(tmp_path, experiments=only(e=experiment), mirror=str(libsvm))
    assert "Warning" not in snakemake(tmp_path, "results/e/summary.csv")
    summary = pd.read_csv(tmp_path / "results/e/summary.csv")
    A, b = acd.read_libsvm(libsvm / "regression/abalone", regression=True)
    A = A.toarray()
    lam = summary["lambda"][0]
    x = np.linalg.solve(A.T @ A / len(b) + lam * np.eye(8), A.T @ b / len(b))
    assert summary.f_star[0] == pytest.approx(np.mean((A @ x - b) ** 2) / 2 + lam / 2 * x @ x, rel=1e-11)
    assert summary.status.tolist() == ["converged"] * 9


def test_the_restart_example_on_one_of_its_sets(libsvm, tmp_path):
    shutil.copy(ROOT / "examples/restart.py", tmp_path)
    example = yaml.safe_load(text_of(ROOT / "examples/restart.yaml"))
    for study in example["experiments"].values():
        study |= {"datasets": ["colon-cancer"], "repetitions": 1}
    configure(tmp_path, **example, mirror=str(libsvm))
    snakemake(tmp_path, "results/restart-l1/summary.csv", "results/restart-smooth/summary.csv")
    summary = pd.concat(map(pd.read_csv, tmp_path.glob("results/restart-*/summary.csv")))
    assert summary.query("method == 'Restarted'").status.tolist() == ["converged"] * 7
    assert "converged" not in set(summary.query("method in ('NU', 'CYCLIC') and l1_share == 1e-4").status)


def test_when_nothing_finishes_the_console_names_the_running_jobs(monkeypatch):
    said = []
    spoke = threading.Event()
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.01)

    def say(text):
        said.append(text)
        spoke.set()

    monkeypatch.setattr(progress, "_say", say)
    logger = logging.Logger("test")
    handler = logging.Handler()
    console = progress.Progress()
    handler.name = "DefaultStreamHandler"
    logger.addHandler(handler)
    for job in 1, 2:
        console.filter(
            logging.makeLogRecord({"event": "job_info", "jobid": job, "log": [f"log-{job}"], "resources": {}})
        )
    console.filter(logging.makeLogRecord({"event": "job_finished", "job_id": 1}))
    console.attach(logger, remote=False)
    assert spoke.wait(30)
    assert said[0].endswith("still running:\n  log-2")
    console.filter(logging.makeLogRecord({"event": "job_finished", "job_id": 2}))
