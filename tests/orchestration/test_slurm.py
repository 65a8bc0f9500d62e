"""The workflow on a real Slurm, and what is said when that ends a submission.

The tests that submit need ACD_SLURM_PARTITION, and ACD_SLURM_ACCOUNT if the cluster asks for one. All nodes must see
pytest's temporary folder, which --basetemp chooses.
"""

import asyncio
import logging
import os
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import pandas as pd
import pytest
from harness import DATA, ROOT, configure, only, plan_of, snakemake, tables, tiny_project
from snakemake.jobs import GroupJob

from acd.orchestration import internals
from acd.orchestration.console import closing
from acd.orchestration.console.failures import Failures
from acd.orchestration.console.progress import Progress
from acd.orchestration.launch import slurm

PARTITION = os.environ.get("ACD_SLURM_PARTITION")
needs_slurm = pytest.mark.skipif(not PARTITION, reason="set ACD_SLURM_PARTITION to a partition of a real Slurm")
SLEEPS = """
import time
def solver(problem, tau, rng):
    time.sleep(600)
    yield problem.optimum().x
"""


def on_slurm(folder, *arguments, **options):
    resources = [f"slurm_partition={PARTITION}"]
    if "ACD_SLURM_ACCOUNT" in os.environ:
        resources.append(f"slurm_account={os.environ['ACD_SLURM_ACCOUNT']}")
    profile = ["--profile", ROOT / "profiles/slurm", "--slurm-init-seconds-before-status-checks", "2"]
    return snakemake(folder, *arguments, *profile, "--default-resources", *resources, cores=None, **options)


def project_for_slurm(folder, **experiment):
    """Return the tiny project, with a name for its data that Snakemake can put on a command line for the queue."""
    name = "my data (1) é.txt"
    tiny_project(folder, {"datasets": {"007": {"path": name}}}, **experiment)
    (folder / DATA).rename(folder / name)
    return folder


@needs_slurm
def test_a_study_gets_the_tables_of_a_local_run(built, tmp_path):
    output = on_slurm(project_for_slurm(tmp_path), "study-my-exp.v1")
    assert "SLURM" in output
    assert tables(tmp_path, "source") == tables(built, "source") != {}  # The data have another name here.
    assert (tmp_path / "figures/my-exp.v1.png").exists()


@needs_slurm
def test_too_little_memory_is_named_and_the_advice_works(tmp_path):
    project_for_slurm(tmp_path, methods="AN")
    table = "results/my-exp.v1/summary.csv"
    output = on_slurm(tmp_path, table, "--retries", "0", "--set-resources", "solve:mem_mb=60", fails=True)
    assert "went over its memory limit of 60 MB" in output
    assert "give the same command" not in output
    advice = output.partition("To ask for more, give ")[2].splitlines()[0]
    on_slurm(tmp_path, table, "--retries", "0", *advice.split())
    assert set(pd.read_csv(tmp_path / table).status) == {"converged"}


@needs_slurm
def test_too_little_time_is_named(tmp_path):
    (tmp_path / "mine.py").write_text(SLEEPS)
    experiment = {"problem": "quadratic", "datasets": "type3", "n": 5, "methods": "Own", "taus": 1}
    configure(tmp_path, methods={"Own": {"solver": "mine.py:solver"}}, experiments=only(e=experiment))
    output = on_slurm(tmp_path, "study-e", "--retries", "0", "--set-resources", "solve:runtime=1", fails=True)
    assert "went over its time limit" in output
    assert "--set-resources solve:runtime=2" in output


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("slurmstepd-n1: error: Job 7 exceeded memory limit (98 > 62), being killed", "solve:mem_mb=1800"),
        ("[2026-01-05T10:00:00] error: Detected 1 oom_kill event in StepId=7.batch.", "memory limit of 900 MB"),
        ("slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 2026-01-05 DUE TO TIME LIMIT ***", "solve:runtime=6"),
        ("Error: out of memory", "no job's log tells why"),
    ],
)
def test_the_queues_log_is_read_for_its_limits(tmp_path, line, said):
    queues_log = tmp_path / "7.log"
    queues_log.write_text(f"Building DAG of jobs...\n{line}\n")
    job = {"jobid": 1, "rule_name": "solve", "rule_msg": None, "log": [str(tmp_path / "run.log")]}
    failures = Failures()
    failures.remote = True
    failures.note_start(job | {"resources": {"mem_mb": 900, "runtime": 3}})
    assert said in failures.explain([job], [str(queues_log)], submitted=True, group=None)
    assert ("add the flag" in closing._how_to_go_on(plan_of({}), failures, [])) == ("error:" in line)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 2026-01-05 DUE TO NODE FAILURE, SEE LOG ***", "node failed"),
        ("slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 2026-01-05 DUE TO PREEMPTION ***", "preempted"),
        ("slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 2026-01-05 ***", "cancelled, as by scancel"),
        ("error: *** STEP 7.0 ON n1 CANCELLED AT 2026-01-05T10:00:00 DUE TO TASK FAILURE ***", "Job solve was stopped"),
    ],
)
def test_an_end_from_outside_gets_its_own_cause_and_no_other(tmp_path, line, said):
    (tmp_path / "7.log").write_text(line)
    job = {"jobid": 1, "rule_name": "solve", "rule_msg": None, "log": [str(tmp_path / "run.log")]}
    failures = Failures()
    failures.remote = True
    failures.note_start(job | {"resources": {}})
    (tmp_path / "run.log").write_text("repetition 0")
    cause, _ = failures.explain([job], [str(tmp_path / "7.log")], submitted=True, group=None).splitlines()
    assert said in cause


@pytest.mark.parametrize(
    ("status", "squeue", "expected"),
    [
        ("CANCELLED by 0", None, "CANCELLED"),
        ("RUNNING", None, "RUNNING"),
        ("PREEMPTED", (0, "PENDING\n", ""), "PREEMPTED"),
        ("PREEMPTED", (0, "", ""), "CANCELLED"),
        ("PREEMPTED", (0, "CLUSTER: a\n\nCLUSTER: b\n", ""), "CANCELLED"),
        ("PREEMPTED", (0, "CLUSTER: a\n\nCLUSTER: b\nPENDING\n", ""), "PREEMPTED"),
        ("PREEMPTED", (1, "", "slurm_load_jobs error: Invalid job id specified"), "CANCELLED"),
        ("PREEMPTED", (1, "", "slurm_load_jobs error: Socket timed out"), "PREEMPTED"),
    ],
)
def test_the_plugin_is_told_of_a_submission_that_will_not_come_back(monkeypatch, status, squeue, expected):
    async def query():
        return {"7": status}, 0.1

    def run(words, **options):
        assert "--clusters=all" in words
        return subprocess.CompletedProcess(words, *squeue)

    monkeypatch.setattr(subprocess, "run", run)
    assert asyncio.run(slurm.mended(query)()) == ({"7": expected}, 0.1)


def test_two_groups_that_are_refused_at_once_each_get_their_own_reason(monkeypatch, capsys):
    """Slurm's plugin submits from two threads. Here each has logged its reason before either logs its group."""
    console = Progress()
    console.failures.remote = True
    logger = logging.Logger("test")
    logger.addFilter(console)
    monkeypatch.setattr("snakemake.logging.logger", logger)
    monkeypatch.setattr("snakemake.jobs.logger", logger)
    monkeypatch.setattr(GroupJob, "log_error", GroupJob.log_error)
    internals.keep_messages_on_groups.__wrapped__()
    both = threading.Barrier(2, timeout=30)

    def refuse(minutes):
        resources = {"runtime": minutes, "mem_mb": 9}
        fields = {"jobid": minutes, "rule_name": "solve", "log": ["none"], "resources": resources}
        logger.info("", extra=fields | {"event": "job_info"})

        def describe(**_):
            both.wait()
            return fields

        job = Mock(get_log_error_info=describe)
        GroupJob.log_error(Mock(groupid="runs", jobs=[job]), f"Reason {minutes}")

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(refuse, [1, 2]))
    said = capsys.readouterr().err
    for minutes in 1, 2:
        assert f"which asked for {minutes} minutes and 9 MB.\nReason {minutes}\n" in said


@needs_slurm
def test_a_submission_that_is_cancelled_ends_the_workflow_and_is_named(tmp_path):
    (tmp_path / "mine.py").write_text(SLEEPS)
    experiment = {"problem": "quadratic", "datasets": "type3", "n": 5, "methods": "Own", "taus": 1}
    configure(tmp_path, methods={"Own": {"solver": "mine.py:solver"}}, experiments=only(e=experiment))

    def cancel_the_run():
        while not any(tmp_path.glob("logs/solve/*/*/*.log")):
            time.sleep(0.2)
        (log,) = tmp_path.glob(".snakemake/slurm_logs/rule_solve/**/*.log")
        subprocess.run(["scancel", log.stem], check=True)

    threading.Thread(target=cancel_the_run, daemon=True).start()
    assert "was cancelled, as by scancel" in on_slurm(tmp_path, "study-e", "--retries", "0", fails=True)


@needs_slurm
def test_a_wrong_reservation_gets_slurms_own_words(tmp_path):
    flags = ["--retries", "0", "--slurm-reservation", "absent"]
    output = on_slurm(project_for_slurm(tmp_path), "study-my-exp.v1", *flags, fails=True)
    assert "Requested reservation is invalid" in output
    assert "--group-components" not in output
