"""A user's file under a catalogued name: the paper's figures take it if it is that set, and otherwise say so."""

from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
import yaml
from harness import DEFAULTS, configure, plan_of, snakemake, text_of

import acd
from acd.config import sources
from acd.datasets import libsvm as reader
from acd.presentation.departures import departures
from acd.presentation.drawing import view

SITE = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets"
SHAPES = {"phishing": (11_055, 68, 2), "news20.scale": (15_935, 62_061, 20)}
FIGURES = {"phishing": "logistic", "news20.scale": "logistic-large"}


def write(path, rows, features, classes, value=0.707107):
    path.write_text("".join(f"{row % classes + 1} 1:{value} {features}:{value}\n" for row in range(rows)))
    return str(path)


def datasets_of(plan, experiment):
    return [row.dataset for row in plan.experiments[experiment].datasets]


@pytest.mark.parametrize("name", SHAPES)
def test_a_file_of_the_catalogued_shape_serves_the_papers_figure(tmp_path, name):
    file = write(tmp_path / "file", *SHAPES[name])
    plan = plan_of({"datasets": {name: {"path": file}}})
    assert datasets_of(plan, FIGURES[name]) == datasets_of(plan_of({}), FIGURES[name])
    assert sources.raw_file(plan.config, name) == [file]
    assert sources.entry(plan.config, name)["rows"] == SHAPES[name][0]
    assert departures(plan, FIGURES[name], DEFAULTS) == []


@pytest.mark.parametrize(
    "entry", [{"url": f"{SITE}/multiclass/news20.scale.bz2"}, {"libsvm": "multiclass/news20.scale.bz2"}]
)
def test_so_does_the_sites_own_address(entry):
    plan = plan_of({"datasets": {"news20.scale": entry}})
    assert "news20.scale" in datasets_of(plan, "logistic-large")
    assert sources.origin(plan.config, "news20.scale") == f"{SITE}/multiclass/news20.scale.bz2"


@pytest.mark.parametrize(
    ("name", "shape", "difference"),
    [
        ("phishing", (50, 68, 2), "has 50 rows, not 11,055."),
        ("phishing", (11_055, 30, 2), "has 30 features, not 68."),
        ("phishing", (11_055, 68, 3), "has other labels."),
        ("news20.scale", (15_935, 62_061, 20, 3), "has other values than 1/√"),
    ],
)
def test_other_data_stay_the_users_and_the_figure_says_what_it_lost(tmp_path, name, shape, difference):
    file = write(tmp_path / "file", *shape)
    own = {"problem": "ridge", "datasets": name, "methods": "AN", "taus": 1}
    plan = plan_of({"datasets": {name: {"path": file}}, "experiments": {"mine": own}})
    assert sources.raw_file(plan.config, name) == [file]
    assert sources.entry(plan.config, name)["rows"] is None
    assert len(plan.runs_of["mine"]) == 1
    assert datasets_of(plan, FIGURES[name]) == [
        each for each in datasets_of(plan_of({}), FIGURES[name]) if each != name
    ]
    (said,) = departures(plan, FIGURES[name], DEFAULTS)
    assert said.startswith(f"{name} is left out, since its file {file} {difference}")


@pytest.mark.parametrize("name", SHAPES)
def test_a_missing_file_is_an_error(name):
    with pytest.raises(acd.InputError, match=f"the path of {name} is no file"):
        plan_of({"datasets": {name: {"path": "no-such-file"}}})


@pytest.mark.slow
def test_a_copy_with_a_bad_line_is_an_error(tmp_path):
    file = tmp_path / "file"
    write(file, *SHAPES["phishing"])
    file.write_text(text_of(file).replace("0.707107", "0,7", 1), encoding="utf-8")
    users = {"datasets": {"phishing": {"path": "file"}}, "experiments": {"logistic": {"methods": "AN", "taus": 1}}}
    configure(tmp_path, skip_datasets=["a9a", "w8a", "mushrooms", "colon-cancer"], **users)
    assert "file, line 1: the value in '1:0,7' has a decimal comma" in snakemake(tmp_path, "figure4", fails=True)


def test_six_decimals_are_as_good_as_six_digits(tmp_path):
    rows, features, classes = SHAPES["news20.scale"]
    long_row = " ".join(f"{column}:{2003**-0.5:.6f}" for column in range(1, 2004))
    file = write(tmp_path / "file", rows - 1, features, classes)
    (tmp_path / "file").write_text(f"{text_of(tmp_path / 'file')}1 {long_row}\n", encoding="utf-8")
    assert "news20.scale" in datasets_of(plan_of({"datasets": {"news20.scale": {"path": file}}}), "logistic-large")


def test_a_figure_says_once_how_it_departs_and_is_then_called_a_variant():
    changes = {"n": 300, "datasets": "type1", "taus": [8], "methods": ["AU", "AN"], "width": 3.3}
    shown = view(plan_of({"seed": 7, "experiments": {"quadratics": changes}}), "quadratics", DEFAULTS)
    assert shown["title"] == "A variant of Figure 2 of the paper: Synthetic quadratics"
    assert shown["departures"] == [
        "Unlike our reproduction of the paper, this has n = 300; the methods AN and AU; τ = 8; the seed 7.",
        "type2, type3, type4 and type5 are left out.",
    ]
    only_narrower = view(plan_of({"experiments": {"quadratics": {"width": 3.3}}}), "quadratics", DEFAULTS)
    assert only_narrower["title"] == "Figure 2 of the paper: Synthetic quadratics"
    assert only_narrower["departures"] == []


@pytest.mark.parametrize(
    ("users", "said"),
    [
        (DEFAULTS, []),
        ({"datasets": {"news20": {"positive": [1]}}}, ["news20.scale is not the catalogued set"]),
        (
            {"experiments": {"logistic-large": {"datasets": ["real-sim", "news20", "news20.scale"]}}},
            [
                "Unlike our reproduction of the paper, this has a tolerance",
                "rcv1.binary is left out",
                "news20 is added",
            ],
        ),
    ],
)
def test_any_other_change_to_a_figures_data_is_said(users, said):
    found = departures(plan_of(users), "logistic-large", DEFAULTS)
    assert len(found) == len(said)
    assert all(map(str.startswith, found, said))


@pytest.mark.slow
def test_a_lost_set_is_on_the_console_and_in_the_notes(tmp_path):
    datasets = {"phishing": {"path": write(tmp_path / "file", 50, 3, 2)}}
    users = {"datasets": datasets, "experiments": {"logistic": {"methods": "AN", "taus": 1}}}
    others = ["a9a", "w8a", "mushrooms", "colon-cancer"]
    configure(tmp_path, skip_datasets=others, **users)
    refusal = snakemake(tmp_path, "figure4", fails=True)
    assert "logistic has no run to draw" in refusal
    assert "has 50 rows, not 11,055" in refusal

    configure(tmp_path, skip_datasets=[*others, "phishing"], **users)
    output = snakemake(tmp_path, "figure4")
    for text in output, text_of(tmp_path / "figures/logistic.tex"):
        assert "phishing is left out" in text
        assert "Left out on request: a9a" in text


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


@pytest.mark.parametrize(("path", "rows"), [("other.txt", None), ("binary/phishing", 11_055)])
def test_an_address_in_a_study_of_the_users_is_theirs_unless_it_ends_as_the_sites_does(path, rows):
    own = {"problem": "logistic", "datasets": "phishing", "methods": "AN", "taus": 1}
    plan = plan_of({"datasets": {"phishing": {"url": f"https://example.org/{path}"}}, "experiments": {"mine": own}})
    assert sources.entry(plan.config, "phishing")["rows"] == rows


def test_a_file_is_parsed_once_until_it_changes_and_only_under_two_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / ".snakemake").mkdir()
    read_rows = Mock(wraps=reader.read_rows)
    monkeypatch.setattr(reader, "read_rows", read_rows)
    for count, rows in enumerate([50, 60], 1):
        file = write(tmp_path / "file", rows, 3, 2)
        for _ in range(2):
            plan = plan_of({"datasets": {name: {"path": file} for name in ("phishing", "abalone")}})
            assert f"has {rows} rows" in departures(plan, "logistic", DEFAULTS)[0]
        assert read_rows.call_count == count
