"""A folder of results stands on its own: it is never stale, it survives a copy, and it says what made it."""

import re
import shutil
from functools import partial

import pandas as pd
import pytest
import spooler
import yaml
from harness import (
    DATA,
    DEFAULTS,
    FIGURE,
    ROOT,
    SHIPPED,
    careless_copy,
    configure,
    job_counts,
    needs_a_queue,
    only,
    plan_of,
    run_records,
    snakemake,
    tables,
    text_of,
    tiny_project,
)

from acd.orchestration import provenance
from acd.presentation import as_run, drawing
from acd.presentation.departures import departures_of_verdicts

STUDY = "study-my-exp.v1"
AS_RUN = "results/my-exp.v1/config.yaml"
HELD_OUT = """
import numpy as np
def rows():
    return np.loadtxt("table.csv", delimiter=",")
def training():
    return rows()[:3, :2], rows()[:3, 2]
def error(weights):
    return np.abs(rows()[3:, :2] @ weights - rows()[3:, 2]).mean()
"""
IMPORTER = f"""
configfile: "my.yaml"
module acd:
    snakefile: "{ROOT.as_posix()}/Snakefile"
    config: config
    prefix: "paper"
use rule * from acd as acd_*
"""


@pytest.mark.slow
def test_a_copy_is_redrawn_with_no_run_repeated_and_another_seed_is_still_seen(built, tmp_path):
    copy = careless_copy(built, tmp_path / "copy")
    assert "Nothing to be done" in snakemake(copy, STUDY)
    assert job_counts(snakemake(copy, FIGURE, "--config", "x_axis=passes")) == {"grid": 1}
    assert "median passes" in text_of(copy / "results/my-exp.v1/table.md")
    assert run_records(copy) == run_records(built) != {}
    shutil.rmtree(copy / ".snakemake")
    assert job_counts(snakemake(copy, STUDY, "-n", "--config", "seed=1"))["solve"] == 4


@pytest.mark.slow
def test_results_copied_over_a_folder_are_not_taken_for_its_own(built, tmp_path):
    other = tiny_project(tmp_path, {"seed": 1})
    snakemake(other, STUDY)
    expected = tables(other)
    shutil.copytree(built / "results", other / "results", dirs_exist_ok=True)
    assert tables(other) != expected
    assert "solve" not in job_counts(snakemake(other, STUDY))
    assert tables(other) == expected


@pytest.mark.slow
@pytest.mark.parametrize("queued", [False, pytest.param(True, marks=needs_a_queue)])
def test_data_are_read_again_only_for_a_new_run_and_the_others_are_kept_unless_forced(built, tmp_path, queued):
    copy = careless_copy(built, tmp_path / "copy", without=[".snakemake", "data"])
    make = partial(snakemake, copy, "results/my-exp.v1/summary.csv")
    assert "Nothing to be done" in make()
    tiny_project(copy, taus=[1, 4, 2])
    if queued:
        (copy / DATA).rename(copy / "plain.txt")  # A queue's command line could not take the usual name.
        configure(copy, **yaml.safe_load(text_of(copy / "my.yaml")) | {"datasets": {"007": {"path": "plain.txt"}}})
        with spooler.queue(tmp_path) as (arguments, environment):
            output = make(*arguments, cores=None, env=environment, warm_up=True)
    else:
        output = make()
    assert job_counts(output)["read"] == 1
    assert "Runs: 2 computed, 4 kept." in output
    assert run_records(copy).items() > run_records(built).items()
    assert not (copy / "results/_kept").exists()
    make("--forcerun", "solve")
    assert not run_records(copy).items() & run_records(built).items()


@pytest.mark.slow
def test_as_a_module_a_copy_keeps_its_runs_and_sees_another_seed(tmp_path):
    first = tiny_project(tmp_path / "first", methods="AN", taus=1)
    (first / "Snakefile").write_text(IMPORTER)
    table = "paper/results/my-exp.v1/summary.csv"
    snakemake(first, table, root=first)
    copy = careless_copy(first, tmp_path / "copy")
    assert "Nothing to be done" in snakemake(copy, table, root=copy)
    shutil.rmtree(copy / "paper/data")
    snakemake(copy, table, root=copy)
    assert run_records(copy) == run_records(first) != {}
    assert job_counts(snakemake(copy, table, "-n", "--config", "seed=1", root=copy))["acd_solve"] == 1


@pytest.mark.slow
def test_a_metric_follows_the_held_out_rows_of_its_data_sets_file_in_every_study(tmp_path):
    (tmp_path / "mine.py").write_text(HELD_OUT)
    study = {"problem": "ridge", "datasets": "mine", "methods": "AN", "taus": 1, "metrics": {"error": "mine.py:error"}}
    datasets = {"mine": {"python": "mine.py:training", "inputs": "table.csv"}}
    configure(tmp_path, datasets=datasets, experiments=only(a=study | {"lambda": 1}, b=study | {"lambda": 2}))
    for target in 100, 5000:
        (tmp_path / "table.csv").write_text(f"1,0,1\n0,1,2\n1,1,3\n0,0,{target}\n")
        for name in "ab":
            assert "Warning" not in snakemake(tmp_path, f"results/{name}/summary.csv")
            assert set(pd.read_csv(tmp_path / f"results/{name}/summary.csv").error) == {target}


@pytest.mark.slow
def test_an_experiments_folder_says_what_made_it(built):
    folder = built / "results/my-exp.v1"
    versions = pd.read_csv(folder / "versions.csv", index_col="package").version
    assert versions["minibatch-acd code"] == provenance.of_code(ROOT)
    assert pd.read_csv(folder / "datasets.csv").sha256.str.fullmatch("[0-9a-f]{64}").tolist() == [True]
    assert set(pd.read_csv(folder / "agreement.csv").agreement) == {"not published"}
    assert len(pd.read_csv(folder / "rates.csv")) == len(pd.read_csv(folder / "speedups.csv")) == 4
    assert "agree with" not in text_of(min(built.glob(".snakemake/log/*")))


@pytest.mark.slow
def test_its_configuration_makes_the_same_files_in_another_folder(built, tmp_path):
    (tmp_path / DATA).parent.mkdir()
    shutil.copy(built / DATA, tmp_path / DATA)
    shutil.copy(built / AS_RUN, tmp_path / "my.yaml")
    snakemake(tmp_path, STUDY, "--config", "mirror=a-private-folder")
    assert tables(tmp_path) == tables(built)
    for name in AS_RUN, "results/my-exp.v1/table.md":
        assert text_of(tmp_path / name) == text_of(built / name)


@pytest.mark.parametrize("name", SHIPPED)
def test_the_saved_configuration_of_each_of_our_experiments_is_that_experiment(name):
    plan = plan_of({"skip_datasets": ["real-sim"], "mirror": "elsewhere"})
    saved = yaml.safe_load(yaml.safe_dump(as_run.configuration(plan, name)))
    again = plan_of(saved)
    assert again.runs_of[name] == plan.runs_of[name]
    assert drawing.view(again, name, DEFAULTS) == drawing.view(plan, name, DEFAULTS)
    assert as_run.configuration(again, name) == saved
    assert "mirror" not in saved


@pytest.mark.slow
def test_a_figure_ends_with_its_own_count_of_runs_that_agree(libsvm, tmp_path):
    skipped = ["a9a", "w8a", "mushrooms", "phishing"]
    configure(tmp_path, mirror=str(libsvm), skip_datasets=skipped, experiments={"logistic": {"taus": 64}})
    for _ in range(2):
        assert "6 of 6 runs agree with the published ones: results/logistic/agreement.csv" in snakemake(
            tmp_path, "figure4"
        )


@pytest.mark.parametrize("file", ["Snakefile", "workflow/rules/data.smk", "config/config.yaml"])
def test_the_digest_of_our_code_covers_the_workflow(tmp_path, file):
    for folder in "workflow", "config", "profiles":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    assert provenance.of_code(tmp_path) == provenance.of_code(ROOT)
    (tmp_path / file).write_text(f"{text_of(ROOT / file)}\n", encoding="utf-8")
    assert provenance.of_code(tmp_path) != provenance.of_code(ROOT)


@pytest.mark.parametrize(
    ("users", "said"),
    [
        ({}, ""),
        ({"x_axis": "passes", "mirror": "elsewhere", "experiments": {"samplings": None}}, ""),
        ({"seed": 3}, "The seed is 3."),
        ({"experiments": {"svm": None}}, r"The experiment svm \(Figure 7\) is left out."),
        ({"experiments": {"logistic": {"datasets": "digits", "lambda": 0.5}}}, ".*Figure 4.*λ = 0.5.*digits is added."),
    ],
)
def test_the_departures_of_the_verdicts(users, said):
    assert re.fullmatch(said, " ".join(each["text"] for each in departures_of_verdicts(plan_of(users), "", DEFAULTS)))
