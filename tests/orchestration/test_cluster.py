"""Submissions that are killed or fail, on a real queue."""

import os
import re
import shutil
from functools import partial

import pandas as pd
import pytest
import spooler
from harness import (
    ON_WINDOWS,
    ROOT,
    needs_a_queue,
    snakemake,
    tables,
    text_of,
    tiny_project,
    with_start_up_code,
)

from acd.orchestration.reruns import checkpoints
from acd.orchestration.reruns.receipts import receipt_of

pytestmark = pytest.mark.slow
TABLE = "results/my-exp.v1/summary.csv"
# At start-up, this breaks the job of the run at τ = 2.
CULPRIT = """
import pathlib, sys
if "acd.jobs" in sys.orig_argv and '"tau": 2.0' in pathlib.Path(sys.orig_argv[-1]).read_text():
    sys.modules["numba"] = None
"""


@needs_a_queue
def test_a_queue_that_kills_every_submission_half_way_gets_there(built, tmp_path):
    project = tiny_project(shutil.copytree(built, tmp_path / "p"), max_epochs=499, x_axis="seconds")
    with spooler.queue(tmp_path, runs_before_kill=2) as (arguments, environment):
        output = snakemake(project, "study-my-exp.v1", *arguments, cores=None, env=environment)
    runs = [each["computed"] for each in spooler.submissions(project) if each["groupid"] == "runs"]
    assert max(each["at_once"] for each in spooler.submissions(project)) == 1  # It asks for one job's memory.
    assert len(runs) >= 2
    assert len(runs[0]) == 2
    names = [name for each in runs for name in each]
    assert len(names) == len(set(names)) == 4
    in_seconds = {"results/my-exp.v1/curves.csv": ""}
    assert tables(project, "max_epochs") | in_seconds == tables(built, "max_epochs") | in_seconds
    assert not (project / checkpoints.FOLDER).exists()
    assert "Job solve failed" not in output
    assert "Warning: my-exp.v1: These seconds" in output
    (grids,) = (each["resources"] for each in spooler.submissions(project) if each["groupid"] == "grids")
    assert grids["runtime"] == 1 + 2 + 3  # One submission gathers the runs, draws them, and makes the other tables.


@needs_a_queue
def test_of_a_failed_submission_the_culprit_alone_is_named(built, tmp_path):
    project = tiny_project(shutil.copytree(built, tmp_path / "p"), methods=["AN", "GD"], taus=[2, 3])
    with spooler.queue(tmp_path) as (arguments, environment):
        environment = with_start_up_code(project, CULPRIT, environment)
        output = snakemake(project, TABLE, *arguments, "--retries", "1", cores=None, env=environment, fails=True)
    named = [line for line in output.splitlines() if line.startswith("Job solve")]
    assert len(named) == 2
    for line in named:
        assert "failed" in line
        assert "/AN-tau2-" in line
    assert "ModuleNotFoundError" in output
    computed = [name for each in spooler.submissions(project) for name in each["computed"]]
    assert len(computed) == len(set(computed))


@needs_a_queue
def test_a_run_claims_its_threads_from_the_queue_and_the_table_has_them(tmp_path):
    project = tmp_path / "p"
    project.mkdir()
    tiny_project(project, datasets=["digits"], methods=["AN"], taus=[8], threads=[1, 2])
    snakemake(project, TABLE, "--until", "problem", "compile")
    with spooler.queue(tmp_path) as (arguments, environment):
        snakemake(project, TABLE, *arguments, cores=None, env=environment, warm_up=True)
    assert sorted(each["threads"] for each in spooler.submissions(project) if each["computed"]) == [1, 2]
    summary = pd.read_csv(project / TABLE)
    assert summary.threads.tolist() == summary.threads_asked.tolist() == [1, 1, 1, 2, 2, 2]
    assert summary.iterations[:3].tolist() == summary.iterations[3:].tolist()


def test_a_checkpoint_that_was_cut_off_is_not_taken_over(built, tmp_path):
    record = min(built.glob("results/_runs/*/*/*.json"))
    checkpoints.keep(tmp_path, record, built / receipt_of(record.relative_to(built).as_posix()))
    assert checkpoints.receipt_in(tmp_path)
    os.truncate(tmp_path / checkpoints.RECORD, 2)
    assert not checkpoints.receipt_in(tmp_path)


COUNTING = """
import numpy as np
def solver(problem, tau, rng):
    with open("calls", "a") as stream:
        stream.write("x")
    yield np.zeros(problem.n)
"""
IMPORTER = f"""
configfile: "my.yaml"
module acd:
    snakefile: "{ROOT.as_posix()}/Snakefile"
    config: config
use rule * from acd as acd_*
"""


@needs_a_queue
def test_as_a_module_on_a_queue_a_forced_or_deleted_run_is_computed_again(tmp_path):
    tiny_project(tmp_path, {"methods": {"Own": {"solver": "own.py:solver"}}}, methods="Own", taus=1, repetitions=1)
    (tmp_path / "own.py").write_text(COUNTING)
    (tmp_path / "Snakefile").write_text(IMPORTER)
    snakemake(tmp_path, TABLE, root=tmp_path)
    (record,) = (str(path.relative_to(tmp_path)) for path in tmp_path.glob("results/_runs/*/*/*.json"))
    with spooler.queue(tmp_path) as (arguments, environment):
        options = {"root": tmp_path, "cores": None, "env": environment, "warm_up": True}
        on_the_queue = partial(snakemake, tmp_path, record, *arguments, **options)
        on_the_queue("--forcerun", "acd_solve")
        on_the_queue("--forcerun", "acd_solve")
        snakemake(tmp_path, record, "--delete-all-output", root=tmp_path)
        on_the_queue()
    assert text_of(tmp_path / "calls") == "xxxx"


SBATCH = """#!/bin/sh
echo "$@" >> sbatch-calls
echo "sbatch: error: Batch job submission failed: ${REASON:-Requested time limit is invalid}" >&2
exit 1
"""


def refused(project, *flags, target=TABLE, reason=""):
    """Return the console's text, and the minutes and cores of each request that a stand-in for sbatch gets."""
    tools = project / "bin"
    tools.mkdir()
    for name in ("sbatch", "sacct", "squeue", "sinfo", "scancel"):
        (tools / name).write_text(SBATCH if name == "sbatch" else "#!/bin/sh")
        (tools / name).chmod(0o755)
    arguments = ["--profile", ROOT / "profiles/slurm", "--retries", "0", "--slurm-no-account", *flags]
    arguments += ["--slurm-init-seconds-before-status-checks", "1", "--default-resources", "slurm_partition=main"]
    environment = os.environ | {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}", "REASON": reason}
    output = snakemake(project, target, *arguments, cores=None, env=environment, warm_up=True, fails=True)
    requests = re.findall(r"-t (\d+).*?--cpus-per-task=(\d+)", text_of(project / "sbatch-calls"))
    return output, sorted((int(minutes), int(cores)) for minutes, cores in requests)


@pytest.mark.skipif(ON_WINDOWS, reason="Slurm does not run on Windows")
@pytest.mark.parametrize(
    ("threads", "flags", "expected", "said"),
    [
        (1, [], [(3, 1)], "--group-components runs=1"),
        (2, ["--set-resources", "solve:runtime=7"], [(7, 2)] * 3, "Requested time limit is invalid"),
        (1, ["--group-components", "runs=2"], [(1, 1), (2, 1)], "--group-components runs=1"),
        (1, ["--group-components", "data=2", "--resources", "licences=9"], [(3, 1)], "3 jobs in the group runs"),
    ],
)
def test_sbatch_gets_what_the_console_says_whatever_a_flag_replaces(built, tmp_path, threads, flags, expected, said):
    project = tiny_project(shutil.copytree(built, tmp_path / "p"), methods="AN", taus=[2, 3, 5], threads=threads)
    output, requests = refused(project, *flags)
    assert requests == expected
    assert said in output
    assert "give the same command" not in output
    assert sorted(map(int, re.findall(r"which asked for (\d+) minutes", output))) == [each for each, _ in expected]


@pytest.mark.skipif(ON_WINDOWS, reason="Slurm does not run on Windows")
@pytest.mark.parametrize(
    ("reason", "advice"),
    [
        ("Invalid qos specification", []),
        ("Requested reservation is invalid", []),
        ("Requested time limit is invalid (missing or exceeds some limit)", ["--group-components"]),
        ("QOSMaxSubmitJobPerUserLimit", ["--jobs"]),
        ("Memory specification can not be satisfied", ["--set-resources"]),
    ],
)
def test_a_refused_group_gets_slurms_words_and_advice_only_on_a_limit(built, tmp_path, reason, advice):
    project = tiny_project(shutil.copytree(built, tmp_path / "p"), methods="AN", taus=[2, 3, 5])
    output, _ = refused(project, reason=reason)
    assert output.count(reason) == 1
    assert [flag for flag in ("--group-components", "--jobs", "--set-resources") if flag in output] == advice
    assert reason in text_of(max(project.glob(".snakemake/log/*")))
