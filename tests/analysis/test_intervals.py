"""The rule that compares two runs, against SciPy and by simulation."""

import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from harness import ROOT
from scipy import stats

import acd
from acd.analysis.claims.cases import Trial, judged
from acd.analysis.intervals import ERROR_RATE, Gain
from acd.datasets import bundled

TRIALS = 4000
CHANCE = 3 * math.sqrt(ERROR_RATE / TRIALS)  # The simulation itself is off by up to this.


def simulated(ratio, noises, repetitions, count=TRIALS, seed=0):
    """`noises` are the standard deviations of the two runs' log iterations."""
    rng = np.random.default_rng(seed)
    own, others = (rng.lognormal(0, noise, (count, repetitions)) for noise in noises)
    return [Gain.between(*pair) for pair in zip(own, ratio * others, strict=True)]


def share(gains, *outcomes):
    return sum(gain.outcome() in outcomes for gain in gains) / len(gains)


@pytest.mark.parametrize("among", [1, 50])
def test_the_interval_is_welchs(among):
    own = np.array([10.0, 12, 11])
    others = np.array([30.0, 20, 25, 41, 22])
    expected = stats.ttest_ind(np.log(others), np.log(own), equal_var=False).confidence_interval(1 - 0.05 / among)
    assert Gain.between(own, others).interval(among) == pytest.approx(np.exp(expected))


@pytest.mark.parametrize(
    ("own", "others", "outcome"),
    [
        ([10, 11, 12], [20, 21, 22], "faster"),
        ([20, 21, 22], [10, 11, 12], "slower"),
        ([100, 101, 102], [100, 101, 103], "alike"),
        ([7, 7], [7, 7], "alike"),
        ([10, 11, 12], [12.1, 13, 14], "undecided"),
        ([1], [100], "undecided"),
    ],
)
def test_outcomes(own, others, outcome):
    assert Gain.between(np.array(own, float), np.array(others, float)).outcome() == outcome


@pytest.mark.parametrize("repetitions", [3, 5, 20])
@pytest.mark.parametrize("noises", [(0.05, 0.05), (0.1, 0.05)])
def test_identical_methods_are_seldom_called_different(noises, repetitions):
    assert 0.01 < share(simulated(1, noises, repetitions), "faster", "slower") <= ERROR_RATE + CHANCE


@pytest.mark.slow
def test_so_are_real_runs_of_one_method():
    problem = acd.Logistic(*bundled.load("breast_cancer", None))
    optimum = problem.optimum()
    costs = np.array([acd.solve(problem, "AN", 4, seed=seed, optimum=optimum).iterations for seed in range(600)], float)
    rng = np.random.default_rng(0)
    for repetitions in (3, 20):
        gains = [Gain.between(*rng.choice(costs, (2, repetitions), replace=False)) for _ in range(TRIALS)]
        assert share(gains, "faster", "slower") <= ERROR_RATE + CHANCE


def test_a_ratio_of_two_gains_keeps_the_rate():
    first, second = (simulated(2, (0.05, 0.1), 5, seed=seed) for seed in (1, 2))
    assert 0.01 < share(list(map(Gain.over, first, second)), "faster", "slower") <= ERROR_RATE + CHANCE


@pytest.mark.slow
def test_a_true_claim_seldom_gets_a_counter_example_however_many_its_cases():
    gains = simulated(1.0001, (0.1, 0.1), 5, 300 * 60)
    claims = [judged([Trial("", gain) for gain in gains[start::300]], 1) for start in range(300)]
    assert sum(any(case.against for case in cases) for cases in claims) <= ERROR_RATE * 300
    assert sum(any(case.details["outcome"] == "slower" for case in cases) for cases in claims) > 100


def test_a_true_difference_of_a_fifth_is_found_at_the_published_noise_and_repetitions():
    runs = pd.read_csv(ROOT / "reference/runs.csv").query("noise > 0")
    # The exceptions that the method page names.
    runs = runs.query("not (dataset in ['news20.scale', 'a1a', 'w1a'] and parameters != 'estimated')")
    runs = runs.query("not (dataset == 'type3' and method in ['NN', 'NN2', 'NNA'])")
    found = Counter()
    for key, own in runs.groupby(["experiment", "dataset", "repetitions"]):
        noise = math.sqrt((own.noise**2).mean())
        found[key] = share(simulated(1.2, (noise, noise), key[2], 400), "faster")
    assert len(found) > 20
    assert {key: power for key, power in found.items() if power < 0.8} == {}


@pytest.mark.parametrize(("noise", "expected"), [(0.02, 0.22), (0.05, 0.01)])
def test_among_many_cases_a_true_slowdown_seldom_counts_against_a_claim(noise, expected):
    """The method page quotes these."""
    against = [gain.interval(212)[1] < 1 for gain in simulated(1 / 1.2, (noise, noise), 3)]
    assert np.mean(against) == pytest.approx(expected, abs=0.02 * expected**0.5 + 0.01)


def test_a_true_gain_of_one_percent_often_counts_against_a_claim_as_alike():
    gains = simulated(1.01, (0.01, 0.01), 10, 100 * 60)
    claims = [judged([Trial("", gain) for gain in gains[start::100]], 1) for start in range(100)]
    assert sum(any(case.against for case in cases) for cases in claims) > 50
