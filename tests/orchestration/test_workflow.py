"""The workflow from end to end, and what it reruns."""

import bz2
import hashlib
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest
from harness import (
    DATA,
    FIGURE,
    REDRAWN,
    SHIPPED,
    configure,
    copy_checkout,
    facts_of,
    generated,
    job_counts,
    snakemake,
    tables,
    text_of,
    tiny_project,
)
from matplotlib.image import imread
from server import dead_address, serving

import acd

REDRAW = {"grid": 1}


@pytest.fixture
def project(built, tmp_path):
    return shutil.copytree(built, tmp_path / "project")


def test_tables_have_the_promised_columns_and_python_repeats_their_rows(built):
    summary, traces = (
        pd.read_csv(built / f"results/my-exp.v1/{name}.csv", dtype={"dataset": str}) for name in ("summary", "traces")
    )
    promised = "dataset method tau repetition status iterations epochs nonzeros seconds gap c sigma lambda f_star"
    assert list(summary)[:14] == promised.split()
    assert " ".join(list(traces)[:9]) == "dataset method tau repetition iteration epochs nonzeros seconds gap"
    assert len(summary) == 2 * 2 * 3
    assert set(summary.dataset) == {"007"}
    assert set(summary.status) == {"converged"}
    problem = acd.Logistic(*acd.read_libsvm(built / DATA))
    assert (acd.load_problem("my-exp.v1", "007", folder=built).A != problem.A).sum() == 0
    for row in summary.itertuples():
        result = acd.solve(problem, row.method, row.tau, seed=row.seed, optimum=problem.optimum())
        assert (result.iterations, result.nonzeros) == (row.iterations, row.nonzeros)
        assert (result.gap, result.steps.c) == pytest.approx((row.gap, row.c), rel=1e-6, abs=0)
    assert (built / FIGURE).with_suffix(".pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_a_second_invocation_does_nothing_even_with_another_mirror(project):
    assert "Nothing to be done" in snakemake(project, FIGURE, "--config", "mirror=elsewhere")


@pytest.mark.parametrize(
    ("top", "experiment", "jobs"),
    [
        ({}, {"taus": [1, 4, 8]}, {"solve": 2} | REDRAWN),
        ({}, {"max_epochs": 400}, {"solve": 4} | REDRAWN),
        ({}, {"lambda": 0.5}, {"problem": 1, "solve": 4} | REDRAWN),
        ({"x_axis": "nonzeros"}, {}, REDRAWN),
    ],
)
@pytest.mark.slow
def test_a_setting_reruns_what_it_affects(project, top, experiment, jobs):
    assert job_counts(snakemake(tiny_project(project, top, **experiment), FIGURE, "--dry-run")) == jobs


@pytest.mark.slow
def test_a_changed_input_file_reruns_everything_on_it(project):
    with (project / DATA).open("a") as stream:
        stream.write("1 1:5\n")
    assert job_counts(snakemake(project, FIGURE, "-n")) == {"read": 1, "problem": 1, "solve": 4} | REDRAWN


@pytest.mark.parametrize(
    ("source", "jobs"),
    [
        ("figures/paper.mplstyle", REDRAW),
        ("figures/curves.py", REDRAW),
        ("kernels/sigmoid.py", {"compile": 1, "problem": 1, "solve": 4} | REDRAWN),
        ("models/svm.py", {"problem": 1, "solve": 4} | REDRAWN),
    ],
)
@pytest.mark.slow
def test_changed_code_reruns_what_it_affects(project, tmp_path, source, jobs):
    root = copy_checkout(tmp_path / "checkout")
    with (root / "src/acd" / source).open("a") as stream:
        stream.write("# edited\n")
    assert job_counts(snakemake(project, FIGURE, "--dry-run", root=root)) == jobs


@pytest.mark.slow
def test_tau_above_n_stops_before_any_run(project, tmp_path):
    """Once on data that were read before, and once on data whose shape nobody knows yet."""
    for folder in (project, tmp_path / "fresh"):
        output = snakemake(tiny_project(folder, taus=[2, 13]), FIGURE, fails=True)
        assert "tau = 13 is above the number of coordinates, n = 12" in output
        assert "Traceback" not in output
        assert not list(folder.glob("results/_runs/**/*tau2-*"))


@pytest.mark.slow
def test_a_bad_configuration_or_file_gets_one_message(tmp_path):
    output = snakemake(tiny_project(tmp_path, methods="ANN"), FIGURE, fails=True)
    assert "did you mean" in output
    assert "Traceback" not in output
    assert not (tmp_path / "logs").exists()
    (tmp_path / DATA).write_text("1 1:1\n-1 1:0,5\n")
    output = snakemake(tiny_project(tmp_path), FIGURE, fails=True)
    assert output.count(f"{Path(DATA)}, line 2: the value in '1:0,5' has a decimal comma") == 1
    assert "Traceback" not in output


@pytest.mark.slow
def test_the_large_sets_take_the_same_path_as_the_others(tmp_path):
    files = {
        "/binary/rcv1_train.binary.bz2": bz2.compress(generated(20_242, 47_236)),
        "/binary/real-sim.bz2": bz2.compress(generated(72_309, 20_958)),
    }
    with serving(files) as server:
        short = {"methods": ["AN"], "taus": [64], "max_epochs": 1}
        configure(tmp_path, mirror=server.url, skip_datasets=["news20"], experiments={"logistic-large": short})
        output = snakemake(tmp_path, "figures/logistic-large.png")
    summary = pd.read_csv(tmp_path / "results/logistic-large/summary.csv")
    shapes = summary[["dataset", "rows", "features"]].drop_duplicates().to_numpy().tolist()
    assert shapes == [["rcv1.binary", 20_242, 47_236], ["real-sim", 72_309, 20_958]]
    inches = imread(tmp_path / "figures/logistic-large.png").shape[0] / 150
    assert inches == pytest.approx(2 * 2.3 + 1.6, abs=0.1)  # It has two rows of panels under a long title and notes.
    caption = text_of(tmp_path / "figures/logistic-large.tex")
    assert caption.count("but another checksum") == 2
    assert "this has AN alone; " in caption
    assert "a limit of 1 epoch. " in caption
    assert "Left out on request: news20.scale" in caption
    assert "Warning: real-sim has SHA-256" in output
    assert "Warning: rcv1.binary has MD5" in output
    seen = facts_of(tmp_path, "rcv1.binary")["sha256"]
    assert seen == hashlib.sha256(files["/binary/rcv1_train.binary.bz2"]).hexdigest()


@pytest.mark.slow
def test_with_no_network_the_rest_is_built_and_the_advice_works(tmp_path):
    small = {"problem": "quadratic", "datasets": "type4", "n": 20, "methods": ["AN2", "GD"], "taus": [1, 19]}
    experiments = dict.fromkeys(SHIPPED) | {"local": small | {"skip_clipped": True}}
    experiments["remote"] = {"problem": "svm", "datasets": "a1a", "methods": "AN", "taus": 1}
    configure(tmp_path, mirror=dead_address(), experiments=experiments)
    output = snakemake(tmp_path, "figures/local.png", "figures/remote.png", fails=True)
    assert "mirror=" in output
    assert "skip_datasets='[a1a]'" in output
    assert "Traceback" not in output
    assert (tmp_path / "figures/local.png").exists()
    assert not list(tmp_path.glob("data/*/a1a*"))
    assert "type4,AN2,19,S2 would clip" in text_of(tmp_path / "results/local/omitted.csv")
    assert pd.read_csv(tmp_path / "results/local/summary.csv").tau.unique().tolist() == [1, 20]
    snakemake(tmp_path, "study-remote", "--config", "skip_datasets=[a1a]")
    assert "a1a,,,in skip_datasets" in text_of(tmp_path / "results/remote/omitted.csv")


@pytest.mark.slow
def test_a_file_placed_by_hand_is_used_checked_and_kept(tmp_path):
    by_hand = tmp_path / "data/rcv1_train.binary.bz2"
    by_hand.parent.mkdir()
    configure(tmp_path, mirror=dead_address())
    for rows in (20_242, 20_000):
        by_hand.write_bytes(generated(rows, 47_236))
        output = snakemake(tmp_path, "data/prepared/rcv1.binary.npz", "--forceall", fails=rows == 20_000)
        assert by_hand.read_bytes() == generated(rows, 47_236)
    assert "20000 rows, but 20242 are declared" in output


@pytest.mark.slow
def test_an_experiment_may_have_the_name_of_a_figure_that_spans_ours(tmp_path):
    tiny_project(tmp_path)
    own = {"problem": "logistic", "datasets": ["mine"], "methods": ["AN"], "taus": [2]}
    experiments = dict.fromkeys(["claims", "authors"], own)
    configure(tmp_path, datasets={"mine": {"path": DATA}}, experiments=experiments)
    planned = snakemake(tmp_path, *(f"figures/{name}.png" for name in experiments), "--dry-run")
    assert job_counts(planned) == {"compile": 1, "read": 1, "problem": 1, "solve": 1, "gather": 2, "grid": 2}


@pytest.mark.slow
def test_a_summary_from_before_its_last_columns_is_drawn_and_tabulated(project):
    file = project / "results/my-exp.v1/summary.csv"
    pd.read_csv(file, dtype=str).loc[:, :"max_seconds"].to_csv(file, index=False)
    before = text_of(project / "results/my-exp.v1/table.md")
    for name in "traces", "omitted":
        file = file.with_stem(name)
        pd.read_csv(file, dtype=str).drop(columns="n").to_csv(file, index=False)
    assert job_counts(snakemake(project, FIGURE, "--allowed-rules", "grid", "--force")) == REDRAW
    assert text_of(project / "results/my-exp.v1/table.md") == before


def first_output(project, rule):
    pattern = {"solve": "results/_runs/*/*/AN-tau1-*.json", "problem": "data/problems/*/*.pickle"}[rule]
    return next(project.glob(pattern)).relative_to(project).as_posix()


@pytest.mark.parametrize(
    ("pattern", "rule"),
    [
        ("results/_runs/*/*/AN-tau1-*.json", "gather"),
        ("data/problems/*/*.pickle", "solve"),
        ("data/prepared/007.npz", "problem"),
        ("results/my-exp.v1/traces.csv", "grid"),
    ],
)
@pytest.mark.slow
def test_a_file_that_was_cut_off_is_made_again_and_a_job_that_must_read_it_names_it(built, project, pattern, rule):
    (file,) = project.glob(pattern)
    before = file.stat()
    file.write_bytes(file.read_bytes()[: before.st_size // 2].rstrip(b"\n"))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    made = {"gather": "results/my-exp.v1/summary.csv", "grid": FIGURE}.get(rule) or first_output(project, rule)
    output = snakemake(project, made, "--allowed-rules", rule, "--force", fails=True)
    assert f"{file.name} is cut off or damaged" in output
    assert "Traceback" not in output
    snakemake(project, "study-my-exp.v1")
    assert tables(project) == tables(built)


@pytest.mark.slow
def test_a_figure_with_no_curve_is_an_error(tmp_path):
    experiment = {"problem": "quadratic", "datasets": "type3", "n": 5, "methods": "NEWTON"}
    configure(tmp_path, experiments={"e": experiment})
    output = snakemake(tmp_path, "study-e", fails=True)
    assert "e has no run to draw. NEWTON is left out (not for a quadratic)." in output
    assert not (tmp_path / "figures/e.png").exists()
