"""A folder of results stands on its own: it is never stale, it survives a copy, and it says what made it."""

import re
import shutil
import struct
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import spooler
import yaml
from harness import (
    ACD,
    DATA,
    DEFAULTS,
    FIGURE,
    MORE_EXAMPLES,
    ROOT,
    SHIPPED,
    careless_copy,
    configure,
    execute,
    is_missing,
    job_counts,
    needs_a_queue,
    only,
    plan_of,
    run_records,
    snakemake,
    tables,
    text_of,
    tiny_project,
    with_start_up_code,
)
from hypothesis import HealthCheck, example, given, reject, settings
from hypothesis import strategies as st

from acd import InputError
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
    remade = job_counts(snakemake(copy, FIGURE, "--config", "x_axis=passes"))
    assert set(remade) == {"gather", "grid", "rates", "agreement", "provenance"}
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
    saved = yaml.safe_load(yaml.safe_dump(as_run.configuration(plan, name, DEFAULTS)))
    again = plan_of(saved)
    assert again.runs_of[name] == plan.runs_of[name]
    assert drawing.view(again, name, DEFAULTS) == drawing.view(plan, name, DEFAULTS)
    assert as_run.configuration(again, name, DEFAULTS) == saved
    assert "mirror" not in saved


ROW_KEYS = {
    "lambda": st.sampled_from([None, "paper", 0.1, [0.2, "paper"]]),
    "C": st.sampled_from([None, "paper", 2]),
    "problem": st.sampled_from(["logistic", "svm", "ridge", "quadratic"]),
    "rescale": st.booleans(),
    "n": st.sampled_from([12, [5, 6]]),
    "repetitions": st.sampled_from([3, 7]),
    "tolerance": st.sampled_from([0, 1e-3]),
    "max_epochs": st.sampled_from([None, 500, 9]),
    "max_passes": st.sampled_from([None, 9]),
    "x_max": st.sampled_from([None, "auto", 4]),
    "metrics": st.sampled_from([{}, {"m": f"{ROOT.as_posix()}/examples/study.py:load"}]),
}
A_QUADRATIC = {"dataset": "type2", "problem": "quadratic", "n": 12, "lambda": "paper", "rescale": False}
SOME_KEYS = st.lists(st.sampled_from(list(ROW_KEYS)), max_size=3).flatmap(
    lambda keys: st.fixed_dictionaries({key: ROW_KEYS[key] for key in keys})
)


@given(st.sampled_from(["mine", "logistic", "quick-svm"]), SOME_KEYS, SOME_KEYS, SOME_KEYS, st.booleans())
@example("mine", {"lambda": 0.1}, {}, {}, False)
@example("mine", {"C": 2}, {"lambda": "paper"}, {}, True)
@settings(max_examples=150 * MORE_EXAMPLES, suppress_health_check=list(HealthCheck))
def test_the_saved_form_of_any_configuration_is_that_configuration(name, shared, first, second, has_looks):
    rows = [{"dataset": "phishing"} | first, A_QUADRATIC | second]
    experiment = {"problem": "logistic", "datasets": rows, "methods": ["AN", "NU"], "taus": 2} | shared
    looks = {"an": {"color": [0, 0.5, 1], "linestyle": [0, [3, 1]]}, "NU": {"label": "CD"}} if has_looks else {}
    try:
        plan = plan_of({"methods": looks, "experiments": only(**{name: experiment})})
    except InputError:
        reject()
    saved = yaml.safe_load(yaml.safe_dump(as_run.configuration(plan, name, DEFAULTS)))
    again = plan_of(saved | {"experiments": only(**saved["experiments"])})
    assert again.runs_of[name] == plan.runs_of[name]
    assert drawing.view(again, name, DEFAULTS) == drawing.view(plan, name, DEFAULTS)


@pytest.mark.slow
def test_results_hold_none_of_the_data_and_nothing_to_unpickle(built):
    value = re.search(r":(-?0\.\d{9,})", text_of(built / DATA))[1]
    traces = [value[:11].encode(), struct.pack("d", float(value)), struct.pack("d", -float(value))]
    assert any(trace in pickle.read_bytes() for pickle in built.glob("data/problems/*/*") for trace in traces)
    for file in filter(Path.is_file, [*built.glob("results/**/*"), *built.glob("figures/*")]):
        assert file.suffix in ("", ".json", ".csv", ".md", ".tex", ".yaml", ".html", ".png", ".pdf")
        assert not any(trace in file.read_bytes() for trace in traces), file


@pytest.mark.slow
def test_a_co_author_with_no_data_and_other_libraries_redraws_by_the_manuals_command(built, tmp_path):
    folder = tmp_path / "copy"
    shutil.copytree(built / "results", folder / "results")
    other = "from importlib import metadata; real = metadata.version\n"
    other += "metadata.version = lambda name: '0.1' if name == 'numpy' else real(name)"
    environment = with_start_up_code(tmp_path, other)
    (command,) = re.findall("`acd (reproduce figures/NAME.*?)`", text_of(ROOT / "docs/worked-examples.md"))
    (folder / "print.yaml").write_text("experiments: {my-exp.v1: {x_axis: passes}}")
    words = [*command.replace("NAME", "my-exp.v1").split(), "--configfile", "print.yaml"]
    execute([*ACD, *words], cwd=folder, env=environment)
    assert "median passes" in text_of(folder / "results/my-exp.v1/table.md")
    assert (folder / FIGURE).exists()
    assert run_records(folder) == run_records(built)

    shutil.copytree((built / DATA).parent, (folder / DATA).parent)
    said = snakemake(tiny_project(folder), STUDY, "--dry-run", env=environment)
    assert f"4 runs: NumPy was {np.__version__} and is 0.1" in said


@pytest.mark.slow
@pytest.mark.skipif(is_missing("git"), reason="needs git")
def test_two_clones_that_each_add_a_tau_to_another_experiment_merge(tmp_path):
    def git(folder, *words):
        return execute(["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", *words], cwd=folder)

    def make(folder, name, taus):
        study = {"problem": "logistic", "datasets": "breast-cancer", "methods": "AN", "taus": taus, "max_epochs": 3}
        (folder / f"{name}.yaml").write_text(yaml.safe_dump({"experiments": {name: study}}))
        output = snakemake(folder, f"study-{name}", "--configfile", f"{name}.yaml")
        git(folder, "add", "results", "figures", f"{name}.yaml", ".gitattributes")
        git(folder, "commit", "--quiet", "--allow-empty", "--message", name)
        return output

    first, second = tmp_path / "first", tmp_path / "second"
    first.mkdir()
    git(first, "init", "--quiet")
    (first / ".gitattributes").write_text("* -text\n")
    make(first, "a", [1])
    make(first, "b", [1])
    git(tmp_path, "clone", "--quiet", "first", "second")
    make(first, "a", [1, 2])
    make(second, "b", [1, 3])
    git(first, "pull", "--no-rebase", "--no-edit", "../second")
    assert "Nothing to be done" in snakemake(first, "study-a", "study-b", "--configfile", "a.yaml", "b.yaml")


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
