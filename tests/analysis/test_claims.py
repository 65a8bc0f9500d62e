"""Every rule on made-up input on which it must hold, and on which it must fail."""

import math

import numpy as np
import pandas as pd
import pytest
from harness import ROOT

from acd.analysis import rates
from acd.analysis.claims import experimental, theoretical
from acd.analysis.claims.tolerances import tolerance_rows
from acd.analysis.claims.verdict import Evidence
from acd.analysis.constants import constants
from acd.analysis.runs import Conditions, Run, gain
from acd.config.method_facts import BUILT_IN
from acd.presentation.verdicts import markdown

CLAIMS = {claim.number: claim for claim in (*experimental.CLAIMS, *theoretical.CLAIMS)}
NOTHING = pd.DataFrame()


def run(method, iterations, problem="logistic", dataset="d", tau=1, rescaled=False, gap=1e-8, spread=0.002, **facts):
    """Falls at a constant rate to `gap`. None stands for a run that diverged."""
    conditions = Conditions(problem, dataset, rescaled, 100, "", facts.get("parameters", "exact"))
    shares = np.linspace(0, 1, 5)
    weight = facts.get("weight", 1)
    steps = [shares * (iterations or 1) * (1 + noise) for noise in (-spread, 0, spread)]
    traces = [{"iteration": k, "nonzeros": weight * k, "gap": gap**shares} for k in steps]
    facts |= conditions._asdict() | {"experiment": "e", "method": method, "tau": tau, "tolerance": 1e-8}
    facts |= BUILT_IN[method] | {
        "lambda": 1.0,
        "l1": 0,
        "max_passes": np.inf,
        "max_epochs": facts.get("max_epochs", 500),
        "repetitions": 3,
        "threads_asked": 1,
        "options": "",
    }
    return Run(conditions, method, tau, facts, iterations is None, traces)


def panel(problem="logistic", *, dataset="d", tau=1, rescaled=False, **iterations):
    return [run(method, count, problem, dataset, tau, rescaled) for method, count in iterations.items()]


def quadratics(type1, type4):
    return panel("quadratic", dataset="type1", AN=100, AU=type1) + panel("quadratic", dataset="type4", AN=100, AU=type4)


def scaling(*iterations):
    return [run("AN", count, "quadratic", tau=2**k) for k, count in enumerate(iterations)]


EXPERIMENTS = [
    (1, "holds", panel(AN=10, NN=20, AU=30, NU=None)),
    (1, "holds in part", panel(AN=10, NN=20, AU=30, NU=29)),
    (1, "holds in part", panel(AN=10, NN=20, AU=30, NU=30)),
    (1, "holds", [*panel(AN=10, NN=20, AU=30), run("NU", 29, spread=0.1)]),
    (1, "undecided", [run("AU", 30), run("NU", 29, spread=0.1)]),
    (1, "not tested", [run("AN", 20, parameters="scaled"), run("NN", 10, parameters="scaled")]),
    (1, "fails", panel(AN=20, NN=10, AU=None, NU=30)),
    (1, "not tested", panel(AN=None, NN=None, AU=30)),
    (2, "holds", quadratics(300, 900)),
    (2, "holds in part", quadratics(900, 300)),
    (2, "holds in part", quadratics(90, 900)),
    (2, "fails", quadratics(50, 70)),
    (3, "holds", panel(AN=10, AN2=11, AU=20, NN=50, NU=90) + panel("svm", AN=20, AU=10)),
    (3, "fails", panel(AN=20, AN2=30, AU=20, NN=50, NU=90)),
    (4, "holds", panel(AN=10, AU=20) + panel(rescaled=True, AN=10, AU=40)),
    (4, "fails", panel(AN=10, AU=20) + panel(rescaled=True, AN=10, AU=20)),
    (4, "not tested", panel(AN=10, AU=20) + panel(dataset="other", rescaled=True, AN=10, AU=40)),
    (5, "holds", panel(AN=100, AN2=120, NN=120, NN2=100)),
    (5, "fails", panel(AN=100, AN2=140, NN=140, NN2=100)),
    (6, "holds", scaling(800, 400, 400)),
    (6, "holds in part", scaling(800, 400, 400, 400)),
    (6, "fails", scaling(800, 700, 600)),
    (7, "holds", panel("svm", AN=10, AU=20, NN=30, NU=40)),
    (7, "holds in part", panel("svm", AN=20, AU=10, NN=40, NU=30)),
    (7, "fails", panel("svm", AN=40, AU=30, NN=20, NU=10)),
]


@pytest.mark.parametrize(("number", "verdict", "runs"), EXPERIMENTS)
def test_rules_on_runs(number, verdict, runs):
    assert CLAIMS[number].judge(Evidence(runs, NOTHING, NOTHING))["verdict"] == verdict


# With n = 100 and τ = 10: claim 9 needs c ≥ 100, claim 10 allows 200, and claim 11's factor is 51.1.
ROW = {"family": "general", "matrix": "m", "n": 100, "tau": 10, "L": 12, "max_diagonal": 1, "trace": 100}
ROW |= {"root_sum": 100, "clipped": False, "size_AN2": 10, "delta": 9, "c_AN": 150, "c_AN2": 150, "c_AU": 150}
ROW |= {
    "c_NUACDM": 1e4,
    "c_NN": 20,
    "c_NN2": 20,
    "c_NU": 20,
    "c_NNA": 20,
    "c_NNA2": 20,
    "clipped_NN2": False,
    "c_NU2": 20,
    "c_tilted": 20,
}
THEORY = [
    (9, "holds", {"c_AN": 100}),
    (9, "fails", {"c_AN": 99}),
    (9, "fails", {"size_AN2": 5}),
    (10, "holds", {"c_AU": 200}),
    (10, "fails", {"c_AU": 201}),
    (11, "holds", {"c_AN": 51 * 150}),
    (11, "fails", {"c_AN": 52 * 150}),
    (11, "holds", {"family": "huge spike", "c_AN": 1.6}),
    (11, "holds in part", {"family": "huge spike", "c_AN": 15}),
    (12, "holds", {"c_NU2": 22, "c_NN": 46, "delta": 10}),
    *((12, "holds in part", change) for change in ({"c_NN": 43}, {"c_NU2": 22.1}, {"delta": 10.1})),
    (12, "fails", {"c_NN": 99, "c_NU2": 23, "delta": 11}),
    (13, "holds", {"family": "spike", "c_NU": 1000, "c_NN": 30}),
    (13, "holds in part", {"family": "spike", "c_NU": 1000, "c_NN": 101}),
    (13, "fails", {"family": "spike", "c_NU": 999, "c_NN": 101}),
    (14, "holds", {"family": "block"}),
    (14, "fails", {"family": "block", "c_tilted": 19}),
    (15, "holds", {"tau": 1, "c_AN2": 1e4}),
    (15, "fails", {"tau": 1, "c_AN2": 1.01e4}),
]


@pytest.mark.parametrize(("number", "verdict", "change"), THEORY)
def test_rules_on_constants(number, verdict, change):
    assert CLAIMS[number].judge(Evidence([], pd.DataFrame([ROW | change]), NOTHING))["verdict"] == verdict


@pytest.mark.parametrize(("mean", "verdict"), [(0.4, "holds"), (0.52, "holds"), (0.54, "fails")])
def test_rule_on_the_potential(mean, verdict):
    row = {"problem": "p", "method": "AN", "tau": 1, "iteration": 9, "mean": mean, "standard_error": 0.01, "bound": 0.5}
    assert CLAIMS[8].judge(Evidence([], NOTHING, pd.DataFrame([row])))["verdict"] == verdict


@pytest.mark.parametrize("number", range(1, 17))
def test_no_data_is_not_tested(number):
    assert CLAIMS[number].judge(Evidence([], NOTHING, NOTHING))["verdict"] == "not tested"


def test_a_verdict_gives_counts_the_effect_and_the_worst_case():
    runs = panel(AN=10, NN=40, AN2=10, NN2=10, AU=20, NU=10)
    row = CLAIMS[1].judge(Evidence(runs, NOTHING, NOTHING))
    assert [row[key] for key in ("cases", "held", "against", "undecided", "ties", "effect")] == [3, 1, 2, 0, 1, 1]
    assert row["worst"] == "AU against NU, logistic on d, τ = 1: 0.5"


def test_an_early_ratio_is_marked_and_enters_no_median():
    runs = [*panel(AN=10, AU=20), run("NN", 10), run("NU", 10, gap=0.1)]
    row = CLAIMS[3].judge(Evidence(runs, NOTHING, NOTHING))
    assert (row["cases"], row["early"], row["effect"]) == (2, 1, pytest.approx(2))
    assert [each["early"] for each in rates.gain_rows(runs)] == [False, True]


@pytest.mark.parametrize(
    ("verdict", "exact", "scaled"), [("holds", 300, 200), ("fails", 300, 110), ("fails", 90, 300), ("holds", None, 200)]
)
def test_the_headline_meets_the_better_uniform_run(verdict, exact, scaled):
    runs = [*panel(AN=100, AU=exact), run("AU", scaled, parameters="scaled"), run("AN", 1, parameters="scaled")]
    row = CLAIMS[16].judge(Evidence([], NOTHING, NOTHING, runs))
    assert (row["verdict"], row["cases"]) == (verdict, 1)
    assert row["effect"] == pytest.approx(min(exact or math.inf, scaled) / 100)


def test_runs_are_compared_at_the_smallest_gap_that_both_reach():
    measured = gain(run("AN", 100), run("NN", 300, gap=1e-3))
    assert (measured.gap, measured.ratio) == pytest.approx((1e-3, 300 / (100 * 3 / 8)))
    assert gain(run("AN", 100, spread=0.1), run("NN", 120, spread=0.1)).tie
    assert gain(run("AN", 100), run("NN", 300, gap=1)) is None


def test_gain_in_work_stands_beside_gain_in_iterations():
    (row,) = rates.gain_rows([run("AN", 100, weight=3), run("AU", 600)])
    assert (row["gain_in_iterations"], row["gain_in_nonzeros"]) == pytest.approx((6, 2))


def test_rates_evaluate_the_papers_formulas():
    facts = {"c": 400, "sigma": 4, "strong_convexity": 4, "root_sum": 100, "trace": 120, "max_diagonal": 1, "L": 12}
    fast, slow, lost = rates.rate_rows([run(m, k, tau=10, **facts) for m, k in (("AU", 50), ("NU", 70), ("AN", None))])
    log = math.log(1e8)
    columns = ("predicted", "lower_bound", "sampling_bound", "measured")
    assert [fast[key] for key in columns] == pytest.approx([16.19 * log, 8.095 * log, 1.619 * 50**0.5 * log, 50])
    assert (slow["predicted"], slow["lower_bound"], slow["ratio"]) == pytest.approx((100 * log, 3 * log, 0.7 / log))
    assert math.isnan(lost["measured"])
    (scaled,) = rates.rate_rows([run("AU", 50, tau=10, parameters="scaled", sigma_w=0.25, **facts)])
    assert scaled["predicted"] == pytest.approx(1.619 * 2 * log)
    assert scaled["guaranteed"]
    assert math.isnan(scaled["lower_bound"])


def test_constants_match_the_papers_examples_worked_by_hand():
    table = pd.DataFrame(constants(n=100, seed=0))
    block = table[(table.family == "block") & (table.tau == 2)].iloc[0]
    # τ-nice: 2/p with p = 1/5. Tilted: (p + 8P)/p² on the block of ones, with p = 10/54 and P = 1/54.
    assert (block.c_NU, block.c_tilted) == pytest.approx((10, 9.72))
    spike = table[(table.family == "spike") & (table.n == 1000)]
    assert spike.c_NN.round().tolist() == [2616, 1139, 1015, 1001]


def test_a_verdict_that_no_single_case_explains_has_its_reason_beside_it():
    row = CLAIMS[2].judge(Evidence(quadratics(90, 900), NOTHING, NOTHING))
    assert row["against"] == 0
    assert "**holds in part**. S1 is not usually much slower" in markdown([row])


def test_an_undecided_case_whose_plain_interval_is_outside_is_counted():
    runs = [each for tau in range(1, 31) for each in panel(tau=tau, AN=10, NN=20)]
    row = CLAIMS[1].judge(Evidence([*runs, run("AU", 120, spread=0.05), run("NU", 100, spread=0.05)], NOTHING, NOTHING))
    assert (row["verdict"], row["against"], row["leaning_against"]) == ("holds", 0, 1)
    assert "| 1 (1 leaning against) |" in markdown([row])


def test_each_claim_names_its_place_in_the_paper_and_a_trial_says_so_first():
    rows = pd.read_csv(ROOT / "reference/claims.csv", keep_default_na=False).to_dict("records")
    claims = sorted([*experimental.CLAIMS, *theoretical.CLAIMS], key=lambda claim: claim.number)
    assert [claim.source for claim in claims] == [row["source"] for row in rows]
    assert markdown(rows).count("- In the paper. ") == 16
    assert "trial" not in markdown(rows)
    heading, _, first_paragraph = markdown(rows, is_trial=True).splitlines()[:3]
    assert "trial" in heading
    assert "docs/findings.md" in first_paragraph


def test_a_claim_is_judged_at_each_gap_from_the_same_traces():
    """ACD starts at half of CD's rate, and from a gap of 0.01 on is ten times as fast as it."""
    slow_starter = run("AN", 1)
    for trace, noise in zip(slow_starter.traces, [0.999, 1, 1.001], strict=True):
        trace |= {"iteration": noise * np.array([0, 400, 460]), "gap": np.array([1, 1e-2, 1e-8])}
    rows = list(tolerance_rows(Evidence([slow_starter, run("NN", 800)], NOTHING, NOTHING)))
    assert [(row["claim"], row["gap"]) for row in rows[3:5]] == [(1, "last"), (2, "0.1")]
    assert [row["verdict"] for row in rows[:5]] == ["fails", "fails", "fails", "holds", "not tested"]
    assert [row["effect"] for row in rows[:4]] == pytest.approx([100 / 200, 200 / 400, 400 / 420, 800 / 460], rel=1e-3)
