"""A name of ours always means our data set, method or experiment. A user's file under it is a copy, or an error."""

import numpy as np
import pandas as pd
import pytest
import yaml
from harness import DEFAULTS, ROOT, configure, only, plan_of, snakemake, text_of

import acd
from acd.config import sources
from acd.jobs import read
from acd.presentation import as_run
from acd.presentation.departures import departures
from acd.presentation.drawing import view

SITE = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets"
STUDY = (ROOT / "examples/study.py").as_posix()
NEWS = 15_935, 62_061, 20
SHAPES = {"phishing": (11_055, 68, 2), "news20.scale": NEWS, "news20-tfidf": NEWS}
OWN = {"problem": "logistic", "datasets": "digits", "methods": "AN", "taus": 1}


def write(path, rows, features, classes, value=0.707107):
    path.write_text("".join(f"{row % classes + 1} 1:{value} {features}:{value}\n" for row in range(rows)))
    return str(path)


def read_as(name, file):
    """Do the job that reads a user's file under that name."""
    config = plan_of({"datasets": {name: {"path": str(file)}}}).config
    settings = {"dataset": name, "file": sources.own_file(config, name), "entry": sources.entry(config, name)}
    data = file.with_name("data.npz")
    return read.main(download=None, data=data, source="", needs_classes=True, copy_of=name, **settings)


@pytest.mark.parametrize("name", SHAPES)
def test_a_file_of_the_catalogued_shape_is_a_copy_and_no_experiment_loses_a_row(tmp_path, name):
    file = write(tmp_path / "file", *SHAPES[name])
    plan = plan_of({"datasets": {name: {"path": file}}})
    assert plan.runs_of == plan_of({}).runs_of
    assert read_as(name, tmp_path / "file")["rows"] == SHAPES[name][0]
    assert departures(plan, "logistic", DEFAULTS, {}) == departures(plan, "logistic-large", DEFAULTS, {}) == []
    for experiment in "logistic", "logistic-large", "peers":
        assert plan_of(as_run.configuration(plan, experiment, DEFAULTS)).runs_of[experiment] == plan.runs_of[experiment]


@pytest.mark.parametrize(
    "entry", [{"url": f"{SITE}/multiclass/news20.scale.bz2"}, {"libsvm": "multiclass/news20.scale.bz2"}]
)
def test_so_is_the_sites_own_address_even_without_the_set_that_ours_is_made_from(entry):
    plan = plan_of({"datasets": {"news20.scale": entry}, "skip_datasets": ["news20"]})
    assert plan.runs_of["logistic-large"] == plan_of({}).runs_of["logistic-large"]
    assert sources.origin(plan.config, "news20.scale") == f"{SITE}/multiclass/news20.scale.bz2"
    assert sources.entry(plan.config, "news20.scale")["sha256"] is None


@pytest.mark.parametrize(
    ("name", "shape", "cause"),
    [
        ("phishing", (50, 68, 2), "11,?055"),
        ("phishing", (11_055, 69, 2), "69"),
        ("phishing", (11_055, 68, 3), "3"),
        ("abalone", (50, 8, 2), "4,?177"),
        ("a9a", (32_561, 123, 2), "SHA-256"),
        ("news20.scale", (*NEWS, 3), "has other values than 1/√"),
        ("news20-tfidf", (*NEWS, 3), "no tf-idf weights"),
    ],
)
def test_other_data_in_the_file_get_an_error_that_says_to_rename_them(tmp_path, name, shape, cause):
    write(tmp_path / "file", *shape)
    with pytest.raises(acd.InputError, match=f"{cause}.* rename them, as to my-{name}"):
        read_as(name, tmp_path / "file")


@pytest.mark.slow
@pytest.mark.parametrize("key", ["path", "url"])
def test_the_workflow_says_so_for_a_path_and_for_an_address(tmp_path, key):
    file = tmp_path / "file"
    write(file, 50, 3, 2)
    datasets = {"phishing": {key: file.as_uri() if key == "url" else "file"}}
    configure(tmp_path, datasets=datasets, experiments=only(mine=OWN | {"datasets": "phishing"}))
    assert "rename them, as to my-phishing" in snakemake(tmp_path, "study-mine", fails=True)
    assert not (tmp_path / "results/mine/summary.csv").exists()


@pytest.mark.parametrize("name", DEFAULTS["datasets"])
def test_an_entry_that_makes_other_data_is_refused_under_every_catalogued_name(name):
    for entry in {"python": f"{STUDY}:load"}, {"path": STUDY, "rows": 7}, {"positive": [99]}, {"tfidf": "a1a"}:
        with pytest.raises(acd.InputError, match=f"datasets.{name}: .* Rename yours"):
            plan_of({"datasets": {name: entry}})


def test_a_checksum_may_be_added_but_not_replaced():
    entry = {"sha256": "a" * 64}
    assert plan_of({"datasets": {"news20.binary": entry}}).config.datasets["news20.binary"].sha256 == "a" * 64
    with pytest.raises(acd.InputError, match="another `sha256`"):
        plan_of({"datasets": {"a9a": entry}})


def test_only_a_catalogued_set_can_have_both_a_file_and_a_set_that_it_is_made_from():
    with pytest.raises(acd.InputError, match="has both `tfidf` and `path`"):
        plan_of({"datasets": {"mine": {"path": STUDY, "tfidf": "a1a"}}})


@pytest.mark.parametrize("name", SHAPES)
def test_a_missing_file_is_an_error(name):
    with pytest.raises(acd.InputError, match=f"the path of {name} is no file"):
        plan_of({"datasets": {name: {"path": "no-such-file"}}})


def test_six_decimals_are_as_good_as_six_digits(tmp_path):
    rows, features, classes = NEWS
    long_row = " ".join(f"{column}:{2003**-0.5:.6f}" for column in range(1, 2004))
    write(tmp_path / "file", rows - 1, features, classes)
    (tmp_path / "file").write_text(f"{text_of(tmp_path / 'file')}1 {long_row}\n", encoding="utf-8")
    assert read_as("news20.scale", tmp_path / "file")["rows"] == rows


@pytest.mark.parametrize("name", ["AN", "an", "NNA", "LBFGS"])
def test_a_function_under_the_name_of_a_method_of_our_experiments_is_refused(name):
    with pytest.raises(acd.InputError, match=f"methods.{name}: clashes with the built-in {name.upper()}. Rename"):
        plan_of({"methods": {name: {"solver": f"{STUDY}:heavy_ball"}}})


@pytest.mark.parametrize("name", ["SAGA", "cg"])
def test_a_name_that_none_of_our_experiments_has_is_free(name):
    users = {"methods": {name: {"solver": f"{STUDY}:heavy_ball"}}, "experiments": {"mine": OWN | {"methods": name}}}
    plan = plan_of(users)
    (run,) = plan.runs_of["mine"]
    assert plan.methods[run.method]["origin"] == "user"
    assert list(plan.runs.values()) == [*plan_of({}).runs.values(), run]


@pytest.mark.parametrize("name", ["peers", "parallel", "fair-baseline", "quick-fair-baseline"])
def test_a_whole_experiment_never_takes_settings_from_ours_unnoticed(name):
    with pytest.raises(acd.InputError, match=f"experiments.{name}: .* Rename yours, .* leave out `problem`"):
        plan_of({"experiments": {name: OWN}})
    changed = plan_of({"experiments": {name: {key: OWN[key] for key in ("datasets", "methods", "taus")}}})
    assert {run.problem.dataset for run in changed.runs_of[name]} == {"digits"}


@pytest.mark.parametrize("name", DEFAULTS["experiments"])
def test_a_data_set_that_is_named_bare_is_that_row_of_our_experiment(name):
    ours = plan_of({})
    for dataset in {row.dataset for row in ours.experiments[name].datasets}:
        row = [run for run in ours.runs_of[name] if run.problem.dataset == dataset]
        assert plan_of({"experiments": only(**{name: {"datasets": [dataset]}})}).runs_of[name] == row


@pytest.mark.parametrize(
    ("keys", "repetitions"),
    [
        ({"datasets": "phishing"}, 30),
        ({"datasets": ["phishing"], "repetitions": 5}, 5),
        ({"datasets": [{"dataset": "phishing", "repetitions": 7}]}, 7),
        ({"datasets": ["a1a"]}, 3),
    ],
)
def test_the_users_keys_go_over_that_row(keys, repetitions):
    runs = plan_of({"experiments": {"logistic": keys}}).runs_of["logistic"]
    assert {run.repetitions for run in runs} == {repetitions}


def test_a_figure_says_once_how_it_departs_and_is_then_called_a_variant():
    changes = {"n": 300, "datasets": "type1", "taus": [8], "methods": ["AU", "AN"], "width": 3.3}
    shown = view(plan_of({"seed": 7, "experiments": {"quadratics": changes}}), "quadratics", DEFAULTS)
    assert shown["title"] == "A variant of Figure 2 of the paper: Synthetic quadratics"
    assert shown["departures"] == [
        "Unlike the reproduction in minibatch-acd, this has n = 300; the methods AN and AU; τ = 8; the seed 7.",
        "type2, type3, type4 and type5 are left out.",
    ]
    only_narrower = view(plan_of({"experiments": {"quadratics": {"width": 3.3}}}), "quadratics", DEFAULTS)
    assert only_narrower["title"] == "Figure 2 of the paper: Synthetic quadratics"
    assert only_narrower["departures"] == []


def test_any_other_change_to_a_figures_data_is_said():
    assert departures(plan_of(DEFAULTS), "logistic-large", DEFAULTS, {}) == []
    users = {"experiments": {"logistic-large": {"datasets": ["real-sim", "news20", "news20.scale"]}}}
    assert departures(plan_of(users), "logistic-large", DEFAULTS, {}) == [
        "rcv1.binary is left out.",
        "news20 is added.",
    ]


@pytest.mark.slow
def test_figure_1_from_the_sites_six_digits_meets_the_authors_points(libsvm, tmp_path):
    A, classes = acd.read_libsvm(libsvm / "multiclass/news20.bz2", regression=True)
    with (tmp_path / "news20.scale").open("w") as stream:
        for label, columns in zip(classes, np.split(A.indices + 1, A.indptr[1:-1]), strict=True):
            print(int(label), *(f"{column}:{columns.size**-0.5:.6g}" for column in columns), file=stream)
    short = {"methods": ["AN", "NN2"], "taus": 64, "repetitions": 1, "max_epochs": 31}
    users = {"datasets": {"news20.scale": {"path": "news20.scale"}}, "experiments": {"logistic-large": short}}
    (tmp_path / "my.yaml").write_text(yaml.safe_dump(users | {"skip_datasets": ["rcv1.binary", "real-sim"]}))
    snakemake(tmp_path, "figure1")
    compared = pd.read_csv(tmp_path / "results/authors.csv").query("agreement != 'not compared'")
    assert len(compared) > 3
    assert set(compared.agreement) == {"agrees"}
    assert not (tmp_path / "data/downloads").exists()
    summary = pd.read_csv(tmp_path / "results/logistic-large/summary.csv")
    assert summary.f_star[0] == pytest.approx(0.079678729190, rel=1e-11)


@pytest.mark.parametrize("url", ["https://example.org/mirror/file.txt", "file:///somewhere/phishing"])
def test_another_address_keeps_phishing_in_figure_4_with_its_checksum(url):
    plan = plan_of({"datasets": {"phishing": {"url": url}}})
    assert plan.runs_of["logistic"] == plan_of({}).runs_of["logistic"]
    assert sources.address(plan.config, "phishing", mirrored=True) == url
    assert sources.entry(plan.config, "phishing")["sha256"] == DEFAULTS["datasets"]["phishing"]["sha256"]
