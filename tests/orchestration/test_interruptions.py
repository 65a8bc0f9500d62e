"""Kills, failed writes and races."""

import os
import resource
import signal
import subprocess
import sys
import time
from functools import partial

import pytest
from harness import FIGURE, command, copy_checkout, execute, job_counts, snakemake, tables, text_of, tiny_project

from acd import InputError
from acd.files import atomic, write_csv

pytestmark = pytest.mark.xdist_group("tiny project")


def hear_ctrl_c():
    """A test run started in the background would pass on its deafness to SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def runs(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("results/_runs/*/*/[!.]*.json")}


def finished_runs(folder):
    return "".join(text_of(log) for log in folder.glob(".snakemake/log/*")).count("(Rule: solve)")


@pytest.mark.parametrize(
    ("sent", "moment"),
    [
        (signal.SIGINT, lambda folder: finished_runs(folder) >= 1),
        (signal.SIGKILL, lambda folder: finished_runs(folder) >= 1),
        (signal.SIGKILL, lambda folder: any(folder.glob("data/prepared/*"))),
        (signal.SIGKILL, lambda folder: any(folder.glob("figures/.*"))),
    ],
    ids=["ctrl-c among the runs", "kill among the runs", "kill while reading", "kill while writing the figure"],
)
def test_the_same_command_finishes_an_interrupted_run(built, tmp_path, sent, moment):
    folder = tiny_project(tmp_path)
    with subprocess.Popen(command(folder, FIGURE), start_new_session=True, preexec_fn=hear_ctrl_c) as process:
        while not moment(folder):
            assert process.poll() is None
            time.sleep(0.005)
        os.killpg(process.pid, sent)
    assert process.returncode != 0
    finished, before = finished_runs(folder), runs(folder)
    if sent == signal.SIGKILL:
        snakemake(folder, "--unlock", FIGURE)
    assert job_counts(snakemake(folder, FIGURE)).get("solve", 0) <= 4 - finished
    assert len(before.items() & runs(folder).items()) >= finished
    assert tables(folder) == tables(built) != {}


def test_the_same_command_finishes_after_a_failed_write(built, tmp_path):
    folder = tiny_project(tmp_path)
    limit = (built / FIGURE).stat().st_size - 1000  # as on a disk that fills up
    output = snakemake(
        folder, FIGURE, fails=True, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    )
    assert f"{FIGURE}: cannot be written" in output
    assert not list(folder.glob("figures/*"))
    assert job_counts(snakemake(folder, FIGURE)) == {"grid": 1}
    assert tables(folder) == tables(built) != {}


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "table.csv").write_text("old")
    with pytest.raises(InputError, match="No space"), atomic(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [text_of(file) for file in tmp_path.iterdir()] == ["old"]


def test_text_in_a_table_is_never_a_formula(tmp_path):
    write_csv(tmp_path / "table.csv", ["a", "b"], [{"a": "=1+1.txt", "b": -1.5}])
    assert text_of(tmp_path / "table.csv") == "a,b\n'=1+1.txt,-1.5\n"


# The smallest kernel, and whether it came from the cache.
COMPILE = """
import numpy as np
from acd.kernels.gram import add_outer_products as kernel
kernel(np.arange(2), np.zeros(1, "u4"), np.ones(1), np.ones(1), total := np.zeros((1, 1)))
print(total, bool(kernel.stats.cache_hits))
"""


# This is a whole solve, and whether its iteration came from the cache.
SOLVE = """
import acd
from acd.kernels.iteration import iterate
result = acd.solve(acd.Quadratic([[2, 1], [1, 2]], [3, 0]), "AN", tolerance=1e-12)
print(result.iterations, *result.x.round(3), bool(iterate.stats.cache_hits))
"""


def test_two_processes_on_a_cold_cache_leave_it_sound(tmp_path):
    words, environment = [sys.executable, "-c", SOLVE], os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    racers = [subprocess.Popen(words, env=environment, stdout=subprocess.PIPE, encoding="utf-8") for _ in range(2)]
    (*first, first_cached), (*second, second_cached) = (racer.communicate()[0].split() for racer in racers)
    assert first == second
    assert first[1:] == ["2.0", "-1.0"]
    assert "False" in (first_cached, second_cached)
    assert execute(words, env=environment).split() == [*first, "True"]


def test_a_damaged_cache_is_mended_and_a_full_one_does_no_harm(tmp_path):
    compile_or_load = partial(
        execute, [sys.executable, "-c", COMPILE], env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    )
    assert compile_or_load(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))) == "[[1.]] False\n"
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
    before, file = execute(words, env=environment), source / "acd/problems/losses.py"
    file.write_text(text_of(file).replace("FORM = 0", "FORM = 77"))
    assert execute(words, env=environment) != before


def test_each_processor_has_its_own_cache_and_none_is_needed(tmp_path):
    words = [sys.executable, "-c", "from acd.kernels import iteration, jit; print(jit.cache_folder())"]
    assert execute(words) != execute(words, env=os.environ | {"NUMBA_CPU_NAME": "generic"})
    (tmp_path / "file").touch()
    assert execute(words, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file/cache")}) == "None\n"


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
