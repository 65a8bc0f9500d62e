"""Targets by the paper's numbers and by a study's name, and what a study is told."""

import os
import re

import pandas as pd
import pytest
import yaml
from harness import ROOT, job_counts, snakemake, text_of

from acd.config.targets import FIGURES

pytestmark = pytest.mark.slow
STUDY = """
import time, numba, numpy as np

@numba.njit
def halve(x):
    return x / 2

def descent(problem, tau, rng, step):
    assert not hasattr(halve, "py_func")
    x = np.zeros(problem.n)
    while True:
        x = x - step * halve(problem.gradient(x))
        yield x

def slow(problem, tau, rng, copy):
    start = time.time()
    time.sleep(0.3)
    print(start, time.time(), numba.get_num_threads(), file=open("spans", "a"))
    yield problem.optimum().x

def data():
    A = np.random.default_rng(0).standard_normal((80, 40)) * np.logspace(-2, 0, 40)
    return A, np.where(A[:, -1] > 0, "cancer", "healthy")

def size(weights):
    return np.linalg.norm(weights)
"""


def configure(folder, own, dataset=None, **experiment):
    (folder / "mine.py").write_text(STUDY)
    datasets = {"mine": {"python": "mine.py:data"} | (dataset or {})}
    experiments = {"e": {"problem": "ridge", "datasets": "mine"} | experiment}
    (folder / "my.yaml").write_text(yaml.safe_dump({"methods": own, "datasets": datasets, "experiments": experiments}))


def test_a_figures_number_plans_its_own_runs_alone(tmp_path):
    counts = job_counts(snakemake(tmp_path, "figure3", "figure4", "-n"))
    assert (counts["solve"], counts["grid"]) == (5 * 4 * 4 + 5 * 6 * 4, 2)
    assert "claims" not in counts


@pytest.mark.parametrize(
    ("target", "nearest"), [("fig3", "figure3"), ("svm", "study-svm"), ("figures/smv.png", "figures/svm.png")]
)
def test_a_target_that_does_not_exist(tmp_path, target, nearest):
    output = snakemake(tmp_path, target, fails=True)
    assert f"The nearest is {nearest}." in output
    assert "figure7" in output
    assert "MissingRule" not in output


def test_a_study_in_passes_with_numbas_compiler_switched_off(tmp_path):
    methods = {"Own": {"solver": "mine.py:descent", "options": {"step": [0.1, 0.2]}, "takes_tau": False, "label": "Ж"}}
    keys = {"methods": ["Own", "AN", "NN", "ADAPTIVE", "CG"], "taus": 1, "max_passes": 20, "lambda": 1e-6}
    keys |= {"repetitions": 1, "x_axis": "epochs", "caption": False, "metrics": {"size": "mine.py:size"}}
    configure(tmp_path, methods, **keys)
    assert "the labels are text" in snakemake(tmp_path, "study-e", fails=True)
    configure(tmp_path, methods, {"positive": "cancer"}, **keys)
    output = snakemake(tmp_path, "study-e", env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert all(words in output for words in ("sweep of Own is too narrow", "The units differ", "cannot set Ж"))
    for text in output, snakemake(tmp_path, "study-e"):
        files = re.findall(r"^  (\S+)$", text.partition("The files of study-e:")[2], re.MULTILINE)
        assert "figures/e.tex" in files
        assert all((tmp_path / file).exists() for file in files)
    assert {path.stem for path in tmp_path.glob("figures/*")} == {"e"}
    summary = pd.read_csv(tmp_path / "results/e/summary.csv").set_index("method")
    limited = summary.loc[["Own", "AN", "NN"]]
    assert set(limited.stopped_by) == {"max_passes"}
    assert limited.passes.between(19.9, 20).all()
    assert summary.stopped_by[["ADAPTIVE", "CG"]].tolist() == ["tolerance", "max_passes"]
    assert (summary["size"] > 0).all()
    assert "step = 0.2 (an end of its range)" in text_of(tmp_path / "results/e/table.md")


def test_timed_runs_go_alone_whatever_the_flags(tmp_path):
    methods = {"Own": {"solver": "mine.py:slow", "options": {"copy": [1, 2, 3]}, "takes_tau": False}}
    configure(tmp_path, methods, {"positive": "cancer"}, methods="Own", target="timing", repetitions=1)
    snakemake(tmp_path, "results/e/summary.csv", "--jobs", "4", "--set-resources", "solve:stopwatch=0", warm_up=False)
    spans = pd.read_csv(tmp_path / "spans", sep=" ", names=["start", "end", "threads"]).sort_values("start")
    assert len(spans) == 6
    assert (spans.start[1:].to_numpy() > spans.end[:-1].to_numpy()).all()
    assert set(spans.threads) == {1}
    assert pd.read_csv(tmp_path / "results/e/summary.csv").timed.all()


def test_the_readme_names_the_target_and_the_file_of_each_figure():
    listed = re.findall(r"^\| \d.*figure(\d)` \| `(.*)\.png`", text_of(ROOT / "README.md"), re.MULTILINE)
    assert {int(number): name for number, name in listed} == FIGURES
