"""What a person has made is never lost, and the console says what was computed and why."""

import shutil
from collections import Counter

import pytest
from harness import DATA, FIGURE, configure, only, run_records, snakemake, text_of, tiny_project

from acd.orchestration.console.causes import cause_lines
from acd.orchestration.reruns.freshness import NEW, Cause

slow = pytest.mark.slow
STUDY = "study-my-exp.v1"
SOLVER = "import numpy as np\ndef run(problem, tau, rng):\n    yield {}.zeros(problem.n)\n"
SMALL = {"problem": "quadratic", "datasets": "type3", "n": 5, "taus": [1, 2]}


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@slow
def test_runs_outlast_a_typo_another_target_and_a_forced_dry_run(tmp_path):
    experiments = only(a=SMALL | {"methods": "Own"}, b=SMALL | {"methods": "AN"})
    configure(tmp_path, methods={"Own": {"solver": "mine.py:run"}}, experiments=experiments)
    (tmp_path / "mine.py").write_text(SOLVER.format("np"))
    assert "2 runs are new" in snakemake(tmp_path, "study-a")
    before = run_records(tmp_path)

    (tmp_path / "mine.py").write_text(SOLVER.format("typo"))
    stored = files_in(tmp_path / "results")
    assert "2 runs: mine.py has changed" in snakemake(tmp_path, "study-a", "--dry-run")
    assert files_in(tmp_path / "results") == stored
    said, _, outdated = snakemake(tmp_path, "study-a", fails=True).partition("but are out of date:")
    assert said.index("2 runs: mine.py has changed") < said.index("name 'typo' is not defined")
    for name in "figures/a.png", "results/a/table.md", "results/a/summary.csv", "Runs: 0 computed, 0 kept.":
        assert name in outdated

    (tmp_path / "mine.py").write_text(SOLVER.format("np"))
    snakemake(tmp_path, "results/b/summary.csv")
    stored = files_in(tmp_path / "results")
    assert "2 runs are forced" in snakemake(tmp_path, "study-a", "--dry-run", "--forceall")
    assert files_in(tmp_path / "results") == stored
    assert "Runs: 0 computed, 2 kept." in snakemake(tmp_path, "study-a")
    assert before.items() <= run_records(tmp_path).items()
    assert not (tmp_path / "results/_kept").exists()


@slow
def test_a_file_that_was_edited_by_hand_is_kept_beside_the_new_one(built, tmp_path):
    folder = shutil.copytree(built, tmp_path / "copy")
    for name, edited in ("figures/my-exp.v1.tex", "edited"), ("figures/my-exp.v1.tex", "edited-2"):
        (folder / name).write_text(edited)
        (folder / "results/my-exp.v1/table.tex").write_text("mine")
        output = snakemake(folder, STUDY)
        assert f"my-exp.v1.{edited}.tex" in output
        assert "Runs: 0 computed, 4 kept." in output
        assert text_of(folder / name) == text_of(built / name)
    kept = {path.name: text_of(path) for path in folder.rglob("*.edited*")}
    assert kept == {"my-exp.v1.edited.tex": "edited", "my-exp.v1.edited-2.tex": "edited-2", "table.edited.tex": "mine"}

    (folder / "results/my-exp.v1/table.md").write_text("mine")
    (folder / "results/_receipts/my-exp.v1/grid.json").unlink()
    assert "No receipt tells whether some files were edited" in snakemake(folder, STUDY)
    assert text_of(folder / "results/my-exp.v1/table.edited.md") == "mine"


@slow
def test_a_users_file_among_the_downloads_is_read_and_never_deleted(tmp_path):
    tiny_project(tmp_path, {"datasets": {"007": {"path": "data/downloads/007"}}}, methods="AN", taus=1)
    (tmp_path / "data/downloads").mkdir(parents=True)
    (tmp_path / DATA).rename(tmp_path / "data/downloads/007")
    assert "Runs: 1 computed" in snakemake(tmp_path, "results/my-exp.v1/summary.csv")
    snakemake(tmp_path, FIGURE, "--delete-all-output")
    assert (tmp_path / "data/downloads/007").exists()
    assert not (tmp_path / "data/prepared/007.npz").exists()


def test_there_is_a_line_for_each_cause_and_never_many():
    causes = Counter({NEW: 6, Cause("changed", "mine.py"): 15, Cause("library", "numpy", "2.3.5", "2.4.6"): 1})
    assert cause_lines(causes) == [
        "15 runs: mine.py has changed",
        "6 runs are new",
        "1 run: NumPy was 2.3.5 and is 2.4.6",
    ]
    assert len(cause_lines(Counter(Cause("changed", f"{number}.txt") for number in range(99)))) == 10
