"""A researcher's own sampling, solver and data in the workflow."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import spooler
import yaml
from harness import ROOT, SHIPPED, job_counts, needs_a_queue, snakemake, text_of

import acd

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("own methods")]
FIGURE = "figures/my-study.png"
OTHER = """
import numpy as np
import acd

def same_as_nu2(diagonal, tau):
    return acd.Independent(np.full(diagonal.size, tau / diagonal.size))

def broken(problem, tau, rng):
    yield np.zeros(problem.n)
    yield 1 / 0

def matrix():
    return np.loadtxt("M.csv", delimiter=","), [1, 2, 3]
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    shutil.copy(ROOT / "examples/study.py", folder)
    shutil.copy(ROOT / "examples/study.yaml", folder / "my.yaml")
    snakemake(folder, FIGURE)
    return folder


def test_the_example_is_short_and_every_method_converges_at_each_lambda(study):
    assert sum(len(text_of(path).splitlines()) for path in ROOT.glob("examples/study.*")) < 60
    summary, problems = (pd.read_csv(study / f"results/my-study/{name}.csv") for name in ("summary", "problems"))
    assert set(summary.status) == {"converged"}
    assert problems["lambda"].tolist() == [1e-3, 1e-5]
    assert summary.groupby("method", sort=False).size().to_dict() == {
        **dict.fromkeys(["AN", "AU", "CubeRoot"], 12),
        **dict.fromkeys(["HeavyBall", "LBFGS"], 6),
    }
    assert summary[summary.method == "LBFGS"][["tau", "c", "sigma", "nonzeros", "parameters"]].isna().all(axis=None)
    names = {}
    exec(text_of(study / "study.py"), names)
    row = summary[summary.method == "CubeRoot"].iloc[-1]
    problem = acd.Logistic(*names["load"](), row["lambda"])
    sampling = names["cube_root"](problem.smoothness.diagonal, row.tau)
    settings = {"sampling": sampling, "parameters": "scaled", "seed": row.seed, "max_epochs": 2000}
    result = acd.solve(problem, "ACD", optimum=problem.optimum(), **settings)
    assert (result.iterations, result.steps.c) == (row.iterations, pytest.approx(row.c))
    least = summary.query("`lambda` == 1e-3 and not tau == 1").groupby("method").passes.median().min()
    line = re.search(r"\| mine, λ = 0.001, τ = 8 \|.*", text_of(study / "results/my-study/table.md"))[0]
    assert f"**{least:.3g}**" in line


def test_a_linear_axis_only_redraws(study):
    assert job_counts(snakemake(study, FIGURE, "-n", "--config", "x_scale=linear")) == {"gather": 1, "grid": 1}


@needs_a_queue
def test_on_a_queue_a_broken_solver_holds_back_nothing_else_and_edits_rerun_what_they_touch(tmp_path):
    for name in ("sampling", "solver", "data"):
        (tmp_path / f"{name}.py").write_text(OTHER)
    (tmp_path / "M.csv").write_text("2,1,0\n1,3,0\n0,0,9\n")
    methods = {
        "NA": {"algorithm": "cd", "sampling": "sampling.py:same_as_nu2"},
        "50% $x_1": {"solver": "solver.py:broken"},
    }
    good = {
        "problem": "quadratic",
        "datasets": "mine",
        "methods": ["NU", "na", "NEWTON"],
        "taus": 2,
        "paper": "Figure 2",
    }
    experiments = dict.fromkeys(SHIPPED) | {"good": good, "bad": good | {"methods": "50% $x_1", "paper": None}}
    datasets = {"mine": {"python": "data.py:matrix", "inputs": "M.csv"}}
    (tmp_path / "my.yaml").write_text(
        yaml.safe_dump({"methods": methods, "datasets": datasets, "experiments": experiments})
    )
    table = "results/good/summary.csv"
    with spooler.queue(tmp_path) as (arguments, environment):
        targets = [table, "results/bad/summary.csv", "--retries", "0"]
        output = snakemake(tmp_path, *targets, *arguments, cores=None, env=environment, warm_up=True, fails=True)
    assert re.search(r"solver.py:broken raised an exception:\n.*\n.*solver.py\", line 10, in broken\n.*1 / 0", output)
    summary = pd.read_csv(tmp_path / table, keep_default_na=False)
    assert set(summary.method) == {"NU", "NA"}
    assert set(summary.status) == {"converged"}
    assert summary.f_star[0] == pytest.approx(
        -np.dot([1, 2, 3], np.linalg.solve([[2, 1, 0], [1, 3, 0], [0, 0, 9]], [1, 2, 3])) / 2
    )
    assert "NEWTON,,not for a quadratic" in text_of(tmp_path / "results/good/omitted.csv")
    everything = {"read": 1, "problem": 1, "solve": 3, "gather": 1}
    for name, jobs in ("solver.py", {}), ("sampling.py", {"solve": 1, "gather": 1}), ("M.csv", everything):
        with (tmp_path / name).open("a") as stream:
            stream.write("EDITED = True\n" if name.endswith(".py") else "# edited\n")
        assert job_counts(snakemake(tmp_path, table, "-n")) == jobs
