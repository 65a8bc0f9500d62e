"""A user's own rules before and after ours, and Snakemake's own ways with files."""

import os
import shutil

import dense
import pandas as pd
import pytest
from harness import (
    FIGURE,
    ON_WINDOWS,
    ROOT,
    blocks,
    configure,
    copy_checkout,
    is_missing,
    only,
    snakemake,
    text_of,
    tiny_project,
)
from sklearn.datasets import dump_svmlight_file

pytestmark = pytest.mark.slow
SNAKEFILE = (ROOT / "Snakefile").as_posix()
TABLE = "results/e/summary.csv"
COPIES = """
configfile: "my.yaml"
import shutil
rule copy:
    input: "{name}.given"
    output: "{name,[a-z]+}.txt"
    run: shutil.copyfile(input[0], output[0])
"""
WAYS = {
    "include": f'include: "{SNAKEFILE}"',
    "module": f'module acd:\n    snakefile: "{SNAKEFILE}"\n    config: config\nuse rule * from acd as acd_*',
}


@pytest.mark.skipif(ON_WINDOWS, reason="its rules call cp and head")
def test_the_manuals_rules_before_and_after_ours(tmp_path):
    (rules,) = blocks("docs/configuration.md", "python")
    (tmp_path / "Snakefile").write_text(rules.replace("path/to/minibatch-acd/Snakefile", SNAKEFILE))
    (tmp_path / "my.yaml").write_text(blocks("docs/configuration.md", "yaml")[0].replace("[mine, digits]", "mine"))
    dump_svmlight_file(*dense.examples(60, 12), str(tmp_path / "all-rows.txt"), zero_based=False)
    snakemake(tmp_path, root=tmp_path)
    assert set(pd.read_csv(tmp_path / "results/my-experiment/summary.csv").rows) == {50}
    assert (tmp_path / "talk/figure.png").read_bytes() == (tmp_path / "figures/my-experiment.png").read_bytes()
    assert "Nothing to be done" in snakemake(tmp_path, root=tmp_path)


@pytest.mark.parametrize("way", WAYS)
def test_a_users_rule_makes_and_remakes_the_data_and_a_metrics_input(tmp_path, way):
    (tmp_path / "Snakefile").write_text(f"{COPIES}\n{WAYS[way]}\n")
    (tmp_path / "own.py").write_text("def metric(weights):\n    return float(open('held' + '.txt').read())\n")
    experiment = {"problem": "logistic", "datasets": "mine", "methods": "AN", "taus": 1, "inputs": "held.txt"}
    experiment["metrics"] = {"m": "own.py:metric"}
    configure(tmp_path, datasets={"mine": {"path": "rows.txt"}}, experiments=only(e=experiment))
    for rows, held in (2, 1), (4, 1), (4, 7):
        for name, text in {"rows.given": "1 1:1\n-1 2:1\n" * (rows // 2), "held.given": str(held)}.items():
            if not (tmp_path / name).exists() or text_of(tmp_path / name) != text:
                (tmp_path / name).write_text(text)
        assert "Runs: 1 computed, 0 kept." in snakemake(tmp_path, TABLE, root=tmp_path)
        assert pd.read_csv(tmp_path / TABLE).loc[0, ["rows", "m"]].tolist() == [rows, held]


def test_a_new_rule_of_ours_may_have_constant_settings_of_any_name_in_any_order(tmp_path):
    rule = """
rule new:
    params: **jobs.call("rates", module=1, reads="two", uses=lambda wildcards: 3)
    input: summaries=[]
    output: rates="results/new.csv", receipt="results/_receipts/new.json"
    log: "logs/new.log"
    shell: JOB
"""
    (tmp_path / "Snakefile").write_text(WAYS["include"] + rule)
    snakemake(tmp_path, "results/new.csv", "--dry-run", root=tmp_path)
    (call,) = tmp_path.glob(".snakemake/acd-calls/rates-*.json")
    assert '"settings": {"module": 1, "reads": "two", "uses": 3}' in text_of(call)


@pytest.mark.skipif(ON_WINDOWS or is_missing("rsync"), reason="the plugin needs rsync")
def test_with_a_storage_provider_a_study_is_made_once_and_follows_a_change(tmp_path):
    folder = tiny_project(tmp_path, datasets=["007", {"dataset": "type2", "problem": "quadratic", "n": 6}], taus=1)
    flags = ["study-my-exp.v1", "--default-storage-provider", "fs"]
    assert "Runs: 4 computed, 0 kept." in snakemake(folder, *flags)
    assert (folder / FIGURE).exists()
    assert "Nothing to be done" in snakemake(folder, *flags)
    tiny_project(tmp_path, datasets=["007", {"dataset": "type2", "problem": "quadratic", "n": 6}], taus=[1, 2])
    assert "Runs: 4 computed, 4 kept." in snakemake(folder, *flags)


def test_no_receipt_and_no_file_of_the_users_is_called_untracked(built, tmp_path):
    folder = shutil.copytree(built, tmp_path / "copy")
    (folder / "results/stray.txt").touch()
    # On Windows, Snakemake's listing fails if the workflow's own files are on another drive.
    listed = snakemake(folder, "study-my-exp.v1", "--list-untracked", root=copy_checkout(tmp_path / "checkout"))
    assert "stray.txt" in listed
    assert "_receipts" not in listed
    assert "data (1).txt" not in listed


@pytest.mark.skipif(ON_WINDOWS, reason="a link needs a privilege there")
def test_a_dangling_link_in_place_of_an_output_is_replaced(built, tmp_path):
    folder = shutil.copytree(built, tmp_path / "copy")
    files = [folder / FIGURE, folder / "results/my-exp.v1/traces.csv", folder / "data/prepared/007.npz"]
    files += [min(folder.glob("results/_runs/*/*/*.json")), min(folder.glob("results/_receipts/*/rates.json"))]
    files += folder.glob("data/problems/*/*.pickle")
    for file in files:
        file.unlink()
        file.symlink_to("nowhere")
    snakemake(folder, "study-my-exp.v1")
    assert [file for file in files if not file.is_file() or file.is_symlink()] == []


def test_the_cache_flag_does_no_harm(built, tmp_path):
    folder = shutil.copytree(built, tmp_path / "copy")
    (tmp_path / "cache").mkdir()
    tiny_project(folder, taus=[1, 2])
    environment = os.environ | {"SNAKEMAKE_OUTPUT_CACHE": str(tmp_path / "cache")}
    assert "Runs: 2 computed, 2 kept." in snakemake(folder, FIGURE, "--cache", env=environment, warm_up=True)
