"""Our Figure 1 against the points of the authors' own."""

import math

import numpy as np
import pandas as pd
import pytest
import yaml
from harness import ROOT, SHIPPED, generated, snakemake

from acd.analysis.authors import comparable_runs, point_rows
from acd.analysis.tables import read_table
from acd.jobs import authors

POINTS = read_table(ROOT / "reference/authors-figure-1.csv")
TABLE = "results/authors.csv"


def figure_1(folder, experiment, **top):
    experiments = dict.fromkeys(SHIPPED) | {"logistic-large": {"repetitions": 1} | experiment}
    (folder / "my.yaml").write_text(yaml.safe_dump({"experiments": experiments} | top))
    return snakemake(folder, "figures/authors.png"), read_table(folder / TABLE)


@pytest.mark.slow
def test_on_the_real_news20_we_meet_every_point_and_the_samplings_of_acd_do_not(libsvm, tmp_path):
    methods = ["AN", "AN2", "AU", "NN", "NN2", "NU", "NNA", "NNA2"]
    experiment = {"methods": methods, "taus": [8, 64, 512], "max_epochs": 30}
    output, table = figure_1(tmp_path, experiment, mirror=str(libsvm), skip_datasets=["rcv1.binary", "real-sim"])
    assert "70 of 70 points agree with the authors' figure, and 234 more were not compared" in output
    assert table.ratio[table.dataset == "news20.scale"].between(1 / 1.25, 1.25).all()
    summary, traces = (read_table(tmp_path / f"results/logistic-large/{name}.csv") for name in ("summary", "traces"))
    assert (summary["lambda"][0], summary.f_star[0]) == pytest.approx((4.0282947423e-6, 0.079678729190), rel=1e-10)
    of_cd = POINTS.query("dataset == 'news20.scale' and method in ['NN', 'NN2']")
    swapped = point_rows(of_cd.replace({"NN": "NNA", "NN2": "NNA2"}), comparable_runs(summary, traces))
    assert [row["ratio"] > 1.25 for row in swapped] == [True] * 25


@pytest.mark.slow
def test_stand_ins_for_the_sets_that_we_lack_are_compared(tmp_path):
    shapes = {"rcv1.binary": (20_242, 47_236), "real-sim": (72_309, 20_958)}
    for name, shape in shapes.items():
        (tmp_path / f"{name}.txt").write_bytes(generated(*shape))
    top = {"datasets": {name: {"path": f"{name}.txt"} for name in shapes}, "skip_datasets": ["news20"]}
    output, table = figure_1(tmp_path, {"methods": ["NU"], "taus": [8], "max_epochs": 20}, **top)
    assert list(table) == ["dataset", "tau", "method", "epochs", "authors", "ours", "ratio", "agreement"]
    compared = table[table.agreement != "not compared"]
    expected = POINTS.query("dataset != 'news20.scale' and method == 'NU' and tau == 8 and epochs <= 20")
    assert compared.index.tolist() == expected.index.tolist()
    assert len(table) == 304
    assert f"{(compared.agreement == 'agrees').sum()} of 8 points agree" in output
    assert "disagrees" in set(compared.agreement)

    # Once a set's runs are published, other data under its name are not compared.
    (tmp_path / "published.csv").write_text("dataset,content\nreal-sim,other\n")
    made = tmp_path / "results/logistic-large"
    tables = {name: made / f"{name}.csv" for name in ("summary", "traces")}
    shipped = {"points": ROOT / "reference/authors-figure-1.csv", "published": tmp_path / "published.csv"}
    authors.main(**tables, **shipped, sources=[made / "sources.json"], table=tmp_path / TABLE)
    assert set(read_table(tmp_path / TABLE).query("agreement != 'not compared'").dataset) == {"rcv1.binary"}


def agreement(status="budget", end=(20, 1e-4), **changes):
    """Of a run that falls at a constant rate, with their point of 0.005 after ten epochs."""
    key = {"dataset": "d", "regularisation": "", "parameters": "estimated", "method": "AN", "tau": 8}
    key |= {"threads_asked": 1, "n": 9, "repetition": 0, "options": ""}
    facts = {"problem": "logistic", "rescaled": False, "status": status, "f_zero": 0.7, "f_star": 0.2}
    facts |= {"stopped_by": "", "max_epochs": 20}
    traces = pd.DataFrame({"epochs": [0, end[0]], "gap": [1, end[1]]} | key)
    runs = comparable_runs(pd.DataFrame([key | facts | changes]), traces)
    (row,) = point_rows(pd.DataFrame([key | {"epochs": 10, "absolute_gap": 0.005}]), runs)
    return row["agreement"], row["ratio"]


@pytest.mark.parametrize(
    ("run", "expected", "ratio"),
    [
        ({}, "agrees", 1),
        ({"end": (10, 0.0149)}, "agrees", 1.49),
        ({"end": (10, 0.0151)}, "disagrees", 1.51),
        ({"end": (10, 0.0066)}, "disagrees", 0.66),
        ({"end": (5, 1e7), "status": "diverged"}, "disagrees", 1e9),
        ({"end": (5, 1e-8), "status": "converged"}, "disagrees", 1e-6),
        ({"end": (5, 0.1), "status": "converged"}, "not compared", math.nan),
        ({"end": (5, 0.1)}, "not compared", math.nan),
        ({"end": (9.99, 0.01), "stopped_by": "max_epochs", "max_epochs": 10}, "agrees", 1),
        ({"end": (8.99, 0.01), "stopped_by": "max_epochs", "max_epochs": 9}, "not compared", math.nan),
        ({"end": (5, 0.1), "stopped_by": "max_seconds"}, "not compared", math.nan),
        *((change, "not compared", math.nan) for change in ({"parameters": "exact"}, {"rescaled": True})),
        *((change, "not compared", math.nan) for change in ({"regularisation": "C = 1"}, {"problem": "svm"})),
    ],
)
def test_what_counts_as_agreement(run, expected, ratio):
    found = agreement(**run)
    assert found[0] == expected
    np.testing.assert_allclose(found[1], ratio)
