"""Asking whether a conclusion depends on the size, on an option or on the step sizes, and going on in Python."""

import shutil

import dense
import numpy as np
import pandas as pd
import pytest
from harness import REDRAWN, configure, job_counts, only, plan_of, snakemake, text_of
from scipy import sparse

import acd

MINE = """
import dataclasses, itertools, acd, numpy as np

def data():
    rng = np.random.default_rng(0)
    return rng.standard_normal((30, 6)) * [1, 1, 1, 3, 3, 9], rng.random(30) < 0.5

def longer(problem, tau, stretch):
    steps = acd.stepsizes(problem, "AN", tau)
    return dataclasses.replace(steps, v=steps.v / stretch)

def cyclic(problem, tau, rng):
    x = np.zeros(problem.n)
    for k in itertools.count():
        i = k % problem.n
        x[i] -= problem.gradient(x)[i] / problem.smoothness.diagonal[i]
        yield x, 3 * (k + 1) / problem.n, (k + 1) / problem.n
"""
METHODS = {
    "Longer": {"algorithm": "ACD", "stepsizes": "mine.py:longer", "options": {"stretch": [1, 50, 0.25]}},
    "Cyclic": {"solver": "mine.py:cyclic", "takes_tau": False},
}
SIZES = {"problem": "quadratic", "n": [10, 30], "methods": ["AN", "AU", "NEWTON"], "taus": 2, "width": 6.75}
SIZES["datasets"] = ["type4", {"dataset": "type1", "n": 8}, {"dataset": "type1", "n": 12, "max_epochs": 7}]
STEPS = {"problem": "logistic", "datasets": "mine", "rescale": True, "C": [1, 10], "taus": 2, "x_axis": "epochs"}
STEPS |= {"methods": ["Longer", "AU", "Cyclic", "LBFGS"], "parameters": ["exact", "scaled"], "sweeps": "all"}


def write(folder, sweeps="all"):
    (folder / "mine.py").write_text(MINE)
    experiments = only(sizes=SIZES, steps=STEPS | {"sweeps": sweeps})
    configure(folder, seed=4, methods=METHODS, datasets={"mine": {"python": "mine.py:data"}}, experiments=experiments)


pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("sensitivity")]


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studies")
    write(folder)
    return folder, snakemake(folder, "study-sizes", "study-steps")


def test_each_size_has_the_runs_that_it_would_have_alone():
    def runs(n):
        return plan_of({"experiments": {"e": SIZES | {"datasets": "type4", "n": n}}}).runs_of["e"]

    assert runs([10, 30]) == runs(10) + runs(30)


def test_each_size_has_its_row_its_panel_and_its_gain(studies):
    folder = studies[0] / "results/sizes"
    table = text_of(folder / "table.md")
    for name in "type4, n = 10", "type4, n = 30", "type1, n = 8", "type1, n = 12":
        assert f"| {name} |" in table
    assert "500 epochs (type4 and type1 at n = 8) or 7 epochs (type1 at n = 12)" in table
    for name in "traces", "problems", "stepsizes", "omitted", "gains":
        assert pd.read_csv(folder / f"{name}.csv").n.unique().tolist() == [10, 30, 8, 12]


def test_a_whole_sweep_is_shown_in_order_and_nothing_is_called_tuned(studies, tmp_path):
    folder, output = studies
    table = text_of(folder / "results/steps/table.md")
    assert "| Longer, stretch = 0.25 | Longer, stretch = 1 | Longer, stretch = 50 | AU (exact) |" in table
    assert "| diverged |" in table
    for text in output, table, text_of(folder / "figures/steps.tex"):
        assert "tuned" not in text
        assert "narrow" not in text
    copy = shutil.copytree(folder, tmp_path / "copy")
    write(copy, sweeps="best")
    assert job_counts(snakemake(copy, "figures/steps.png", "-n")) == REDRAWN


def test_own_step_sizes_run_once_and_are_never_said_to_be_covered(studies):
    folder = studies[0] / "results/steps"
    own = pd.read_csv(folder / "summary.csv").query("method == 'Longer'")
    assert own.parameters.tolist() == ["own"] * 2 * 3 * 3
    rates = pd.read_csv(folder / "rates.csv")
    assert (rates.guaranteed == (rates.method != "Longer")).all()
    assert "The step sizes of Longer are taken on trust" in text_of(folder / "table.md")
    assert "Longer" in set(pd.read_csv(folder / "gains.csv").method)

    row = own.query("options == 'stretch=0.25'").iloc[-1]
    problem = acd.load_problem("steps", "mine", folder=studies[0], regularisation=row.regularisation)
    steps = acd.stepsizes(problem, "AN", 2)
    settings = {"sampling": steps.sampling, "v": 4 * steps.v, "sigma_w": steps.sigma_w, "seed": row.seed}
    with pytest.warns(UserWarning, match="sigma_w"):
        assert acd.solve(problem, "ACD", optimum=problem.optimum(), **settings).iterations == row.iterations


def test_a_solvers_own_epochs_are_reported_and_anothers_are_explained(studies):
    folder = studies[0] / "results/steps"
    cyclic = pd.read_csv(folder / "summary.csv").query("method == 'Cyclic'")
    np.testing.assert_allclose(cyclic.epochs, cyclic.iterations / 6)
    np.testing.assert_allclose(cyclic.passes, cyclic.iterations / 2)
    assert "For LBFGS, a pass over the data counts as an epoch." in text_of(folder / "table.md")


@pytest.mark.parametrize("experiment", ["sizes", "steps"])
def test_every_row_is_repeated_on_its_loaded_problem(studies, experiment):
    summary = pd.read_csv(studies[0] / f"results/{experiment}/summary.csv").query("origin == 'paper'")
    assert len(summary) >= 12
    for row in summary.itertuples():
        problem = acd.load_problem(
            experiment, row.dataset, folder=studies[0], n=row.n, regularisation=row.regularisation
        )
        settings = {"seed": row.seed, "max_iterations": row.iterations, "optimum": problem.optimum()}
        result = acd.solve(problem, row.method, row.tau, row.parameters, **settings)
        assert result.gap == pytest.approx(row.gap, rel=1e-3, abs=1e-12)
        assert (result.iterations, problem.optimum().value) == (row.iterations, pytest.approx(row.f_star, rel=1e-12))


@pytest.mark.parametrize(
    ("arguments", "keys", "message"),
    [
        (("size", "type4"), {}, "did you mean 'sizes'"),
        (("sizes", "type5"), {}, "unknown data set 'type5'"),
        (("sizes", "type4"), {}, "several problems.*n=10.*n=30"),
        (("sizes", "type4"), {"n": 11}, "no problem with n=11"),
        (("steps", "mine"), {"regularisation": "paper"}, "no problem.*'C = 1'.*'C = 10'"),
        (("steps", "mine"), {"folder": "nowhere"}, "folder: .* holds no finished experiment"),
    ],
)
def test_load_problem_says_what_there_is(studies, arguments, keys, message):
    with pytest.raises(acd.InputError, match=message):
        acd.load_problem(*arguments, **{"folder": studies[0]} | keys)


def test_load_problem_without_the_data_or_with_others(studies, tmp_path):
    shutil.copytree(studies[0] / "results", tmp_path / "results")
    drawn, stored = (acd.load_problem("sizes", "type1", folder=each, n=12) for each in (tmp_path, studies[0]))
    dense.assert_close(sparse.csr_array(drawn.M).toarray(), sparse.csr_array(stored.M).toarray())
    with pytest.raises(acd.InputError, match=r"mine\.npz is missing"):
        acd.load_problem("steps", "mine", folder=tmp_path, regularisation=10)
    arrays = dict(np.load(studies[0] / "data/prepared/mine.npz"))
    (tmp_path / "data/prepared").mkdir(parents=True)
    np.savez(tmp_path / "data/prepared/mine.npz", **arrays | {"data": 2 * arrays["data"]})
    with pytest.raises(acd.InputError, match="have changed since"):
        acd.load_problem("steps", "mine", folder=tmp_path, regularisation=10)
