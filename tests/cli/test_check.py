"""`acd check` passes an archive that is right, fails one that is not, and changes neither."""

import os
import platform
import shutil

import pandas as pd
import pytest
from harness import ACD, configure, execute, is_missing, only, snakemake, text_of

from acd.analysis.repeated import compare

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("check")]
OWN = """
import numpy as np
def descent(problem, tau, rng):
    x = np.zeros(problem.n)
    while True:
        x = x - 0.5 * problem.gradient(x)
        yield x
def size(weights):
    return weights @ weights
"""
ROWS = "".join(f"{(-1) ** row} 1:{row % 3 + 1} 2:{row % 5 / 4} 3:{(row * 7 % 4 - 1) / 2}\n" for row in range(31))
GIT = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    (folder / "mine.py").write_text(OWN)
    (folder / "rows.txt").write_text(ROWS)
    study = {"problem": "logistic", "datasets": "mine", "taus": 2, "metrics": {"size": "mine.py:size"}}
    study["methods"] = ["AN", "Own", "LBFGS", "NEWTON", "ADAPTIVE"]
    methods = {"Own": {"solver": "mine.py:descent", "takes_tau": False}}
    configure(folder, methods=methods, datasets={"mine": {"path": "rows.txt"}}, experiments=only(e=study))
    snakemake(folder, "study-e")
    return folder


@pytest.fixture
def archive(original, tmp_path):
    without = shutil.ignore_patterns("data", "logs", ".snakemake", "__pycache__", "my.yaml")
    return shutil.copytree(original, tmp_path / "archive", ignore=without)


def check(folder, *arguments, **options):
    before = {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
    output = execute([*ACD, "check", *arguments], cwd=folder, **options)
    assert {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")} == before
    return output


def change(table, row, column, new):
    rows = pd.read_csv(table, dtype=str)
    rows.loc[row, column] = str(new(rows.loc[row, column]))
    rows.to_csv(table, index=False)


def test_it_passes_with_another_kernel_and_names_a_figure_that_was_edited(archive):
    (archive / "figures/e.tex").write_text("mine")
    kernel = {"OPENBLAS_CORETYPE": "Nehalem"} if platform.machine() in ("x86_64", "AMD64") else {}
    output = check(archive, "--cores", "2", env=os.environ | kernel)
    assert "Runs: 5 computed, 0 kept." in output
    assert "e: 5 of 5 runs agree" in output
    assert "NEWTON on mine: the clock decides" in output
    assert "figures/e.tex is not as the workflow left it" in output
    assert list(archive.parent.iterdir()) == [archive]


def test_it_fails_on_a_halved_count_and_on_another_solver_and_names_both(archive):
    table = archive / "results/e/summary.csv"
    count = pd.read_csv(table).iterations[1]
    change(table, 1, "iterations", lambda text: int(text) // 2)
    (archive / "mine.py").write_text(OWN.replace("0.5", "0.4"))
    change(archive / "results/e/versions.csv", 4, "version", lambda text: "0.1")
    output = check(archive, "e", fails=True)
    assert "e: 3 of 5 runs agree" in output
    assert f"AN on mine, τ = 2, exact: in repetition 1, iterations is {count}, not {count // 2}" in output
    assert "Own on mine: in repetition 0, iterations is" in output
    assert "mine.py is not the recorded file" in output
    assert "The version of numpy was 0.1" in output
    assert "results/e/summary.csv is not as the workflow left it" in output


def test_it_fails_on_other_data(archive):
    (archive / "rows.txt").write_text(ROWS.replace("1:2", "1:2.5", 1))
    output = check(archive, fails=True)
    assert "e: 0 of 5 runs agree" in output
    assert "rows.txt is not the recorded file" in output


def test_what_it_cannot_compute_is_a_failure_with_its_cause(archive):
    assert "takes no --directory" in check(archive, "--directory", "elsewhere", fails=True)
    assert "unknown finished experiment 'f'" in check(archive, "f", fails=True)
    assert "e: could not be computed" in check(archive, "--dry-run", fails=True)
    (archive / "rows.txt").unlink()
    assert "the path of mine is no file" in check(archive, fails=True).partition("e: could not be computed")[2]


@pytest.mark.parametrize(
    ("column", "new", "differs"),
    [
        ("status", lambda text: "budget", True),
        ("passes", lambda text: float(text) / 2, True),
        ("gap", lambda text: float(text) / 2, True),
        ("size", lambda text: float(text) * 1.01, True),
        ("size", lambda text: float(text) * (1 + 1e-9), False),
        ("seconds", lambda text: 99, False),
    ],
)
def test_the_comparison_tells_a_wrong_number_from_rounding(original, archive, column, new, differs):
    change(archive / "results/e/summary.csv", 2, column, new)
    found = compare(archive / "results/e", original / "results/e").differing
    assert [column in ways[0] for ways in found.values()] == [True] * differs


@pytest.mark.skipif(is_missing("git"), reason="needs git")
def test_a_figure_from_real_files_is_kept_in_a_clone_and_passes_the_check(libsvm, tmp_path):
    source, clone = tmp_path / "source", tmp_path / "clone"
    source.mkdir()
    configure(source, experiments={"logistic": {"datasets": "colon-cancer", "taus": 64}})
    fresh = snakemake(source, "figure4", "--config", f"mirror={libsvm}")
    assert "\n6 of 6 runs agree with the published ones: results/logistic/agreement.csv" in fresh
    (source / ".gitattributes").write_text("* -text\n")
    for words in "init -q", "add results figures my.yaml .gitattributes", "commit -qm figure", "clone -q . ../clone":
        execute([*GIT, *words.split()], cwd=source)

    kept = snakemake(clone, "figure4", "--config", "mirror=nowhere")
    assert "Runs: 0 computed, 6 kept.\nAs stored, with no run computed now, 6 of 6 runs agree" in kept
    assert not (clone / "data").exists()
    assert execute([*GIT, "status", "--porcelain", "results", "figures"], cwd=clone) == ""
    assert "6 of 6 runs agree with the stored ones" in check(clone, "--config", f"mirror={libsvm}")
    assert "mirror" not in text_of(clone / "results/logistic/config.yaml")
