"""Theory beside practice: the paper's complexities, the speed-up in τ, and the gain in work."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from acd.analysis.intervals import Gain
from acd.analysis.runs import ABOUT, IMPORTANCE_AND_UNIFORM, RUN, VARIANT, Run, gain, pairs, speedups

UNIFORM = {"ACD": "AU", "CD": "NU"}
RATES = [*RUN, "guaranteed", "gap", "predicted", "sampling_bound", "lower_bound", "measured", "ratio", *ABOUT]
RATES += VARIANT
SPEEDUPS = [*RUN, "gap", "speedup", "low", "high", "linear", *ABOUT, "early", *VARIANT]
GAINS = [*RUN, "against", "gap", "gain_in_iterations", "gain_in_nonzeros", "tie", *ABOUT]
GAINS += ["low", "high", "outcome", "early", *VARIANT]


def nice_bound(n: float, tau: float, max_diagonal: float, L: float) -> float:
    """The paper's bound on ACD's c with the τ-nice sampling."""
    beta = (tau - 1) / max(n - 1, 1)
    return (n / tau) ** 2 * ((1 - beta) * max_diagonal + beta * L)


def importance_factor(n: float, tau: float) -> float:
    """The paper's bound on c(S3)/c(S1) for ACD."""
    return 2 * (2 * n - tau) * (n * tau + n - tau) / (n - tau) ** 2 if tau < n else math.inf


def rate_rows(runs: Sequence[Run]) -> Iterator[dict[str, Any]]:
    for run in runs:
        facts, accelerated = run.facts, run.facts["algorithm"] == "ACD"
        progressed = not run.diverged and run.gap_reached < 1
        gap = run.gap_reached if progressed else facts["tolerance"] or math.nan
        tau = facts["batch_size"] if facts["origin"] == "user" else run.tau  # a user's sampling may ignore τ
        best_c = (facts["root_sum"] / tau) ** 2 if accelerated else facts["trace"] / tau
        # The paper's bounds on c say nothing of a rate that rests on a weighted strong convexity.
        weighted = accelerated and facts["parameters"] == "scaled"
        convexity = math.nan if weighted else facts["strong_convexity"]
        predicted = _iterations(accelerated, 1 / facts["sigma_w"] if weighted else facts["c"] / facts["sigma"], gap)
        measured = float(np.median(run.cost(gap))) if progressed else math.nan
        yield run.row() | {
            "guaranteed": facts["parameters"] != "estimated" and facts["problem"] != "svm",
            "gap": gap,
            "predicted": predicted,
            "sampling_bound": _iterations(accelerated, _sampling_bound(run) / convexity, gap),
            "lower_bound": _iterations(accelerated, best_c / convexity, gap),
            "measured": measured,
            "ratio": measured / predicted,
        }


def _iterations(accelerated: bool, condition: float, gap: float) -> float:
    return (1.619 * math.sqrt(condition) if accelerated else condition) * math.log(1 / gap)


def _sampling_bound(run: Run) -> float:
    """The closed-form bound on c from the paper's second table, which covers ACD with S1, S2 and S3."""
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
    for run, base, measured in speedups(runs):
        itself = {"low": 1, "high": 1} if run is base else {}
        yield run.row() | _estimate(measured) | {"speedup": measured.ratio, "linear": run.tau / base.tau} | itself


def _estimate(measured: Gain) -> dict[str, Any]:
    low, high = measured.interval()
    return {"gap": measured.gap, "low": low, "high": high, "early": measured.early}


def gain_rows(runs: Sequence[Run]) -> Iterator[dict[str, Any]]:
    users = {run.method: UNIFORM[run.facts["algorithm"]] for run in runs if run.facts["origin"] == "user"}
    rivals = dict(IMPORTANCE_AND_UNIFORM) | dict.fromkeys(["NN3", "NNA", "NNA2"], "NU") | users
    for run, uniform, measured in pairs(runs, rivals.items()):
        work = gain(run, uniform, "nonzeros")
        row = run.row() | _estimate(measured) | {"against": uniform.method, "outcome": measured.outcome()}
        row |= {"gain_in_iterations": measured.ratio, "gain_in_nonzeros": work.ratio if work else math.nan}
        yield row | {"tie": measured.tie}
