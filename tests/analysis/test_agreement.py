"""A run against the published one."""

import shutil
import sys

import numpy as np
import pandas as pd
import pytest
import yaml
from harness import ROOT, SHIPPED, execute, snakemake, text_of, with_start_up_code
from sklearn.datasets import dump_svmlight_file, load_digits

import acd
from acd.analysis.agreement import agreement_rows, run_rows
from acd.analysis.tables import RUN_KEY, read_table

TABLE = "results/quick-agreement.csv"
PUBLISHED = read_table(ROOT / "reference/quick-runs.csv").to_dict("records")
PLANTED = """
import sys
if sys.orig_argv[-1] == "acd.jobs" or "solve-" in sys.orig_argv[-1]:
    from acd.solver import stepsizes
    made = stepsizes.StepSizes.__init__
    stepsizes.StepSizes.__init__ = lambda steps, sampling, v, *rest: made(steps, sampling, 1.002 * v, *rest)
"""


def agreement(folder, top=None, **options):
    """Of two of the quick target's runs, and one at a τ of its own."""
    experiments = dict.fromkeys(SHIPPED) | {"quick-logistic": {"methods": ["AN"], "taus": [1, 2, 8]}}
    folder.mkdir(exist_ok=True)
    (folder / "my.yaml").write_text(yaml.safe_dump({"experiments": experiments} | (top or {})))
    return snakemake(folder, TABLE, **options), pd.read_csv(folder / TABLE)


@pytest.mark.slow
def test_a_planted_change_to_a_step_size_shows(tmp_path):
    """It leaves c and σ as they are reported, and the iterations nearly so."""
    output, table = agreement(tmp_path, env=with_start_up_code(tmp_path, PLANTED))
    assert table.agreement.tolist() == ["disagrees", "not published", "disagrees"]
    assert table.difference[0].startswith("probe is ")
    assert f"0 of 2 runs agree with the published ones, and 1 more are not published: {TABLE}" in output


@pytest.mark.slow
def test_other_data_under_the_same_name_are_not_published(tmp_path):
    """The digits have no checksum, so a copy of their shape is accepted."""
    pixels, labels = load_digits(return_X_y=True)
    dump_svmlight_file(pixels[::-1], labels, str(tmp_path / "other.txt"), zero_based=False)
    output, table = agreement(tmp_path, {"datasets": {"digits": {"path": "other.txt"}}})
    assert set(table.agreement) == {"not published"}
    assert "No run has settings, seed and data" in output


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"experiment": "renamed", "c": PUBLISHED[0]["c"] * (1 + 1e-9)}, "agrees"),
        ({"iterations": PUBLISHED[0]["iterations"] * 1.01}, "agrees"),
        *(({key: PUBLISHED[0][key] * 1.1}, "disagrees") for key in ("c", "sigma_w", "f_star", "iterations", "probe")),
        ({"status": "diverged"}, "disagrees"),
        ({"fifth_look": 1, "c": 1}, "disagrees"),
        *(({key: 77, "c": 1}, "not published") for key in ("seed", "tolerance", "max_epochs", "repetitions", "n")),
    ],
)
def test_what_counts_as_a_difference(change, expected):
    assert next(agreement_rows([PUBLISHED[0] | change], PUBLISHED))["agreement"] == expected


def test_runs_agree_on_either_side_of_a_whole_stride():
    """Another processor's p can miss 1/n on either side, which moves every look at the gap by an iteration or more."""
    G = np.random.default_rng(0).standard_normal((200, 100))
    problem = acd.Quadratic(G.T @ G + np.eye(100), np.ones(100))
    key = {column: PUBLISHED[0][column] for column in RUN_KEY} | {"repetition": 0}
    rows = []
    for error in (-1e-14, 1e-14):
        result = acd.solve(problem, "ACD", sampling=acd.Independent(np.full(100, 0.01 * (1 + error))))
        summary = pd.DataFrame([PUBLISHED[0] | {"iterations": result.iterations}])
        rows += run_rows(summary, result.trace.assign(**key), {})
    assert rows[0]["probe"] != pytest.approx(rows[1]["probe"], rel=1e-3)
    assert next(agreement_rows(rows[:1], rows[1:]))["agreement"] == "agrees"


def test_one_command_publishes_a_finished_run_and_no_other(tmp_path):
    results = tmp_path / "run/results/e"
    results.mkdir(parents=True)
    (results / "summary.csv").touch()
    reference = tmp_path / "reference"
    reference.mkdir()
    words = [sys.executable, shutil.copy(ROOT / "reference/publish.py", reference), tmp_path / "run"]
    (results.parent / "quick-claims.csv").write_text("verdicts")
    assert "quick-runs.csv is missing" in execute(words, fails=True)
    assert not list(reference.glob("*.csv"))
    for seed in (0, 2):
        (results.parent / "quick-runs.csv").write_text(f"experiment,seed\ne,{seed}\n")
        execute(words)
    assert {path.stem for path in reference.glob("*.csv")} == {"quick-claims", "quick-runs", "seed-2-quick-claims"}
    assert text_of(reference / "quick-runs.csv").endswith("e,0\n")


def test_the_published_tables_are_small():
    assert 0 < sum(path.stat().st_size for path in ROOT.glob("reference/*.csv")) < 10**6


def test_a_table_gives_back_every_digit(tmp_path):
    gaps = np.random.default_rng(0).lognormal(0, 20, 1000)
    pd.DataFrame({"gap": gaps}).to_csv(tmp_path / "table.csv", index=False)
    assert (read_table(tmp_path / "table.csv").gap == gaps).all()
