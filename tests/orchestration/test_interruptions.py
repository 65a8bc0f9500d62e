"""Kills, failed writes and races."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from functools import partial

import psutil
import pytest
from harness import (
    FIGURE,
    ON_WINDOWS,
    command,
    copy_checkout,
    execute,
    hear_ctrl_c,
    job_counts,
    needs_posix_signals,
    snakemake,
    tables,
    text_of,
    tiny_project,
    wait_until,
)

from acd import InputError
from acd.files import atomic, write_csv

pytestmark = pytest.mark.slow
needs_a_limit_on_files = pytest.mark.skipif(ON_WINDOWS, reason="Windows cannot limit the size of a process's files")


def limit_files_to(size):
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def runs(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("results/_runs/*/*/[!.]*.json")}


def finished_runs(folder):
    return "".join(text_of(log) for log in folder.glob(".snakemake/log/*")).count("(Rule: solve)")


def kill_with_its_jobs(process):
    """Kill a process and all that it has started, as a power cut would."""
    if not ON_WINDOWS:
        return os.killpg(process.pid, signal.SIGKILL)
    parent = psutil.Process(process.pid)
    for each in [parent, *parent.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            each.kill()


def press_ctrl_c(process):
    os.killpg(process.pid, signal.SIGINT)


@pytest.mark.parametrize(
    ("interrupt", "moment"),
    [
        pytest.param(press_ctrl_c, lambda folder: finished_runs(folder) >= 1, marks=needs_posix_signals),
        (kill_with_its_jobs, lambda folder: finished_runs(folder) >= 1),
        (kill_with_its_jobs, lambda folder: any(folder.glob("data/prepared/*"))),
        (kill_with_its_jobs, lambda folder: any(folder.glob("figures/.*"))),
    ],
    ids=["ctrl-c among the runs", "kill among the runs", "kill while reading", "kill while writing the figure"],
)
def test_the_same_command_finishes_an_interrupted_run(built, tmp_path, interrupt, moment):
    folder = tiny_project(tmp_path)
    options = {} if ON_WINDOWS else {"start_new_session": True, "preexec_fn": hear_ctrl_c}
    with subprocess.Popen(command(folder, FIGURE), **options) as process:
        wait_until(lambda: moment(folder), process)
        interrupt(process)
    assert process.returncode != 0
    finished = finished_runs(folder)
    before = runs(folder)
    if interrupt is kill_with_its_jobs:
        snakemake(folder, "--unlock", FIGURE)
    assert job_counts(snakemake(folder, FIGURE)).get("solve", 0) <= 4 - finished
    assert len(before.items() & runs(folder).items()) >= finished
    assert tables(folder).items() <= tables(built).items()
    assert len(tables(folder)) == 6
    assert list(folder.glob("figures/.*")) == []


@needs_a_limit_on_files
def test_the_same_command_finishes_after_a_failed_write(built, tmp_path):
    folder = tiny_project(tmp_path)
    limit = (built / FIGURE).stat().st_size - 1000  # This imitates a disk that fills up.
    output = snakemake(folder, FIGURE, fails=True, preexec_fn=lambda: limit_files_to(limit))
    assert f"{FIGURE}: cannot be written" in output
    assert not list(folder.glob("figures/*"))
    assert job_counts(snakemake(folder, FIGURE)) == {"grid": 1}
    assert tables(folder).items() <= tables(built).items()
    assert len(tables(folder)) == 6


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("old")
    with pytest.raises(InputError, match="No space"), atomic(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [text_of(file) for file in tmp_path.iterdir()] == ["old"]


def test_text_in_a_table_is_never_a_formula(tmp_path):
    write_csv(tmp_path / "table.csv", ["a", "b"], [{"a": "=1+1.txt", "b": -1.5}])
    assert text_of(tmp_path / "table.csv") == "a,b\n'=1+1.txt,-1.5\n"


# This runs the smallest kernel, and prints whether it came from the cache.
COMPILE = """
import numpy as np
from acd.kernels.gram import add_outer_products as kernel
total = np.zeros((1, 1))
kernel(np.arange(2), np.zeros(1, "u4"), np.ones(1), np.ones(1), total)
print(total, bool(kernel.stats.cache_hits))
"""


# This is a whole solve, and whether its iteration came from the cache.
SOLVE = """
import acd
from acd.kernels.iteration import iterate
result = acd.solve(acd.Quadratic([[2, 1], [1, 2]], [3, 0]), "AN", tolerance=1e-12)
print(result.iterations, *result.x.round(3), bool(iterate.stats.cache_hits))
"""


def with_cache_in(folder):
    return os.environ | {"NUMBA_CACHE_DIR": str(folder)}


def test_two_processes_on_a_cold_cache_leave_it_sound(tmp_path):
    words = [sys.executable, "-c", SOLVE]
    start = partial(subprocess.Popen, words, env=with_cache_in(tmp_path), stdout=subprocess.PIPE, encoding="utf-8")
    racers = [start(), start()]
    *first, first_cached = racers[0].communicate()[0].split()
    *second, second_cached = racers[1].communicate()[0].split()
    assert first == second
    assert first[1:] == ["2.0", "-1.0"]
    assert "False" in (first_cached, second_cached)
    assert execute(words, env=with_cache_in(tmp_path)).split() == [*first, "True"]


@needs_a_limit_on_files
def test_a_full_cache_does_no_harm(tmp_path):
    compile_or_load = partial(execute, [sys.executable, "-c", COMPILE], env=with_cache_in(tmp_path))
    assert compile_or_load(preexec_fn=lambda: limit_files_to(0)) == "[[1.]] False\n"
    compile_or_load()
    assert compile_or_load() == "[[1.]] True\n"


def test_a_damaged_cache_is_mended(tmp_path):
    compile_or_load = partial(execute, [sys.executable, "-c", COMPILE], env=with_cache_in(tmp_path))
    compile_or_load()
    for pattern, size in ("*.nbi", 0), ("*.nbc", 99):
        (file,) = tmp_path.rglob(pattern)
        os.truncate(file, size)
        assert compile_or_load() == "[[1.]] False\n"
    assert compile_or_load() == "[[1.]] True\n"


def test_the_cache_follows_the_numbers_of_the_losses(tmp_path):
    source = copy_checkout(tmp_path / "checkout") / "src"
    words = [sys.executable, "-c", "from acd.kernels import jit; print(jit.cache_folder())"]
    environment = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(tmp_path)}
    before = execute(words, env=environment)
    file = source / "acd/problems/losses.py"
    file.write_text(text_of(file).replace("FORM = 0", "FORM = 77"), encoding="utf-8")
    assert execute(words, env=environment) != before


def test_each_processor_has_its_own_cache_and_none_is_needed(tmp_path):
    words = [sys.executable, "-c", "from acd.kernels import iteration, jit; print(jit.cache_folder())"]
    assert execute(words) != execute(words, env=os.environ | {"NUMBA_CPU_NAME": "generic"})
    (tmp_path / "file").touch()
    assert execute(words, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file/cache")}) == "None\n"


@needs_posix_signals
@pytest.mark.parametrize("threads", [1, 4])
def test_ctrl_c_reaches_a_solve_that_would_never_end(threads):
    script = f"""
import acd, numpy as np
problem = acd.Logistic(np.random.default_rng(0).random((9000, 30)), np.arange(9000) % 2)
assert acd.solve(problem, "AN", 8, threads={threads}, max_iterations=1).threads == {threads}
report = lambda point: point.epochs > 100 and print(flush=True)
acd.solve(problem, "AN", 8, threads={threads}, tolerance=0, max_iterations=10**15, callback=report)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], preexec_fn=hear_ctrl_c, **pipes) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        try:
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
