"""A study is read as it was meant, is shown in the user's words, and is told of truly."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from harness import (
    ACD,
    DEFAULTS,
    ROOT,
    configure,
    execute,
    job_counts,
    only,
    plan_of,
    snakemake,
    text_of,
    tiny_project,
)
from matplotlib.image import imread

import acd
from acd.config.misread import refuse_misreadings
from acd.config.style_file import read_style
from acd.presentation import drawing

slow = pytest.mark.slow
STUDY = "study-my-exp.v1"
OWN = """
import numpy as np
def load(rows, part):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((60, 9))
    return (A[:rows], A[:rows, :3].sum(axis=1) + A[:rows, 8] ** 2) if part == "train" else None
def zeros(weights, within):
    return np.sum(np.abs(weights) <= within[0])
def nothing(weights):
    return np.nan
def ista(problem, tau, rng, step, note=None):
    assert note is None
    x = np.zeros(problem.n)
    while True:
        x = problem.prox(x - step * problem.gradient(x), step)
        yield x
"""


def with_l1(folder, label="My data_set", **keys):
    (folder / "own.py").write_text(OWN)
    shutil.copy(ROOT / "examples/restart.py", folder)
    methods = {"Restarted": {"solver": "restart.py:restarted"}}
    methods["ISTA"] = {"solver": "own.py:ista", "takes_tau": False, "options": {"step": [0.01, 0.3]}}
    metrics = {"zeros": {"function": "own.py:zeros", "options": {"within": [0]}, "label": f"zeros of {label}"}}
    study = {
        "problem": "ridge",
        "datasets": "mine",
        "taus": 1,
        "lambda": [0.01, 0],
        "l1_share": 0.2,
        "x_axis": "passes",
    }
    study |= {"methods": ["AN", "NN", "CYCLIC", "CG", "Restarted", "ISTA"], "metrics": metrics, "paper": "Figure 4"}
    dataset = {"python": "own.py:load", "options": {"rows": 50, "part": "train"}, "label": label}
    configure(folder, methods=methods, datasets={"mine": dataset}, experiments=only(e=study | keys))
    return folder


@slow
def test_a_study_with_an_l1_term_has_its_true_name_and_the_users_words(tmp_path):
    said = snakemake(with_l1(tmp_path), "study-e")
    summary = pd.read_csv(tmp_path / "results/e/summary.csv").query("best")
    assert set(summary.status) == {"converged"}
    assert set(summary.regularisation) == {"λ = 0.01, ℓ1 share = 0.2", "λ = 0, ℓ1 share = 0.2"}
    assert (set(summary.l1_share), set(summary.rows)) == ({0.2}, {50})
    assert summary.query("method != 'Restarted'").zeros.min() >= 3
    omitted = pd.read_csv(tmp_path / "results/e/omitted.csv")
    assert set(omitted.reason[omitted.method == "AN"]) == {"ACD needs a strong convexity, and λ = 0 gives none"}
    assert not pd.read_csv(tmp_path / "results/e/rates.csv").guaranteed.any()
    row = summary.query("method == 'NN'").iloc[-1]
    problem = acd.load_problem("e", "mine", folder=tmp_path, regularisation=row.regularisation)
    assert problem.l1 == pytest.approx(row.l1)
    assert acd.solve(problem, "NN", seed=row.seed, optimum=problem.optimum()).iterations == row.iterations

    table = text_of(tmp_path / "results/e/table.md").replace("\\", "")
    assert "for the elastic net and the lasso." in table
    assert "final zeros of My data_set" in table
    assert "ridge" not in table + text_of(tmp_path / "figures/e.tex")
    assert "On My data_set (λ = 0, ℓ1 share = 0.2), the sweep of ISTA is too narrow" in said
    assert set(pd.read_csv(tmp_path / "results/e/curves.csv").dataset) == {"mine"}
    redrawn = job_counts(snakemake(with_l1(tmp_path, "Another", y_min=1e-3, y_max=2), "study-e", "--dry-run"))
    assert "grid" in redrawn
    assert not {"read", "problem", "solve"} & set(redrawn)


@slow
def test_options_on_the_command_line_are_read_as_in_a_file_and_an_axis_of_nans_says_so(tmp_path):
    with_l1(tmp_path, methods="ISTA", metrics={"nothing": "own.py:nothing"}, y_axis="nothing")
    snakemake(
        tmp_path, "figures/e.svg", "figures/e.png", "--config", "methods={ISTA: {options: {step: 0.5, note: null}}}"
    )
    assert set(pd.read_csv(tmp_path / "results/e/summary.csv").options) == {"note=None, step=0.5"}
    assert "Every value is NaN" in text_of(tmp_path / "figures/e.svg")
    assert "ISTA has no nothing to draw" in text_of(tmp_path / "figures/e.svg")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"problem": "svm", "l1_share": 0.1}, "l1_share: does not apply to the SVM"),
        ({"problem": "quadratic", "datasets": "type1", "l1_share": 0.1}, "l1_share: does not apply to a quadratic"),
        ({"l1_share": 1}, "l1_share: must be less than 1"),
        ({"lambda": 0, "l1_share": [0, 0.1]}, "lambda: must be greater than 0"),
        ({"y_min": 0}, "y_min: must be above 0 on a logarithmic axis"),
        ({"y_min": 2, "y_max": 1}, "y_min: must be under"),
        ({"title": False}, "Put it in quotes"),
        ({"style": "gplot"}, "did you mean 'ggplot'"),
    ],
)
def test_keys_that_cannot_be_are_named(keys, cause):
    with pytest.raises(acd.InputError, match=cause):
        plan_of({"experiments": {"e": {"problem": "ridge", "datasets": "digits", "methods": "LBFGS"} | keys}})


def test_a_named_style_leaves_the_sizes_of_text_to_us():
    settings = read_style("ggplot")
    assert "axes.facecolor" in settings
    assert not {"font.size", "axes.titlesize", "axes.labelsize"} & set(settings)


def test_a_label_may_stand_alone_under_one_of_our_names():
    plan = plan_of(
        {"datasets": {"type4": {"label": "Stiff"}, "a9a": {"label": "Adult"}, "w8a": {"label": "mushrooms"}}}
    )
    assert drawing.view(plan, "fair-baseline", DEFAULTS)["dataset_labels"] == {"type4": "Stiff", "a9a": "Adult"}
    assert plan.runs == plan_of({}).runs


def test_a_colour_of_the_cycle_is_drawn_as_it_was_judged():
    pens = drawing.pens(plan_of({"methods": {"AN": {"color": "C1"}}}), ["svm"], DEFAULTS)
    assert pens["AN"].chosen["color"] == pens["AN"].colour == "#ff7f0e"


@pytest.mark.parametrize("text", ["1.10", "1:30", "1_000", "0x10", "+5"])
def test_text_that_yaml_would_rewrite_asks_for_quotes(text):
    with pytest.raises(acd.InputError, match=r"my\.yaml, line 1: methods\.AN\.label: YAML reads .* Put it in quotes"):
        refuse_misreadings(f"methods: {{AN: {{label: {text} }}}}", "my.yaml")
    refuse_misreadings(
        f"methods: {{AN: {{label: '{text}', options: {{label: {text} }}}}, AU: {{label: 1.5}}}}", "my.yaml"
    )


def test_a_syntax_error_has_its_file_and_line(tmp_path):
    (tmp_path / "my.yaml").write_text("experiments:\n  e:\n    title: Ridge: a first study\n")
    said = execute([*ACD, "reproduce", "--configfile", "my.yaml"], cwd=tmp_path, fails=True)
    assert "mapping values are not allowed here" in said
    assert "my.yaml, line 3, column 17" in said


@slow
def test_until_and_touch_say_what_is_true(built, tmp_path):
    folder = tiny_project(shutil.copytree(built, tmp_path / "copy"), taus=[1, 2])
    assert "--touch only sets dates" in snakemake(folder, STUDY, "--touch", fails=True)
    listed = snakemake(folder, STUDY, "--until", "gather").partition("The files of")[2]
    assert "summary.csv" in listed
    assert "figures/" not in listed
    assert "Your flags have left out" in listed


EDITS = """
def size(weights):
    with open("figures/my-exp.v1.tex", "w") as file:
        return file.write("Edited while the runs compute.")
"""


@slow
def test_files_from_before_the_first_run_and_edits_during_a_run_are_kept(tmp_path):
    for name in "figures/my-exp.v1.pdf", "results/my-exp.v1/summary.csv":
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text("mine")
    snakemake(tiny_project(tmp_path, methods="AN", taus=1), STUDY)
    assert [text_of(path) for path in tmp_path.rglob("*.edited.*")] == ["mine", "mine"]
    (tmp_path / "own.py").write_text(EDITS)
    said = snakemake(tiny_project(tmp_path, methods="AN", taus=1, metrics={"size": "own.py:size"}), STUDY)
    assert f"{Path('figures/my-exp.v1.tex')} was edited" in said
    assert text_of(tmp_path / "figures/my-exp.v1.edited.tex") == "Edited while the runs compute."


@slow
@pytest.mark.parametrize("style", ["ggplot", "classic", "savefig.bbox: tight\nfont.family: No Such Font"])
def test_any_style_keeps_the_width_and_a_missing_font_gets_one_line(built, tmp_path, style):
    folder = shutil.copytree(built, tmp_path / "copy")
    if ":" in style:
        (folder / "own.mplstyle").write_text(style)
    said = snakemake(tiny_project(folder, width=3.3, style="own.mplstyle" if ":" in style else style), STUDY)
    assert imread(folder / "figures/my-exp.v1.png").shape[1] == (330 if style == "classic" else 990)
    assert said.count("No Such Font") == (":" in style)


@slow
@pytest.mark.skipif(not shutil.which("dvipng"), reason="needs LaTeX with dvipng")
def test_latex_sets_our_signs_and_a_users_text_or_says_why_not(built, tmp_path):
    folder = tiny_project(shutil.copytree(built, tmp_path / "copy"), title="50% of a_b & λ", style="own.mplstyle")
    (folder / "own.mplstyle").write_text("text.usetex: True\ntext.latex.preamble: \\usepackage{nosuchpackage}")
    assert "LaTeX says: ! LaTeX Error: File `nosuchpackage.sty' not found" in snakemake(folder, STUDY, fails=True)
    (folder / "own.mplstyle").write_text("text.usetex: True")
    snakemake(folder, STUDY)
    assert b"CMMI" in (folder / "figures/my-exp.v1.pdf").read_bytes()
