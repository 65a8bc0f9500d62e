"""Theory beside practice: the paper's complexities, the speed-up in τ, and the gain in work.

To a relative gap of ε, the paper's first table predicts (c/σ)·log(1/ε) iterations for CD, and 1.619·√(c/σ)·log(1/ε) for
ACD. No sampling has a c under ΣM_ii/τ for CD, or under (Σ√M_ii/τ)² for ACD. Its second table bounds ACD's c:

    S1   (n/τ)²·((1 − β)·max M_ii + β·L),   where β = (τ − 1)/(n − 1)
    S2   n·(Σ√M_ii/τ)²
    S3   2(2n − τ)(nτ + n − τ)/(n − τ)² times the bound for S1
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from acd.analysis.intervals import Gain
from acd.analysis.runs import ABOUT, IMPORTANCE_AND_UNIFORM, RUN, VARIANT, Run, gain, pairs, speedups
from acd.config.method_facts import OWN_STEPS
from acd.solver.stepsizes import ACD_RATE_FACTOR

UNIFORM = {"ACD": "AU", "CD": "NU"}
RATES = [*RUN, "guaranteed", "gap", "predicted", "sampling_bound", "lower_bound", "measured", "ratio", *ABOUT]
RATES += VARIANT
SPEEDUPS = [*RUN, "gap", "speedup", "low", "high", "linear", *ABOUT, "early", *VARIANT]
GAINS = [*RUN, "against", "gap", "gain_in_iterations", "gain_in_nonzeros", "tie", *ABOUT]
GAINS += ["low", "high", "outcome", "early", *VARIANT]


def nice_bound(n: float, tau: float, max_diagonal: float, L: float) -> float:
    """Return the paper's bound on ACD's c with the τ-nice sampling."""
    beta = (tau - 1) / max(n - 1, 1)
    return (n / tau) ** 2 * ((1 - beta) * max_diagonal + beta * L)


def importance_factor(n: float, tau: float) -> float:
    """Return the paper's bound on c(S3)/c(S1) for ACD."""
    return 2 * (2 * n - tau) * (n * tau + n - tau) / (n - tau) ** 2 if tau < n else math.inf


def rate_rows(runs: Sequence[Run]) -> Iterator[dict[str, Any]]:
    """Yield a row of rates.csv for each run."""
    for run in runs:
        facts = run.facts
        accelerated = facts["algorithm"] == "ACD"
        if not run.diverged and run.gap_reached < 1:
            gap = run.gap_reached
            measured = float(np.median(run.cost(gap)))
        else:
            gap = facts["tolerance"] or math.nan
            measured = math.nan

        if accelerated and facts["parameters"] in ("scaled", OWN_STEPS):
            # This rate rests on a weighted strong convexity, of which the paper's bounds on c say nothing.
            condition = 1 / facts["sigma_w"]
            sigma = math.nan
        else:
            condition = facts["c"] / (facts["sigma"] or math.nan)  # With λ = 0, the theory predicts nothing.
            sigma = facts["strong_convexity"] or math.nan
        predicted = _iterations(accelerated, condition, gap)

        tau = facts["batch_size"] if facts["origin"] != "paper" else run.tau  # Another sampling may ignore τ.
        least_c = (facts["root_sum"] / tau) ** 2 if accelerated else facts["trace"] / tau
        yield run.row() | {
            "guaranteed": facts["parameters"] in ("exact", "scaled") and facts["problem"] != "svm" and not facts["l1"],
            "gap": gap,
            "predicted": predicted,
            "sampling_bound": _iterations(accelerated, _sampling_bound(run) / sigma, gap),
            "lower_bound": _iterations(accelerated, least_c / sigma, gap),
            "measured": measured,
            "ratio": measured / predicted,
        }


def _iterations(accelerated: bool, condition: float, gap: float) -> float:
    """Return the iterations that the theory predicts, where `condition` is c/σ."""
    per_factor_of_e = ACD_RATE_FACTOR * math.sqrt(condition) if accelerated else condition
    return per_factor_of_e * math.log(1 / gap)


def _sampling_bound(run: Run) -> float:
    """Return the bound on c from the paper's second table, or NaN for a method that it does not cover."""
    n, tau, facts = run.conditions.n, run.tau, run.facts
    nice = nice_bound(n, tau, facts["max_diagonal"], facts["L"])
    unclipped = tau * math.sqrt(facts["max_diagonal"]) <= facts["root_sum"]
    bounds = {
        "AU": nice,
        "AGD": nice,
        "AN": importance_factor(n, tau) * nice,
        "AN2": n * (facts["root_sum"] / tau) ** 2 if unclipped else math.nan,
    }
    return bounds.get(run.method, math.nan)


def speedup_rows(runs: Sequence[Run]) -> Iterator[dict[str, Any]]:
    """Yield the rows of speedups.csv."""
    for run, base, measured in speedups(runs):
        row = run.row() | _estimate(measured) | {"speedup": measured.ratio, "linear": run.tau / base.tau}
        if run is base:  # Against itself a run has no noise.
            row |= {"low": 1, "high": 1}
        yield row


def _estimate(measured: Gain) -> dict[str, Any]:
    low, high = measured.interval()
    return {"gap": measured.gap, "low": low, "high": high, "early": measured.early}


def gain_rows(runs: Sequence[Run]) -> Iterator[dict[str, Any]]:
    """Yield the rows of gains.csv, which set each importance sampling against the uniform one."""
    rivals = dict(IMPORTANCE_AND_UNIFORM) | dict.fromkeys(["NN3", "NNA", "NNA2"], "NU")
    rivals |= {run.method: UNIFORM[run.facts["algorithm"]] for run in runs if run.facts["origin"] != "paper"}
    for run, uniform, measured in pairs(runs, rivals.items()):
        in_nonzeros = gain(run, uniform, "nonzeros")
        yield {
            **run.row(),
            **_estimate(measured),
            "against": uniform.method,
            "outcome": measured.outcome(),
            "tie": measured.tie,
            "gain_in_iterations": measured.ratio,
            "gain_in_nonzeros": in_nonzeros.ratio if in_nonzeros else math.nan,
        }
