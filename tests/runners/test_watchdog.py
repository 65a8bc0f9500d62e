"""Under a time limit, any code of a user's ends, and leaves no process behind."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import dense
import psutil
import pytest
from harness import text_of

import acd
from acd import user
from acd.config.method_facts import users
from acd.runners import task as tasks
from acd.runners.repetition import run_repetitions
from acd.solver.budget import Budget

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="needs process groups")]
SOURCE = """
import ctypes, os, signal, subprocess, time
from concurrent.futures import ProcessPoolExecutor
import numpy as np

def note(pid):
    with open("pids", "a") as stream:
        print(pid, file=stream)

def nap(seconds):
    note(os.getpid())
    time.sleep(seconds)

def pool(problem, tau, rng):
    print("before the hang")
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(signal.SIGALRM, signal.SIG_IGN)
    note(subprocess.Popen(["sleep", "600"]).pid)
    with ProcessPoolExecutor(2) as workers:
        yield np.zeros(problem.n)
        workers.submit(nap, 600).result()

def untidy(problem, tau, rng):
    with ProcessPoolExecutor(1) as workers:
        workers.submit(nap, 600)
        yield problem.optimum().x

def sampling(diagonal, tau):
    nap(600)

def talks(problem, tau, rng):
    print("a word")
    yield np.zeros(problem.n)
    nap(600)

def hurries(problem, tau, rng):
    note(os.getpid())
    while True:
        yield np.zeros(problem.n)

def crash(problem, tau, rng):
    yield ctypes.string_at(0)
"""
PARALLEL = """
import numba, numpy as np

@numba.njit("float64(int64)", parallel=True)
def total(n):
    found = 0.0
    for k in numba.prange(n):
        found += k
    return found

total(10)

def solver(problem, tau, rng):
    yield problem.optimum().x * total(2)
"""


def outcomes(folder, name, source=SOURCE, algorithm=None, seeds=(1,), timed=False, seconds=0.3):
    """Run that function under a time limit. Return what stopped each repetition, and at which iteration."""
    (folder / "mine.py").write_text(source)
    problem = dense.case("logistic").problem
    function = user.Function(f"mine.py:{name}", folder / "mine.py")
    method = users("Mine", function.name, algorithm)
    budget = Budget(max_seconds=seconds)
    task = tasks.Task(problem, problem.optimum(), method, function, 1, "exact", 1e-8, budget, timed)
    _, repetitions = run_repetitions(task, list(seeds))
    return [(each["stopped_by"], each["trace"][-1]["iteration"]) for each in repetitions]


def all_end(folder):
    """Wait until the processes that the solver has noted have ended, and tell whether it noted any."""
    deadline = time.monotonic() + 20
    pids = list(map(int, text_of(folder / "pids").split()))
    while any(each.pid in pids and each.info["status"] != "zombie" for each in psutil.process_iter(["status"])):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return bool(pids)


@pytest.fixture(autouse=True)
def in_its_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)


def test_a_pool_that_hangs_and_ignores_signals(tmp_path, capfd):
    assert outcomes(tmp_path, "pool", seeds=[1, 2]) == [("max_seconds", 1)] * 2
    assert all_end(tmp_path)
    assert capfd.readouterr().out.count("before the hang") == 2


def test_a_solver_that_converges_and_then_hangs_in_its_tidying_up(tmp_path):
    assert outcomes(tmp_path, "untidy", timed=True) == [("tolerance", 1)]
    assert all_end(tmp_path)


def test_a_sampling_that_hangs(tmp_path):
    assert outcomes(tmp_path, "sampling", algorithm="ACD", seeds=[1, 2]) == [("max_seconds", 0)] * 2
    assert all_end(tmp_path)


def test_a_module_that_starts_threads_on_import(tmp_path):
    assert outcomes(tmp_path, "solver", PARALLEL) == [("tolerance", 1)]


def test_a_crash_is_no_time_out(tmp_path):
    with pytest.raises(acd.InputError, match=r"mine.py:crash.*Segmentation fault"):
        outcomes(tmp_path, "crash")


def job(arguments, before="", **options):
    """Start a process that calls `outcomes` with those arguments after its folder."""
    script = f"import pathlib, test_watchdog as t\n{before}\nprint(t.outcomes(pathlib.Path.cwd(), {arguments}))"
    paths = [Path(__file__).parent, Path(__file__).parents[1], *sys.path]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}
    return subprocess.Popen([sys.executable, "-c", script], env=environment, **options)


def wait_until_it_runs(folder, process):
    while not ((folder / "pids").exists() and text_of(folder / "pids")):
        assert process.poll() is None
        time.sleep(0.02)


def test_the_worker_ends_with_a_job_that_is_killed(tmp_path):
    with job("'sampling', algorithm='ACD'") as process:
        wait_until_it_runs(tmp_path, process)
        process.kill()
    assert all_end(tmp_path)


@pytest.mark.parametrize("solver", ["talks", "hurries"])
def test_ctrl_c_ends_the_worker_without_waiting_for_it_and_without_its_traceback(tmp_path, solver):
    before = "import signal, acd.runners.watchdog as w; w.TO_EXIT = 600; signal.signal(2, signal.default_int_handler)"
    with job(f"'{solver}', seconds=600", before, stderr=subprocess.PIPE, encoding="utf-8") as process:
        wait_until_it_runs(tmp_path, process)
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=120)[1]
    assert all_end(tmp_path)
    assert errors.count("Traceback") == 1
    assert errors.endswith("KeyboardInterrupt\n")


def test_on_a_terminal_with_tostop_a_print_stops_nothing(tmp_path):
    screen, terminal = os.openpty()
    subprocess.run(["stty", "tostop"], stdin=terminal, check=True)
    before = "import fcntl, termios; fcntl.ioctl(0, termios.TIOCSCTTY, 0)"
    with job("'talks'", before, stdin=terminal, stdout=terminal, start_new_session=True) as process:
        try:
            process.wait(120)
        finally:
            process.kill()
    shown = os.read(screen, 1000).decode()
    assert "a word" in shown
    assert "('max_seconds', 1)" in shown
    assert all_end(tmp_path)
