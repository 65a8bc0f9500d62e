"""Submissions that are killed or fail, on a real queue."""

import shutil

import pandas as pd
import pytest
import spooler
from harness import FIGURE, snakemake, tables, tiny_project

from acd.experiments import kept

pytestmark = pytest.mark.xdist_group("tiny project")
needs_a_queue = pytest.mark.skipif(spooler.MISSING, reason="needs task-spooler")
TABLE = "results/my-exp.v1/summary.csv"


@needs_a_queue
def test_a_queue_that_kills_every_submission_half_way_gets_there(built, tmp_path):
    project = tiny_project(shutil.copytree(built, tmp_path / "p"), max_epochs=499)
    with spooler.queue(tmp_path, runs_before_kill=2) as (arguments, environment):
        output = snakemake(project, FIGURE, *arguments, cores=None, env=environment)
    runs = [each["computed"] for each in spooler.submissions(project) if each["groupid"] == "runs"]
    assert max(each["at_once"] for each in spooler.submissions(project)) == 1  # it asks for one job's memory
    assert len(runs) >= 2 and len(runs[0]) == 2
    assert len(names := [name for each in runs for name in each]) == len(set(names)) == 4
    assert tables(project, "max_epochs") == tables(built, "max_epochs") and not (project / kept.FOLDER).exists()
    assert "Job solve failed" not in output
    (grids,) = (each["resources"] for each in spooler.submissions(project) if each["groupid"] == "grids")
    assert grids["runtime"] == 1 + 2  # to gather, and to draw what was gathered in the same submission


@needs_a_queue
def test_of_a_failed_submission_the_culprit_alone_is_named(built, tmp_path):
    project = tiny_project(shutil.copytree(built, tmp_path / "p"), methods=["AN", "GD"], taus=[2, 3])
    (culprit := project / "hook/sitecustomize.py").parent.mkdir()
    culprit.write_text("import sys\nif '\"tau\": 2.0' in str(sys.orig_argv):\n    sys.modules['numba'] = None\n")
    with spooler.queue(tmp_path) as (arguments, environment):
        environment["PYTHONPATH"] = str(culprit.parent)
        output = snakemake(project, TABLE, *arguments, "--retries", "1", cores=None, env=environment, fails=True)
    named = [line for line in output.splitlines() if line.startswith("Job solve")]
    assert len(named) == 2 and all("failed" in line and "/AN-tau2-" in line for line in named)
    assert "ModuleNotFoundError" in output
    computed = [name for each in spooler.submissions(project) for name in each["computed"]]
    assert len(computed) == len(set(computed))


@needs_a_queue
def test_a_run_claims_its_threads_from_the_queue_and_the_table_has_them(tmp_path):
    (project := tmp_path / "p").mkdir()
    tiny_project(project, datasets=["digits"], methods=["AN"], taus=[8], threads=[1, 2])
    with spooler.queue(tmp_path) as (arguments, environment):
        snakemake(project, TABLE, *arguments, cores=None, env=environment)
    assert sorted(each["threads"] for each in spooler.submissions(project) if each["computed"]) == [1, 2]
    summary = pd.read_csv(project / TABLE)
    assert summary.threads.tolist() == summary.threads_asked.tolist() == [1, 1, 1, 2, 2, 2]
    assert summary.iterations[:3].tolist() == summary.iterations[3:].tolist()


def test_a_kept_result_serves_the_same_version_and_data_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(kept.SWITCH, "1")
    data, result, made = tmp_path / "data", tmp_path / "result", []

    def attempt(version, content):
        data.write_text(content)
        result.unlink(missing_ok=True)
        kept.once(lambda: made.append(result.write_text(version + content)), version, [data], [result])
        return result.read_text(), len(made)

    tried = [attempt("a", "1"), attempt("a", "1"), attempt("b", "1"), attempt("a", "2"), attempt("a", "1")]
    assert tried == [("a1", 1), ("a1", 1), ("b1", 2), ("a2", 3), ("a1", 3)]
